// SPDX-License-Identifier: GPL-2.0-or-later
/* The log as it stands, and as it grows. */
#include "commands.h"
#include "follow.h"
#include "formats/event-table.h"
#include "log.h"
#include "options.h"
#include "output.h"

int run_events(struct call *call)
{
	_cleanup_(store_closep) struct store *store = NULL;
	int r = log_open_listing(call, event_table_layout(), &store);

	return r < 0 ? r : log_print(&(struct log){ call, store });
}

struct watch {
	struct call *call;
	bool began;
	bool unsynced; /* as last remarked */
};

static int show_event(void *context, const struct event *event)
{
	struct watch *watch = context;
	struct call *call = watch->call;

	if (!selection_matches(&call->selection, event))
		return 0;
	if (event->clock == CLOCK_STATE_UNSYNCED && !watch->unsynced && output_is_for_people(call))
		output_remark("the clock is not synchronised; the order of events is true");
	if (event->clock != CLOCK_STATE_UNKNOWN)
		watch->unsynced = event->clock == CLOCK_STATE_UNSYNCED;
	return output_check(call, event_table_add(call->table, event));
}

static int show_batch(void *context)
{
	const struct watch *watch = context;

	return output_check(watch->call, table_flush(watch->call->table));
}

static int show_news(void *context, enum follow_news news, const char *words)
{
	struct watch *watch = context;

	if (news == FOLLOW_AWAY && !watch->began)
		return error_set(&watch->call->error, -EHOSTDOWN, "%s", words);
	watch->began = true;
	output_remark("%s%s", words, news == FOLLOW_AWAY ? " (still trying)" : "");
	return show_batch(watch);
}

static int parse_cursor(struct call *call, struct follow_cursor *cursor)
{
	const char *text = call->given[OPTION_AFTER];
	int64_t id;

	if (strspn(text, "0123456789abcdef") == STORE_ID_SIZE - 1 &&
	    text[STORE_ID_SIZE - 1] == ':') {
		memcpy(cursor->store_id, text, STORE_ID_SIZE - 1);
		text += STORE_ID_SIZE;
	}
	if (text_parse_integer(text, 0, FOLLOW_FROM_NOW - 1, &id, &call->error) < 0)
		return option_blame(call, OPTION_AFTER);
	cursor->id = id;
	return 0;
}

static int find_start(struct call *call, struct follow_cursor *after)
{
	struct logbook book = log_book(&(struct log){ call });
	struct stretch newest;
	int r;

	if (call->given[OPTION_AFTER] && call->given[OPTION_LINES])
		return error_set(&call->error, WRONG_CALL, "give --after or --lines, not both");
	if (call->given[OPTION_AFTER])
		return parse_cursor(call, after);
	if (!call->given[OPTION_LINES] && !call->given[OPTION_SINCE])
		return 0;

	r = follow_find_end(call, after) ?:
		    logbook_find_newest(&book, &call->selection, call->lines, &newest);
	if (r == 0)
		after->id = MIN(after->id, newest.lowest_id - 1);
	return r;
}

int run_watch(struct call *call)
{
	static const struct follow_handlers handlers = {
		.event = show_event,
		.batch_end = show_batch,
		.news = show_news,
	};
	struct follow_cursor after = { .id = FOLLOW_FROM_NOW };
	struct watch watch = { call };
	int r = output_open(call, event_table_layout()) ?: find_start(call, &after);

	return r ?: follow_log(call, &after, &handlers, &watch, NS_NEVER);
}
