// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Signals and events only say what to ask for, since the bus may drop a signal and anyone may send
 * one. The calls block, which is why this has a thread to itself.
 */
#include "mirror.h"

#include <stdio.h>
#include <sys/epoll.h>

#include "client/follower.h"
#include "link.h"
#include "slots.h"
#include "system/log.h"

#define ROUND_NS NS_PER_S
#define TURNS_APART_NS (50 * NS_PER_MS)
#define ALARMS_APART_NS (10 * NS_PER_S)
#define PATIENCE_NS (5 * NS_PER_S)
#define CALL_TIMEOUT_US 3000000

struct mirror {
	sd_event *loop;
	sd_event_source *timer;
	struct client client;
	struct follower *follower;
	struct image *image;
	struct slots slots;

	char store_id[STORE_ID_SIZE];
	int64_t started, revision; /* of the soed that the slots are from; 0 for none */
	uint64_t backlog_id; /* the events are ready from this one on */
	bool following;
	bool away; /* and the journal has been told */
	int64_t turn_ns, round_ns, alarms_ns; /* the earliest for the next of each */
};

static void act_at(struct mirror *mirror, int64_t when_ns)
{
	int r = sd_event_source_set_time(mirror->timer, when_ns / NS_PER_US);

	if (r >= 0)
		r = sd_event_source_set_enabled(mirror->timer, SD_EVENT_ONESHOT);
	if (r < 0)
		sd_event_exit(mirror->loop, r);
}

static void act_soon(struct mirror *mirror)
{
	act_at(mirror, mirror->turn_ns);
}

/* The events get their new slots at the instant at which the points do. */
static void publish(struct mirror *mirror)
{
	struct image *image = mirror->image;

	pthread_mutex_lock(&image->lock);
	if (image->present.checksum != mirror->slots.present.checksum)
		image_renumber(image, slots_find, &mirror->slots);
	image->present = mirror->slots.present;
	pthread_mutex_unlock(&image->lock);
}

static void withdraw(struct mirror *mirror)
{
	mirror->started = mirror->revision = mirror->slots.present.expiry_ns = 0;
	publish(mirror);
}

static int read_list(struct mirror *mirror, int64_t revision, struct error *error)
{
	struct slots *slots = &mirror->slots;
	uint32_t before = slots->present.checksum;
	int r = slots_read_list(slots, &mirror->client, error);
	bool changed;

	if (r < 0)
		return r;
	changed = !mirror->revision || before != slots->present.checksum;
	if (changed && !slots->count)
		log_warning(MESSAGE_MODBUS_NOT_SERVING, NO_SLOTS_WORDS);
	else if (changed)
		log_info("%zu of %zu points have a modbus_slot; the map's checksum is %u",
			 slots->count, slots->points.count, slots->present.checksum);
	mirror->revision = revision;
	mirror->round_ns = mirror->alarms_ns = 0;
	return 0;
}

static int on_event(void *context, const struct event *event)
{
	struct mirror *mirror = context;
	const char *tag = event_text(event, FIELD_TAG);
	struct error why;

	if (!streq(event_text(event, FIELD_STORE_ID), mirror->store_id))
		return 0;
	/* The next event may be of a new point, and a master reads each only once. */
	if (event->kind == KIND_CONFIG && mirror->revision && event->revision > mirror->revision) {
		if (read_list(mirror, event->revision, &why) < 0)
			withdraw(mirror);
		else
			publish(mirror);
	}
	slots_doubt(&mirror->slots, tag);
	if (event_has(event, FIELD_ALARM_STATE))
		mirror->alarms_ns = 0;

	pthread_mutex_lock(&mirror->image->lock);
	image_add_event(mirror->image, event, slots_find(&mirror->slots, map_hash_tag(tag)));
	pthread_mutex_unlock(&mirror->image->lock);
	return 0;
}

