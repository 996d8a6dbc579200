// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The page keeps to the latest trip until the operator touches it, and from then on holds still.
 * One chart is loaded at a time; of the wishes that come meanwhile, the last is kept.
 */
#include "trip-page.h"

#include "calls.h"
#include "trip-frame.h"
#include "widgets.h"

#define SETTLE_MS 150 /* after a zoom or a pan */
#define NEWS_MS 1000
#define PRESENT_MS 5000 /* while the present is in sight */

#define SOE_TYPE_TRIP_PAGE soe_trip_page_get_type()
G_DECLARE_FINAL_TYPE(SoeTripPage, soe_trip_page, SOE, TRIP_PAGE, AdwBin)

struct _SoeTripPage {
	AdwBin parent;
	SoeStation *station;
	struct trip_frame frame;
	GtkWidget *stack, *status, *steps;

	GCancellable *cancellable;
	struct chart_request wish;
	bool wished, loading;
	bool following; /* the latest trip */
	bool outdated; /* what is shown */
	unsigned int timer, delay_ms;
};

G_DEFINE_FINAL_TYPE(SoeTripPage, soe_trip_page, ADW_TYPE_BIN)

struct job {
	struct chart_request request;
	struct chart *chart; /* NULL if there is no such trip */
};

static void proceed(SoeTripPage *self);
static void outdate(SoeTripPage *self, unsigned int delay_ms);

static const struct chart *shown(SoeTripPage *self)
{
	return soe_trip_view_get_scene(self->frame.view)->chart;
}

static void show_status(SoeTripPage *self, const char *icon, const char *title, const char *text)
{
	soe_trip_view_open(self->frame.view, NULL);
	soe_status_page_set(self->status, icon, title, text);
	gtk_stack_set_visible_child(GTK_STACK(self->stack), self->status);
}

static void tell_of_none(SoeTripPage *self, enum trip_way way)
{
	if (way == TRIP_BEFORE || way == TRIP_AFTER)
		soe_toast(GTK_WIDGET(self), way == TRIP_BEFORE ? _("There is no earlier trip") :
								 _("There is no later trip"));
	else
		show_status(self, "document-open-recent-symbolic", _("No Trips"),
			    _("When points change, their timing diagram appears here."));
}

static bool is_far(const struct chart *chart)
{
	return chart->asked.boot != chart->origin.place.boot ||
	       chart->asked.mono_ns < chart->first.place.mono_ns - REPORT_QUIET_USUAL_NS ||
	       chart->asked.mono_ns > chart->last.place.mono_ns + REPORT_QUIET_USUAL_NS;
}

static void take_chart(SoeTripPage *self, const struct chart_request *request, struct chart *chart)
{
	bool following = self->following;

	trip_frame_show_heading(&self->frame, chart);
	gtk_stack_set_visible_child_name(GTK_STACK(self->stack), "diagram");
	if (request->way != TRIP_AROUND)
		chart->asked = chart->origin.place;
	else if (is_far(chart))
		soe_toast(GTK_WIDGET(self), _("No point moved then; this is the nearest change"));
	if (request->view.span_ns && !is_far(chart))
		soe_trip_view_update(self->frame.view, chart);
	else
		soe_trip_view_open(self->frame.view, chart);
	self->following = following;
	if (chart->ongoing &&
	    scale_right_ns(soe_trip_view_get_scene(self->frame.view)->scale) > chart->end_ns)
		outdate(self, PRESENT_MS);
}

static void on_loaded(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(GError) error = NULL;
	struct job *job = soe_station_run_finish(result, &error);
	SoeTripPage *self = context;

	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	self->loading = false;
	gtk_spinner_stop(GTK_SPINNER(self->frame.spinner));
	if (!job && shown(self))
		soe_toast(GTK_WIDGET(self), error->message);
	else if (!job)
		show_status(self, "dialog-error-symbolic", _("Could Not Read the Trip"),
			    error->message);
	else if (self->wished ||
		 (job->request.way == TRIP_LATEST && !self->following && shown(self)))
		; /* the operator has gone on meanwhile */
	else if (job->chart)
		take_chart(self, &job->request, TAKE_PTR(job->chart));
	else
		tell_of_none(self, job->request.way);
	if (self->wished || !self->timer)
		proceed(self);
}

