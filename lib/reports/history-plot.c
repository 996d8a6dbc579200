// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The history as a plot in SVG. Points of one unit share a panel. Each is a line of steps, one a
 * period, in a band from its least reading to its greatest; where there are no data there is
 * nothing.
 */
#include "reports/doubts.h"
#include "reports/gauges.h"
#include "reports/svg.h"

#define PLOTTED_MAX 64
#define PLOT_X 100
#define PLOT_WIDTH 900 /* and as many buckets, so that the file does not grow with the period */
#define LEGEND_X (PLOT_X + PLOT_WIDTH + MARGIN)
#define LEGEND_WIDTH 290
#define WIDTH (LEGEND_X + LEGEND_WIDTH + MARGIN)
#define HEAD_HEIGHT 96
#define PANEL_HEIGHT 200
#define PANEL_PITCH (PANEL_HEIGHT + 66)
#define TIME_TICKS_MAX 12
#define VALUE_STEPS 5
#define DOUBTS_DRAWN 10

/* They can be told apart without seeing red and green. */
static const char *const colours[] = { "#0072b2", "#d55e00", "#009e73",
				       "#cc79a7", "#e69f00", "#000000" };

struct panel {
	size_t gauges[ARRAY_SIZE(colours)];
	size_t count;
	int top;
	double low, high, step;
};

struct plot {
	struct gauges gauges;
	FILE *svg;
	int64_t since_ns, until_ns;
	struct period *buckets; /* PLOT_WIDTH for each gauge */
	struct panel panels[PLOTTED_MAX];
	size_t panel_count;
	int doubts, y;
};

static void plot_done(struct plot *plot)
{
	gauges_done(&plot->gauges);
	free(plot->buckets);
}

static int keep_bucket(void *context, size_t tag, size_t bucket, const struct period *period)
{
	struct plot *plot = context;

	plot->buckets[tag * PLOT_WIDTH + bucket] = *period;
	return 0;
}

static int read_buckets(struct plot *plot)
{
	const struct report *report = plot->gauges.report;
	int64_t width_ns = plot->until_ns / PLOT_WIDTH - plot->since_ns / PLOT_WIDTH + 1;
	int64_t edges_ns[PLOT_WIDTH + 1] = { plot->since_ns };
	struct history_query query = {
		.tags = plot->gauges.tags,
		.tag_count = plot->gauges.count,
		.edges_ns = edges_ns,
		.edge_count = 1,
	};

	for (; query.edge_count <= PLOT_WIDTH && edges_ns[query.edge_count - 1] < plot->until_ns;
	     query.edge_count++)
		edges_ns[query.edge_count] =
			MIN(time_plus(edges_ns[query.edge_count - 1], width_ns), plot->until_ns);
	plot->buckets = calloc(plot->gauges.count * PLOT_WIDTH, sizeof(*plot->buckets));
	if (!plot->buckets)
		return logbook_out_of_memory(report->book);
	return logbook_read_history(report->book, &query, keep_bucket, plot);
}

/* An end that was not asked for is where the data end, so that a short history fills the width. */
static int choose_span(struct plot *plot)
{
	const struct report *report = plot->gauges.report;
	const struct selection *selection = &report->request->selection;
	const struct history_query query = { .tags = plot->gauges.tags,
					     .tag_count = plot->gauges.count };
	int64_t first_ns, last_ns;
	int r = logbook_find_history_ends(report->book, &query, &first_ns, &last_ns);

	plot->since_ns = report->since_ns;
	plot->until_ns = report->until_ns;
	if (r > 0 && selection->since_ns == INT64_MIN && first_ns < plot->until_ns)
		plot->since_ns = first_ns;
	if (r > 0 && selection->until_ns == INT64_MAX && last_ns > plot->since_ns)
		plot->until_ns = last_ns;
	plot->until_ns = MAX(plot->until_ns, time_plus(plot->since_ns, NS_PER_MINUTE));
	return MIN(r, 0);
}

static bool may_share(const struct gauge *a, const struct gauge *b)
{
	return *a->unit && streq(a->unit, b->unit) && a->counter == b->counter;
}

static void assign_panels(struct plot *plot)
{
	const struct gauge *gauges = plot->gauges.items;

	for (size_t i = 0; i < plot->gauges.count; i++) {
		struct panel *panel = plot->panels;

		while (panel->count && (panel->count == ARRAY_SIZE(colours) ||
					!may_share(&gauges[panel->gauges[0]], &gauges[i])))
			panel++;
		if (!panel->count)
			panel->top = HEAD_HEIGHT + MARGIN + (int)plot->panel_count++ * PANEL_PITCH;
		panel->gauges[panel->count++] = i;
	}
}

