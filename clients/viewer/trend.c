// SPDX-License-Identifier: GPL-2.0-or-later
#include "trend.h"

#include <math.h>

#include "calls.h"
#include "reports/kind.h"
#include "reports/logbook-history.h"
#include "trend-draw.h"
#include "widgets.h"
#include "words.h"

#define READINGS_MAX 3600
#define BUCKETS_MAX 750
#define RELOAD_S 30

static const struct {
	const char *name;
	int minutes;
} spans[] = {
	{ N_("10 Minutes"), 10 },     { N_("1 Hour"), 60 },	  { N_("8 Hours"), 8 * 60 },
	{ N_("24 Hours"), 24 * 60 },  { N_("7 Days"), 7 * 1440 }, { N_("30 Days"), 30 * 1440 },
	{ N_("1 Year"), 365 * 1440 },
};

#define USUAL_SPAN 3

#define SOE_TYPE_TREND soe_trend_get_type()
G_DECLARE_FINAL_TYPE(SoeTrend, soe_trend, SOE, TREND, GtkBox)

struct _SoeTrend {
	GtkBox parent;
	SoeStation *station;
	SoePoint *point;
	GtkWidget *title, *read_out, *span, *area;
	struct curve curve;
	char *problem;
	GCancellable *loading;
	unsigned int timer, age_s;
};

G_DEFINE_FINAL_TYPE(SoeTrend, soe_trend, GTK_TYPE_BOX)

struct job {
	char *tag;
	struct scale scale;
	GArray *periods;
};

static int keep_period(void *periods, size_t tag _unused_, size_t bucket _unused_,
		       const struct period *period)
{
	g_array_append_vals(periods, period, 1);
	return 0;
}

/* Up to a day, each period stands for itself, and the first may have begun before. */
static int load(struct client *client, void *data, GCancellable *cancellable _unused_,
		struct error *error)
{
	const struct job *job = data;
	int64_t width_ns = scale_tick_ns(job->scale.span_ns, BUCKETS_MAX),
		edges_ns[BUCKETS_MAX + 2];
	const struct history_query query = {
		.tags = (const char *const *)&job->tag,
		.tag_count = 1,
		.since_ns = job->scale.left_ns - NS_PER_DAY,
		.until_ns = scale_right_ns(job->scale),
		.edges_ns = edges_ns,
		.edge_count = job->scale.span_ns > NS_PER_DAY ? ARRAY_SIZE(edges_ns) : 0,
	};

	for (size_t i = 0; i < query.edge_count; i++)
		edges_ns[i] = (job->scale.left_ns / width_ns + (int64_t)i) * width_ns;
	return logbook_read_history(&(struct logbook){ .client = client, .error = error }, &query,
				    keep_period, job->periods);
}

static void free_job(void *data)
{
	struct job *job = data;

	g_array_unref(job->periods);
	g_free(job->tag);
	g_free(job);
}

static void add_value(GString *text, const char *name, double value, const struct point *point)
{
	g_autofree char *reading = soe_reading_text(value, point->decimals, point->unit);

	g_string_append_printf(text, "%s%s %s", text->len ? " · " : "", name, reading);
}

static void describe_period(GString *text, const struct period *period, const struct point *point)
{
	if (point->type == POINT_COUNTER) {
		add_value(text, _("Last"), period->last.value, point);
		add_value(text, _("Increase"),
			  period->flags & PERIOD_COUNTED ? period->increase : NAN, point);
	} else {
		add_value(text, _("Mean"), period_mean(period), point);
		add_value(text, _("Minimum"), period->min.value, point);
		add_value(text, _("Maximum"), period->max.value, point);
	}
	if (period->flags & PERIOD_PARTIAL)
		g_string_append_printf(text, " · %s", _("Readings are missing"));
}

