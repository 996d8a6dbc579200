// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ReadEvents is the truth, and a signal is only a short cut: it is taken if it comes from whoever
 * answered last and joins on to the cursor. Anything else is a reason to ask again.
 */
#include "client/follower.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#define US_PER_MS UINT64_C(1000)
/* The bus drops signals while others are queued, so a hole at the very end follows a signal. */
#define QUIET_US (200 * US_PER_MS)
#define RETRY_US (500 * US_PER_MS)
#define HEARTBEAT_US (10000 * US_PER_MS)

#define BUS_DRIVER "org.freedesktop.DBus"
#define OWNER_MATCH                                                    \
	"type='signal',sender='" BUS_DRIVER "',interface='" BUS_DRIVER \
	"',member='NameOwnerChanged',arg0='" BUS_NAME "'"

struct follower {
	sd_event *loop;
	sd_event_source *timer;
	struct client client;
	sd_bus_slot *question; /* the ReadEvents that is under way */
	char owner[256]; /* unique name of soed; "" while that is not known */
	struct follow_cursor cursor;
	int standing; /* FOLLOW_IN_TOUCH or FOLLOW_AWAY, as last reported; -1 at first */
	bool ended;
	const struct follow_handlers *handlers;
	void *context;
};

static void take_result(struct follower *follower, int result)
{
	if (!result)
		return;
	follower->ended = true;
	sd_event_exit(follower->loop, result);
}

_printf_(3, 4) static void tell(struct follower *follower, enum follow_news news,
				const char *format, ...)
{
	struct error words;
	va_list arguments;

	if (follower->ended || (int)news == follower->standing)
		return;
	if (news == FOLLOW_IN_TOUCH || news == FOLLOW_AWAY)
		follower->standing = news;
	va_start(arguments, format);
	vsnprintf(words.text, sizeof(words.text), format, arguments);
	va_end(arguments);
	text_make_printable(words.text);
	if (follower->handlers->news)
		take_result(follower,
			    follower->handlers->news(follower->context, news, words.text));
}

static void ask_in(struct follower *follower, uint64_t delay_us)
{
	int r = sd_event_source_set_time_relative(follower->timer, delay_us);

	if (r >= 0)
		r = sd_event_source_set_enabled(follower->timer, SD_EVENT_ONESHOT);
	take_result(follower, MIN(r, 0));
}

static void lose_touch(struct follower *follower, const struct error *why)
{
	follower->owner[0] = '\0';
	tell(follower, FOLLOW_AWAY, "%s", why->text);
	ask_in(follower, RETRY_US);
}

static void skip_lost(struct follower *follower, uint64_t last_lost)
{
	if (last_lost <= follower->cursor.id)
		return;
	tell(follower, FOLLOW_LOST, "events %" PRIu64 " to %" PRIu64 " are no longer in the store",
	     follower->cursor.id + 1, last_lost);
	follower->cursor.id = last_lost;
}

/*
 * Hands on the events that are new, and returns how many the batch had. In an answer, a hole is
 * what retention removed; in a signal it gives -ESTALE.
 */
static int take_batch(struct follower *follower, sd_bus_message *message, bool answer)
{
	const struct follow_handlers *handlers = follower->handlers;
	uint64_t before = follower->cursor.id;
	struct event event;
	int count = 0, r = 0;

	while (!follower->ended && (r = wire_read_event(message, &event)) > 0) {
		count++;
		if ((uint64_t)event.id <= follower->cursor.id)
			continue;
		if (!answer && (uint64_t)event.id != follower->cursor.id + 1) {
			r = -ESTALE;
			break;
		}
		skip_lost(follower, event.id - 1);
		follower->cursor.id = event.id;
		event_set_text(&event, FIELD_STORE_ID, follower->cursor.store_id);
		if (handlers->event && !follower->ended)
			take_result(follower, handlers->event(follower->context, &event));
	}
	if (handlers->batch_end && !follower->ended && follower->cursor.id != before)
		take_result(follower, handlers->batch_end(follower->context));
	return r < 0 ? r : count;
}

/* Returns whether the answer was to a question about this very store. */
static bool take_store_id(struct follower *follower, const char *store_id)
{
	struct follow_cursor *cursor = &follower->cursor;
	bool same = !*cursor->store_id || streq(cursor->store_id, store_id);

	if (!same) {
		tell(follower, FOLLOW_NEW_STORE,
		     "store %s has taken the place of %s, and ids start again", store_id,
		     cursor->store_id);
		cursor->id = 0;
	}
	snprintf(cursor->store_id, sizeof(cursor->store_id), "%s", store_id);
	return same;
}

/* Returns 1 if there is more to ask for. */
static int take_answer(struct follower *follower, sd_bus_message *answer)
{
	struct follow_cursor *cursor = &follower->cursor;
	const char *store_id;
	uint64_t last_id;
	int count, r = wire_enter_batch(answer, &store_id);

	if (r < 0)
		return r;
	snprintf(follower->owner, sizeof(follower->owner), "%s",
		 text_or_empty(sd_bus_message_get_sender(answer)));
	tell(follower, FOLLOW_IN_TOUCH, "following the log");
	if (!take_store_id(follower, store_id))
		return 1;

	count = take_batch(follower, answer, true);
	if (count < 0 || follower->ended)
		return MIN(count, 0);
	r = sd_bus_message_exit_container(answer);
	if (r >= 0)
		r = sd_bus_message_read(answer, "t", &last_id);
	if (r < 0)
		return r;

	if (cursor->id == FOLLOW_FROM_NOW)
		cursor->id = last_id;
	if (!count)
		skip_lost(follower, last_id);
	return cursor->id < last_id;
}

