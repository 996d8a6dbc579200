// SPDX-License-Identifier: GPL-2.0-or-later
/* A station's reports, written at the centre. The station is not asked, and may be away. */
#include "../soectl/report.h"

#include <inttypes.h>

#include "../soectl/output.h"
#include "book.h"
#include "commands.h"
#include "formats/spelling.h"

#define OF_PERIODS "extremes energy history daily"
#define AT_THE_STATION_ONLY "cards"

static void tell(void *context, const char *text)
{
	struct call *call = context;

	if (call->own_format)
		output_remark("%s", text);
	else
		output_note(call, "%s", text);
}

int fleet_run_report(struct call *call)
{
	_cleanup_(centre_done) struct centre centre = {};
	_cleanup_(book_done) struct book book = { .archive = { .muster = { &centre } } };
	struct report_request request;
	char text[128];
	int r = call_prepare_report(call, &request);

	if (r < 0)
		return r;
	if (spelling_in_list(request.kind->name, AT_THE_STATION_ONLY))
		return error_set(&call->error, WRONG_CALL,
				 "the report %s needs what only the station has; write it there",
				 request.kind->name);
	if (!call->station_count)
		return error_set(&call->error, WRONG_CALL, "report needs --station NAME");
	r = centre_open(call, &centre) ?: book_fetch_events(&book) ?: book_fetch_points(&book);
	if (r == 0 && spelling_in_list(request.kind->name, OF_PERIODS))
		r = book_fetch_periods(&book);
	if (r < 0)
		return r;

	request.book = book_logbook(&book);
	r = call_write_report(call, &request);
	if (r == 0 && streq(request.kind->name, "contacts"))
		tell(call, "glitches that are not logged are counted only at the station");
	snprintf(text, sizeof(text), "the centre lacks %" PRIu64 " period%s of this station",
		 book.missing_periods, plural(book.missing_periods));
	if (r == 0 && book.missing_periods)
		tell(call, text);
	return r ?: archive_tell_wants(&book.archive, tell, call);
}
