// SPDX-License-Identifier: GPL-2.0-or-later
/* The greatest and the least reading of each day, and when they were. */
#include "reports/gauges.h"

/* In the order of add_day(). */
static const struct table_column columns[] = {
	{ "date" },	      { "tag" },
	{ "max", CELL_REAL }, { "max_time", CELL_SECOND },
	{ "min", CELL_REAL }, { "min_time", CELL_SECOND },
	{ "unit" },	      { "remark", CELL_WORDS },
	{ "description" },
};

DEFINE_REPORT_LAYOUT(extremes, "date,tag,max,max_time,min,min_time,unit,remark")

static int add_day(const struct gauges *gauges, size_t index, const struct slots *days, size_t day)
{
	const struct period *period = gauges_at(gauges, index, day);
	const struct gauge *gauge = &gauges->items[index];
	struct report *report = gauges->report;
	bool live = period->count && period->flags & PERIOD_LIVE;
	bool dead = period->count && (!live || period->min.value < period->live_min.value);
	const char *words[REPORT_WORDS_MAX];
	char date[TIME_TEXT_SIZE];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(calendar_name(CALENDAR_DAY, days->edges_ns[day],
					report->request->options.utc, date)),
		cell_text(gauge->tag),
		cell_sample(gauge, period, &period->max),
		cell_if(period->count, period->max.time_ns),
		live ? cell_sample(gauge, period, &period->live_min) : (struct cell){},
		cell_if(live, period->live_min.time_ns),
		cell_text(gauge->unit),
		cell_remarks(report,
			     gauges_remarks(gauges, index, days, day) | (dead ? REMARK_DEAD : 0),
			     words),
		cell_text(gauge->description),
	};

	return report_row(report, cells);
}

static int add_month(struct gauges *gauges, const struct slots *days)
{
	int r = gauges_read(gauges, days);

	if (r == 0 && !days_were_named(gauges->report))
		return 0;
	for (size_t day = 0; day < days->count; day++)
		for (size_t i = 0; r >= 0 && i < gauges->count; i++)
			r = add_day(gauges, i, days, day);
	return MIN(r, 0);
}

int extremes_report_write(struct report *report)
{
	_cleanup_(gauges_done) struct gauges gauges = {};
	struct slots days = { CALENDAR_DAY };
	int r = gauges_choose(&gauges, report, GAUGES_ANALOG | GAUGES_REMOVED);

	r = r ?: report_begin_table(report);
	while (r == 0 && slots_advance(&days, report))
		r = add_month(&gauges, &days);
	if (r < 0)
		return r;
	gauges_tell_if_none(&gauges, "analog points");
	if (gauges.count && !table_rows(report->table))
		report_say(report, "No readings.");
	return days_conclude(report);
}
