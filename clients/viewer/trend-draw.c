// SPDX-License-Identifier: GPL-2.0-or-later
/* A step for each period, in a band from its least reading to its greatest. A hole stays one. */
#include "trend-draw.h"

#include <math.h>

#include "words.h"

#define MARGIN 12
#define AXIS_HEIGHT 26
#define TIME_PITCH 80
#define VALUE_PITCH 45

struct frame {
	const struct curve *curve;
	const struct plot *plot;
	double low, high, step, bottom;
};

struct period curve_summary(const struct curve *curve)
{
	struct period all = {};

	for (unsigned int i = 0; i < curve->periods->len; i++) {
		const struct period *period = &g_array_index(curve->periods, struct period, i);

		if (period_known_until_ns(period) > curve->scale.left_ns)
			period_merge(&all, period);
	}
	return all;
}

static int64_t held_until_ns(const struct curve *curve, unsigned int reading)
{
	if (reading + 1 < curve->readings->len)
		return g_array_index(curve->readings, struct sample, reading + 1).time_ns;
	return scale_right_ns(curve->scale);
}

/* Returns false if there is nothing to draw. */
static bool choose_range(struct frame *frame)
{
	const struct curve *curve = frame->curve;
	struct period all = curve_summary(curve);
	double low = all.count ? all.min.value : NAN, high = all.count ? all.max.value : NAN;
	double parts = MAX((frame->bottom - MARGIN) / VALUE_PITCH, 2), rough, power;

	for (unsigned int i = 0; i < curve->readings->len; i++)
		if (held_until_ns(curve, i) > curve->scale.left_ns) {
			low = fmin(low, g_array_index(curve->readings, struct sample, i).value);
			high = fmax(high, g_array_index(curve->readings, struct sample, i).value);
		}
	rough = high / parts - low / parts;
	if (rough <= fabs(high) * 1e-9 || rough < 1e-9)
		rough = MAX(fabs(high) / 100, 0.1);
	power = pow(10, floor(log10(rough)));
	frame->step = power * (rough > 5 * power ? 10 :
			       rough > 2 * power ? 5 :
			       rough > power	 ? 2 :
						   1);
	frame->low = (ceil(low / frame->step) - 1) * frame->step;
	frame->high = (floor(high / frame->step) + 1) * frame->step;
	if (low >= 0)
		frame->low = MAX(frame->low, 0);
	return isfinite(frame->high - frame->low);
}

static double x_of(const struct curve *curve, int64_t ns)
{
	return curve->left + curve->width * CLAMP(scale_share(curve->scale, ns), 0, 1);
}

static double y_of(const struct frame *frame, double value)
{
	return round(MARGIN + (frame->bottom - MARGIN) *
				      ((frame->high - value) / (frame->high - frame->low)));
}

static char *value_label(const struct frame *frame, double value)
{
	return soe_reading_text(value, (int)MAX(-floor(log10(frame->step) + 1e-9), 0),
				frame->curve->point->unit);
}

static double value_axis_width(const struct frame *frame)
{
	g_autofree char *low = value_label(frame, frame->low),
			*high = value_label(frame, frame->high);

	return MAX(plot_text_width(frame->plot, low, TEXT_SMALL),
		   plot_text_width(frame->plot, high, TEXT_SMALL));
}

static void draw_value_axis(const struct frame *frame)
{
	const struct curve *curve = frame->curve;
	const struct plot *plot = frame->plot;

	for (long i = 0; i <= lround((frame->high - frame->low) / frame->step); i++) {
		double value = (round(frame->low / frame->step) + (double)i) * frame->step;
		g_autofree char *label = value_label(frame, value);

		plot_colour(plot, &plot->ink, i ? 0.08 : 0.3);
		plot_box(plot, curve->left, y_of(frame, value), curve->width, 1);
		plot_colour(plot, &plot->ink, 0.7);
		plot_text(plot, label, TEXT_SMALL | TEXT_RIGHT, curve->left - 6, y_of(frame, value),
			  INFINITY);
	}
}

static GDateTime *local_time(int64_t ns)
{
	return g_date_time_new_from_unix_local(ns / NS_PER_S);
}

static int64_t zone_offset_ns(int64_t ns)
{
	g_autoptr(GDateTime) time = local_time(ns);

	return g_date_time_get_utc_offset(time) * NS_PER_US;
}

/* The ticks are round in local time, on both sides of a change to daylight saving. */
static void draw_time_axis(const struct frame *frame)
{
	const struct curve *curve = frame->curve;
	const struct plot *plot = frame->plot;
	int64_t tick_ns = scale_tick_ns(curve->scale.span_ns, (int)curve->width / TIME_PITCH);
	int64_t offset_ns = zone_offset_ns(curve->scale.left_ns);

	for (int64_t tick = (curve->scale.left_ns + offset_ns) / tick_ns;; tick++) {
		int64_t ns = tick * tick_ns - zone_offset_ns(tick * tick_ns - offset_ns);
		g_autoptr(GDateTime) time = local_time(ns);
		bool midnight = !g_date_time_get_hour(time) && !g_date_time_get_minute(time);
		/* Translators: a day on the time axis, as for g_date_time_format(). */
		g_autofree char *label = g_date_time_format(time, midnight ? _("%b %-d") : "%H:%M");
		double x = round(x_of(curve, ns));

		if (ns > scale_right_ns(curve->scale))
			break;
		if (ns < curve->scale.left_ns)
			continue;
		plot_colour(plot, &plot->ink, 0.08);
		plot_box(plot, x, MARGIN, 1, frame->bottom - MARGIN);
		plot_colour(plot, &plot->ink, 0.7);
		plot_text(plot, label, TEXT_SMALL | TEXT_CENTRED, x,
			  frame->bottom + AXIS_HEIGHT / 2.0, INFINITY);
	}
}

