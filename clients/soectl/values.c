// SPDX-License-Identifier: GPL-2.0-or-later
/* The latest readings of the analog points and counters. */
#include "commands.h"
#include "log.h"
#include "output.h"
#include "rows.h"

#define REMARKS_MAX 16

enum {
	AT_READING = 1,
	AT_REMARKS = 3,
};

static const struct table_column columns[] = {
	{ "tag", CELL_TEXT },	      [AT_READING] = { "reading", CELL_REAL },
	{ "unit", CELL_TEXT },	      [AT_REMARKS] = { "remarks", CELL_WORDS, .derived = true },
	{ "time", CELL_SECOND },      { "quality", CELL_WORDS },
	{ "alarm_state", CELL_TEXT }, { "type", CELL_TEXT },
	{ "card", CELL_TEXT },	      { "priority", CELL_TEXT },
	{ "description", CELL_TEXT }, { "station", CELL_TEXT },
};

static const struct table_layout layout = { columns, ARRAY_SIZE(columns) - 1,
					    "tag,reading,unit,time,remarks,description" };
const struct table_layout fleet_reading_layout = {
	columns, ARRAY_SIZE(columns), "station,tag,reading,unit,time,remarks,description"
};

/* All that makes a reading other than plain and live. Returns whether it is invalid. */
static bool gather_remarks(const struct record *reading, const char **remarks)
{
	const char *alarm = record_text(reading, "alarm_state");
	const char **word = record_find(reading, "quality")->words;
	bool invalid = false;
	size_t count = 0;

	if (*alarm && !streq(alarm, "normal"))
		remarks[count++] = alarm;
	for (; word && *word && count < REMARKS_MAX; word++) {
		invalid |= streq(*word, "invalid");
		if (!streq(*word, "polled"))
			remarks[count++] = *word;
	}
	remarks[count] = NULL;
	return invalid;
}

int print_reading(struct call *call, const struct record *reading)
{
	int priority = names_parse(&priority_names, record_text(reading, "priority"), NULL);
	const struct value *decimals = record_find(reading, "decimals");
	const char *remarks[REMARKS_MAX + 1];
	struct cell cells[ARRAY_SIZE(columns)];

	if (!output_selects(call, record_text(reading, "tag"), record_text(reading, "card"),
			    priority))
		return 0;

	output_fill(&fleet_reading_layout, reading, cells);
	cells[AT_READING] = cell_real_rounded(record_find(reading, "reading")->real,
					      decimals ? (int)decimals->number : -1);
	if (gather_remarks(reading, remarks))
		cells[AT_READING].style = STYLE_DIM;
	cells[AT_REMARKS] = (struct cell){ true, STYLE_WARNING, .words = remarks };
	return output_row(call, cells);
}

int run_values(struct call *call)
{
	_cleanup_(records_done) struct records readings = {};
	struct store *none = NULL;
	int r = log_open_listing(call, &layout, &none);

	if (r >= 0)
		r = client_get_readings(&call->client, &readings, &call->error);
	for (size_t i = 0; r >= 0 && i < readings.count; i++)
		r = print_reading(call, &readings.items[i]);
	if (r >= 0 && !table_rows(call->table))
		output_line(call, STYLE_PLAIN, "No analog points or counters.");
	return r;
}
