// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The operator's sheet: a row an hour and a column a point.
 *
 * Programs and workbooks get one table. People get one a day, and a further one for the points that
 * do not fit across the page.
 */
#include "formats/cell.h"
#include "reports/gauges.h"

#define TERMINAL_WIDTH 120
#define VALUE_WIDTH 8
#define FRAME_WIDTH ((size_t)24) /* of the hour and a short remark */
#define HEADING_LINES 4
#define TAGS_IN_REMARK 3

/* The points stand between the first two and the last two. */
static const struct table_column frame[] = {
	{ "date" },
	{ "hour" },
	{ "time", CELL_SECOND },
	{ "remark" },
};

static const struct table_column legend_columns[] = {
	{ "tag" },
	{ "shows" },
	{ "unit" },
	{ "description" },
};

static const struct table_layout legend = { legend_columns, ARRAY_SIZE(legend_columns) };

struct sheet {
	struct gauges gauges;
	bool by_day; /* in tables of one day and some points */
	char **names; /* of the points' columns */
	struct table_column *columns;
	struct table_layout layout;
	struct cell *cells;
	size_t first, end; /* the points of the present table */
	struct pack remark;
};

static void sheet_done(struct sheet *sheet)
{
	if (sheet->gauges.report)
		report_end_table(sheet->gauges.report);
	for (size_t i = 0; sheet->names && i < sheet->gauges.count; i++)
		free(sheet->names[i]);
	free(sheet->names);
	free(sheet->columns);
	free(sheet->cells);
	pack_done(&sheet->remark);
	gauges_done(&sheet->gauges);
}

/* No tag starts with the recorder's prefix, so that keeps a point apart from the sheet's own. */
static char *name_column(const struct gauge *gauge, bool with_unit)
{
	const char *prefix = "";
	char *name;

	for (size_t i = 0; i < ARRAY_SIZE(frame); i++)
		if (streq(gauge->tag, frame[i].name))
			prefix = RECORDER_TAG_PREFIX;
	with_unit = with_unit && *gauge->unit;
	if (asprintf(&name, "%s%s%s%s%s", prefix, gauge->tag, with_unit ? " (" : "",
		     with_unit ? gauge->unit : "", with_unit ? ")" : "") < 0)
		return NULL;
	text_make_printable(name);
	return name;
}

static int prepare(struct sheet *sheet)
{
	const struct report *report = sheet->gauges.report;
	size_t count = sheet->gauges.count;

	sheet->by_day = !report->flat && report->request->options.format != TABLE_XLSX;
	sheet->names = calloc(count + 1, sizeof(*sheet->names));
	sheet->columns = calloc(count + ARRAY_SIZE(frame), sizeof(*sheet->columns));
	sheet->cells = calloc(count + ARRAY_SIZE(frame), sizeof(*sheet->cells));
	if (!sheet->names || !sheet->columns || !sheet->cells)
		return logbook_out_of_memory(report->book);
	for (size_t i = 0; i < count; i++) {
		sheet->names[i] = name_column(&sheet->gauges.items[i], sheet->by_day);
		if (!sheet->names[i])
			return logbook_out_of_memory(report->book);
	}
	return 0;
}

/* In a table of one day, the heading has the date. */
static void lay_out(struct sheet *sheet, size_t first, size_t end)
{
	struct table_column *column = sheet->columns;

	if (!sheet->by_day)
		*column++ = frame[0];
	*column++ = frame[1];
	for (size_t i = first; i < end; i++)
		*column++ = (struct table_column){ sheet->names[i], CELL_REAL, .verbatim = true };
	if (!sheet->by_day)
		*column++ = frame[2];
	*column++ = frame[3];
	sheet->layout = (struct table_layout){ sheet->columns, column - sheet->columns };
	sheet->first = first;
	sheet->end = end;
}

/* As "partial: IA IB", or for many "partial: 12 points". */
static void put_remark(struct sheet *sheet, const struct slots *hours, size_t hour,
		       enum remark remark)
{
	const char *tags[TAGS_IN_REMARK];
	char many[32];
	size_t count = 0;

	for (size_t i = sheet->first; i < sheet->end; i++)
		if (gauges_remarks(&sheet->gauges, i, hours, hour) & remark &&
		    count++ < TAGS_IN_REMARK)
			tags[count - 1] = sheet->gauges.tags[i];
	cell_put(&sheet->remark, sheet->remark.size ? "; " : "");
	cell_put(&sheet->remark, remark_word(remark));
	if (count == sheet->end - sheet->first)
		return;
	snprintf(many, sizeof(many), ": %zu points", count);
	cell_put(&sheet->remark, count > TAGS_IN_REMARK ? many : ":");
	for (size_t i = 0; count <= TAGS_IN_REMARK && i < count; i++) {
		cell_put(&sheet->remark, " ");
		cell_put(&sheet->remark, tags[i]);
	}
}

static bool clocks_went_back(const struct slots *hours, size_t hour, bool utc)
{
	char name[TIME_TEXT_SIZE], before[TIME_TEXT_SIZE];

	return hour && strncmp(calendar_name(CALENDAR_HOUR, hours->edges_ns[hour], utc, name),
			       calendar_name(CALENDAR_HOUR, hours->edges_ns[hour - 1], utc, before),
			       strlen("02")) <= 0;
}

