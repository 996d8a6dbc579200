// SPDX-License-Identifier: GPL-2.0-or-later
/* What each counter counted in each day, and in each month. */
#include "reports/gauges.h"

/* In the order of add_total(). */
static const struct table_column columns[] = {
	{ "date" },
	{ "tag" },
	{ "total", CELL_REAL },
	{ "unit" },
	{ "remark", CELL_WORDS },
	{ "resets", CELL_NUMBER },
	{ "section" },
	{ "description" },
};

#define FOR_PEOPLE "date,tag,total,unit,remark,description"

DEFINE_REPORT_LAYOUT(energy, FOR_PEOPLE)

struct meter {
	bool read_day_before;
	struct period month;
	unsigned int month_remarks;
};

struct ledger {
	struct gauges gauges;
	struct meter *meters; /* by gauge */
};

static void ledger_done(struct ledger *ledger)
{
	gauges_done(&ledger->gauges);
	free(ledger->meters);
}

static int add_total(struct report *report, const struct gauge *gauge, enum calendar_unit unit,
		     int64_t start_ns, const struct period *period, unsigned int remarks)
{
	const char *words[REPORT_WORDS_MAX];
	char date[TIME_TEXT_SIZE];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(calendar_name(unit, start_ns, report->request->options.utc, date)),
		cell_text(gauge->tag),
		cell_increase(gauge, period),
		cell_text(gauge->unit),
		cell_remarks(report, period->count ? remarks : 0, words),
		cell_if(period->count, (int64_t)period->resets),
		cell_text(unit == CALENDAR_DAY ? "day" : "month"),
		cell_text(gauge->description),
	};

	return report_row(report, cells);
}

static int was_read_before(const struct gauges *gauges, size_t index, int64_t ns)
{
	const struct history_query query = { .tags = &gauges->tags[index], .tag_count = 1 };
	int64_t first_ns, last_ns;
	int r = logbook_find_history_ends(gauges->report->book, &query, &first_ns, &last_ns);

	return r > 0 ? first_ns < ns : r;
}

static int add_day(struct ledger *ledger, size_t index, const struct slots *days, size_t day)
{
	const struct gauges *gauges = &ledger->gauges;
	const struct gauge *gauge = &gauges->items[index];
	unsigned int remarks = gauges_remarks(gauges, index, days, day);
	struct period period = *gauges_at(gauges, index, day);
	struct meter *meter = &ledger->meters[index];
	bool resumes = gauge->running && period.count && !meter->read_day_before;
	int r = resumes ? was_read_before(gauges, index, period.start_ns) : 0;

	if (r < 0)
		return r;
	meter->read_day_before = period.count;
	/* What is carried from one of its days to another is still the month's own. */
	meter->month_remarks |= remarks | (period.flags & PERIOD_COUNTED ? 0 : REMARK_PARTIAL) |
				(r && !meter->month.count ? REMARK_CARRIED : 0);
	period_merge(&meter->month, &period);
	return add_total(gauges->report, gauge, CALENDAR_DAY, days->edges_ns[day], &period,
			 remarks | (r ? REMARK_CARRIED : 0));
}

static int add_sums(struct ledger *ledger, const struct slots *days)
{
	struct report *report = ledger->gauges.report;
	const struct slots month = { CALENDAR_MONTH,
				     { days->edges_ns[0], days->edges_ns[days->count] },
				     1 };
	unsigned int cut = slot_is_cut(&month, 0, report) ? REMARK_PARTIAL : 0;
	int r = 0;

	for (size_t i = 0; r == 0 && i < ledger->gauges.count; i++) {
		struct meter *meter = &ledger->meters[i];

		r = add_total(report, &ledger->gauges.items[i], CALENDAR_MONTH, days->edges_ns[0],
			      &meter->month, meter->month_remarks | cut);
		*meter = (struct meter){ meter->read_day_before };
	}
	return r;
}

static int add_month(struct ledger *ledger, const struct slots *days)
{
	struct report *report = ledger->gauges.report;
	char month[TIME_TEXT_SIZE], heading[2 * TIME_TEXT_SIZE];
	int r = gauges_read(&ledger->gauges, days);

	if (r == 0 && !days_were_named(report)) {
		memset(ledger->meters, 0, ledger->gauges.count * sizeof(*ledger->meters));
		return 0;
	}
	calendar_name(CALENDAR_MONTH, days->edges_ns[0], report->request->options.utc, month);
	snprintf(heading, sizeof(heading), "Days of %s", month);
	REPORT_SECTION(report, heading, FOR_PEOPLE);
	for (size_t day = 0; day < days->count; day++)
		for (size_t i = 0; r >= 0 && i < ledger->gauges.count; i++)
			r = add_day(ledger, i, days, day);
	if (r < 0)
		return r;
	snprintf(heading, sizeof(heading), "Sums of %s", month);
	REPORT_SECTION(report, heading, FOR_PEOPLE);
	return add_sums(ledger, days);
}

static int look_back(struct ledger *ledger)
{
	const struct report *report = ledger->gauges.report;
	struct slots before = { CALENDAR_DAY, { 0, report->since_ns }, 1 };
	int r;

	ledger->meters = calloc(ledger->gauges.count + 1, sizeof(*ledger->meters));
	if (!ledger->meters)
		return logbook_out_of_memory(report->book);
	before.edges_ns[0] = calendar_start(CALENDAR_DAY, time_plus(report->since_ns, -1),
					    report->request->options.utc);
	r = gauges_read(&ledger->gauges, &before);
	for (size_t i = 0; r > 0 && i < ledger->gauges.count; i++)
		ledger->meters[i].read_day_before = gauges_at(&ledger->gauges, i, 0)->count;
	return MIN(r, 0);
}

int energy_report_write(struct report *report)
{
	_cleanup_(ledger_done) struct ledger ledger = {};
	struct slots days = { CALENDAR_DAY };
	int r = gauges_choose(&ledger.gauges, report, GAUGES_COUNTERS);

	r = r ?: look_back(&ledger) ?: report_begin(report);
	while (r == 0 && ledger.gauges.count && slots_advance(&days, report))
		r = add_month(&ledger, &days);
	if (r < 0)
		return r;
	gauges_tell_if_none(&ledger.gauges, "counters");
	if (ledger.gauges.count && !report->table)
		report_say(report, "No readings.");
	return days_conclude(report);
}