static void describe_picked(GString *text, const struct curve *curve)
{
	g_autofree char *time = soe_time_text(curve->picked_ns, 0);
	double value = NAN;
	bool found = false;

	g_string_append(text, time);
	for (unsigned int i = 0; i < curve->readings->len; i++)
		if (g_array_index(curve->readings, struct sample, i).time_ns <= curve->picked_ns)
			value = g_array_index(curve->readings, struct sample, i).value;
	if (!isnan(value))
		add_value(text, _("Reading"), value, curve->point);
	for (unsigned int i = 0; !found && i < curve->periods->len; i++) {
		const struct period *period = &g_array_index(curve->periods, struct period, i);

		found = period->start_ns <= curve->picked_ns &&
			curve->picked_ns < period_known_until_ns(period);
		if (found)
			describe_period(text, period, curve->point);
	}
	if (!found && isnan(value))
		g_string_append_printf(text, " · %s", _("No readings"));
}

static double present_reading(const SoeTrend *self)
{
	bool holds =
		soe_station_is_live(self->station) && !(self->point->quality & QUALITY_INVALID);

	return holds ? self->point->reading : NAN;
}

/* The point's row is looked up anew each time, as an edit replaces it. */
static void refresh(SoeTrend *self)
{
	struct curve *curve = &self->curve;
	g_autoptr(GString) text = g_string_new(self->problem);
	g_autofree char *title = NULL;
	struct period all;

	if (!self->point)
		return;
	curve->point = self->point->row;
	curve->scale.span_ns =
		spans[gtk_drop_down_get_selected(GTK_DROP_DOWN(self->span))].minutes *
		NS_PER_MINUTE;
	curve->scale.left_ns = g_get_real_time() * NS_PER_US - curve->scale.span_ns;
	all = curve_summary(curve);
	if (!self->problem && curve->picked_ns)
		describe_picked(text, curve);
	else if (!self->problem && all.count)
		describe_period(text, &all, curve->point);
	else if (!self->problem)
		add_value(text, _("Reading"), present_reading(self), curve->point);
	title = g_strjoin(*curve->point->description ? " · " : "", curve->point->tag,
			  curve->point->description, NULL);
	gtk_label_set_text(GTK_LABEL(self->title), title);
	if (!streq(text->str, gtk_label_get_text(GTK_LABEL(self->read_out)))) {
		gtk_label_set_text(GTK_LABEL(self->read_out), text->str);
		gtk_accessible_update_property(GTK_ACCESSIBLE(self->area),
					       GTK_ACCESSIBLE_PROPERTY_DESCRIPTION, text->str, -1);
	}
	gtk_widget_queue_draw(self->area);
}

static void on_loaded(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(GError) error = NULL;
	const struct job *job = soe_station_run_finish(result, &error);
	SoeTrend *self = context;

	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	g_clear_object(&self->loading);
	g_free(self->problem);
	self->problem =
		job ? NULL : g_strdup_printf(_("Could not read the history: %s"), error->message);
	if (job) {
		g_array_unref(self->curve.periods);
		self->curve.periods = g_array_ref(job->periods);
	}
	refresh(self);
}

static void stop_loading(SoeTrend *self)
{
	g_cancellable_cancel(self->loading);
	g_clear_object(&self->loading);
}

static void reload(SoeTrend *self)
{
	struct job *job;

	stop_loading(self);
	refresh(self);
	if (!self->point || !soe_station_is_live(self->station) ||
	    !gtk_widget_get_mapped(GTK_WIDGET(self)))
		return;
	job = g_new(struct job, 1);
	*job = (struct job){ g_strdup(self->point->tag), self->curve.scale,
			     g_array_new(false, false, sizeof(struct period)) };
	self->age_s = 0;
	self->loading = g_cancellable_new();
	soe_station_run(self->station, load, job, free_job, self->loading, on_loaded, self);
}

/* What was read for a shorter span would make the rest look like a hole. */
static void start_afresh(SoeTrend *self)
{
	g_array_set_size(self->curve.periods, 0);
	g_clear_pointer(&self->problem, g_free);
	self->curve.picked_ns = 0;
	reload(self);
}

