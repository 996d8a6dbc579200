// SPDX-License-Identifier: GPL-2.0-or-later
#include "commands.h"

#define MANY SIZE_MAX
#define POINT_FILTERS (TAKES(TAG) | TAKES(CARD) | TAKES(PRIORITY) | TAKES(COLUMNS))
#define EVENT_FILTERS (POINT_FILTERS | TAKES(KIND) | TAKES(SINCE) | TAKES(UNTIL) | TAKES(LINES))
#define LISTING (EVENT_FILTERS | TAKES(REVERSE) | TAKES(STORE) | FILE_OUTPUT)

/* clang-format off */
const struct command commands[] = {
	{ "status", "", "Show the recorder, its clock, store and cards",
	  run_status, 0, 0, TAKES(STORE), .example = "--format json", .heading = "Reading" },
	{ "points", "", "List the points and their present states",
	  run_points, 0, 0, POINT_FILTERS | TAKES(STORE) | FILE_OUTPUT,
	  .example = "--card bay1 --columns tag,state,since" },
	{ "values", "", "List the latest readings of analog points and counters",
	  run_values, 0, 0, POINT_FILTERS | FILE_OUTPUT, .example = "--card feeder1" },
	{ "devices", "", "List the polled devices and their statistics",
	  run_devices, 0, 0, TAKES(CARD) | TAKES(COLUMNS) | FILE_OUTPUT,
	  .example = "--columns card,scans,overruns,response_us" },
	{ "events", "", "List events in true order",
	  run_events, 0, 0, LISTING,
	  .example = "--since \"10 min ago\" --tag 'L52*' --kind change" },
	{ "report", "KIND",
	  "Write a report: events, alarms, points, states, cards, trip, alarm-load, contacts, extremes, energy, breakers, outages, history or daily",
	  run_report, 1, 1, LISTING | TAKES(DAY) | TAKES(MONTH) | TAKES(AT) | TAKES(QUIET_TIME),
	  .example = "trip --at \"2026-03-01 10:31\" --output trip.svg",
	  .formats = (const struct own_format[]){ { "svg", ".svg" }, {} } },
	{ "watch", "", "Show events as they are recorded",
	  run_watch, 0, 0, EVENT_FILTERS | TAKES(AFTER),
	  .example = "-n 10 --priority urgent" },
	{ "export", "", "Write changes as --format comtrade, vcd or prc002",
	  run_export, 0, 0,
	  (EVENT_FILTERS & ~TAKES(COLUMNS)) | TAKES(STORE) | TAKES(OUTPUT) | TAKES(COMPANY),
	  .example = "--format comtrade --since 10:30 --until 10:35 -o /media/usb",
	  .formats = export_formats, .writes_files = true },

	{ "alarms", "", "List the alarms that are not normal",
	  run_alarms, 0, 0, POINT_FILTERS | FILE_OUTPUT,
	  .example = "--priority urgent", .heading = "Alarms" },
	{ "ack", "[TAG...]", "Acknowledge the alarms of tags, a --group or --all",
	  run_acknowledge, 0, MANY, TAKES(COMMENT) | TAKES(GROUP) | TAKES(ALL) | TAKES(OCCURRENCE),
	  "Acknowledge", .example = "L5210 -m \"feed pump tripped\"" },
	{ "shelve", "TAG...", "Hide alarms --for a while",
	  run_shelve, 1, MANY, TAKES(COMMENT) | TAKES(FOR), "Shelve",
	  .example = "L5210 --for 2h -m \"float sticks\"" },
	{ "unshelve", "TAG...", "Bring shelved alarms back",
	  run_request, 1, MANY, TAKES(COMMENT), "Unshelve", "is off the shelf",
	  .example = "L5210" },
	{ "inhibit", "TAG...", "Take alarms out of service; recording goes on",
	  run_request, 1, MANY, TAKES(COMMENT), "Inhibit", "is out of service",
	  .example = "L5210 -m \"switch removed\"" },
	{ "uninhibit", "TAG...", "Put alarms back in service",
	  run_request, 1, MANY, TAKES(COMMENT), "Uninhibit", "is in service",
	  .example = "L5210 -m \"switch refitted\"" },
	{ "reset", "TAG...", "Set alarm states and counters to their defaults",
	  run_request, 1, MANY, TAKES(COMMENT), "Reset", "is reset",
	  .example = "L5210" },
	{ "rearm", "GROUP", "Let the next trip in a group be its first-out",
	  run_request, 1, 1, TAKES(COMMENT), "Rearm", "is armed again",
	  .example = "turbine" },
	{ "silence", "", "Stop the horn until the next new alarm",
	  run_request, 0, 0, TAKES(COMMENT), "Silence", "The horn is silenced",
	  .example = "-m \"crew is on its way\"" },
	{ "note", "TEXT...", "Add a remark to the log, for one --tag or none",
	  run_note, 0, MANY, TAKES(COMMENT) | TAKES(TAG), "Note",
	  .example = "--tag L5210 Float cleaned and tested" },

	{ "select", "TAG [VALUE]", "Reserve an output for a command",
	  run_select, 1, 2, TAKES(COMMENT) | TAKES(BIT), "Select",
	  .example = "CB1-CMD Open", .heading = "Commands to the plant" },
	{ "operate", "TAG [VALUE]", "Carry out the selected command, and show its result",
	  run_operate, 1, 2, TAKES(COMMENT) | TAKES(BIT) | TAKES(NO_WAIT), "Operate",
	  .example = "CB1-CMD Open -m \"switching order 14\"" },
	{ "cancel", "TAG", "Drop a selection",
	  run_request, 1, 1, TAKES(COMMENT), "Cancel", "is no longer selected",
	  .example = "CB1-CMD" },
	{ "permit place", "TAG", "Block a point's commands with a work permit",
	  run_request, 1, 1, TAKES(COMMENT), "PlacePermit", "is under a work permit",
	  .example = "CB1 -m \"permit 2207\"" },
	{ "permit lift", "TAG", "Lift a work permit",
	  run_request, 1, 1, TAKES(COMMENT), "LiftPermit", "is free of its work permit",
	  .example = "CB1 -m \"permit 2207 returned\"" },
	{ "devices off", "CARD...", "Take polled devices off scan",
	  run_set_scan, 1, MANY, TAKES(COMMENT), "SetScan", "is off scan",
	  .example = "feeder1 -m \"relay under test\"" },
	{ "devices on", "CARD...", "Put polled devices back on scan",
	  run_set_scan, 1, MANY, TAKES(COMMENT), "SetScan", "is on scan", .example = "feeder1" },

	{ "reload", "", "Apply the configuration files, all or nothing",
	  run_reload, 0, 0, 0, "Reload", .heading = "Configuration" },
	{ "point add", "TAG COLUMN=VALUE...", "Add a row to the point list",
	  run_edit_point, 2, MANY, TAKES(COMMENT), "AddPoint", "is added",
	  .example = "L5212 card=bay1 line=4 description=\"Drum level low\"" },
	{ "point set", "TAG COLUMN=VALUE...", "Change cells; an empty value is the default",
	  run_edit_point, 2, MANY, TAKES(COMMENT), "SetPoint", "is changed",
	  .example = "L5212 debounce_ms=20 priority=urgent" },
	{ "point remove", "TAG", "Remove a point; its events stay",
	  run_edit_point, 1, 1, TAKES(COMMENT), "RemovePoint", "is removed",
	  .example = "L5212 -m \"drum replaced\"" },
	{ "points import", "FILE", "Replace the point list with a CSV or .xlsx file",
	  run_import, 1, 1,
	  TAKES(SHEET) | TAKES(ENCODING) | TAKES(YES) | TAKES(DRY_RUN) | TAKES(CONFIG) | TAKES(COMMENT),
	  "ImportPoints", .example = "io-list.xlsx --dry-run" },
	{ "points init", "[FILE]", "Write a starting list from the cards that are found",
	  run_init, 0, 1, TAKES(ALL) | TAKES(YES) | TAKES(CONFIG), .example = "draft.csv" },

	{ "replay", "TRACE...", "List the events of CSV, VCD or COMTRADE files",
	  run_replay, 1, MANY,
	  LISTING | TAKES(POINTS) | TAKES(DEBOUNCE) | TAKES(PERIOD) | TAKES(START) | TAKES(ENCODING),
	  .example = "trip.csv --points points.csv --start \"2026-03-01 10:31\"",
	  .heading = "Testing and upkeep" },
	{ "simulate", "TRACE", "Play a trace on the simulated cards",
	  run_simulate, 1, 1, TAKES(CONFIG) | TAKES(ENCODING), .example = "trip.csv" },
	{ "doctor", "", "Check the recorder, and say what to do",
	  run_doctor, 0, 0, 0 },
	{ "verify", "", "Check every record of the store",
	  run_verify, 0, 0, TAKES(STORE), .example = "--store /srv/backup/soe-2026-03-01" },
	{ "backup", "DIR", "Copy the store to a new folder, while recording",
	  run_backup, 1, 1, TAKES(STORE), .example = "/srv/backup/soe-2026-03-01" },
	{}
};
/* clang-format on */

const char *command_verb(const struct command *command, const char *word)
{
	size_t length = strcspn(command->name, " ");

	if (strlen(word) != length || strncmp(command->name, word, length))
		return NULL;
	return command->name + length + !!command->name[length];
}

const struct command *command_find(char *const *words, size_t count)
{
	const struct command *found = NULL;

	for (const struct command *command = commands; count && command->name; command++) {
		const char *verb = command_verb(command, words[0]);

		/* "points import" comes before "points". */
		if (verb && (*verb ? count > 1 && streq(verb, words[1]) : !found))
			found = command;
	}
	return found;
}