static void draw_limits(const struct frame *frame)
{
	const struct curve *curve = frame->curve;
	const struct plot *plot = frame->plot;
	const struct {
		double value;
		enum alarm_type type;
	} limits[] = {
		{ curve->point->low_low, ALARM_TYPE_LOW_LOW },
		{ curve->point->low, ALARM_TYPE_LOW },
		{ curve->point->high, ALARM_TYPE_HIGH },
		{ curve->point->high_high, ALARM_TYPE_HIGH_HIGH },
	};

	plot_colour(plot, &plot->warning, 1);
	for (size_t i = 0; i < ARRAY_SIZE(limits); i++) {
		double y = y_of(frame, limits[i].value);

		if (!(limits[i].value >= frame->low && limits[i].value <= frame->high))
			continue;
		plot_line(plot, curve->left, y, curve->left + curve->width, y, true);
		plot_text(plot, soe_alarm_type_word(limits[i].type), TEXT_SMALL, curve->left + 6,
			  y - 8, INFINITY);
	}
}

/* Where in a partial period the readings are missing is not known, so all of it is hatched. */
static void draw_periods(const struct frame *frame)
{
	const struct curve *curve = frame->curve;
	const struct plot *plot = frame->plot;
	int64_t before_ns = 0;
	double before_y = 0;

	for (unsigned int i = 0; i < curve->periods->len; i++) {
		const struct period *period = &g_array_index(curve->periods, struct period, i);
		int64_t until_ns = period_known_until_ns(period);
		double x = floor(x_of(curve, period->start_ns));
		double width = MAX(floor(x_of(curve, until_ns)) - x, 1);
		double top = y_of(frame, period->max.value) - 1;
		double height = y_of(frame, period->min.value) + 1 - top;
		double y = y_of(frame, curve->point->type == POINT_COUNTER ? period->last.value :
									     period_mean(period));

		if (until_ns <= curve->scale.left_ns)
			continue;
		if (period->flags & PERIOD_PARTIAL) {
			plot_colour(plot, &plot->accent, 0.5);
			plot_texture(plot, TEXTURE_SLANTED, x, top, width, height);
			plot_colour(plot, &plot->accent, 1);
			plot_line(plot, x, y, x + width, y, true);
			continue;
		}
		plot_colour(plot, &plot->accent, 0.2);
		plot_box(plot, x, top, width, height);
		plot_colour(plot, &plot->accent, 1);
		plot_box(plot, x, y - 1, width, 2);
		if (before_ns == period->start_ns)
			plot_line(plot, x, before_y, x, y, false);
		before_ns = until_ns;
		before_y = y;
	}
}

static void draw_readings(const struct frame *frame)
{
	const struct curve *curve = frame->curve;
	cairo_t *cr = frame->plot->cr;
	double x = 0, y = NAN;

	cairo_new_path(cr);
	for (unsigned int i = 0; i < curve->readings->len; i++) {
		const struct sample *reading = &g_array_index(curve->readings, struct sample, i);
		bool joined = !isnan(y);

		if (held_until_ns(curve, i) <= curve->scale.left_ns)
			continue;
		y = y_of(frame, reading->value) + 0.5;
		if (isnan(y))
			continue;
		(joined ? cairo_line_to : cairo_move_to)(cr, x_of(curve, reading->time_ns), y);
		x = x_of(curve, held_until_ns(curve, i));
		cairo_line_to(cr, x, y);
	}
	plot_colour(frame->plot, &frame->plot->ink, 0.9);
	cairo_stroke(cr);
	if (!isnan(y))
		cairo_arc(cr, x, y, 3, 0, 2 * G_PI);
	cairo_fill(cr);
}

void curve_draw(struct curve *curve, const struct plot *plot, int width, int height,
		const char *nothing)
{
	struct frame frame = { curve, plot, .bottom = height - AXIS_HEIGHT };

	if (!choose_range(&frame)) {
		plot_colour(plot, &plot->ink, 0.6);
		plot_text(plot, nothing, TEXT_CENTRED, width / 2.0, height / 2.0, width);
		return;
	}
	curve->left = MIN(value_axis_width(&frame) + MARGIN + 6, width / 3.0);
	curve->width = MAX(width - curve->left - 2 * MARGIN, 1);
	draw_value_axis(&frame);
	draw_time_axis(&frame);
	draw_limits(&frame);
	draw_periods(&frame);
	draw_readings(&frame);
	if (curve->picked_ns) {
		double x = x_of(curve, curve->picked_ns);

		plot_colour(plot, &plot->ink, 0.7);
		plot_line(plot, x, MARGIN, x, frame.bottom, false);
	}
}
