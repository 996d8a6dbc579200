// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Drawing the timing diagram. Off-normal is high and tinted, normal is low. Nothing is invented:
 * where only the span of some edges is known, the span is drawn and not the edges.
 */
#include <math.h>

#include "trip-scene.h"

#define MARGIN 12
#define TICK_PITCH 120
#define STROKE 2

struct brush {
	const struct scene *scene;
	const struct plot *plot;
	const struct lane *lane;
	double top, bottom, middle; /* of the lane's trace */
};

/* Cairo cannot take what lies hours away at a microsecond's zoom. */
static double x_of(const struct scene *scene, int64_t ns)
{
	ns = CLAMP(ns, scene->chart->since_ns, scene->chart->until_ns);
	return round(CLAMP(scene_x(scene, ns), scene->names_width - MARGIN, scene->width + MARGIN));
}

static double lane_y(const struct scene *scene, unsigned int lane)
{
	return scene->axis_height + (double)lane * scene->lane_height - round(scene->scrolled);
}

static const GdkRGBA *tint_of(const struct brush *brush)
{
	return brush->lane->first_out ? &brush->plot->error : &brush->plot->amber;
}

static char *label_of(const struct edge *edge)
{
	char span[SCALE_TEXT_SIZE];

	if (edge->level == LEVEL_UNSETTLED)
		return g_strdup(_("Unsettled"));
	if (!edge->state)
		return g_strdup(edge->level == LEVEL_TRAVEL ? _("Travelling") : _("Not known"));
	if (!edge->travel_ns)
		return g_strdup(edge->state);
	/* Translators: a breaker's state and how long it travelled: "OPEN in 42.000 ms". */
	return g_strdup_printf(_("%s in %s"), edge->state,
			       scale_format_exact(edge->travel_ns, false, span));
}

static void draw_level(const struct brush *brush, enum level level, double from, double to)
{
	const struct plot *plot = brush->plot;
	double height = brush->bottom - brush->top;

	if (level == LEVEL_OFF_NORMAL || level == LEVEL_TRAVEL) {
		plot_colour(plot, level == LEVEL_TRAVEL ? &plot->ink : tint_of(brush),
			    level == LEVEL_TRAVEL ? 0.1 : 0.2);
		plot_box(plot, from, brush->top, to - from, height);
	}
	plot_colour(plot, &plot->ink, level == LEVEL_UNSETTLED ? 0.3 : 0.85);
	if (level == LEVEL_UNSETTLED) {
		plot_texture(plot, TEXTURE_CROSSED, from, brush->top, to - from, height);
	} else if (level == LEVEL_TRAVEL) {
		plot_line(plot, from, brush->top, to, brush->top, true);
		plot_line(plot, from, brush->bottom - 1, to, brush->bottom - 1, true);
	} else if (level != LEVEL_UNKNOWN) {
		plot_box(plot, from, level == LEVEL_NORMAL ? brush->bottom - STROKE : brush->top,
			 to - from, STROKE);
	}
}

static void draw_stretch(const struct brush *brush, const struct edge *edge, double from, double to)
{
	const struct plot *plot = brush->plot;
	double settled = MIN(x_of(brush->scene, time_plus(edge->mono_ns, edge->bounce_ns)), to);
	double text_x = MAX(settled, brush->scene->names_width) + 6;

	if (settled > from) {
		plot_colour(plot, &plot->ink, 0.7);
		plot_texture(plot, TEXTURE_CROSSED, from, brush->top, settled - from,
			     brush->bottom - brush->top);
		plot_line(plot, settled, brush->top, settled, brush->bottom - 1, false);
	}
	if (settled - from > 2 * TICK_PITCH) {
		char span[SCALE_TEXT_SIZE];
		g_autofree char *label = g_strdup_printf(
			_("Bounced for %s"), scale_format_exact(edge->bounce_ns, false, span));

		plot_pill(plot, label, (from + settled) / 2, brush->middle, &plot->paper,
			  &plot->ink);
	}
	draw_level(brush, edge->level, MAX(from, settled), to);
	if (to - text_x > 3 * MARGIN) {
		g_autofree char *label = label_of(edge);

		plot_colour(plot, &plot->ink, edge->level == LEVEL_NORMAL ? 0.7 : 1);
		plot_text(plot, label, TEXT_SMALL, text_x, brush->middle, to - text_x - 4);
	}
}

