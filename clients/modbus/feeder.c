// SPDX-License-Identifier: GPL-2.0-or-later
/* One call is under way at a time, so soed sets the pace and nothing overtakes. */
#include "feeder.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <systemd/sd-daemon.h>

#include "roster.h"
#include "system/log.h"

#define BATCH_US 200000
#define RETRY_US 500000
#define NEWS_NS (800 * NS_PER_MS) /* also the sign of life */

#define BUS_DRIVER "org.freedesktop.DBus"
#define OWNER_MATCH                                                    \
	"type='signal',sender='" BUS_DRIVER "',interface='" BUS_DRIVER \
	"',member='NameOwnerChanged',arg0='" BUS_NAME "'"

struct feeder {
	sd_event *loop;
	sd_event_source *timer, *bell;
	struct client client;
	sd_bus_slot *call;
	char owner[256]; /* the unique name of the soed that answered Attach */
	bool attached;
	bool away; /* and the journal has been told */
	bool rung; /* during a call */
	uint32_t revision;
	struct outbox outbox;
	struct roster roster;
	struct batch batch; /* which is being handed over */
	size_t handed, handing; /* samples of it: so far, and in the call under way */
	bool batch_open;
	int64_t news_ns;
};

#define FIGURE(name)                                     \
	{                                                \
#name, offsetof(struct statistics, name) \
	}

static const struct {
	const char *name;
	size_t offset;
} figures[] = {
	FIGURE(requests),    FIGURE(replies),	   FIGURE(timeouts), FIGURE(exceptions),
	FIGURE(bad_frames),  FIGURE(late_replies), FIGURE(scans),    FIGURE(overruns),
	FIGURE(response_us), FIGURE(scan_us),
};

static void act_in(struct feeder *feeder, uint64_t delay_us)
{
	int r = sd_event_source_set_time_relative(feeder->timer, delay_us);

	if (r >= 0)
		r = sd_event_source_set_enabled(feeder->timer, SD_EVENT_ONESHOT);
	if (r < 0)
		sd_event_exit(feeder->loop, r);
}

/* The readings in hand are of a revision that has gone. Outcomes still count. */
static void detach(struct feeder *feeder, uint64_t delay_us)
{
	feeder->attached = false;
	feeder->batch.sample_count = feeder->batch.news_count = feeder->handed = 0;
	for (struct outcome *outcome = feeder->batch.outcomes; outcome; outcome = outcome->next)
		outcome->samples_before = 0;
	act_in(feeder, delay_us);
}

static void lose_touch(struct feeder *feeder, const struct error *why)
{
	if (!feeder->away)
		log_warning(MESSAGE_MODBUS_IDLE, "Not polling: %s", why->text);
	sd_notifyf(false, "STATUS=Not polling: %s", why->text);
	feeder->away = true;
	roster_pause(&feeder->roster);
	detach(feeder, RETRY_US);
}

static int on_attached(sd_bus_message *answer, void *context, _unused_ sd_bus_error *unused)
{
	const sd_bus_error *failure = sd_bus_message_get_error(answer);
	struct feeder *feeder = context;
	struct roster *roster = &feeder->roster;
	struct error words;
	int r;

	feeder->call = sd_bus_slot_unref(feeder->call);
	if (failure)
		r = client_explain(&feeder->client, failure, &words);
	else
		r = client_check(sd_bus_message_read(answer, "u", &feeder->revision), &words);
	if (r < 0 || roster_load(roster, answer, &words) < 0) {
		lose_touch(feeder, &words);
		return 0;
	}
	snprintf(feeder->owner, sizeof(feeder->owner), "%s",
		 text_or_empty(sd_bus_message_get_sender(answer)));
	feeder->attached = true;
	feeder->away = false;
	error_set(&words, 0, "Polling %zu point%s of %zu device%s", roster->point_count,
		  plural(roster->point_count), roster->device_count, plural(roster->device_count));
	log_info("%s", words.text);
	sd_notifyf(false, "STATUS=%s", words.text);
	act_in(feeder, 0);
	return 0;
}

/* Returns whether soed took the call, and otherwise sees to what comes next. */
static bool was_taken(struct feeder *feeder, sd_bus_message *answer)
{
	const sd_bus_error *failure = sd_bus_message_get_error(answer);
	struct error why;

	feeder->call = sd_bus_slot_unref(feeder->call);
	if (!failure)
		return true;
	if (sd_bus_error_has_name(failure, SD_BUS_ERROR_LIMITS_EXCEEDED)) {
		act_in(feeder, BATCH_US);
	} else if (sd_bus_error_has_name(failure, BUS_ERROR_WRONG_STATE)) {
		detach(feeder, 0);
	} else {
		client_explain(&feeder->client, failure, &why);
		lose_touch(feeder, &why);
	}
	return false;
}