static int load(struct client *client, void *data, GCancellable *cancellable _unused_,
		struct error *error)
{
	struct job *job = data;
	int r = chart_load(&(struct logbook){ .client = client, .error = error }, &job->request,
			   &job->chart);

	return r == -ENODATA ? 0 : r;
}

static void free_job(void *data)
{
	chart_free(((struct job *)data)->chart);
	g_free(data);
}

/* A disturbance may have grown. One that was cut short would be cut elsewhere if sought anew. */
static struct chart_request same_again(const struct scene *scene)
{
	const struct chart *chart = scene->chart;

	return (struct chart_request){
		.way = TRIP_AROUND,
		.from = chart->first,
		.last = chart->last,
		.changes = chart->changes >= TRIP_SEEK_BURST_MAX ? chart->changes : 0,
		.view = scene->scale,
	};
}

static void proceed(SoeTripPage *self)
{
	const struct scene *scene = soe_trip_view_get_scene(self->frame.view);
	struct job *job;

	if (self->loading || !(self->wished || self->outdated) ||
	    !soe_station_is_live(self->station) || !gtk_widget_get_mapped(GTK_WIDGET(self)))
		return;
	job = g_new0(struct job, 1);
	if (self->wished)
		job->request = self->wish;
	else if (self->following || !scene->chart)
		job->request.way = TRIP_LATEST;
	else
		job->request = same_again(scene);
	self->wished = self->outdated = false;
	self->loading = true;
	gtk_spinner_start(GTK_SPINNER(self->frame.spinner));
	soe_station_run(self->station, load, job, free_job, self->cancellable, on_loaded, self);
}

static void on_timer(void *context)
{
	SoeTripPage *self = context;

	self->timer = 0;
	proceed(self);
}

static void outdate(SoeTripPage *self, unsigned int delay_ms)
{
	self->outdated = true;
	if (self->timer && self->delay_ms <= delay_ms)
		return;
	g_clear_handle_id(&self->timer, g_source_remove);
	self->timer = g_timeout_add_once(delay_ms, on_timer, self);
	self->delay_ms = delay_ms;
}

static void wish_for(SoeTripPage *self, enum trip_way way, struct mark from)
{
	self->wish = (struct chart_request){ .way = way, .from = from };
	self->wished = true;
	self->following = way == TRIP_LATEST;
	proceed(self);
}

/* The end of the recording moves on, so a view that reaches it may always have more. */
static bool sees_beyond(const struct scene *scene)
{
	return scale_right_ns(scene->scale) > scene->chart->until_ns ||
	       MAX(scene->scale.left_ns, scene->chart->begin_ns) < scene->chart->since_ns;
}

static void on_cursors_changed(SoeTripPage *self)
{
	self->following = false;
}

static void on_scale_changed(SoeTripPage *self)
{
	self->following = false;
	/* What is on its way was asked for another view. */
	if (self->loading || sees_beyond(soe_trip_view_get_scene(self->frame.view)))
		outdate(self, SETTLE_MS);
}

static void on_events(SoeTripPage *self, GPtrArray *events)
{
	const struct scene *scene = soe_trip_view_get_scene(self->frame.view);
	const struct chart *chart = scene->chart;

	for (unsigned int i = 0; i < events->len; i++) {
		const struct event *event = &((SoeEvent *)events->pdata[i])->event;

		if (!trip_is_movement(event) && event->kind != KIND_GAP && !event->first_out)
			continue;
		if (self->following || !chart ||
		    (event->boot == chart->origin.place.boot &&
		     event->mono_ns <= MAX(scale_right_ns(scene->scale),
					   chart->last.place.mono_ns + REPORT_QUIET_USUAL_NS)))
			outdate(self, NEWS_MS);
	}
}

