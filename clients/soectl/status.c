// SPDX-License-Identifier: GPL-2.0-or-later
/* The recorder at a glance. */
#include <inttypes.h>

#include "client/printer.h"
#include "commands.h"
#include "formats/time.h"
#include "log.h"
#include "output.h"

#define MIB (1024.0 * 1024)

enum {
	STATUS_CARDS,
	STATUS_CARDS_FAILING,
	STATUS_PRINTER,
	STATUS_PRINTER_PROBLEM,
};

static const struct table_column status_columns[] = {
	[STATUS_CARDS] = { "cards", CELL_WORDS },
	[STATUS_CARDS_FAILING] = { "cards_failing", CELL_WORDS },
	[STATUS_PRINTER] = { "printer", CELL_TEXT },
	[STATUS_PRINTER_PROBLEM] = { "printer_problem", CELL_TEXT },
	{ "station", CELL_TEXT, "Station" },
	{ "version", CELL_TEXT, "Version" },
	{ "started", CELL_TIME, "Started" },
	{ "config_file", CELL_TEXT, "ConfigFile" },
	{ "revision", CELL_NUMBER, "Revision" },
	{ "points", CELL_NUMBER, "Points" },
	{ "alarms", CELL_NUMBER, "Alarms" },
	{ "unacknowledged", CELL_NUMBER, "Unacknowledged" },
	{ "horn", CELL_BOOL, "Horn" },
	{ "commands_enabled", CELL_BOOL, "CommandsEnabled" },
	{ "clock", CELL_TEXT, "Clock" },
	{ "clock_error_us", CELL_NUMBER, "ClockErrorUs" },
	{ "store_directory", CELL_TEXT, "StoreDirectory" },
	{ "store_id", CELL_TEXT, "StoreId" },
	{ "store_problem", CELL_TEXT, "StoreProblem" },
	{ "provisional", CELL_BOOL, "Provisional" },
	{ "first_id", CELL_NUMBER, "FirstId" },
	{ "last_id", CELL_NUMBER, "LastId" },
	{ "store_bytes", CELL_NUMBER, "StoreBytes" },
	{ "store_limit_bytes", CELL_NUMBER, "StoreLimitBytes" },
	{ "lost_edges", CELL_NUMBER, "LostEdges" },
	{ "ring_records", CELL_NUMBER, "RingRecords" },
	{ "ring_used", CELL_NUMBER, "RingUsed" },
	{ "uplink", CELL_TEXT, "Uplink" },
	{ "uplink_problem", CELL_TEXT, "UplinkProblem" },
	{ "uplink_backlog", CELL_NUMBER, "UplinkBacklog" },
};

static const struct table_layout status_layout = { status_columns, ARRAY_SIZE(status_columns) };

enum {
	CARD_COLUMN_STATE = 1,
};

static const struct table_column card_columns[] = {
	{ "card", CELL_TEXT, "Name" },	     [CARD_COLUMN_STATE] = { "state", CELL_TEXT, "State" },
	{ "points", CELL_NUMBER, "Points" }, { "driver", CELL_TEXT, "Driver" },
	{ "capture", CELL_TEXT, "Capture" }, { "chip", CELL_TEXT, "Chip" },
	{ "problem", CELL_TEXT, "Problem" },
};

static const struct table_layout card_layout = { card_columns, ARRAY_SIZE(card_columns) };

static bool card_is_ok(const struct record *card)
{
	return streq(record_text(card, "State"), "ok");
}

static int ask_printer(struct call *call, const struct record *recorder, struct error *problem)
{
	if (call->given[OPTION_STORE])
		return 0;
	return client_ask_printer(&call->client, record_text(recorder, "ConfigFile"), problem);
}

static int print_row(struct call *call, const struct record *recorder, const struct records *cards)
{
	_cleanup_free_ const char **names = calloc(2 * (cards->count + 1), sizeof(*names));
	struct cell cells[ARRAY_SIZE(status_columns)];
	struct error problem;
	int printer = ask_printer(call, recorder, &problem);
	const char **failing;

	if (!names)
		return call_out_of_memory(call);
	failing = names + cards->count + 1;
	output_fill(&status_layout, recorder, cells);
	if (printer)
		cells[STATUS_PRINTER] = cell_text(printer < 0 ? "offline" : "online");
	if (printer < 0)
		cells[STATUS_PRINTER_PROBLEM] = cell_text(problem.text);
	cells[STATUS_CARDS] = (struct cell){ .present = cards->count, .words = names };
	cells[STATUS_CARDS_FAILING] = (struct cell){ .present = cards->count, .words = failing };
	for (size_t i = 0; i < cards->count; i++) {
		names[i] = record_text(&cards->items[i], "Name");
		if (!card_is_ok(&cards->items[i]))
			*failing++ = names[i];
	}
	return output_result(call, &status_layout, cells);
}

static void print_store(struct call *call, const struct record *recorder)
{
	int64_t first = record_number(recorder, "FirstId"),
		last = record_number(recorder, "LastId");
	int64_t limit = record_number(recorder, "StoreLimitBytes");
	char of_limit[64] = "";

	if (limit)
		snprintf(of_limit, sizeof(of_limit), " of %.0f MiB", (double)limit / MIB);
	output_line(call, STYLE_PLAIN, "    Store: %s, id %s, %.1f MiB%s",
		    record_text(recorder, "StoreDirectory"), record_text(recorder, "StoreId"),
		    (double)record_number(recorder, "StoreBytes") / MIB, of_limit);
	if (*record_text(recorder, "StoreProblem"))
		output_line(call, STYLE_URGENT, "           FAILING: %s",
			    record_text(recorder, "StoreProblem"));
	if (last < first)
		output_line(call, STYLE_PLAIN, "   Events: none");
	else
		output_line(call, STYLE_PLAIN,
			    "   Events: %" PRId64 ", ids %" PRId64 " to %" PRId64, last - first + 1,
			    first, last);
}