static gboolean on_second(void *context)
{
	SoeTrend *self = context;

	if (!gtk_widget_get_mapped(GTK_WIDGET(self)))
		return G_SOURCE_CONTINUE;
	if (++self->age_s >= RELOAD_S && !self->loading)
		reload(self);
	else
		refresh(self);
	return G_SOURCE_CONTINUE;
}

/* A hole begins at the last valid reading, as when the point failed is not known more closely. */
static void note_reading(SoeTrend *self)
{
	GArray *readings = self->curve.readings;
	const struct sample *last =
		readings->len ? &g_array_index(readings, struct sample, readings->len - 1) : NULL;
	struct sample reading;

	if (!self->point)
		return;
	reading = (struct sample){ present_reading(self), self->point->reading_ns };
	if (isnan(reading.value))
		reading.time_ns = last ? last->time_ns : 0;
	if (isnan(reading.value) ? !last || isnan(last->value) :
				   last && reading.time_ns == last->time_ns)
		return;
	if (last && reading.time_ns < last->time_ns)
		g_array_set_size(readings, 0); /* the clock was set back */
	if (readings->len >= READINGS_MAX)
		g_array_remove_index(readings, 0);
	g_array_append_val(readings, reading);
	gtk_widget_queue_draw(self->area);
}

static void on_live(SoeTrend *self)
{
	note_reading(self);
	reload(self);
}

static void draw(GtkDrawingArea *area, cairo_t *cr, int width, int height, void *context)
{
	SoeTrend *self = context;
	_cleanup_(plot_done) struct plot plot;

	plot_init(&plot, GTK_WIDGET(area), cr);
	if (!self->point)
		return;
	self->curve.point = self->point->row;
	curve_draw(&self->curve, &plot, width, height,
		   self->loading		      ? _("Loading") :
		   soe_station_is_live(self->station) ? _("No readings") :
							_("Waiting for the Recorder"));
}

static void pick(SoeTrend *self, int64_t ns)
{
	self->curve.picked_ns = ns;
	refresh(self);
}

static void on_motion(SoeTrend *self, double x)
{
	double share = (x - self->curve.left) / self->curve.width;

	pick(self, share >= 0 && share <= 1 ? scale_time_ns(self->curve.scale, share) : 0);
}

static void on_leave(SoeTrend *self)
{
	pick(self, 0);
}

/* The arrows go from period to period, from the latest on. */
static gboolean on_key(SoeTrend *self, unsigned int key)
{
	const struct curve *curve = &self->curve;
	bool back = key == GDK_KEY_Left;

	if (key == GDK_KEY_Escape && curve->picked_ns)
		pick(self, 0);
	if (!back && key != GDK_KEY_Right)
		return false;
	for (unsigned int i = 0; i < curve->periods->len; i++) {
		const struct period *period = &g_array_index(
			curve->periods, struct period, back ? curve->periods->len - 1 - i : i);
		int64_t ns = period->start_ns;

		if (period_known_until_ns(period) > curve->scale.left_ns &&
		    (back ? ns < (curve->picked_ns ?: INT64_MAX) : ns > curve->picked_ns)) {
			pick(self, ns);
			break;
		}
	}
	return true;
}

static void dispose(GObject *object)
{
	SoeTrend *self = SOE_TREND(object);

	stop_loading(self);
	g_clear_handle_id(&self->timer, g_source_remove);
	g_clear_object(&self->point);
	G_OBJECT_CLASS(soe_trend_parent_class)->dispose(object);
}

static void finalize(GObject *object)
{
	SoeTrend *self = SOE_TREND(object);

	g_array_unref(self->curve.periods);
	g_array_unref(self->curve.readings);
	g_free(self->problem);
	G_OBJECT_CLASS(soe_trend_parent_class)->finalize(object);
}