/* Returns false if there are no data. */
static bool choose_scale(const struct plot *plot, struct panel *panel)
{
	double low = INFINITY, high = -INFINITY, rough, power;

	for (size_t i = 0; i < panel->count * PLOT_WIDTH; i++) {
		const struct period *period =
			&plot->buckets[panel->gauges[i / PLOT_WIDTH] * PLOT_WIDTH + i % PLOT_WIDTH];

		if (period->count) {
			low = MIN(low, period->min.value);
			high = MAX(high, period->max.value);
		}
	}
	if (low > high)
		return false;
	rough = high / VALUE_STEPS - low / VALUE_STEPS;
	if (rough <= fabs(high) * 1e-9 || rough < 1e-30)
		rough = MAX(fabs(high) / 100, 1e-3);
	power = pow(10, floor(log10(rough)));
	panel->step = power * (rough > 5 * power ? 10 :
			       rough > 2 * power ? 5 :
			       rough > power	 ? 2 :
						   1);
	panel->low = (ceil(low / panel->step) - 1) * panel->step;
	panel->high = (floor(high / panel->step) + 1) * panel->step;
	/* What is never negative gets no room below zero. */
	if (low >= 0)
		panel->low = MAX(panel->low, 0);
	return isfinite(panel->high - panel->low);
}

static double x_of(const struct plot *plot, int64_t ns)
{
	double share = ((double)ns - (double)plot->since_ns) /
		       ((double)plot->until_ns - (double)plot->since_ns);

	return PLOT_X + PLOT_WIDTH * MIN(MAX(share, 0), 1);
}

static double y_of(const struct panel *panel, double value)
{
	double share = (panel->high - value) / (panel->high - panel->low);

	return panel->top + PANEL_HEIGHT * fmin(fmax(share, 0), 1);
}

static void draw_value_axis(const struct plot *plot, const struct panel *panel)
{
	long steps = lround((panel->high - panel->low) / panel->step);

	for (long i = 0; i <= steps; i++) {
		double value = (round(panel->low / panel->step) + (double)i) * panel->step;
		int y = (int)lround(y_of(panel, value));
		char text[32];

		snprintf(text, sizeof(text), "%.11g", value);
		svg_box(plot->svg, PLOT_X - 4, y, PLOT_WIDTH + 4, 1, RULE);
		svg_text(plot->svg, PLOT_X - 8, y + 4, "text-anchor=\"end\" fill=\"" FAINT "\"",
			 text, PLOT_X - 8);
	}
}

struct pitch {
	enum calendar_unit unit;
	int every; /* of those, counted from the start of the day, the month or the year */
	int minutes; /* about */
};

static const struct pitch pitches[] = {
	{ CALENDAR_HOUR, 1, 60 },      { CALENDAR_HOUR, 2, 120 },      { CALENDAR_HOUR, 3, 180 },
	{ CALENDAR_HOUR, 6, 360 },     { CALENDAR_HOUR, 12, 720 },     { CALENDAR_DAY, 1, 1440 },
	{ CALENDAR_DAY, 3, 4320 },     { CALENDAR_DAY, 7, 10080 },     { CALENDAR_MONTH, 1, 44640 },
	{ CALENDAR_MONTH, 3, 133920 }, { CALENDAR_MONTH, 12, 527040 },
};

static void draw_tick(const struct plot *plot, const struct panel *panel, int64_t ns,
		      enum calendar_unit unit, bool with_date)
{
	const char *style = "text-anchor=\"middle\" fill=\"" FAINT "\"";
	bool utc = plot->gauges.report->request->options.utc;
	int y = panel->top + PANEL_HEIGHT + LINE_HEIGHT;
	char text[TIME_TEXT_SIZE];

	svg_box(plot->svg, x_of(plot, ns) - 0.5, panel->top, 1, PANEL_HEIGHT + 4, RULE);
	svg_text(plot->svg, x_of(plot, ns), y, style, calendar_name(unit, ns, utc, text), WIDTH);
	if (unit == CALENDAR_HOUR && with_date)
		svg_text(plot->svg, x_of(plot, ns), y + 14, style,
			 calendar_name(CALENDAR_DAY, ns, utc, text), WIDTH);
}