static void print_station(struct call *call, const struct record *recorder)
{
	int64_t waiting = record_number(recorder, "Unacknowledged");
	char time[TIME_TEXT_SIZE];

	output_line(call, STYLE_STRONG, "  Station: %s", record_text(recorder, "Station"));
	output_line(
		call, STYLE_PLAIN, " Recorder: soed %s, running since %s",
		record_text(recorder, "Version"),
		time_format(record_number(recorder, "Started"), 0, call->table_options.utc, time));
	output_line(call, STYLE_PLAIN, "   Points: %" PRId64 ", in revision %" PRId64 " of %s",
		    record_number(recorder, "Points"), record_number(recorder, "Revision"),
		    record_text(recorder, "ConfigFile"));
	output_line(call, waiting ? STYLE_URGENT : STYLE_PLAIN,
		    "   Alarms: %" PRId64 ", of which %" PRId64 " unacknowledged%s",
		    record_number(recorder, "Alarms"), waiting,
		    record_number(recorder, "Horn") ? "; the horn is on" : "");
	output_line(call, STYLE_PLAIN, " Commands: %s",
		    record_number(recorder, "CommandsEnabled") ? "allowed" : "off");
}

static void print_capture(struct call *call, const struct record *recorder)
{
	int64_t lost = record_number(recorder, "LostEdges");
	char span[TIME_TEXT_SIZE];

	if (streq(record_text(recorder, "Clock"), "synced"))
		output_line(
			call, STYLE_PLAIN, "    Clock: synchronised, to within %s",
			duration_format(record_number(recorder, "ClockErrorUs") * NS_PER_US, span));
	else
		output_line(call, STYLE_WARNING, "    Clock: not synchronised");
	if (record_number(recorder, "RingRecords"))
		output_line(call, STYLE_PLAIN,
			    "     Ring: %" PRId64 " of %" PRId64 " records in use",
			    record_number(recorder, "RingUsed"),
			    record_number(recorder, "RingRecords"));
	output_line(call, lost ? STYLE_URGENT : STYLE_PLAIN, "     Lost: %" PRId64 " edge%s", lost,
		    plural(lost));
}

static void print_printer(struct call *call, const struct record *recorder)
{
	struct error problem;
	int r = ask_printer(call, recorder, &problem);

	if (r < 0)
		output_line(call, STYLE_URGENT, "  Printer: OFF LINE: %s", problem.text);
	else if (r > 0)
		output_line(call, STYLE_PLAIN, "  Printer: on line");
}

static void print_uplink(struct call *call, const struct record *recorder)
{
	int64_t backlog = record_number(recorder, "UplinkBacklog");

	if (*record_text(recorder, "UplinkProblem"))
		output_line(call, STYLE_URGENT, "   Uplink: DOWN: %s",
			    record_text(recorder, "UplinkProblem"));
	else if (*record_text(recorder, "Uplink"))
		output_line(call, STYLE_PLAIN, "   Uplink: up, with %" PRId64 " event%s to send",
			    backlog, plural(backlog));
}

static int print_cards(struct call *call, const struct records *cards)
{
	int r = output_open(call, &card_layout);

	output_line(call, STYLE_PLAIN, "%s", cards->count ? "" : "    Cards: none");
	for (size_t i = 0; r >= 0 && i < cards->count; i++) {
		struct cell cells[ARRAY_SIZE(card_columns)];

		output_fill(&card_layout, &cards->items[i], cells);
		cells[CARD_COLUMN_STATE].style =
			output_card_style(record_text(&cards->items[i], "State"));
		r = output_row(call, cells);
	}
	return r;
}

static int show_store(struct call *call, const struct store_info *info, const char *station)
{
	struct value values[] = {
		{ "Station", station },
		{ "StoreDirectory", call->given[OPTION_STORE] },
		{ "StoreId", info->id },
		{ "Revision", .number = info->revision },
		{ "FirstId", .number = (int64_t)info->first_id },
		{ "LastId", .number = (int64_t)info->last_id },
		{ "StoreBytes", .number = (int64_t)info->used_bytes },
	};
	const struct record record = { .values = values, .count = ARRAY_SIZE(values) };

	if (*station)
		output_line(call, STYLE_STRONG, "  Station: %s", station);
	print_store(call, &record);
	return print_row(call, &record, &(struct records){});
}

int run_status(struct call *call)
{
	_cleanup_(record_done) struct record recorder = {};
	_cleanup_(records_done) struct records cards = {};
	_cleanup_(store_closep) struct store *store = NULL;
	struct store_info info;
	int r = log_open_store(call, &store);

	if (store) {
		struct logbook book = log_book(&(struct log){ call, store });
		char station[STATION_NAME_SIZE];

		store_get_info(store, &info);
		return logbook_get_station(&book, station) ?: show_store(call, &info, station);
	}
	if (r >= 0)
		r = client_get_recorder(&call->client, &recorder, &call->error);
	if (r >= 0)
		r = client_get_objects(&call->client, NULL, &cards, &call->error);
	if (r < 0)
		return r;
	if (!output_is_for_people(call))
		return print_row(call, &recorder, &cards);

	print_station(call, &recorder);
	print_capture(call, &recorder);
	print_store(call, &recorder);
	print_printer(call, &recorder);
	print_uplink(call, &recorder);
	return print_cards(call, &cards);
}
