// SPDX-License-Identifier: GPL-2.0-or-later
/* Each time that a breaker was open in the period: since when, until when, and why. */
#include "reports/operations.h"

/* In the order of add_outage(). */
static const struct table_column columns[] = {
	{ "tag" },
	{ "opened", CELL_TIME },
	{ "closed", CELL_TIME },
	{ "duration_ns", CELL_DURATION },
	{ "current", CELL_REAL },
	{ "unit" },
	{ "cause" },
	{ "state" },
	{ "remark", CELL_WORDS },
	{ "description" },
};

DEFINE_REPORT_LAYOUT(outages, "tag,opened,closed,state,duration_ns,current,unit,cause,remark")

/* Within one boot, a step of the clock does not count. */
static int64_t duration_ns(const struct operation *opening, const struct operation *closing)
{
	if (opening->place.boot == closing->place.boot)
		return closing->mono_ns - opening->mono_ns;
	return time_plus(closing->time_ns, -opening->time_ns);
}

static int add_outage(struct report *report, const struct point *point,
		      const struct operation *opening, const struct operation *closing)
{
	const char *words[REPORT_WORDS_MAX];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(point->tag),
		cell_number(opening->time_ns),
		cell_if(closing, closing ? closing->time_ns : 0),
		cell_if(closing, closing ? duration_ns(opening, closing) : 0),
		cell_real(opening->current),
		cell_text(opening->unit),
		cell_text(names_get(&operation_cause_names, opening->cause)),
		{ true, closing ? STYLE_PLAIN : STYLE_URGENT, .text = closing ? "closed" : "open" },
		cell_remarks(report, opening->remarks | (closing ? closing->remarks : 0), words),
		cell_text(point->description),
	};

	return report_row(report, cells);
}

static int follow_opening(void *context, size_t index, const struct operation *operation)
{
	const struct breakers *breakers = context;
	struct operation closing;
	int r;

	if (!operation->opens)
		return 0;
	r = breakers_find_closing(breakers, index, operation, &closing);
	if (r < 0 || (r && closing.time_ns < breakers->report->since_ns))
		return MIN(r, 0);
	return add_outage(breakers->report, breakers->items[index].point, operation,
			  r ? &closing : NULL);
}

/* Those that began before the period, and those that were under way as it began. */
static int add_standing(struct breakers *breakers)
{
	int r = 0;

	for (size_t i = 0; r == 0 && i < breakers->count; i++) {
		const struct breaker *breaker = &breakers->items[i];
		struct operation opening;

		if (breaker->state == BREAKER_OPEN && breaker->operated) {
			r = follow_opening(breakers, i, &breaker->latest);
		} else if (breaker->state != BREAKER_OPEN && breaker->moving) {
			r = breakers_find_arrival(breakers, i, &opening);
			r = r > 0 ? follow_opening(breakers, i, &opening) : r;
		}
	}
	return r;
}

/* An opening that the log does not have makes no row, but the breaker is open all the same. */
static int tell_found_open(const struct breakers *breakers)
{
	struct report *report = breakers->report;
	_cleanup_free_ struct point_state *states = NULL;
	int r = 0;

	for (size_t i = 0; r == 0 && i < breakers->count; i++) {
		const struct breaker *breaker = &breakers->items[i];
		const struct point *point = breaker->point;
		enum breaker_state state = breaker->state;

		if (breaker->operated)
			continue;
		if (!state && !states)
			r = logbook_get_states(report->book, &report->points, report->until_ns - 1,
					       &states);
		if (!state && r == 0)
			state = breaker_state_of(
				point,
				states[point_list_position(&report->points, point->tag)].value);
		if (state == BREAKER_OPEN)
			report_warn(report, "%s is open, and the log does not have its opening.",
				    point->tag);
	}
	return r;
}

/* Else a blank column would look like a fault of the meters. */
static void tell_without_currents(struct report *report, const struct breakers *breakers)
{
	uint16_t positions[BREAKER_CURRENTS_MAX];
	const char *first = NULL;
	bool measured = false;
	size_t count = 0;

	for (size_t i = 0; i < report->points.count; i++)
		measured |= report->points.points[i]->role == ROLE_CURRENT;
	for (size_t i = 0; measured && i < breakers->count; i++) {
		const struct point *point = breakers->items[i].point;

		if (!point_list_currents(&report->points, point, positions, NULL) && !count++)
			first = point->tag;
	}
	if (first && table_rows(report->table))
		report_say(report,
			   "The point list gives no current for %s%s; name it in the column "
			   "\"current\".",
			   first, count > 1 ? " and other breakers" : "");
}

int outages_report_write(struct report *report)
{
	_cleanup_(breakers_done) struct breakers breakers = {};
	int64_t first_ns, last_ns;
	int r = days_settle_by_log(report, &first_ns, &last_ns);

	r = r ?: breakers_choose(&breakers, report);
	r = r ?: breakers_rewind(&breakers, report->since_ns);
	r = r ?: report_begin_table(report);
	r = r ?: add_standing(&breakers);
	r = r	  ?:
		    breakers_follow(&breakers, report->since_ns, report->until_ns, follow_opening,
				    &breakers);
	if (r < 0)
		return r;
	breakers_tell_if_none(&breakers);
	if (breakers.count && !table_rows(report->table))
		report_say(report, "No outages.");
	tell_without_currents(report, &breakers);
	return tell_found_open(&breakers) ?: days_conclude(report);
}