static int on_submitted(sd_bus_message *answer, void *context, _unused_ sd_bus_error *unused)
{
	struct feeder *feeder = context;

	if (!was_taken(feeder, answer))
		return 0;
	if (feeder->attached)
		feeder->handed += feeder->handing;
	if (feeder->handed == feeder->batch.sample_count && !feeder->batch.outcomes) {
		batch_done(&feeder->batch);
		feeder->batch_open = false;
		feeder->handed = 0;
	}
	act_in(feeder, feeder->batch_open || feeder->rung || !feeder->attached ? 0 : BATCH_US);
	return 0;
}

/* It is not said again if soed refuses it, as it does once it has given the command up. */
static int on_written(sd_bus_message *answer, void *context, _unused_ sd_bus_error *unused)
{
	struct feeder *feeder = context;
	struct outcome *outcome = feeder->batch.outcomes;

	feeder->call = sd_bus_slot_unref(feeder->call);
	if (sd_bus_message_is_method_error(answer, SD_BUS_ERROR_LIMITS_EXCEEDED)) {
		act_in(feeder, BATCH_US);
		return 0;
	}
	feeder->batch.outcomes = outcome->next;
	free(outcome);
	act_in(feeder, 0);
	return 0;
}

static int append_news(sd_bus_message *call, const struct news *news)
{
	int r = sd_bus_message_open_container(call, 'r', FEED_NEWS_MEMBERS);

	if (r >= 0)
		r = sd_bus_message_append(call, "us", news->device, news->problem);
	if (r >= 0)
		r = sd_bus_message_open_container(call, 'a', "{st}");
	for (size_t i = 0; i < ARRAY_SIZE(figures) && r >= 0; i++)
		r = sd_bus_message_append(
			call, "{st}", figures[i].name,
			*(const uint64_t *)((const char *)&news->statistics + figures[i].offset));
	if (r >= 0)
		r = sd_bus_message_close_container(call);
	return r < 0 ? r : sd_bus_message_close_container(call);
}

/* Hands over the samples up to @end, or as many as a call takes; and with the last, the news. */
static int submit(struct feeder *feeder, size_t end)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL;
	const struct batch *batch = &feeder->batch;
	const struct sample *samples = batch->samples;
	int r = sd_bus_message_new_method_call(feeder->client.bus, &call, feeder->owner,
					       RECORDER_PATH, FEED_INTERFACE, "Submit");
	bool last;

	end = MIN(end, feeder->handed + FEED_READINGS_MAX);
	last = end == batch->sample_count && !batch->outcomes;
	feeder->handing = end - feeder->handed;
	if (r >= 0)
		r = sd_bus_message_append(call, "u", feeder->revision);
	if (r >= 0)
		r = sd_bus_message_open_container(call, 'a', "(" FEED_READING_MEMBERS ")");
	for (size_t i = feeder->handed; i < end && r >= 0; i++)
		r = sd_bus_message_append(call, "(" FEED_READING_MEMBERS ")", samples[i].position,
					  samples[i].mono_ns, samples[i].value);
	if (r >= 0)
		r = sd_bus_message_close_container(call);
	if (r >= 0)
		r = sd_bus_message_open_container(call, 'a', "(" FEED_NEWS_MEMBERS ")");
	for (size_t i = 0; last && i < batch->news_count && r >= 0; i++)
		r = append_news(call, &batch->news[i]);
	if (r >= 0)
		r = sd_bus_message_close_container(call);
	return r < 0 ? r :
		       sd_bus_call_async(feeder->client.bus, &feeder->call, call, on_submitted,
					 feeder, 0);
}

static bool open_batch(struct feeder *feeder)
{
	struct batch *batch = &feeder->batch;
	bool news_due = monotonic_ns() - feeder->news_ns >= NEWS_NS;

	feeder->rung = false;
	outbox_take(&feeder->outbox, news_due, batch);
	if (news_due)
		feeder->news_ns = monotonic_ns();
	if (batch->dropped)
		log_warning(MESSAGE_MODBUS_DROPPED,
			    "%" PRIu64 " readings were dropped, as soed did not take them in time",
			    batch->dropped);
	feeder->batch_open = news_due || batch->sample_count || batch->news || batch->outcomes;
	if (!feeder->batch_open)
		batch_done(batch);
	return feeder->batch_open;
}

static int hand_over(struct feeder *feeder)
{
	const struct outcome *outcome;

	if (!feeder->batch_open && !open_batch(feeder)) {
		act_in(feeder, BATCH_US);
		return 0;
	}
	outcome = feeder->batch.outcomes;
	if (!outcome || outcome->samples_before > feeder->handed)
		return submit(feeder,
			      outcome ? outcome->samples_before : feeder->batch.sample_count);
	return sd_bus_call_method_async(feeder->client.bus, &feeder->call, feeder->owner,
					RECORDER_PATH, FEED_INTERFACE, "Written", on_written,
					feeder, "tss", outcome->command, outcome->cause,
					outcome->problem);
}

/* Anyone may address a signal to us, and a match cannot tell: it knows only unique names. */
static bool is_from(sd_bus_message *message, const char *name)
{
	return *name && streq(text_or_empty(sd_bus_message_get_sender(message)), name);
}