static int on_answer(sd_bus_message *answer, void *context, sd_bus_error *unused _unused_)
{
	const sd_bus_error *failure = sd_bus_message_get_error(answer);
	struct follower *follower = context;
	struct error why;
	int r;

	follower->question = sd_bus_slot_unref(follower->question);
	if (failure)
		r = client_explain(&follower->client, failure, &why);
	else
		r = client_check(take_answer(follower, answer), &why);

	if (r < 0)
		lose_touch(follower, &why);
	else
		ask_in(follower, r ? 0 : HEARTBEAT_US);
	return 0;
}

static bool is_from(sd_bus_message *message, const char *name)
{
	return *name && streq(text_or_empty(sd_bus_message_get_sender(message)), name);
}

/* Anyone may address a signal to us, and the match cannot tell: it knows only unique names. */
static int on_events(sd_bus_message *signal, void *context, sd_bus_error *unused _unused_)
{
	struct follower *follower = context;
	const char *store_id;

	if (!is_from(signal, follower->owner))
		return 0;
	if (wire_enter_batch(signal, &store_id) < 0 ||
	    !streq(store_id, follower->cursor.store_id) || take_batch(follower, signal, false) < 0)
		ask_in(follower, 0);
	else
		ask_in(follower, QUIET_US);
	return 0;
}

static int on_new_owner(sd_bus_message *signal, void *context, sd_bus_error *unused _unused_)
{
	struct follower *follower = context;

	if (!is_from(signal, BUS_DRIVER))
		return 0;
	follower->owner[0] = '\0';
	follower->question = sd_bus_slot_unref(follower->question);
	ask_in(follower, 0);
	return 0;
}

static int on_disconnected(sd_bus_message *signal _unused_, void *context,
			   sd_bus_error *unused _unused_)
{
	ask_in(context, 0);
	return 0;
}

static void hang_up(struct follower *follower)
{
	follower->question = sd_bus_slot_unref(follower->question);
	follower->owner[0] = '\0';
	client_done(&follower->client);
}

/* The bus handles the matches before the first question, so no event falls between the two. */
static int subscribe(struct follower *follower)
{
	sd_bus *bus = follower->client.bus;
	int r = sd_bus_attach_event(bus, follower->loop, SD_EVENT_PRIORITY_NORMAL);

	if (r >= 0)
		r = sd_bus_match_signal_async(bus, NULL, BUS_NAME, RECORDER_PATH,
					      RECORDER_INTERFACE, "Events", on_events, NULL,
					      follower);
	if (r >= 0)
		r = sd_bus_add_match_async(bus, NULL, OWNER_MATCH, on_new_owner, NULL, follower);
	if (r >= 0)
		r = sd_bus_match_signal_async(bus, NULL, BUS_DRIVER ".Local", NULL,
					      BUS_DRIVER ".Local", "Disconnected", on_disconnected,
					      NULL, follower);
	return r;
}

static int ask(struct follower *follower, struct error *error)
{
	struct client *client = &follower->client;
	int r = 0;

	if (!client->bus) {
		r = client_connect(client, error);
		if (r < 0)
			return r;
		r = subscribe(follower);
	}
	if (r >= 0)
		r = sd_bus_call_method_async(client->bus, &follower->question, BUS_NAME,
					     RECORDER_PATH, RECORDER_INTERFACE, "ReadEvents",
					     on_answer, follower, "tu", follower->cursor.id,
					     PAGE_EVENTS_MAX);
	return client_check(r, error);
}

static int on_timer(sd_event_source *timer _unused_, uint64_t now_us _unused_, void *context)
{
	struct follower *follower = context;
	struct error why;

	if (follower->client.bus && sd_bus_is_open(follower->client.bus) <= 0)
		hang_up(follower);
	if (!follower->question && ask(follower, &why) < 0) {
		hang_up(follower);
		lose_touch(follower, &why);
	}
	return 0;
}

int follower_new(sd_event *loop, enum bus_kind kind, const struct follow_cursor *after,
		 const struct follow_handlers *handlers, void *context, struct follower **ret)
{
	_cleanup_(follower_freep) struct follower *follower = malloc(sizeof(*follower));
	int r;

	if (!follower)
		return -ENOMEM;
	*follower = (struct follower){ .loop = sd_event_ref(loop),
				       .client = { kind },
				       .cursor = *after,
				       .standing = -1,
				       .handlers = handlers,
				       .context = context };
	r = sd_event_add_time(loop, &follower->timer, CLOCK_MONOTONIC, 0, 1, on_timer, follower);
	if (r < 0)
		return r;
	*ret = TAKE_PTR(follower);
	return 0;
}

void follower_free(struct follower *follower)
{
	if (!follower)
		return;
	hang_up(follower);
	sd_event_source_disable_unref(follower->timer);
	sd_event_unref(follower->loop);
	free(follower);
}
