// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends the log. Unlike a follower it reads only as fast as the centre takes, and goes back when
 * the centre has. It asks for the next page before it sends one, so that soed works meanwhile.
 */
#include <inttypes.h>
#include <json.h>
#include <stdio.h>

#include "fleet/payload.h"
#include "formats/time.h"
#include "jobs.h"
#include "outflow.h"
#include "system/log.h"

/* Few enough that soed is back at its cards within milliseconds. */
#define PAGE_EVENTS 1024
#define WAIT_US 250000
/* The bus may drop a signal. */
#define ASK_ANYWAY_MS 2000
#define CAUSE_RETENTION "retention"

/* An event, as far as it takes to know it again. */
struct mark {
	char store_id[STORE_ID_SIZE];
	uint64_t id; /* 0 if there is none */
	int64_t time_ns;
};

struct log_reader {
	struct job *job;
	sd_bus_slot *match;
	sd_bus_slot *question;
	sd_bus_message *answer;
	uint64_t asked_after;
	int64_t idle_until_ms; /* unless a signal comes */
	struct mark unchecked; /* the centre's last event, until it is compared with the store's */
	struct mark previous;
	struct pack payload;
};

static void forget_question(struct log_reader *reader)
{
	reader->question = sd_bus_slot_unref(reader->question);
	reader->answer = sd_bus_message_unref(reader->answer);
}

static void hang_up(struct log_reader *reader)
{
	forget_question(reader);
	reader->match = sd_bus_slot_unref(reader->match);
}

static void log_reader_done(struct log_reader *reader)
{
	hang_up(reader);
	pack_done(&reader->payload);
}

static int on_events(sd_bus_message *signal _unused_, void *context, sd_bus_error *unused _unused_)
{
	((struct log_reader *)context)->idle_until_ms = 0;
	return 0;
}

static int on_answer(sd_bus_message *answer, void *context, sd_bus_error *unused _unused_)
{
	((struct log_reader *)context)->answer = sd_bus_message_ref(answer);
	return 0;
}

static int ask(struct log_reader *reader, uint64_t after_id)
{
	sd_bus *bus = reader->job->client.bus;
	int r = 0;

	forget_question(reader);
	reader->asked_after = after_id;
	reader->idle_until_ms = monotonic_ms() + ASK_ANYWAY_MS;
	if (!reader->match)
		r = sd_bus_match_signal(bus, &reader->match, BUS_NAME, RECORDER_PATH,
					RECORDER_INTERFACE, "Events", on_events, reader);
	return r < 0 ? r :
		       sd_bus_call_method_async(bus, &reader->question, BUS_NAME, RECORDER_PATH,
						RECORDER_INTERFACE, "ReadEvents", on_answer, reader,
						"tu", after_id, PAGE_EVENTS);
}

/* Returns 1 when the answer is there, and 0 if nothing has happened for a while. */
static int await_page(struct log_reader *reader, uint64_t after_id)
{
	sd_bus *bus = reader->job->client.bus;
	int r = 1;

	if (reader->question && reader->asked_after != after_id)
		r = ask(reader, after_id);
	while (r >= 0 && !reader->answer) {
		if (!reader->question && monotonic_ms() >= reader->idle_until_ms)
			r = ask(reader, after_id);
		if (r >= 0)
			r = sd_bus_process(bus, NULL);
		if (r == 0)
			r = sd_bus_wait(bus, WAIT_US);
		if (r == 0)
			return 0;
	}
	return r < 0 ? r : 1;
}

/* The events that follow would be dropped at the centre, as repeats of others. */
static int refuse_old_store(struct error *error)
{
	return error_set(
		error, -ENOTRECOVERABLE,
		"the store has gone back in time and gives out ids again; back it up and restore it, which gives it a new store id");
}

static int send_event(struct log_reader *reader, struct outflow *flow, const struct event *event,
		      bool stand_in, bool newest, struct error *error)
{
	payload_write_event(&reader->payload, reader->job->settings->station, event);
	return outflow_send(flow,
			    &(struct outflow_message){ .last_id = event->id,
						       .newest = newest,
						       .stand_in = stand_in,
						       .payload = &reader->payload },
			    error);
}

/* It takes the id of the last event that is gone, and the time of the first that is not. */
static int send_gap(struct log_reader *reader, struct outflow *flow, uint64_t after_id,
		    const struct event *next, struct error *error)
{
	struct stamp stamp = { next->mono_ns, next->time, next->clock, next->clock_error_us };
	char message[EVENT_TEXT_MAX];
	struct event gap;

	snprintf(message, sizeof(message),
		 "Retention removed events %" PRIu64 " to %" PRId64
		 " at the station before the centre was known to have them",
		 after_id + 1, next->id - 1);
	log_warning(MESSAGE_UPLINK_GAP, "%s", message);
	event_init_gap(&gap, stamp, reader->previous.time_ns, CAUSE_RETENTION, message);
	if (!reader->previous.id)
		gap.fields &= ~BIT_ULL(FIELD_SINCE);
	event_set_number(&gap, FIELD_ID, next->id - 1);
	event_set_number(&gap, FIELD_COUNT, next->id - 1 - (int64_t)after_id);
	event_set_number(&gap, FIELD_BOOT, next->boot);
	event_set_text(&gap, FIELD_STORE_ID, next->store_id);
	return send_event(reader, flow, &gap, true, false, error);
}

