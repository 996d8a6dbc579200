// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The alarms that rose in a period, each with what became of it.
 *
 * A row is complete only long after its alarm rose, so rows are gathered a batch at a time. Those
 * that the batch leaves open, one a point at most, are each followed on by their tag.
 */
#include "core/alarm.h"
#include "formats/event-table.h"
#include "reports/doubts.h"
#include "reports/roster.h"

#define BATCH_ALARMS 4096

/* In the order of add_rise(). */
static const struct table_column columns[] = {
	{ "time", CELL_TIME },
	{ "tag" },
	{ "description" },
	{ "card" },
	{ "alarm_type" },
	{ "state" },
	{ "priority" },
	{ "first_out", CELL_BOOL },
	{ "occurrence", CELL_NUMBER },
	{ "quality", CELL_WORDS },
	{ "cleared", CELL_TIME },
	{ "duration_ns", CELL_DURATION },
	{ "acknowledged", CELL_TIME },
	{ "response_ns", CELL_DURATION },
	{ "user" },
	{ "comment" },
	{ "outcome" },
	{ "id", CELL_NUMBER },
};

DEFINE_REPORT_LAYOUT(
	alarms, "time,tag,state,priority,first_out,duration_ns,response_ns,outcome,description")

struct rise {
	struct event event; /* its numbers alone count */
	const struct roster_entry *entry;
	char *state, *user, *comment;
	int64_t cleared_ns, acknowledged_ns; /* NS_NEVER until then */
	const char *outcome;
};

struct watch {
	struct roster_entry entry;
	struct rise *open;
	bool first_out; /* of its latest change, for an alarm that rises after a delay */
};

struct batch {
	struct report *report;
	struct roster watches;
	struct rise *rises;
	size_t count, limit;
	struct store_cursor place; /* the last that was looked at */
	const struct watch *followed;
};

static void batch_empty(struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++) {
		free(batch->rises[i].state);
		free(batch->rises[i].user);
		free(batch->rises[i].comment);
	}
	batch->count = 0;
	roster_done(&batch->watches);
}

static int follow_rise(struct batch *batch, struct watch *watch, const struct event *event)
{
	const char *action = event_text(event, FIELD_ACTION);
	struct rise *rise = watch->open;

	if (streq(action, "first-out") && event->since <= rise->event.time)
		rise->event.first_out = event->first_out;
	if (!event_has(event, FIELD_ALARM_STATE))
		return 0;
	if (streq(action, "acknowledge") && !rise->user) {
		rise->acknowledged_ns = event->time;
		rise->user = strdup(event_text(event, FIELD_USER));
		rise->comment = strdup(event_text(event, FIELD_COMMENT));
		if (!rise->user || !rise->comment)
			return logbook_out_of_memory(batch->report->book);
	} else if (rise->cleared_ns == NS_NEVER && !alarm_is_blocked(event->alarm_state) &&
		   !streq(action, "reset") && (!event->alarm || event->kind == KIND_CHANGE)) {
		rise->cleared_ns = event->time;
	}
	rise->outcome =
		event->alarm ? "rose again" : names_get(&alarm_state_names, event->alarm_state);
	if (event->alarm || event->alarm_state == ALARM_NORMAL ||
	    alarm_is_blocked(event->alarm_state))
		watch->open = NULL;
	return 0;
}

static int gather(void *context, const struct event *event)
{
	struct batch *batch = context;
	struct watch *watch = roster_need(&batch->watches, event, event->alarm_type);
	struct rise *rise;

	batch->place = place_of_event(event);
	if (!watch || (watch->open && follow_rise(batch, watch, event) < 0))
		return logbook_out_of_memory(batch->report->book);
	if (event_has(event, FIELD_FIRST_OUT))
		watch->first_out = event->first_out;
	if (!event->alarm || !selection_matches(&batch->report->request->selection, event))
		return 0;

	rise = watch->open = &batch->rises[batch->count++];
	*rise = (struct rise){
		*event,
		&watch->entry,
		strdup(event->alarm_type == ALARM_TYPE_STATE ?
			       event_text(event, FIELD_STATE) :
			       names_get(&alarm_type_names, event->alarm_type)),
		.cleared_ns = NS_NEVER,
		.acknowledged_ns = NS_NEVER,
		.outcome = names_get(&alarm_state_names, event->alarm_state),
	};
	if (event->kind == KIND_ALARM)
		rise->event.first_out = watch->first_out;
	return rise->state ? batch->count == batch->limit :
			     logbook_out_of_memory(batch->report->book);
}

