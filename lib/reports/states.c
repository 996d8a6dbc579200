// SPDX-License-Identifier: GPL-2.0-or-later
/* Each point's state at one instant, and since when. */
#include "formats/event-table.h"
#include "reports/doubts.h"

/* In the order of add_state(). */
static const struct table_column columns[] = {
	{ "tag" },
	{ "description" },
	{ "card" },
	{ "line" },
	{ "value", CELL_NUMBER },
	{ "state" },
	{ "off_normal", CELL_BOOL },
	{ "since", CELL_TIME },
	{ "duration_ns", CELL_DURATION },
	{ "quality", CELL_WORDS },
	{ "remark" },
	{ "priority" },
	{ "group" },
};

DEFINE_REPORT_LAYOUT(states, "tag,state,off_normal,since,duration_ns,quality,remark,description")

static const char *remark_on(const struct point *point, const struct point_state *state)
{
	if (point->mode == MODE_DISABLED)
		return "disabled";
	if (state->value < 0)
		return "not known";
	if (state->unsettled)
		return "unsettled";
	return state->first_reading ? "as first read" : NULL;
}

static int add_state(struct report *report, const struct point *point,
		     const struct point_state *state)
{
	bool known = state->value >= 0, abnormal = known && point_is_abnormal(point, state->value);
	const char *qualities[REPORT_WORDS_MAX];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(point->tag),
		cell_text(point->description),
		cell_text(point->card),
		cell_text(point->line),
		cell_if(known, state->value),
		{ known, abnormal ? priority_style(point->priority) : STYLE_PLAIN,
		  .text = known ? point->states[state->value] : NULL },
		cell_if(known, abnormal),
		cell_if(known, state->since_ns),
		cell_if(known, time_plus(report->until_ns, -state->since_ns)),
		cell_quality(state->quality, qualities),
		cell_text(remark_on(point, state)),
		cell_text(names_get(&priority_names, point->priority)),
		cell_text(point->group),
	};

	return report_row(report, cells);
}

int states_report_write(struct report *report)
{
	const struct report_request *request = report->request;
	int64_t at_ns = MIN(request->at_ns, request->selection.until_ns);
	_cleanup_free_ struct point_present *present = NULL;
	_cleanup_free_ struct point_state *states = NULL;
	int r = report_settle_period(report, 0);

	if (at_ns != NS_NEVER)
		report->until_ns = at_ns;
	report->since_ns = report->until_ns;
	r = r ?: logbook_get_states(report->book, &report->points, at_ns, &states);
	r = r ?: logbook_get_present(report->book, &report->points, &present);
	r = r ?: report_begin_table(report);

	for (size_t i = 0; r == 0 && i < report->points.count; i++) {
		/* Only the recorder knows that a value has gone invalid without changing. */
		if (at_ns == NS_NEVER && present[i].known)
			states[i].quality = present[i].quality;
		if (!point_is_numeric(report->points.points[i]) &&
		    report_selects_point(report, report->points.points[i]) &&
		    states[i].since_ns >= request->selection.since_ns)
			r = add_state(report, report->points.points[i], &states[i]);
	}
	if (r == 0 && !table_rows(report->table))
		report_say(report, "No points.");
	return r ?: doubts_tell(report);
}
