// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-fleet, which is "soectl fleet": the stations, as seen from their control centre. */
#include "commands.h"

#define CONNECTION                                                                            \
	(TAKES(URL) | TAKES(CREDENTIALS) | TAKES(TLS_CA) | TAKES(TLS_CERT) | TAKES(TLS_KEY) | \
	 TAKES(TIMEOUT))
#define RECORD_FILTERS (TAKES(STATION) | TAKES(SINCE) | TAKES(UNTIL) | TAKES(COLUMNS))
#define LISTING (EVENT_FILTERS | TAKES(REVERSE) | FILE_OUTPUT)

/* clang-format off */
static const struct command commands[] = {
	{ "status", "", "List the stations: last seen, backlog, clock and alarms",
	  fleet_run_status, 0, 0, TAKES(STATION) | TAKES(COLUMNS) | FILE_OUTPUT,
	  .example = "--station 'north*'", .heading = "Reading" },
	{ "events", "", "List the events of all stations, merged by time",
	  fleet_run_events, 0, 0, TAKES(STATION) | LISTING,
	  .example = "--since \"10 min ago\" --kind change" },
	{ "watch", "", "Show events as they reach the centre",
	  fleet_run_watch, 0, 0, TAKES(STATION) | EVENT_FILTERS,
	  .example = "-n 10 --priority urgent" },
	{ "alarms", "", "List the alarms that are not normal",
	  fleet_run_alarms, 0, 0, TAKES(STATION) | POINT_FILTERS | FILE_OUTPUT,
	  .example = "--priority urgent" },
	{ "values", "", "Ask the stations for their latest readings",
	  fleet_run_values, 0, 0, TAKES(STATION) | POINT_FILTERS | FILE_OUTPUT,
	  .example = "--tag '*.MW'" },
	{ "report", "KIND", "Write a report of one --station from what the centre holds",
	  fleet_run_report, 1, 1, TAKES(STATION) | LISTING | REPORT_OPTIONS,
	  .example = "energy --station north --month last --output north.xlsx",
	  .formats = (const struct own_format[]){ { "svg", ".svg" }, {} } },

	{ "records", "", "List the disturbance records that the centre has whole",
	  fleet_run_records, 0, 0, RECORD_FILTERS | FILE_OUTPUT,
	  .example = "--station north --since today", .heading = "Disturbance records" },
	{ "records list", "[NAME...]", "The same, or only these ids, names or globs",
	  fleet_run_records, 0, SIZE_MAX, RECORD_FILTERS | FILE_OUTPUT, .example = "'relay1/*'" },
	{ "records fetch", "DIR [NAME...]", "Check them, and write them to DIR/STATION/NAME",
	  fleet_run_records_fetch, 1, SIZE_MAX, RECORD_FILTERS,
	  .example = "./faults --station north --since today" },

	{ "config get", "STATION [FILE]", "Fetch a station's point list, with its triggers",
	  fleet_run_config_get, 1, 2, TAKES(ENCODING),
	  .example = "north north.csv", .heading = "One station" },
	{ "config set", "STATION FILE", "Replace that list, if the station allows it",
	  fleet_run_config_set, 2, 2,
	  TAKES(SHEET) | TAKES(ENCODING) | TAKES(COMMENT) | TAKES(YES) | TAKES(DRY_RUN),
	  .example = "north north.csv --comment \"New feeder\"" },
	{ "note", "[STATION [TEXT...]]", "Send a note to a station's operator, or list the notes",
	  fleet_run_note, 0, SIZE_MAX, TAKES(SINCE) | TAKES(UNTIL) | TAKES(LINES),
	  .example = "north \"Crew arrives at 14:00\"" },

	{ "setup", "", "Create the streams that are missing",
	  fleet_run_setup, 0, 0, TAKES(REPLICAS), .example = "--replicas 3", .heading = "Upkeep" },
	{ "mend", "", "Have the stations send again the events that the centre has lost",
	  fleet_run_mend, 0, 0, TAKES(STATION), .example = "--station north" },
	{}
};
/* clang-format on */

const struct program program = {
	.name = "soectl fleet",
	.summary = "Query the stations of a control centre, through its NATS servers.",
	.examples = "  soectl fleet status --url nats://centre:4222\n"
		    "  soectl fleet events --url nats://centre:4222 --since 10:30 --until 10:35\n",
	.commands = commands,
	.options = CONNECTION | TAKES(FORMAT) | TAKES(UTC) | TAKES(NO_PAGER) | TAKES(HELP) |
		   TAKES(VERSION),
	.is_fleet = true,
};