/* A stamp is never early, so the doubt reaches to the left. */
static void draw_lag(const struct brush *brush, const struct edge *edge, double x)
{
	const struct plot *plot = brush->plot;
	double from = x_of(brush->scene, time_plus(edge->mono_ns, -edge->lag_ns));

	if (x - from < STROKE)
		return;
	plot_colour(plot, &plot->accent, 0.16);
	plot_box(plot, from, brush->top, x - from, brush->bottom - brush->top);
	plot_colour(plot, &plot->accent, 1);
	plot_line(plot, from, brush->top + 3, x, brush->top + 3, false);
	plot_line(plot, from, brush->top, from, brush->top + 7, false);
}

static void draw_edge(const struct brush *brush, const struct edge *edge, double x, bool crowded)
{
	const struct plot *plot = brush->plot;
	double width = crowded ? 2 * STROKE : STROKE;

	draw_lag(brush, edge, x);
	plot_colour(plot, edge->first_out ? &plot->error : &plot->ink, 1);
	if (!crowded && (edge->fleeting || edge->quality & QUALITY_INFERRED))
		plot_line(plot, x, brush->top, x, brush->bottom, true);
	else
		plot_box(plot, x - width / 2, brush->top, width, brush->bottom - brush->top);
	if (edge->quality & QUALITY_INFERRED)
		plot_text(plot, "?", TEXT_BOLD | TEXT_RIGHT, x - 3, brush->middle, INFINITY);
	if (edge->first_out) {
		cairo_move_to(plot->cr, x - 1, brush->middle);
		cairo_rel_line_to(plot->cr, -8, -5);
		cairo_rel_line_to(plot->cr, 0, 10);
		cairo_fill(plot->cr);
	}
}

/* The edges of one pixel are drawn as one thick one, so the work does not grow with them. */
static void draw_trace(const struct brush *brush)
{
	const struct scene *scene = brush->scene;
	const struct lane *lane = brush->lane;
	int64_t pixel_ns = (int64_t)((double)scene->scale.span_ns / scene_traces_width(scene));
	int64_t right_ns = scale_right_ns(scene->scale);
	unsigned int at = lane_edge_at(lane, scene->scale.left_ns - 1);

	while (at < lane->edges->len) {
		const struct edge *edge = lane_edge(lane, at);
		unsigned int last = at ? lane_edge_at(lane, edge->mono_ns + pixel_ns) : 0;
		int64_t end_ns = last + 1 < lane->edges->len ? lane_edge(lane, last + 1)->mono_ns :
							       INT64_MAX;
		double x = x_of(scene, edge->mono_ns);

		/* The first edge out of sight may have its doubt within. */
		if (edge->mono_ns <= right_ns)
			draw_stretch(brush, lane_edge(lane, last), x, x_of(scene, end_ns));
		if (at && (last > at || !edge->first_reading))
			draw_edge(brush, edge, x, last > at);
		if (edge->mono_ns > right_ns)
			break;
		at = last + 1;
	}
}

static void draw_cover(const struct plot *plot, enum texture texture, const char *text, double from,
		       double to, double top, double height)
{
	plot_colour(plot, &plot->paper, 0.75);
	plot_box(plot, from, top, to - from, height);
	plot_colour(plot, &plot->ink, 0.35);
	plot_texture(plot, texture, from, top, to - from, height);
	if (to - from > 4 * MARGIN &&
	    to - from > plot_text_width(plot, text, TEXT_SMALL | TEXT_BOLD) + 2 * MARGIN)
		plot_pill(plot, text, (from + to) / 2, top + height / 2, &plot->paper, &plot->ink);
}

/* However short, a gap is never too thin to be seen. */
static void draw_blinds(const struct brush *brush, double y)
{
	const struct scene *scene = brush->scene;
	double drawn_from = 0, drawn_to = 0;

	for (unsigned int i = 0; i < scene->chart->blinds->len; i++) {
		const struct blind *blind = &g_array_index(scene->chart->blinds, struct blind, i);
		double from, to;

		if (blind->until_ns < scene->scale.left_ns ||
		    blind->since_ns > scale_right_ns(scene->scale) ||
		    !blind_covers(blind, brush->lane))
			continue;
		from = x_of(scene, blind->since_ns);
		to = MAX(x_of(scene, blind->until_ns), from + 2 * STROKE);
		if (from >= drawn_from && to <= drawn_to)
			continue;
		draw_cover(brush->plot, blind->invalid ? TEXTURE_DOTTED : TEXTURE_SLANTED,
			   blind->invalid ? _("Invalid") : _("Not recorded"), from, to, y,
			   scene->lane_height);
		drawn_from = from;
		drawn_to = to;
	}
}