static bool is_on_pitch(const struct pitch *pitch, int64_t ns, bool utc)
{
	char name[TIME_TEXT_SIZE];
	const char *last = strrchr(calendar_name(pitch->unit, ns, utc, name), '-');

	return (last ? strtol(last + 1, NULL, 10) - 1 : strtol(name, NULL, 10)) % pitch->every == 0;
}

static void draw_time_axis(const struct plot *plot, const struct panel *panel)
{
	double minutes = ((double)plot->until_ns - (double)plot->since_ns) / (double)NS_PER_MINUTE;
	bool utc = plot->gauges.report->request->options.utc;
	const struct pitch *pitch = pitches;
	int64_t ns = plot->since_ns;
	double free_x = 0;

	if (minutes < 2 * pitch->minutes) {
		int64_t step_ns = (minutes > 30 ? 15 : minutes > 10 ? 5 : 1) * NS_PER_MINUTE;

		for (ns -= ns % step_ns; ns < plot->until_ns; ns = time_plus(ns, step_ns))
			if (ns >= plot->since_ns)
				draw_tick(plot, panel, ns, CALENDAR_HOUR,
					  ns - step_ns < plot->since_ns);
		return;
	}
	while (pitch < &pitches[ARRAY_SIZE(pitches) - 1] &&
	       minutes / pitch->minutes > TIME_TICKS_MAX)
		pitch++;
	for (ns = calendar_next(pitch->unit, time_plus(ns, -1), utc);
	     ns <= plot->until_ns && ns != INT64_MAX; ns = calendar_next(pitch->unit, ns, utc)) {
		if (!is_on_pitch(pitch, ns, utc) || x_of(plot, ns) < free_x)
			continue;
		draw_tick(plot, panel, ns, pitch->unit,
			  free_x == 0 || ns == calendar_start(CALENDAR_DAY, ns, utc));
		free_x = x_of(plot, ns) + GLYPH_WIDTH * (pitch->unit == CALENDAR_HOUR ? 6 : 10);
	}
}

static void draw_band(const struct plot *plot, const struct panel *panel, size_t member)
{
	const struct period *period = &plot->buckets[panel->gauges[member] * PLOT_WIDTH];

	fprintf(plot->svg, "<path fill=\"%s\" fill-opacity=\"0.18\" d=\"", colours[member]);
	for (const struct period *end = period + PLOT_WIDTH; period < end; period++)
		if (period->count)
			fprintf(plot->svg, "M%.1f %.1fH%.1fV%.1fH%.1fZ",
				x_of(plot, period->start_ns), y_of(panel, period->max.value),
				x_of(plot, period->end_ns), y_of(panel, period->min.value),
				x_of(plot, period->start_ns));
	fputs("\"/>\n", plot->svg);
}

/* Returns whether it has data. */
static bool draw_line(const struct plot *plot, const struct panel *panel, size_t member)
{
	const struct period *period = &plot->buckets[panel->gauges[member] * PLOT_WIDTH];
	const struct gauge *gauge = &plot->gauges.items[panel->gauges[member]];
	int64_t reached_ns = INT64_MIN;

	fprintf(plot->svg,
		"<path fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\" stroke-linejoin=\"round\" stroke-linecap=\"round\" d=\"",
		colours[member]);
	for (const struct period *end = period + PLOT_WIDTH; period < end; period++) {
		if (!period->count)
			continue;
		fprintf(plot->svg, "%c%.1f %.1fH%.1f", period->start_ns > reached_ns ? 'M' : 'L',
			x_of(plot, period->start_ns),
			y_of(panel, gauge->by_last ? period->last.value : period_mean(period)),
			x_of(plot, period->end_ns));
		reached_ns = period->end_ns;
	}
	fputs("\"/>\n", plot->svg);
	return reached_ns != INT64_MIN;
}

static void draw_key(const struct plot *plot, const struct panel *panel, size_t member,
		     bool has_data)
{
	const struct gauge *gauge = &plot->gauges.items[panel->gauges[member]];
	int y = panel->top + 10 + (int)member * 2 * LINE_HEIGHT;
	char text[REPORT_TEXT_SIZE];

	snprintf(text, sizeof(text), "%s (%s)", gauge->tag,
		 !has_data	? "no readings" :
		 gauge->by_last ? "last" :
				  "mean");
	svg_box(plot->svg, LEGEND_X, y - 6, 16, 3, colours[member]);
	svg_text(plot->svg, LEGEND_X + 22, y, "", text, LEGEND_WIDTH - 22);
	svg_text(plot->svg, LEGEND_X + 22, y + 14, "fill=\"" FAINT "\"", gauge->description,
		 LEGEND_WIDTH - 22);
}