static int add_hour(struct sheet *sheet, const struct slots *hours, size_t hour)
{
	struct report *report = sheet->gauges.report;
	char date[TIME_TEXT_SIZE], clock[TIME_TEXT_SIZE];
	int64_t start_ns = hours->edges_ns[hour];
	bool utc = report->request->options.utc;
	struct cell *cell = sheet->cells;
	unsigned int remarks = 0;

	if (!sheet->by_day)
		*cell++ = cell_text(calendar_name(CALENDAR_DAY, start_ns, utc, date));
	*cell++ = cell_text(calendar_name(CALENDAR_HOUR, start_ns, utc, clock));
	for (size_t i = sheet->first; i < sheet->end; i++, cell++) {
		const struct period *period = gauges_at(&sheet->gauges, i, hour);
		const struct gauge *gauge = &sheet->gauges.items[i];
		unsigned int own = gauges_remarks(&sheet->gauges, i, hours, hour);

		*cell = gauge->by_last ? cell_sample(gauge, period, &period->last) :
					 cell_mean(gauge, period);
		cell->style = own ? STYLE_WARNING : STYLE_PLAIN;
		remarks |= own;
	}
	if (!sheet->by_day)
		*cell++ = cell_number(start_ns);

	sheet->remark.size = 0;
	cell_put(&sheet->remark, clocks_went_back(hours, hour, utc) ? "clocks went back" : "");
	for (unsigned int remark = 1; remark <= remarks; remark <<= 1)
		if (remarks & remark)
			put_remark(sheet, hours, hour, remark);
	pack_bytes(&sheet->remark, "", 1);
	if (sheet->remark.failed)
		return logbook_out_of_memory(report->book);
	*cell = cell_text((const char *)sheet->remark.data);
	report->remarks |= remarks;
	return report_row(report, sheet->cells);
}

static int add_hours(struct sheet *sheet, const struct slots *hours)
{
	int r = 0;

	for (size_t hour = 0; r == 0 && hour < hours->count; hour++)
		r = add_hour(sheet, hours, hour);
	return r;
}

/* Returns the end of the points from @first on that fit across the page; at least one does. */
static size_t fit_across(const struct sheet *sheet, size_t first)
{
	const struct table_options *options = &sheet->gauges.report->request->options;
	size_t room = options->format == TABLE_PAGED ? options->page_width ?: PAGE_WIDTH_USUAL :
						       TERMINAL_WIDTH;
	size_t used = FRAME_WIDTH, end;

	for (end = first; end < sheet->gauges.count; end++) {
		used += MAX(cell_width(sheet->names[end]), VALUE_WIDTH) + strlen("  ");
		if (used > room && end > first)
			break;
	}
	return end;
}

static int add_day(struct sheet *sheet, const struct slots *hours)
{
	struct report *report = sheet->gauges.report;
	char date[TIME_TEXT_SIZE], heading[2 * TIME_TEXT_SIZE];
	int r = gauges_read(&sheet->gauges, hours);

	if (r < 0 || !sheet->by_day)
		return r < 0 ? r : add_hours(sheet, hours);
	calendar_name(CALENDAR_DAY, hours->edges_ns[0], report->request->options.utc, date);
	for (size_t first = 0; r >= 0 && first < sheet->gauges.count; first = sheet->end) {
		snprintf(heading, sizeof(heading), "%s%s", date, first ? ", continued" : "");
		report_end_table(report);
		lay_out(sheet, first, fit_across(sheet, first));
		r = report_check_row(report, document_keep_together(report->document,
								    HEADING_LINES + hours->count));
		report_section(report, heading, &sheet->layout);
		r = r ?: add_hours(sheet, hours);
	}
	return r;
}

static int add_month(struct sheet *sheet, const struct slots *days)
{
	const struct report *report = sheet->gauges.report;
	struct slots hours = { CALENDAR_HOUR, { 0, days->edges_ns[0] }, 1 };
	int r = days_were_named(report) ? 1 : gauges_read(&sheet->gauges, days);

	if (r <= 0)
		return r;
	for (size_t day = 0; r >= 0 && day < days->count && slots_advance(&hours, report); day++)
		r = add_day(sheet, &hours);
	return MIN(r, 0);
}

static int add_legend(const struct gauges *gauges)
{
	struct report *report = gauges->report;
	int r = 0;

	report_section(report, "Points", &legend);
	for (size_t i = 0; r == 0 && i < gauges->count; i++) {
		const struct gauge *gauge = &gauges->items[i];
		const struct cell cells[ARRAY_SIZE(legend_columns)] = {
			cell_text(gauge->tag),
			cell_text(gauge->by_last ? "last" : "mean"),
			cell_text(gauge->unit),
			cell_text(gauge->description),
		};

		r = report_row(report, cells);
	}
	return r;
}

/* A row is a whole hour. */
static void widen_period(struct report *report)
{
	bool utc = report->request->options.utc;

	if (report->since_ns == report->until_ns)
		return;
	report->since_ns = calendar_start(CALENDAR_HOUR, report->since_ns, utc);
	report->until_ns = calendar_next(CALENDAR_HOUR, report->until_ns - 1, utc);
}

int daily_report_write(struct report *report)
{
	_cleanup_(sheet_done) struct sheet sheet = {};
	struct slots days = { CALENDAR_DAY };
	int r = gauges_choose(&sheet.gauges, report, GAUGES_ANALOG | GAUGES_COUNTERS);

	r = r ?: prepare(&sheet);
	if (r < 0)
		return r;
	widen_period(report);
	lay_out(&sheet, 0, sheet.gauges.count);
	r = report_begin_with(report, sheet.by_day ? NULL : &sheet.layout);
	while (r == 0 && sheet.gauges.count && slots_advance(&days, report))
		r = add_month(&sheet, &days);
	if (r < 0)
		return r;
	gauges_tell_if_none(&sheet.gauges, "analog points or counters");
	if (sheet.gauges.count && !report->table)
		report_say(report, "No readings.");
	if (sheet.gauges.count && !report->flat)
		r = add_legend(&sheet.gauges);
	return r ?: days_conclude(report);
}
