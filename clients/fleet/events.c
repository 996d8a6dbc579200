// SPDX-License-Identifier: GPL-2.0-or-later
/* The events that the centre holds, in one sequence. */
#include "../soectl/output.h"
#include "commands.h"
#include "formats/event-table.h"
#include "sequence.h"

static void tell(void *call, const char *text)
{
	output_note(call, "%s", text);
}

int fleet_run_events(struct call *call)
{
	const struct table_layout *layout = event_table_merged_layout();
	_cleanup_(centre_done) struct centre centre = {};
	_cleanup_(archive_done) struct archive archive = {
		.selection = &call->selection,
		.muster = { &centre },
	};
	struct sequence sequence = { call, call->given[OPTION_REVERSE] };
	int r = output_check_columns(call, layout) ?: centre_open(call, &centre);

	r = r ?: archive_fetch(&archive);
	r = r ?: output_open_paged(call, layout);
	r = r ?: sequence_print_merged(&sequence, &archive);
	r = r ?: output_check(call, table_flush(call->table));
	if (r < 0)
		return r;
	if (!table_rows(call->table))
		output_line(call, STYLE_PLAIN, "No events.");
	sequence_explain(&sequence, sequence.doubts);
	return archive_tell_wants(&archive, tell, call);
}
