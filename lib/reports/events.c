// SPDX-License-Identifier: GPL-2.0-or-later
/* The log of a period, with the doubts that its filters may have left out. */
#include "formats/event-table.h"
#include "reports/doubts.h"

struct listing {
	struct report *report;
	uint64_t unsynced;
};

const struct table_layout *events_report_layout(void)
{
	return event_table_layout();
}

static int add_event(void *context, const struct event *event)
{
	struct listing *listing = context;

	listing->unsynced += event->clock == CLOCK_STATE_UNSYNCED;
	return report_check_row(listing->report, event_table_add(listing->report->table, event));
}

int events_report_write(struct report *report)
{
	const struct report_request *request = report->request;
	struct listing listing = { report };
	int r = report_settle_period(report, 0) ?: report_begin_table(report);

	r = r	  ?:
		    logbook_list(report->book, &request->selection, request->newest,
				 request->backwards, add_event, &listing);
	if (r < 0)
		return r;
	if (!table_rows(report->table))
		report_say(report, "No events.");
	if (listing.unsynced)
		report_say(report,
			   "The clock was not synchronised for %" PRIu64
			   " of these; their order is true.",
			   listing.unsynced);
	return doubts_tell(report);
}