static void take_write(struct feeder *feeder, sd_bus_message *signal, bool current)
{
	struct write write;

	if (sd_bus_message_read(signal, "tudux", &write.command, &write.position, &write.value,
				&write.mask, &write.deadline_ns) < 0)
		return;
	if (current)
		roster_write(&feeder->roster, &write);
	else
		outbox_post_outcome(&feeder->outbox, write.command, "too-late",
				    "the configuration was being read again");
}

static void take_scan(struct feeder *feeder, sd_bus_message *signal)
{
	uint32_t device;
	int on;

	/* Attaching again tells the same. */
	if (sd_bus_message_read(signal, "ub", &device, &on) < 0 ||
	    roster_set_scan(&feeder->roster, device, on) < 0)
		detach(feeder, 0);
}

static int on_signal(sd_bus_message *signal, void *context, _unused_ sd_bus_error *unused)
{
	struct feeder *feeder = context;
	uint32_t revision;
	bool current;

	if (!is_from(signal, feeder->owner) || sd_bus_message_read(signal, "u", &revision) < 0)
		return 0;
	current = feeder->attached && revision == feeder->revision;
	if (sd_bus_message_is_signal(signal, NULL, "Write"))
		take_write(feeder, signal, current);
	else if (sd_bus_message_is_signal(signal, NULL, "Reconfigured"))
		detach(feeder, 0);
	else if (sd_bus_message_is_signal(signal, NULL, "Scan") && current)
		take_scan(feeder, signal);
	return 0;
}

/* A soed that has gone has given up its commands, so none that is waiting may be sent. */
static void forget_soed(struct feeder *feeder)
{
	feeder->call = sd_bus_slot_unref(feeder->call);
	feeder->owner[0] = '\0';
	roster_pause(&feeder->roster);
	detach(feeder, 0);
}

static int on_new_owner(sd_bus_message *signal, void *context, _unused_ sd_bus_error *unused)
{
	if (is_from(signal, BUS_DRIVER))
		forget_soed(context);
	return 0;
}

static int subscribe(struct feeder *feeder)
{
	sd_bus *bus = feeder->client.bus;
	int r = sd_bus_attach_event(bus, feeder->loop, SD_EVENT_PRIORITY_NORMAL);

	if (r >= 0)
		r = sd_bus_match_signal_async(bus, NULL, BUS_NAME, RECORDER_PATH, FEED_INTERFACE,
					      NULL, on_signal, NULL, feeder);
	if (r >= 0)
		r = sd_bus_add_match_async(bus, NULL, OWNER_MATCH, on_new_owner, NULL, feeder);
	return r;
}

static int act(struct feeder *feeder, struct error *error)
{
	struct client *client = &feeder->client;
	int r = 0;

	if (!client->bus) {
		r = client_connect(client, error);
		if (r < 0)
			return r;
		r = subscribe(feeder);
	}
	if (r >= 0 && feeder->attached)
		r = hand_over(feeder);
	else if (r >= 0)
		r = sd_bus_call_method_async(client->bus, &feeder->call, BUS_NAME, RECORDER_PATH,
					     FEED_INTERFACE, "Attach", on_attached, feeder, NULL);
	return client_check(r, error);
}

static int on_timer(_unused_ sd_event_source *timer, _unused_ uint64_t due_us, void *context)
{
	struct feeder *feeder = context;
	struct error why;

	if (!feeder->call && act(feeder, &why) < 0) {
		forget_soed(feeder);
		client_done(&feeder->client);
		lose_touch(feeder, &why);
	}
	return 0;
}

static int on_bell(_unused_ sd_event_source *bell, int fd, _unused_ uint32_t events, void *context)
{
	struct feeder *feeder = context;
	eventfd_t rings;

	eventfd_read(fd, &rings);
	feeder->rung = true;
	if (feeder->attached && !feeder->batch_open)
		act_in(feeder, 0);
	return 0;
}

int feeder_new(sd_event *loop, enum bus_kind kind, struct feeder **ret)
{
	_cleanup_(feeder_freep) struct feeder *feeder = malloc(sizeof(*feeder));
	int r;

	if (!feeder)
		return -ENOMEM;
	*feeder = (struct feeder){ .loop = sd_event_ref(loop),
				   .client = { kind },
				   .roster = { &feeder->outbox } };
	r = outbox_init(&feeder->outbox);
	if (r >= 0)
		r = sd_event_add_io(loop, &feeder->bell, feeder->outbox.bell_fd, EPOLLIN, on_bell,
				    feeder);
	if (r >= 0)
		r = sd_event_add_time(loop, &feeder->timer, CLOCK_MONOTONIC, 0, 1, on_timer,
				      feeder);
	if (r < 0)
		return r;
	*ret = TAKE_PTR(feeder);
	return 0;
}

void feeder_free(struct feeder *feeder)
{
	if (!feeder)
		return;
	sd_bus_slot_unref(feeder->call);
	client_done(&feeder->client);
	roster_done(&feeder->roster);
	sd_event_source_disable_unref(feeder->timer);
	sd_event_source_disable_unref(feeder->bell);
	batch_done(&feeder->batch);
	outbox_done(&feeder->outbox);
	sd_event_unref(feeder->loop);
	free(feeder);
}