static void draw_unread(const struct scene *scene, const struct plot *plot, int64_t since_ns,
			int64_t until_ns, const char *text)
{
	double from = MAX(scene_x(scene, MAX(since_ns, scene->scale.left_ns)), scene->names_width);
	double to = scene_x(scene, MIN(until_ns, scale_right_ns(scene->scale)));

	if (to - from < 1)
		return;
	plot_colour(plot, &plot->ink, 0.07);
	plot_box(plot, round(from), scene->axis_height, round(to - from), scene->height);
	plot_colour(plot, &plot->ink, 0.7);
	if (plot_text_width(plot, text, TEXT_SMALL) < to - from - MARGIN)
		plot_text(plot, text, TEXT_SMALL | TEXT_CENTRED, (from + to) / 2,
			  scene->axis_height + scene->lane_height / 2.0, INFINITY);
}

static void draw_name(const struct scene *scene, const struct plot *plot, const struct lane *lane,
		      double y)
{
	bool two_lines = scene->lane_height >= 2 * scene->line_height;
	double middle = y + scene->lane_height / 2.0, right = scene->names_width - MARGIN;
	double first = two_lines ? middle - scene->line_height * 0.42 : middle;
	char offset[SCALE_TEXT_SIZE];
	double used = 0, x;

	plot_colour(plot, &plot->ink, 0.7);
	if (lane->first_out) {
		used = plot_text_width(plot, _("First out"), TEXT_SMALL | TEXT_BOLD) + MARGIN;
		plot_pill(plot, _("First out"), right - used / 2, first, &plot->error,
			  &plot->paper);
	} else {
		scale_format_exact(lane->first_ns - scene->chart->origin.place.mono_ns, true,
				   offset);
		used = plot_text(plot, lane->in_trip ? offset : _("Not in the trip"),
				 TEXT_SMALL | TEXT_RIGHT, right, first, INFINITY);
	}
	plot_colour(plot, &plot->ink, 1);
	x = MARGIN +
	    plot_text(plot, lane->tag, TEXT_BOLD, MARGIN, first, right - used - MARGIN - 6);
	plot_colour(plot, &plot->ink, 0.7);
	if (two_lines)
		plot_text(plot, lane->description, TEXT_SMALL, MARGIN,
			  middle + scene->line_height * 0.5, right - MARGIN);
	else
		plot_text(plot, lane->description, TEXT_SMALL, x + 6, middle,
			  right - used - x - MARGIN);
}

/* Takes the place of the clip before. */
static void clip(const struct scene *scene, const struct plot *plot, double x, double y)
{
	cairo_restore(plot->cr);
	cairo_save(plot->cr);
	cairo_rectangle(plot->cr, x, y, scene->width - x, scene->height - y);
	cairo_clip(plot->cr);
}

void scene_draw_trace(const struct scene *scene, const struct plot *plot, const struct lane *lane,
		      double y)
{
	int height = MIN(scene->line_height + 6, scene->lane_height - 8);
	double top = y + floor((scene->lane_height - height) / 2.0);
	const struct brush brush = { scene, plot, lane, top, top + height, top + height / 2.0 };

	draw_trace(&brush);
	draw_blinds(&brush, y);
}

static void draw_lane(const struct scene *scene, const struct plot *plot, unsigned int position)
{
	const struct lane *lane = chart_lane(scene->chart, position);
	double y = lane_y(scene, position);

	clip(scene, plot, 0, scene->axis_height);
	plot_colour(plot, &plot->ink, 0.08);
	plot_box(plot, 0, y + scene->lane_height - 1, scene->width, 1);
	draw_name(scene, plot, lane, y);
	clip(scene, plot, scene->names_width, scene->axis_height);
	scene_draw_trace(scene, plot, lane, y);
}

/* Times count from the origin. Their labels grow with the zoom, and then stand further apart. */
static void draw_axis(const struct scene *scene, const struct plot *plot)
{
	int64_t origin_ns = scene->chart->origin.place.mono_ns;
	int64_t left_ns = scene->scale.left_ns - origin_ns;
	int64_t right_ns = left_ns + scene->scale.span_ns;
	int64_t far_ns = MAX(llabs(left_ns), llabs(right_ns));
	int pitch = far_ns / scene->scale.span_ns > 100 ? TICK_PITCH * 3 / 2 : TICK_PITCH * 2 / 3;
	int64_t tick_ns =
		scale_tick_ns(scene->scale.span_ns, (int)scene_traces_width(scene) / pitch);
	double y = scene->axis_height - scene->line_height * 0.6;
	char text[SCALE_TEXT_SIZE];

	plot_colour(plot, &plot->ink, 0.7);
	plot_text(plot,
		  scene->chart->has_first_out ? _("Time from the first out") :
						_("Time from the first change"),
		  TEXT_SMALL | TEXT_RIGHT, scene->names_width - MARGIN, y,
		  scene->names_width - 2 * MARGIN);
	plot_colour(plot, &plot->ink, 0.15);
	plot_box(plot, 0, scene->axis_height - 1, scene->width, 1);
	plot_box(plot, scene->names_width - 1, 0, 1, scene->height);
	for (int64_t ns = left_ns / tick_ns * tick_ns; ns <= right_ns; ns += tick_ns) {
		double x = round(scene_x(scene, origin_ns + ns));
		const char *label = ns ? scale_format(ns, far_ns, tick_ns, text) : "0";
		double half = plot_text_width(plot, label, TEXT_SMALL) / 2;

		if (x < scene->names_width)
			continue;
		plot_colour(plot, &plot->ink, ns ? 0.08 : 0.3);
		plot_box(plot, x, scene->axis_height, 1, scene->height);
		plot_colour(plot, &plot->ink, 0.7);
		if (x - half > scene->names_width && x + half < scene->width)
			plot_text(plot, label, TEXT_SMALL | TEXT_CENTRED, x, y, INFINITY);
	}
}