static int send_page(struct log_reader *reader, struct outflow *flow,
		     const struct outflow_place *place, sd_bus_message *page, struct error *error)
{
	size_t count = 0;
	struct event event;
	int r;

	while ((r = client_check(wire_read_event(page, &event), error)) > 0) {
		bool newest = ++count < PAGE_EVENTS && sd_bus_message_at_end(page, false) > 0;

		/* If this page turns out short, the answer is not used. */
		if (count == 1 && !newest && ask(reader, event.id - 1 + PAGE_EVENTS) < 0)
			forget_question(reader);
		event_set_text(&event, FIELD_STORE_ID, place->store_id);
		if ((uint64_t)event.id > place->id + 1)
			r = send_gap(reader, flow, place->id, &event, error);
		if (r >= 0)
			r = send_event(reader, flow, &event, false, newest, error);
		if (r < 0)
			return r;
		reader->previous.id = event.id;
		reader->previous.time_ns = event.time;
	}
	return r < 0 ? r : count > 0;
}

/* A disk image that is rolled back keeps its store id. @page starts at the centre's last event. */
static int check_store(struct log_reader *reader, sd_bus_message *page, struct error *error)
{
	struct event event;
	int r = client_check(wire_read_event(page, &event), error);

	if (r < 0)
		return r;
	if (!r ||
	    ((uint64_t)event.id == reader->unchecked.id && event.time != reader->unchecked.time_ns))
		return refuse_old_store(error);
	return 1;
}

static int take_page(struct log_reader *reader, struct outflow *flow,
		     const struct outflow_place *place, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *page = TAKE_PTR(reader->answer);
	const sd_bus_error *failure = sd_bus_message_get_error(page);
	const char *store_id = "";
	int r;

	forget_question(reader);
	if (failure) {
		client_explain(&reader->job->client, failure, error);
		return sd_bus_error_has_names(failure, SD_BUS_ERROR_SERVICE_UNKNOWN,
					      SD_BUS_ERROR_NAME_HAS_NO_OWNER, SD_BUS_ERROR_NO_REPLY,
					      SD_BUS_ERROR_LIMITS_EXCEEDED) ?
			       -EHOSTDOWN :
			       -EIO;
	}
	r = client_check(wire_enter_batch(page, &store_id), error);
	if (r >= 0)
		r = outflow_enter_store(flow, store_id, error);
	if (r > 0)
		reader->previous.id = 0;
	if (r == 0 && !reader->unchecked.id)
		return send_page(reader, flow, place, page, error);
	if (r == 0)
		r = streq(store_id, reader->unchecked.store_id) ? check_store(reader, page, error) :
								  1;
	reader->unchecked.id = 0;
	reader->idle_until_ms = 0;
	return r;
}

static int send_events(void *context, struct outflow *flow, const struct outflow_place *place,
		       struct error *error)
{
	struct log_reader *reader = context;
	int r = client_connect(&reader->job->client, error);

	if (r >= 0) {
		r = await_page(reader, reader->unchecked.id ? reader->unchecked.id - 1 : place->id);
		if (r > 0)
			r = take_page(reader, flow, place, error);
		else if (r < 0)
			r = error_set(error, -EHOSTDOWN, "the connection to the bus was lost");
	}
	if (r)
		reader->idle_until_ms = 0;
	if (r < 0)
		hang_up(reader);
	return r;
}

static const char *member_text(json_object *object, const char *name)
{
	return text_or_empty(json_object_get_string(json_object_object_get(object, name)));
}

static int resume_events(void *context, natsMsg *last, struct error *error _unused_)
{
	json_object *event = last ? json_tokener_parse(text_or_empty(natsMsg_GetData(last))) : NULL;
	struct log_reader *reader = context;
	struct mark mark = {};
	int64_t id;

	snprintf(mark.store_id, sizeof(mark.store_id), "%s", member_text(event, "store_id"));
	if (!streq(member_text(event, "cause"), CAUSE_RETENTION) &&
	    time_parse(member_text(event, "time"), 0, true, &mark.time_ns, NULL) >= 0 &&
	    text_parse_integer(member_text(event, "id"), 1, INT64_MAX, &id, NULL) >= 0)
		mark.id = id;
	json_object_put(event);

	forget_question(reader);
	reader->unchecked = reader->previous = mark;
	reader->idle_until_ms = 0;
	return 0;
}

static void on_acknowledged(void *context, const char *store_id, uint64_t id)
{
	uplink_set_acknowledged(((struct log_reader *)context)->job->uplink, store_id, id);
}

static int run(struct job *job, struct error *error)
{
	static const struct outflow_source source = { .stream = STREAM_EVENTS,
						      .leaf = LEAF_EVENTS,
						      .send = send_events,
						      .resume = resume_events,
						      .acknowledged = on_acknowledged };
	_cleanup_(log_reader_done) struct log_reader reader = { job };

	return outflow_run(job, &source, &reader, error);
}

const struct job_type events_job = {
	.name = "sending events", .run = run, .linked = true, .vital = true
};
