// SPDX-License-Identifier: GPL-2.0-or-later
/* The polled devices: their statistics, and taking them off scan. */
#include "commands.h"
#include "log.h"
#include "output.h"
#include "receipt.h"

enum {
	AT_STATE = 1,
};

static const struct table_column columns[] = {
	{ "card", CELL_TEXT, "Name" },
	[AT_STATE] = { "state", CELL_TEXT, "State" },
	{ "link", CELL_TEXT, "Link" },
	{ "address", CELL_NUMBER, "Address" },
	{ "points", CELL_NUMBER, "Points" },
	{ "scan_ms", CELL_NUMBER, "ScanMs" },
	{ "scans", CELL_NUMBER },
	{ "overruns", CELL_NUMBER },
	{ "requests", CELL_NUMBER },
	{ "replies", CELL_NUMBER },
	{ "timeouts", CELL_NUMBER },
	{ "exceptions", CELL_NUMBER },
	{ "bad_frames", CELL_NUMBER },
	{ "late_replies", CELL_NUMBER },
	{ "response_us", CELL_NUMBER },
	{ "scan_us", CELL_NUMBER },
	{ "problem", CELL_TEXT, "Problem" },
};

static const struct table_layout layout = {
	columns, ARRAY_SIZE(columns),
	"card,state,link,address,requests,timeouts,exceptions,bad_frames,problem"
};

static int print_device(struct call *call, const struct record *card)
{
	struct cell cells[ARRAY_SIZE(columns)];

	if (!record_number(card, "ScanMs") ||
	    !output_selects(call, "", record_text(card, "Name"), -1))
		return 0;
	output_fill(&layout, card, cells);
	cells[AT_STATE].style = output_card_style(record_text(card, "State"));
	return output_row(call, cells);
}

int run_devices(struct call *call)
{
	_cleanup_(records_done) struct records cards = {};
	struct store *none = NULL;
	int r = log_open_listing(call, &layout, &none);

	if (r >= 0)
		r = client_get_objects(&call->client, NULL, &cards, &call->error);
	for (size_t i = 0; r >= 0 && i < cards.count; i++)
		r = print_device(call, &cards.items[i]);
	if (r >= 0 && !table_rows(call->table))
		output_line(call, STYLE_PLAIN, "No polled devices.");
	return r;
}

static int set_scan(struct call *call, const char *name)
{
	int on = streq(command_verb(call->command, "devices"), "on");
	int r = client_call(&call->client, call->command->method, NULL, &call->error, "sbs", name,
			    on, call_comment(call));

	return r ?: receipt_print(call, &(struct receipt){}, "%s %s", name, call->command->done);
}

int run_set_scan(struct call *call)
{
	struct tally tally = {};

	while (tally_goes_on(call, &tally))
		tally.result = set_scan(call, tally.operand);
	return tally.result;
}