static void draw_panel(const struct plot *plot, struct panel *panel)
{
	bool has_data = choose_scale(plot, panel);

	svg_text(plot->svg, PLOT_X, panel->top - 8, "font-weight=\"bold\"",
		 plot->gauges.items[panel->gauges[0]].unit, PLOT_WIDTH);
	svg_box(plot->svg, PLOT_X, panel->top, PLOT_WIDTH, PANEL_HEIGHT, "#f9fafb");
	draw_time_axis(plot, panel);
	if (has_data)
		draw_value_axis(plot, panel);
	for (size_t i = 0; has_data && i < panel->count; i++)
		draw_band(plot, panel, i);
	for (size_t i = 0; i < panel->count; i++)
		draw_key(plot, panel, i, has_data && draw_line(plot, panel, i));
}

static void draw_head(const struct plot *plot)
{
	const struct report *report = plot->gauges.report;
	char text[REPORT_TEXT_SIZE], since[TIME_TEXT_SIZE], until[TIME_TEXT_SIZE];
	bool utc = report->request->options.utc;

	snprintf(text, sizeof(text), "History%s%s", *report->station ? " at " : "",
		 report->station);
	svg_text(plot->svg, MARGIN, 34, "font-size=\"18\" font-weight=\"bold\"", text,
		 WIDTH * 0.55);
	snprintf(text, sizeof(text), "%s to %s", time_format(plot->since_ns, 0, utc, since),
		 time_format(plot->until_ns, 0, utc, until));
	svg_text(plot->svg, MARGIN, 56, "", text, WIDTH);
	svg_text(
		plot->svg, MARGIN, 74, "fill=\"" FAINT "\"",
		"The tinted band runs from the least reading to the greatest. Where a line is broken there are no readings.",
		WIDTH);
}

static int count_doubt(void *context, const struct doubt *doubt _unused_)
{
	++*(int *)context;
	return 0;
}

static int draw_doubt(void *context, const struct doubt *doubt)
{
	struct plot *plot = context;
	bool utc = plot->gauges.report->request->options.utc;
	char text[REPORT_TEXT_SIZE], since[TIME_TEXT_SIZE], until[TIME_TEXT_SIZE];

	if (plot->doubts++ > DOUBTS_DRAWN)
		return 0;
	snprintf(text, sizeof(text), "Doubt (%s), %s to %s: %s", doubt->type,
		 time_format(doubt->since_ns, 0, utc, since),
		 time_format(doubt->until_ns, 0, utc, until), doubt->text);
	svg_text(plot->svg, MARGIN, plot->y, "",
		 plot->doubts > DOUBTS_DRAWN ? "There are more doubts: see the written report." :
					       text,
		 WIDTH - 2 * MARGIN);
	plot->y += LINE_HEIGHT;
	return 0;
}

static int check_count(const struct gauges *gauges)
{
	struct error *error = gauges->report->book->error;

	if (!gauges->count)
		return error_set(error, -ENODATA, "there is no analog point or counter to plot");
	if (gauges->count > PLOTTED_MAX)
		return error_set(
			error, -E2BIG,
			"a plot has room for %d points, not %zu; choose some by their tags",
			PLOTTED_MAX, gauges->count);
	return 0;
}

int history_report_draw(struct report *report, FILE *svg)
{
	_cleanup_(plot_done) struct plot plot = { .svg = svg };
	int r = gauges_choose(&plot.gauges, report,
			      GAUGES_ANALOG | GAUGES_COUNTERS | GAUGES_REMOVED);
	int doubts = 0;

	r = r ?: check_count(&plot.gauges) ?: choose_span(&plot) ?: read_buckets(&plot);
	r = r ?: doubts_find(report->book, plot.since_ns, plot.until_ns, count_doubt, &doubts);
	if (r)
		return r;
	assign_panels(&plot);
	plot.y = HEAD_HEIGHT + MARGIN + (int)plot.panel_count * PANEL_PITCH;
	svg_begin(svg, WIDTH, plot.y + LINE_HEIGHT * MIN(doubts, DOUBTS_DRAWN + 1));
	draw_head(&plot);
	for (size_t i = 0; i < plot.panel_count; i++)
		draw_panel(&plot, &plot.panels[i]);
	r = doubts_find(report->book, plot.since_ns, plot.until_ns, draw_doubt, &plot);
	svg_end(svg);
	return r;
}