static int on_batch_end(void *context)
{
	struct mirror *mirror = context;
	struct image *image = mirror->image;

	pthread_mutex_lock(&image->lock);
	image->events_ready = mirror->following && image->last_id >= mirror->backlog_id;
	pthread_mutex_unlock(&image->lock);
	act_soon(mirror);
	return 0;
}

static int on_news(void *context, enum follow_news news, _unused_ const char *words)
{
	struct mirror *mirror = context;

	mirror->following = news == FOLLOW_IN_TOUCH || news == FOLLOW_LOST;
	if (news == FOLLOW_NEW_STORE) {
		mirror->store_id[0] = '\0';
		withdraw(mirror);
	}
	return on_batch_end(mirror);
}

/* From as far back as the image has room for. */
static int follow(struct mirror *mirror, const struct record *recorder)
{
	static const struct follow_handlers handlers = { .event = on_event,
							 .batch_end = on_batch_end,
							 .news = on_news };
	uint64_t last_id = record_number(recorder, "LastId");
	struct follow_cursor cursor = { .id = last_id - MIN(last_id, IMAGE_EVENTS) };
	int r;

	snprintf(cursor.store_id, sizeof(cursor.store_id), "%s", record_text(recorder, "StoreId"));
	follower_free(TAKE_PTR(mirror->follower));
	mirror->following = false;
	mirror->backlog_id = last_id;
	pthread_mutex_lock(&mirror->image->lock);
	image_set_store(mirror->image, cursor.store_id);
	pthread_mutex_unlock(&mirror->image->lock);

	r = follower_new(mirror->loop, mirror->client.kind, &cursor, &handlers, mirror,
			 &mirror->follower);
	memcpy(mirror->store_id, r < 0 ? (char[STORE_ID_SIZE]){} : cursor.store_id, STORE_ID_SIZE);
	return r;
}

static int on_signal(sd_bus_message *signal, void *context, _unused_ sd_bus_error *unused)
{
	struct mirror *mirror = context;
	_cleanup_free_ char *tag = NULL;

	if (sd_bus_path_decode(sd_bus_message_get_path(signal), POINT_PATH_PREFIX, &tag) > 0)
		slots_doubt(&mirror->slots, tag);
	else if (sd_bus_message_is_signal(signal, RECORDER_INTERFACE, "AlarmsChanged"))
		mirror->alarms_ns = 0;
	act_soon(mirror);
	return 0;
}

static int subscribe(struct mirror *mirror, struct error *error)
{
	struct client *client = &mirror->client;
	int r = client_connect(client, error);

	if (r < 0)
		return r;
	r = sd_bus_attach_event(client->bus, mirror->loop, SD_EVENT_PRIORITY_NORMAL);
	if (r >= 0)
		r = sd_bus_match_signal_async(client->bus, NULL, BUS_NAME, NULL, NULL,
					      "PropertiesChanged", on_signal, NULL, mirror);
	if (r >= 0)
		r = sd_bus_match_signal_async(client->bus, NULL, BUS_NAME, RECORDER_PATH, NULL,
					      "AlarmsChanged", on_signal, NULL, mirror);
	return client_check(r, error);
}

static int read_recorder(struct mirror *mirror, struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	struct image_present *present = &mirror->slots.present;
	uint16_t *flags = &present->points[0].flags;
	int r = client_get_recorder(&mirror->client, &recorder, error);
	bool new_store = !streq(record_text(&recorder, "StoreId"), mirror->store_id);

	if (r < 0)
		return r;
	if (new_store || record_number(&recorder, "Started") != mirror->started) {
		withdraw(mirror);
		slots_doubt_all(&mirror->slots);
		mirror->started = record_number(&recorder, "Started");
	}
	if (new_store)
		r = client_check(follow(mirror, &recorder), error);
	if (r >= 0 && record_number(&recorder, "Revision") != mirror->revision)
		r = read_list(mirror, record_number(&recorder, "Revision"), error);

	present->alarms = MIN(record_number(&recorder, "Alarms"), UINT16_MAX);
	present->unacknowledged = MIN(record_number(&recorder, "Unacknowledged"), UINT16_MAX);
	*flags &= ~(BIT(MAP_BIT_CLOCK_SYNCED) | BIT(MAP_BIT_STORE_FAILING));
	*flags |= BIT(MAP_BIT_VALID) |
		  streq(record_text(&recorder, "Clock"), "synced") << MAP_BIT_CLOCK_SYNCED |
		  !!record_number(&recorder, "Provisional") << MAP_BIT_STORE_FAILING;
	return r;
}

