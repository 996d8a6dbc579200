// SPDX-License-Identifier: GPL-2.0-or-later
/* The legend: every point with the settings that are in force, defaults included. */
#include "reports/kind.h"

#define MS(name)                                  \
	{                                         \
		name, CELL_DECIMAL, .decimals = 3 \
	}

/* In the order of add_point(). */
static const struct table_column columns[] = {
	{ "tag" },
	{ "description" },
	{ "card" },
	{ "line" },
	{ "contact" },
	MS("debounce_ms"),
	{ "states", CELL_WORDS },
	{ "normal_text" },
	{ "alarm_text" },
	{ "priority" },
	{ "normal_priority" },
	{ "alarm_on" },
	{ "mode" },
	{ "group" },
	{ "role" },
	{ "colour" },
	MS("unstable_ms"),
	{ "chatter_limit", CELL_NUMBER },
	{ "log_glitches", CELL_BOOL },
	MS("travel_ms"),
	MS("on_delay_ms"),
	{ "alarm_states" },
	{ "suppress_when" },
	{ "output" },
	MS("pulse_ms"),
	{ "feedback" },
	MS("feedback_ms"),
	{ "uncommanded_alarm", CELL_BOOL },
};

DEFINE_REPORT_LAYOUT(points,
		     "tag,card,line,contact,debounce_ms,states,priority,mode,group,description")

static int add_point(struct report *report, const struct point *point)
{
	const char *states[POINT_VALUES_MAX + 1] = {};
	const char *feedback = point->cells[COLUMN_FEEDBACK];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(point->tag),
		cell_text(point->description),
		cell_text(point->card),
		cell_text(point->line),
		cell_text(point->inverted ? "NC" : "NO"),
		cell_number(point->debounce_ns / NS_PER_US),
		{ .present = true, .words = states },
		cell_text(point->bits == 1 ? point->states[0] : NULL),
		cell_text(point->bits == 1 ? point->states[1] : NULL),
		cell_text(names_get(&priority_names, point->priority)),
		cell_text(names_get(&priority_names, point->normal_priority)),
		cell_text(names_get(&alarm_on_names, point->alarm_on)),
		cell_text(names_get(&mode_names, point->mode)),
		cell_text(point->group),
		cell_text(names_get(&role_names, point->role)),
		cell_text(point->colour),
		cell_number(point->unstable_ns / NS_PER_US),
		cell_if(point->chatter_limit, point->chatter_limit),
		cell_number(point->log_glitches),
		cell_if(point->bits > 1, point->travel_ns / NS_PER_US),
		cell_number(point->on_delay_ns / NS_PER_US),
		cell_text(point->cells[COLUMN_ALARM_STATES]),
		cell_text(point->cells[COLUMN_SUPPRESS_WHEN]),
		cell_text(names_get(&output_names, point->output)),
		cell_if(point->output == OUTPUT_PULSED, point->pulse_ns / NS_PER_US),
		cell_text(feedback),
		cell_if(feedback, point->feedback_ns / NS_PER_US),
		cell_number(point->uncommanded_alarm),
	};

	for (unsigned int value = 0; value <= point_all_bits(point); value++)
		states[value] = point->states[value];
	return report_row(report, cells);
}

int points_report_write(struct report *report)
{
	int r = report_begin_table(report);

	for (size_t i = 0; r == 0 && i < report->points.count; i++)
		if (report_selects_point(report, report->points.points[i]))
			r = add_point(report, report->points.points[i]);
	if (r == 0 && !table_rows(report->table))
		report_say(report, "No points.");
	return r;
}
