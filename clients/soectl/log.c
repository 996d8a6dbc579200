// SPDX-License-Identifier: GPL-2.0-or-later
#include "log.h"

#include <inttypes.h>

#include "formats/event-table.h"
#include "output.h"
#include "store/care.h"

#define UNSYNCED_WORDS \
	"the clock was not synchronised for %" PRIu64 " of these; their order is true"

int log_open_store(struct call *call, struct store **store)
{
	const char *directory = call->given[OPTION_STORE];

	if (!directory)
		return 0;
	return store_check(directory, &call->error) ?:
		       store_open(directory, 0, NULL, store, &call->error);
}

struct walk {
	const struct log *log;
	uint64_t left; /* 0 ends it */
	int (*visit)(struct walk *walk, const struct event *event);
	struct log_span span;
	uint64_t unsynced;
};

static int step(void *context, const struct event *event)
{
	struct walk *walk = context;
	int r = 0;

	if (walk->log->boot && event->boot != walk->log->boot)
		walk->left = 0;
	else
		r = walk->visit(walk, event);
	return r ?: !walk->left;
}

static int walk_log(struct walk *walk, const struct selection *selection, bool backwards)
{
	const struct log *log = walk->log;
	struct store_cursor cursor = { .boot = backwards ? 0 : log->boot };
	struct call *call = log->call;
	int r = 1;

	if (!log->store && walk->left)
		r = client_list_events(&call->client, selection, backwards,
				       backwards ? walk->left : 0, step, walk, &call->error);
	while (log->store && walk->left && r > 0)
		r = store_list(log->store, selection, backwards, &cursor,
			       MIN(walk->left, PAGE_EVENTS_MAX), step, walk, &call->error);
	return MIN(r, 0);
}

static struct store_cursor place_of(const struct event *event)
{
	return (struct store_cursor){ event->boot, event->mono_ns, event->id };
}

static bool comes_before(struct store_cursor a, struct store_cursor b)
{
	if (a.boot != b.boot)
		return a.boot < b.boot;
	return a.mono_ns != b.mono_ns ? a.mono_ns < b.mono_ns : a.id < b.id;
}

static int measure_event(struct walk *walk, const struct event *event)
{
	struct log_span *span = &walk->span;

	span->first = place_of(event);
	if (!span->count++)
		span->last = span->first;
	span->earliest_ns = MIN(span->earliest_ns, event->time);
	span->lowest_id = MIN(span->lowest_id, (uint64_t)event->id);
	walk->left--;
	return 0;
}

int log_find_newest(const struct log *log, struct log_span *span)
{
	struct walk walk = { log, log->call->lines, measure_event,
			     .span = { .earliest_ns = INT64_MAX, .lowest_id = UINT64_MAX } };
	int r = walk_log(&walk, &log->call->selection, true);

	*span = walk.span;
	return r;
}

static int print_event(struct walk *walk, const struct event *event)
{
	struct call *call = walk->log->call;

	walk->left--;
	walk->unsynced += event->clock == CLOCK_STATE_UNSYNCED;
	return output_check(call, event_table_add(call->table, event));
}

static int print_event_of_span(struct walk *walk, const struct event *event)
{
	int r = 0;

	if (!comes_before(place_of(event), walk->span.first) &&
	    !comes_before(walk->span.last, place_of(event)))
		r = print_event(walk, event);
	if (!comes_before(place_of(event), walk->span.last))
		walk->left = 0;
	return r;
}

/* Finding the events first and then reading them again takes no memory, however many they are. */
static int print_newest(struct walk *walk)
{
	struct selection selection = walk->log->call->selection;
	int r = log_find_newest(walk->log, &walk->span);

	if (r < 0 || !walk->span.count)
		return r;
	selection.since_ns = walk->span.earliest_ns;
	walk->left = UINT64_MAX;
	walk->visit = print_event_of_span;
	return walk_log(walk, &selection, false);
}

int log_print(const struct log *log)
{
	struct call *call = log->call;
	struct walk walk = { log, call->lines, print_event };
	bool reverse = call->given[OPTION_REVERSE];
	int r;

	if (call->given[OPTION_LINES] && !reverse)
		r = print_newest(&walk);
	else
		r = walk_log(&walk, &call->selection, reverse);
	r = r ?: output_check(call, table_flush(call->table));
	if (r < 0)
		return r;

	if (!table_rows(call->table))
		output_line(call, STYLE_PLAIN, "No events.");
	if (walk.unsynced && output_is_for_people(call) && !call->given[OPTION_COLUMNS]) {
		/* In a pipe, every line but the heading is an event. */
		if (call->stream == stdout)
			output_remark(UNSYNCED_WORDS, walk.unsynced);
		else
			output_line(call, STYLE_WARNING, "Note: " UNSYNCED_WORDS, walk.unsynced);
	}
	return 0;
}