/* Returns 1 if there is more to read. */
static int read_station(struct mirror *mirror, int64_t now_ns, struct error *error)
{
	struct slots *slots = &mirror->slots;
	int r = mirror->client.bus ? 0 : subscribe(mirror, error);
	bool round_due, alarms_due;

	if (r >= 0)
		r = read_recorder(mirror, error);
	if (r < 0)
		return r;
	alarms_due = now_ns >= mirror->alarms_ns;
	round_due = now_ns >= mirror->round_ns;
	if (round_due) {
		mirror->round_ns = now_ns + ROUND_NS;
		slots_doubt_some(slots);
	}
	if (alarms_due) {
		mirror->alarms_ns = now_ns + ALARMS_APART_NS;
		r = slots_read_alarms(slots, &mirror->client, error);
	}
	/* An alarm is not shown before the reading that raised it. */
	if (r >= 0 && (round_due || alarms_due))
		r = slots_read_readings(slots, &mirror->client, error);
	return r < 0 ? r : slots_read_states(slots, &mirror->client, error);
}

static int on_timer(_unused_ sd_event_source *timer, _unused_ uint64_t due_us, void *context)
{
	struct mirror *mirror = context;
	int64_t began_ns = monotonic_ns(), now_ns;
	struct error why;
	int r = read_station(mirror, began_ns, &why);

	/* However much is changing, soed spends half its time on us at most. */
	now_ns = monotonic_ns();
	mirror->turn_ns = now_ns + MAX(TURNS_APART_NS, MIN(now_ns - began_ns, ROUND_NS));
	if (r < 0) {
		withdraw(mirror);
		client_done(&mirror->client);
		if (!mirror->away)
			log_warning(MESSAGE_MODBUS_NOT_SERVING, "Masters get no data: %s",
				    why.text);
		mirror->away = true;
		act_at(mirror, now_ns + ROUND_NS / 2);
		return 0;
	}
	mirror->away = false;
	if (slots_are_complete(&mirror->slots)) {
		mirror->slots.present.expiry_ns = now_ns + PATIENCE_NS;
		publish(mirror);
	}
	act_at(mirror, r ? mirror->turn_ns : MAX(mirror->turn_ns, mirror->round_ns));
	return 0;
}

int mirror_run(enum bus_kind kind, struct image *image, int stop_fd)
{
	_cleanup_free_ struct mirror *mirror = calloc(1, sizeof(*mirror));
	int r;

	if (!mirror)
		return -ENOMEM;
	mirror->image = image;
	mirror->client = (struct client){ .kind = kind, .timeout_us = CALL_TIMEOUT_US };
	r = sd_event_new(&mirror->loop);
	if (r >= 0)
		r = sd_event_add_io(mirror->loop, NULL, stop_fd, EPOLLIN, NULL, NULL);
	if (r >= 0)
		r = sd_event_add_time(mirror->loop, &mirror->timer, CLOCK_MONOTONIC, 0, 1, on_timer,
				      mirror);
	if (r >= 0)
		r = sd_event_loop(mirror->loop);

	follower_free(mirror->follower);
	client_done(&mirror->client);
	slots_done(&mirror->slots);
	sd_event_source_disable_unref(mirror->timer);
	sd_event_unref(mirror->loop);
	return r;
}