static void soe_trend_class_init(SoeTrendClass *class)
{
	G_OBJECT_CLASS(class)->dispose = dispose;
	G_OBJECT_CLASS(class)->finalize = finalize;
}

static GtkWidget *area_new(SoeTrend *self)
{
	GtkWidget *area =
		g_object_new(GTK_TYPE_DRAWING_AREA, "accessible-role", GTK_ACCESSIBLE_ROLE_IMG,
			     "focusable", true, "vexpand", true, "content-height", 140, NULL);
	GtkEventController *motion = gtk_event_controller_motion_new();
	GtkEventController *keys = gtk_event_controller_key_new();

	g_signal_connect_swapped(motion, "motion", G_CALLBACK(on_motion), self);
	g_signal_connect_swapped(motion, "leave", G_CALLBACK(on_leave), self);
	g_signal_connect_swapped(keys, "key-pressed", G_CALLBACK(on_key), self);
	gtk_widget_add_controller(area, motion);
	gtk_widget_add_controller(area, keys);
	gtk_widget_add_css_class(area, "soe-plot");
	gtk_drawing_area_set_draw_func(GTK_DRAWING_AREA(area), draw, self, NULL);
	soe_set_accessible_name(area, _("Trend"));
	return area;
}

static void soe_trend_init(SoeTrend *self)
{
	GtkWidget *bar = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 12);
	GtkBox *texts = g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL,
				     "hexpand", true, NULL);
	const char *names[ARRAY_SIZE(spans) + 1] = {};

	for (size_t i = 0; i < ARRAY_SIZE(spans); i++)
		names[i] = _(spans[i].name);
	self->curve.periods = g_array_new(false, false, sizeof(struct period));
	self->curve.readings = g_array_new(false, false, sizeof(struct sample));
	self->title = soe_label_new(NULL, "heading");
	self->read_out = soe_label_new(NULL, "caption numeric");
	self->area = area_new(self);
	self->span = gtk_drop_down_new_from_strings(names);
	g_object_set(self->span, "selected", USUAL_SPAN, "valign", GTK_ALIGN_CENTER, "tooltip-text",
		     _("Span of the Trend"), NULL);
	soe_set_accessible_name(self->span, _("Span of the Trend"));
	g_signal_connect_swapped(self->span, "notify::selected", G_CALLBACK(start_afresh), self);
	g_signal_connect_after(self, "map", G_CALLBACK(reload), NULL);
	self->timer = g_timeout_add_seconds(1, on_second, self);

	gtk_widget_add_css_class(bar, "soe-plot-bar");
	gtk_box_append(texts, self->title);
	gtk_box_append(texts, self->read_out);
	gtk_box_append(GTK_BOX(bar), GTK_WIDGET(texts));
	gtk_box_append(GTK_BOX(bar), self->span);
	gtk_box_append(GTK_BOX(self), bar);
	gtk_box_append(GTK_BOX(self), gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(GTK_BOX(self), self->area);
}

GtkWidget *soe_trend_new(SoeStation *station)
{
	SoeTrend *self =
		g_object_new(SOE_TYPE_TREND, "orientation", GTK_ORIENTATION_VERTICAL, NULL);

	self->station = station;
	soe_enable_while_live(self->span, station);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(on_live), self,
				G_CONNECT_SWAPPED);
	return GTK_WIDGET(self);
}

void soe_trend_show(GtkWidget *trend, SoePoint *point)
{
	SoeTrend *self = SOE_TREND(trend);

	if (self->point == point)
		return;
	if (self->point)
		g_signal_handlers_disconnect_by_data(self->point, self);
	g_set_object(&self->point, point);
	g_signal_connect_object(point, "changed", G_CALLBACK(note_reading), self,
				G_CONNECT_SWAPPED);
	g_array_set_size(self->curve.readings, 0);
	note_reading(self);
	start_afresh(self);
}
