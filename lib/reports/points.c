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
	{ "type" },
	{ "current" },
	{ "signal" },
	{ "formula" },
	{ "register" },
	{ "format" },
	{ "word_order" },
	{ "bits" },
	{ "sign_bit", CELL_NUMBER },
	{ "scale", CELL_REAL },
	{ "offset", CELL_REAL },
	{ "unit" },
	{ "decimals", CELL_NUMBER },
	{ "nominal", CELL_REAL },
	{ "low_low", CELL_REAL },
	{ "low", CELL_REAL },
	{ "high", CELL_REAL },
	{ "high_high", CELL_REAL },
	{ "deadband", CELL_REAL },
	{ "rate_limit", CELL_REAL },
	MS("frozen_ms"),
	{ "range_min", CELL_REAL },
	{ "range_max", CELL_REAL },
	{ "rollover", CELL_REAL },
	{ "counting" },
	{ "record_on" },
	MS("record_before_ms"),
	MS("record_after_ms"),
};

DEFINE_REPORT_LAYOUT(points,
		     "tag,card,line,contact,debounce_ms,states,priority,mode,group,description")

static struct cell real_if(bool applies, double real)
{
	return cell_real(applies ? real : NAN);
}

static struct cell name_if(bool applies, const struct names *names, int number)
{
	return cell_text(applies ? names_get(names, number) : NULL);
}

static int add_point(struct report *report, const struct point *point)
{
	const char *states[POINT_VALUES_MAX + 1] = {};
	const char *feedback = point->cells[COLUMN_FEEDBACK];
	bool wired = point_is_wired(point), numeric = point_is_numeric(point);
	bool polled = point->source == POINT_POLLED;
	bool triggers = point->record_on != ALARM_ON_NONE;
	bool in_words = polled && !register_is_bit(&point->reg);
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(point->tag),
		cell_text(point->description),
		cell_text(point->card),
		cell_text(point->line),
		cell_text(numeric	  ? NULL :
			  point->inverted ? "NC" :
					    "NO"),
		cell_if(wired, point->debounce_ns / NS_PER_US),
		{ .present = !numeric, .words = states },
		cell_text(point->bits == 1 ? point->states[0] : NULL),
		cell_text(point->bits == 1 ? point->states[1] : NULL),
		cell_text(names_get(&priority_names, point->priority)),
		cell_text(names_get(&priority_names, point->normal_priority)),
		cell_text(names_get(&alarm_on_names, point->alarm_on)),
		cell_text(names_get(&mode_names, point->mode)),
		cell_text(point->group),
		cell_text(names_get(&role_names, point->role)),
		cell_text(point->colour),
		cell_if(wired, point->unstable_ns / NS_PER_US),
		cell_if(point->chatter_limit, point->chatter_limit),
		cell_if(wired, point->log_glitches),
		cell_if(point->bits > 1, point->travel_ns / NS_PER_US),
		cell_number(point->on_delay_ns / NS_PER_US),
		cell_text(point->cells[COLUMN_ALARM_STATES]),
		cell_text(point->cells[COLUMN_SUPPRESS_WHEN]),
		cell_text(names_get(&output_names, point->output)),
		cell_if(point->output == OUTPUT_PULSED, point->pulse_ns / NS_PER_US),
		cell_text(feedback),
		cell_if(feedback, point->feedback_ns / NS_PER_US),
		cell_number(point->uncommanded_alarm),
		cell_text(names_get(&point_type_names, point->type)),
		cell_text(point->role == ROLE_BREAKER ? point->cells[COLUMN_CURRENT] : NULL),
		cell_text(polled ? point->cells[COLUMN_SIGNAL] : NULL),
		cell_text(point->formula ? point->cells[COLUMN_FORMULA] : NULL),
		cell_text(polled ? point->cells[COLUMN_REGISTER] : NULL),
		name_if(in_words, &register_format_names, point->reg.format),
		name_if(in_words && register_words(&point->reg) > 1, &word_order_names,
			point->reg.word_order),
		cell_text(in_words ? point->cells[COLUMN_BITS] : NULL),
		cell_if(in_words && point->reg.has_sign_bit, point->reg.sign_bit),
		real_if(polled && numeric, point->reg.scale),
		real_if(polled && numeric, point->reg.offset),
		cell_text(numeric ? point->unit : NULL),
		cell_if(numeric && point->decimals >= 0, point->decimals),
		real_if(numeric, point->nominal),
		real_if(numeric, point->low_low),
		real_if(numeric, point->low),
		real_if(numeric, point->high),
		real_if(numeric, point->high_high),
		real_if(numeric, point->deadband),
		real_if(numeric, point->rate_limit),
		cell_if(numeric && point->frozen_ns, point->frozen_ns / NS_PER_US),
		real_if(numeric, point->range_min),
		real_if(numeric, point->range_max),
		real_if(numeric, point->rollover),
		name_if(point->type == POINT_COUNTER, &counting_names, point->counting),
		name_if(triggers, &alarm_on_names, point->record_on),
		cell_if(triggers, point->record_before_ns / NS_PER_US),
		cell_if(triggers, point->record_after_ns / NS_PER_US),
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