static int follow_on(void *context, const struct event *event)
{
	struct batch *batch = context;
	struct watch *watch =
		roster_find(&batch->watches, event_text(event, FIELD_TAG), event->alarm_type);

	if (!watch || watch != batch->followed)
		return 0;
	return follow_rise(batch, watch, event) ?: !watch->open;
}

static int add_rise(struct report *report, const struct rise *rise)
{
	bool cleared = rise->cleared_ns != NS_NEVER, seen = rise->acknowledged_ns != NS_NEVER;
	const struct event *event = &rise->event;
	const char *qualities[REPORT_WORDS_MAX];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_number(event->time),
		cell_text(rise->entry->tag),
		cell_text(rise->entry->description),
		cell_text(rise->entry->card),
		cell_text(names_get(&alarm_type_names, event->alarm_type)),
		cell_text(rise->state),
		{ true, priority_style(event->priority),
		  .text = names_get(&priority_names, event->priority) },
		cell_if(event->first_out, true),
		cell_number(event->occurrence),
		cell_quality(event->quality, qualities),
		cell_if(cleared, rise->cleared_ns),
		cell_if(cleared, time_plus(rise->cleared_ns, -event->time)),
		cell_if(seen, rise->acknowledged_ns),
		cell_if(seen, time_plus(rise->acknowledged_ns, -event->time)),
		cell_text(rise->user),
		cell_text(rise->comment),
		cell_text(rise->outcome),
		cell_number(event->id),
	};

	return report_row(report, cells);
}

/* Writes up to @limit alarms after the batch's place. Returns how many. */
static int write_batch(struct batch *batch, size_t limit)
{
	struct report *report = batch->report;
	struct selection selection = report->request->selection;
	struct store_cursor from = batch->place;
	size_t count;
	int r;

	selection.kinds = selection.priorities = 0;
	batch->limit = limit;
	r = logbook_walk(report->book, &(struct walk){ &selection, .from = &from }, gather, batch);
	for (size_t i = 0; r == 0 && i < batch->watches.count; i++) {
		const struct roster_entry *entry = batch->watches.entries[i];
		const struct selection own = {
			.since_ns = INT64_MIN,
			.until_ns = INT64_MAX,
			.tags = { entry->tag },
			.tag_count = 1,
		};

		batch->followed = (const struct watch *)entry;
		if (batch->followed->open)
			r = logbook_walk(report->book,
					 &(struct walk){ &own, false, &batch->place, NULL, 16 },
					 follow_on, batch);
	}
	count = batch->count;
	for (size_t i = 0; r == 0 && i < count; i++)
		r = add_rise(report, &batch->rises[report->request->backwards ? count - 1 - i : i]);
	batch_empty(batch);
	return r ?: (int)count;
}

struct retreat {
	uint64_t wanted, found;
	struct store_cursor place;
};

static int step_back(void *context, const struct event *event)
{
	struct retreat *retreat = context;

	if (!event->alarm)
		return 0;
	retreat->place = place_of_event(event);
	return ++retreat->found == retreat->wanted;
}

/* Going backwards, each batch is found from its end, read forwards and written in reverse. */
static int write_all(struct batch *batch)
{
	const struct report_request *request = batch->report->request;
	struct retreat retreat = {};
	uint64_t left = request->newest;
	int r = 1;

	for (bool first = true; left && r > 0; first = false) {
		size_t limit = MIN(left, BATCH_ALARMS);

		if (request->backwards || (first && left != UINT64_MAX)) {
			struct store_cursor from = retreat.place;

			retreat = (struct retreat){ request->backwards ? limit : left };
			r = logbook_walk(&request->book,
					 &(struct walk){ &request->selection, true, &from },
					 step_back, &retreat);
			if (r < 0 || !retreat.found)
				return r;
			batch->place = place_before(retreat.place);
			limit = MIN(limit, retreat.found);
		}
		r = write_batch(batch, limit);
		left -= MAX(r, 0);
	}
	return MIN(r, 0);
}

int alarms_report_write(struct report *report)
{
	_cleanup_free_ struct rise *rises = calloc(BATCH_ALARMS, sizeof(*rises));
	struct batch batch = { report, { sizeof(struct watch) }, rises };
	int r = rises ? report_settle_period(report, 0) : logbook_out_of_memory(report->book);

	r = r ?: report_begin_table(report) ?: write_all(&batch);
	if (r == 0 && !table_rows(report->table))
		report_say(report, "No alarms.");
	return r ?: doubts_tell(report);
}
