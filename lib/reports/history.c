// SPDX-License-Identifier: GPL-2.0-or-later
/* The periods of the history as they are stored, point by point. */
#include "reports/gauges.h"

/* In the order of add_period(). */
static const struct table_column columns[] = {
	{ "start", CELL_SECOND },    { "end", CELL_SECOND },   { "tag" },
	{ "mean", CELL_REAL },	     { "last", CELL_REAL },    { "min", CELL_REAL },
	{ "min_time", CELL_SECOND }, { "max", CELL_REAL },     { "max_time", CELL_SECOND },
	{ "increase", CELL_REAL },   { "count", CELL_NUMBER }, { "unit" },
	{ "quality", CELL_WORDS },   { "remark", CELL_WORDS }, { "description" },
};

DEFINE_REPORT_LAYOUT(history, "start,tag,mean,last,min,max,unit,remark")

struct listing {
	const struct gauges *gauges;
	size_t tag; /* of the row before */
	int64_t end_ns;
};

static int add_period(void *context, size_t tag, size_t bucket _unused_,
		      const struct period *period)
{
	struct listing *listing = context;
	const struct gauge *gauge = &listing->gauges->items[tag];
	struct report *report = listing->gauges->report;
	bool after_gap = tag == listing->tag && period->start_ns > listing->end_ns;
	const char *qualities[REPORT_WORDS_MAX], *words[REPORT_WORDS_MAX];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_number(period->start_ns),
		cell_number(period->end_ns),
		cell_text(gauge->tag),
		cell_mean(gauge, period),
		cell_sample(gauge, period, &period->last),
		cell_sample(gauge, period, &period->min),
		cell_number(period->min.time_ns),
		cell_sample(gauge, period, &period->max),
		cell_number(period->max.time_ns),
		cell_increase(gauge, period),
		cell_number((int64_t)period->count),
		cell_text(gauge->unit),
		cell_quality(period->quality, qualities),
		cell_remarks(report, period_remarks(period) | (after_gap ? REMARK_AFTER_GAP : 0),
			     words),
		cell_text(gauge->description),
	};

	listing->tag = tag;
	listing->end_ns = period->end_ns;
	return report_row(report, cells);
}

int history_report_write(struct report *report)
{
	_cleanup_(gauges_done) struct gauges gauges = {};
	struct listing listing = { &gauges, SIZE_MAX };
	int r = gauges_choose(&gauges, report, GAUGES_ANALOG | GAUGES_COUNTERS | GAUGES_REMOVED);
	const struct history_query query = {
		.tags = gauges.tags,
		.tag_count = gauges.count,
		.since_ns = report->since_ns,
		.until_ns = report->until_ns,
	};

	r = r ?: report_begin_table(report);
	if (r == 0 && gauges.count)
		r = logbook_read_history(report->book, &query, add_period, &listing);
	if (r < 0)
		return r;
	gauges_tell_if_none(&gauges, "analog points or counters");
	if (gauges.count && !table_rows(report->table))
		report_say(report, "No readings.");
	return days_conclude(report);
}