/* Places in another store mean nothing. */
static void on_reset(SoeTripPage *self)
{
	show_status(self, NULL, _("Looking for Trips…"), NULL);
	if (!self->wished || self->wish.from.place.boot)
		wish_for(self, TRIP_LATEST, (struct mark){});
}

static void on_live(SoeTripPage *self)
{
	if (soe_station_is_live(self->station))
		outdate(self, 0);
}

static void go_back(SoeTripPage *self)
{
	if (shown(self))
		wish_for(self, TRIP_BEFORE, shown(self)->first);
}

static void go_on(SoeTripPage *self)
{
	if (shown(self))
		wish_for(self, TRIP_AFTER, shown(self)->last);
}

static void go_to_latest(SoeTripPage *self)
{
	wish_for(self, TRIP_LATEST, (struct mark){});
}

static const struct tool ways[] = {
	{ "go-previous-symbolic", N_("Previous Trip"), "<Alt>Left", G_CALLBACK(go_back) },
	{ "go-next-symbolic", N_("Next Trip"), "<Alt>Right", G_CALLBACK(go_on) },
	{ "go-last-symbolic", N_("Latest Trip"), "<Alt>End", G_CALLBACK(go_to_latest) },
	{}
};

static void dispose(GObject *object)
{
	SoeTripPage *self = SOE_TRIP_PAGE(object);

	g_cancellable_cancel(self->cancellable);
	g_clear_object(&self->cancellable);
	g_clear_handle_id(&self->timer, g_source_remove);
	G_OBJECT_CLASS(soe_trip_page_parent_class)->dispose(object);
}

static void soe_trip_page_class_init(SoeTripPageClass *class)
{
	G_OBJECT_CLASS(class)->dispose = dispose;
}

static void soe_trip_page_init(SoeTripPage *self)
{
	self->cancellable = g_cancellable_new();
	self->following = true;
	self->steps = trip_tools_new(ways, self);
	self->stack = gtk_stack_new();
	self->status = soe_status_page_new("document-open-recent-symbolic",
					   _("Waiting for the Recorder"), NULL);
	gtk_stack_add_child(GTK_STACK(self->stack), self->status);
	gtk_stack_add_named(GTK_STACK(self->stack), trip_frame_build(&self->frame, self->steps),
			    "diagram");
	adw_bin_set_child(ADW_BIN(self), self->stack);
	g_signal_connect_swapped(self->frame.view, "scale-changed", G_CALLBACK(on_scale_changed),
				 self);
	g_signal_connect_swapped(self->frame.view, "cursors-changed",
				 G_CALLBACK(on_cursors_changed), self);
	g_signal_connect_after(self, "map", G_CALLBACK(proceed), NULL);
}

GtkWidget *soe_trip_page_new(SoeStation *station)
{
	SoeTripPage *self = g_object_new(SOE_TYPE_TRIP_PAGE, NULL);

	self->station = station;
	soe_enable_while_live(self->steps, station);
	g_signal_connect_object(station, "events", G_CALLBACK(on_events), self, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "reset", G_CALLBACK(on_reset), self, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(on_live), self,
				G_CONNECT_SWAPPED);
	on_live(self);
	return GTK_WIDGET(self);
}

void soe_trip_page_show(GtkWidget *page, int64_t time_ns, uint64_t id)
{
	SoeTripPage *self = SOE_TRIP_PAGE(page);

	/* Or the trip that was loaded last would pass for that of the event. */
	if (!soe_station_is_live(self->station))
		show_status(self, "document-open-recent-symbolic", _("Waiting for the Recorder"),
			    NULL);
	wish_for(self, TRIP_AROUND, (struct mark){ { .id = id }, time_ns });
}
