// SPDX-License-Identifier: GPL-2.0-or-later
#include "log.h"

#include <inttypes.h>

#include "formats/event-table.h"
#include "output.h"
#include "progress.h"
#include "store/care.h"

#define UNSYNCED_WORDS "the clock was not synchronised for %" PRIu64 " of these; %s"

int log_open_store(struct call *call, struct store **store)
{
	const char *directory = call->given[OPTION_STORE];

	if (!directory)
		return 0;
	return store_check(directory, &call->error) ?:
		       store_open(directory, 0, NULL, store, &call->error);
}

int log_open_listing(struct call *call, const struct table_layout *layout, struct store **store)
{
	int r = output_check_columns(call, layout) ?: log_open_store(call, store);

	if (r >= 0 && output_is_filed(call)) {
		struct logbook book = log_book(&(struct log){ call, *store });
		char station[STATION_NAME_SIZE];

		r = logbook_get_station(&book, station) ?: output_begin_listing(call, station);
	}
	return r < 0 ? r : output_open_paged(call, layout);
}

struct listing {
	struct call *call;
	uint64_t unsynced;
};

static int print_event(void *context, const struct event *event)
{
	struct listing *listing = context;

	progress_step();
	listing->unsynced += event->clock == CLOCK_STATE_UNSYNCED;
	return output_check(listing->call, event_table_add(listing->call->table, event));
}

int log_print(const struct log *log)
{
	struct call *call = log->call;
	struct logbook book = log_book(log);
	struct listing listing = { call };
	int r = logbook_list(&book, &call->selection, call->lines, call->given[OPTION_REVERSE],
			     print_event, &listing);

	r = r ?: output_check(call, table_flush(call->table));
	if (r < 0)
		return r;

	if (!table_rows(call->table))
		output_line(call, STYLE_PLAIN, "No events.");
	if (listing.unsynced && output_is_for_people(call) && !call->given[OPTION_COLUMNS]) {
		const char *order = log->several_clocks ?
					    "the order between the files is in doubt" :
					    "their order is true";

		output_note(call, UNSYNCED_WORDS, listing.unsynced, order);
	}
	return 0;
}