static double cursor_x(const struct scene *scene, int which)
{
	return round(CLAMP(scene_x(scene, scene->cursors[which].edge.mono_ns),
			   scene->names_width - MARGIN, scene->width + MARGIN));
}

static void draw_cursor(const struct scene *scene, const struct plot *plot, int which)
{
	const struct cursor *cursor = &scene->cursors[which];
	double x = cursor_x(scene, which), y = scene->line_height * 0.8;
	double flag_x = CLAMP(x, scene->names_width + 3 * MARGIN, scene->width - 3 * MARGIN);
	g_autofree char *flag =
		g_strconcat(x < scene->names_width ? "‹ " : "", which == CURSOR_A ? "A" : "B",
			    x > scene->width ? " ›" : "", NULL);
	int lane = chart_find_lane(scene->chart, cursor->tag);

	if (x >= scene->names_width && x <= scene->width)
		flag_x = x;
	/* Side by side if they would hide each other. */
	if (fabs(x - cursor_x(scene, !which)) < 2 * MARGIN - 4)
		flag_x += (which == CURSOR_A ? -1 : 1) * (flag_x == x ? MARGIN - 2 : MARGIN + 4);
	clip(scene, plot, scene->names_width, 0);
	plot_colour(plot, &plot->accent, 1);
	plot_line(plot, x, scene->axis_height - 3, x, scene->height, which != scene->active);
	plot_pill(plot, flag, flag_x, y, &plot->accent, &plot->paper);
	if (lane < 0)
		return;
	clip(scene, plot, scene->names_width, scene->axis_height);
	plot_colour(plot, &plot->accent, 1);
	cairo_arc(plot->cr, x, lane_y(scene, lane) + scene->lane_height / 2.0, 4, 0, 2 * G_PI);
	cairo_fill(plot->cr);
}

static void draw_measure(const struct scene *scene, const struct plot *plot)
{
	g_autofree char *caveat = NULL;
	g_autofree char *label = scene_measure(scene, &caveat);
	double a = cursor_x(scene, CURSOR_A), b = cursor_x(scene, CURSOR_B);
	double y = scene->line_height * 0.8;

	clip(scene, plot, scene->names_width, 0);
	plot_colour(plot, &plot->accent, 1);
	plot_line(plot, a, y, b, y, false);
	if (fabs(b - a) > plot_text_width(plot, label, TEXT_SMALL | TEXT_BOLD) + 5 * MARGIN)
		plot_pill(plot, label, (a + b) / 2, y, &plot->paper, &plot->accent);
}

void scene_draw(const struct scene *scene, const struct plot *plot)
{
	const struct chart *chart = scene->chart;

	cairo_save(plot->cr);
	draw_axis(scene, plot);
	for (unsigned int i = (unsigned int)scene->scrolled / scene->lane_height;
	     i < chart->lanes->len && lane_y(scene, i) < scene->height; i++)
		draw_lane(scene, plot, i);
	draw_unread(scene, plot, INT64_MIN, chart->begin_ns, _("Before this recording"));
	draw_unread(scene, plot, chart->begin_ns, chart->since_ns, _("Not loaded"));
	draw_unread(scene, plot, chart->until_ns, chart->end_ns, _("Not loaded"));
	draw_unread(scene, plot, chart->end_ns, INT64_MAX,
		    chart->ongoing ? _("Not yet recorded") : _("After this recording"));
	if (scene->cursors[CURSOR_A].tag && scene->cursors[CURSOR_B].tag)
		draw_measure(scene, plot);
	for (int which = 0; which < CURSORS; which++)
		if (scene->cursors[which].tag)
			draw_cursor(scene, plot, which);
	cairo_restore(plot->cr);
}
