// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The page keeps to the latest trip until the operator touches it, and from then on holds still.
 * One chart is loaded at a time; of the wishes that come meanwhile, the last is kept.
 */
#include "trip-page.h"

#include "calls.h"
#include "trip-view.h"
#include "widgets.h"
#include "words.h"

#define SETTLE_MS 150 /* after a zoom or a pan */
#define NEWS_MS 1000

struct read_out {
	GtkWidget *button, *title, *detail;
};

#define SOE_TYPE_TRIP_PAGE soe_trip_page_get_type()
G_DECLARE_FINAL_TYPE(SoeTripPage, soe_trip_page, SOE, TRIP_PAGE, AdwBin)

struct _SoeTripPage {
	AdwBin parent;
	SoeStation *station;
	SoeTripView *view;
	GtkWidget *stack, *status, *title, *subtitle, *spinner, *doubts, *doubt_list;
	struct read_out cursors[CURSORS], measure;

	GCancellable *cancellable;
	struct chart_request wish;
	bool wished, loading;
	bool following; /* the latest trip */
	bool outdated; /* what is shown */
	unsigned int timer;
};

G_DEFINE_FINAL_TYPE(SoeTripPage, soe_trip_page, ADW_TYPE_BIN)

struct job {
	struct chart_request request;
	struct chart *chart; /* NULL if there is no such trip */
};

static void proceed(SoeTripPage *self);

static const struct chart *shown(SoeTripPage *self)
{
	return soe_trip_view_get_scene(self->view)->chart;
}

static void set_text(GtkWidget *label, const char *text)
{
	gtk_label_set_text(GTK_LABEL(label), text);
	gtk_widget_set_tooltip_text(label, text);
}

static void show_status(SoeTripPage *self, const char *icon, const char *title, const char *text)
{
	soe_trip_view_open(self->view, NULL);
	soe_status_page_set(self->status, icon, title, text);
	gtk_stack_set_visible_child(GTK_STACK(self->stack), self->status);
}

static void show_doubts(SoeTripPage *self, const GArray *doubts)
{
	g_autofree char *count =
		g_strdup_printf(ngettext("%u Doubt", "%u Doubts", doubts->len), doubts->len);
	g_autoptr(GString) list = g_string_new(NULL);

	for (unsigned int i = 0; i < doubts->len; i++) {
		g_autofree char *text = doubt_describe(&g_array_index(doubts, struct chart_doubt, i));

		g_string_append_printf(list, "%s%s", i ? "\n\n" : "", text);
	}
	gtk_label_set_text(GTK_LABEL(self->doubt_list), list->str);
	gtk_menu_button_set_label(GTK_MENU_BUTTON(self->doubts), count);
	soe_set_accessible_name(self->doubts, count);
	gtk_widget_set_visible(self->doubts, doubts->len);
}

static const char *verdict_of(const struct chart *chart)
{
	for (unsigned int i = 0; i < chart->doubts->len; i++)
		if (streq(g_array_index(chart->doubts, struct chart_doubt, i).type, "first-out"))
			return _("First out, in doubt");
	return chart->has_first_out ? _("First out") : _("First by time alone");
}

static void show_heading(SoeTripPage *self, const struct chart *chart)
{
	const struct lane *origin = chart_lane(chart, chart->origin_lane);
	unsigned int count = chart->changes;
	g_autofree char *title = g_strdup_printf("%s: %s%s%s", verdict_of(chart), origin->tag,
						 *origin->description ? " · " : "", origin->description);
	g_autofree char *time = soe_time_text(chart->origin.time_ns, 6);
	g_autofree char *changes = g_strdup_printf(ngettext("%u change", "%u changes", count), count);
	g_autofree char *points = g_strdup_printf(
		ngettext("%u point", "%u points", chart->trip_lanes), chart->trip_lanes);
	g_autofree char *subtitle = g_strjoin(" · ", time, changes, points, NULL);

	set_text(self->title, title);
	set_text(self->subtitle, subtitle);
	show_doubts(self, chart->doubts);
	gtk_stack_set_visible_child_name(GTK_STACK(self->stack), "diagram");
}

static void show_cursors(SoeTripPage *self)
{
	const struct scene *scene = soe_trip_view_get_scene(self->view);
	g_autofree char *caveat = NULL;
	g_autofree char *measure = scene_measure(scene, &caveat);

	for (int which = 0; which < CURSORS; which++) {
		const struct cursor *cursor = &scene->cursors[which];
		g_autofree char *time = soe_time_of_day_text(cursor->edge.utc_ns, 6);
		g_autofree char *title = g_strjoin(" · ", time, cursor->tag, NULL);

		set_text(self->cursors[which].title, cursor->tag ? title : "—");
		set_text(self->cursors[which].detail, cursor->words ?: "");
	}
	gtk_toggle_button_set_active(GTK_TOGGLE_BUTTON(self->cursors[scene->active].button), true);
	set_text(self->measure.title, measure);
	set_text(self->measure.detail, caveat ?: _("From A to B"));
}

static void on_cursors_changed(SoeTripPage *self)
{
	self->following = false;
	show_cursors(self);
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

	show_heading(self, chart);
	if (request->view.span_ns) {
		soe_trip_view_update(self->view, chart);
		return;
	}
	if (request->way != TRIP_AROUND)
		chart->asked = chart->origin.place;
	else if (is_far(chart))
		soe_toast(GTK_WIDGET(self), _("No point moved then; this is the nearest change"));
	soe_trip_view_open(self->view, chart);
	self->following = following;
}

static void on_loaded(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(GError) error = NULL;
	struct job *job = soe_station_run_finish(result, &error);
	SoeTripPage *self = context;

	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	self->loading = false;
	gtk_spinner_stop(GTK_SPINNER(self->spinner));
	if (!job && shown(self))
		soe_toast(GTK_WIDGET(self), error->message);
	else if (!job)
		show_status(self, "dialog-error-symbolic", _("Could Not Read the Trip"),
			    error->message);
	else if (self->wished || (job->request.way == TRIP_LATEST && !self->following && shown(self)))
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

static void proceed(SoeTripPage *self)
{
	const struct scene *scene = soe_trip_view_get_scene(self->view);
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
		job->request = (struct chart_request){ .way = TRIP_AROUND,
						       .from = scene->chart->origin,
						       .view = scene->scale };
	self->wished = self->outdated = false;
	self->loading = true;
	gtk_spinner_start(GTK_SPINNER(self->spinner));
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
	if (!self->timer)
		self->timer = g_timeout_add_once(delay_ms, on_timer, self);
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

static void on_scale_changed(SoeTripPage *self)
{
	self->following = false;
	/* What is on its way was asked for another view. */
	if (self->loading || sees_beyond(soe_trip_view_get_scene(self->view)))
		outdate(self, SETTLE_MS);
}

static void on_events(SoeTripPage *self, GPtrArray *events)
{
	const struct scene *scene = soe_trip_view_get_scene(self->view);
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

static void zoom_out(SoeTripPage *self)
{
	soe_trip_view_zoom(self->view, 2);
}

static void zoom_in(SoeTripPage *self)
{
	soe_trip_view_zoom(self->view, 0.5);
}

static void fit(SoeTripPage *self)
{
	soe_trip_view_fit(self->view);
}

struct tool {
	const char *icon, *name, *keys;
	void (*act)(SoeTripPage *self);
};

static const struct tool ways[] = {
	{ "go-previous-symbolic", N_("Previous Trip"), "<Alt>Left", go_back },
	{ "go-next-symbolic", N_("Next Trip"), "<Alt>Right", go_on },
	{ "go-last-symbolic", N_("Latest Trip"), "<Alt>End", go_to_latest },
	{}
};

static const struct tool zooms[] = {
	{ "zoom-out-symbolic", N_("Zoom Out"), "<Control>minus", zoom_out },
	{ "zoom-fit-best-symbolic", N_("Fit the Trip"), "<Control>0", fit },
	{ "zoom-in-symbolic", N_("Zoom In"), "<Control>plus|<Control>equal", zoom_in },
	{}
};

static GtkWidget *tools_new(SoeTripPage *self, const struct tool *tool)
{
	GtkWidget *box = g_object_new(GTK_TYPE_BOX, "valign", GTK_ALIGN_CENTER, NULL);

	gtk_widget_add_css_class(box, "linked");
	for (; tool->icon; tool++) {
		GtkWidget *button = soe_icon_button_new(tool->icon, _(tool->name));
		GtkEventController *keys = gtk_shortcut_controller_new();

		gtk_shortcut_controller_set_scope(GTK_SHORTCUT_CONTROLLER(keys),
						  GTK_SHORTCUT_SCOPE_MANAGED);
		gtk_shortcut_controller_add_shortcut(
			GTK_SHORTCUT_CONTROLLER(keys),
			gtk_shortcut_new(gtk_shortcut_trigger_parse_string(tool->keys),
					 gtk_signal_action_new("clicked")));
		gtk_widget_add_controller(button, keys);
		gtk_widget_set_focus_on_click(button, false);
		g_signal_connect_swapped(button, "clicked", G_CALLBACK(tool->act), self);
		gtk_box_append(GTK_BOX(box), button);
	}
	return box;
}

static GtkWidget *two_lines_new(GtkWidget **title, const char *classes, GtkWidget **detail)
{
	GtkWidget *box = g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL,
				      "hexpand", true, "valign", GTK_ALIGN_CENTER, NULL);

	gtk_box_append(GTK_BOX(box), *title = soe_label_new(NULL, classes));
	gtk_box_append(GTK_BOX(box), *detail = soe_label_new(NULL, "caption dim-label numeric"));
	return box;
}

static GtkBox *bar_new(void)
{
	GtkWidget *bar = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 12);

	gtk_widget_add_css_class(bar, "soe-plot-bar");
	return GTK_BOX(bar);
}

static GtkWidget *heading_new(SoeTripPage *self)
{
	GtkWidget *steps = tools_new(self, ways);
	GtkBox *bar = bar_new();

	self->spinner = gtk_spinner_new();
	soe_set_accessible_name(self->spinner, _("Loading"));
	self->doubt_list = g_object_new(GTK_TYPE_LABEL, "wrap", true, "wrap-mode",
					PANGO_WRAP_WORD_CHAR, "max-width-chars", 50, "xalign", 0.0, NULL);
	gtk_widget_add_css_class(self->doubt_list, "soe-plot-bar");
	self->doubts = g_object_new(GTK_TYPE_MENU_BUTTON, "valign", GTK_ALIGN_CENTER, "popover",
				    g_object_new(GTK_TYPE_POPOVER, "child", self->doubt_list, NULL),
				    NULL);
	gtk_widget_add_css_class(gtk_widget_get_first_child(self->doubts), "warning");
	soe_enable_while_live(steps, self->station);
	gtk_box_append(bar, steps);
	gtk_box_append(bar, two_lines_new(&self->title, "heading", &self->subtitle));
	gtk_box_append(bar, self->spinner);
	gtk_box_append(bar, self->doubts);
	gtk_box_append(bar, tools_new(self, zooms));
	gtk_box_append(bar, scene_legend_new());
	return GTK_WIDGET(bar);
}

static void on_cursor_chosen(SoeTripPage *self, GtkWidget *button)
{
	soe_trip_view_choose_cursor(self->view, button == self->cursors[CURSOR_A].button ? CURSOR_A :
											   CURSOR_B);
	gtk_widget_grab_focus(GTK_WIDGET(self->view));
}

static GtkWidget *read_outs_new(SoeTripPage *self)
{
	GtkBox *bar = bar_new();

	gtk_box_set_homogeneous(bar, true);
	for (int which = 0; which < CURSORS; which++) {
		struct read_out *cursor = &self->cursors[which];
		GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 9);

		cursor->button = g_object_new(GTK_TYPE_TOGGLE_BUTTON, "label",
					      which == CURSOR_A ? "A" : "B", "valign", GTK_ALIGN_CENTER,
					      "group", self->cursors[CURSOR_A].button, "tooltip-text",
					      which == CURSOR_A ? _("Move Cursor A") : _("Move Cursor B"),
					      NULL);
		gtk_widget_add_css_class(cursor->button, "circular");
		gtk_widget_add_css_class(cursor->button, "soe-cursor");
		g_signal_connect_swapped(cursor->button, "clicked", G_CALLBACK(on_cursor_chosen), self);
		gtk_box_append(GTK_BOX(box), cursor->button);
		gtk_box_append(GTK_BOX(box), two_lines_new(&cursor->title, "numeric", &cursor->detail));
		gtk_box_append(bar, box);
	}
	gtk_box_append(bar, two_lines_new(&self->measure.title, "title-3 numeric accent",
					  &self->measure.detail));
	gtk_label_set_xalign(GTK_LABEL(self->measure.title), 1);
	gtk_label_set_xalign(GTK_LABEL(self->measure.detail), 1);
	return GTK_WIDGET(bar);
}

/* It is dimmed and not hidden, as the need for it is known only in the midst of a layout. */
static void on_lanes_changed(GtkWidget *bar, GtkAdjustment *lanes)
{
	gtk_widget_set_opacity(bar,
			       gtk_adjustment_get_upper(lanes) > gtk_adjustment_get_page_size(lanes));
}

static GtkWidget *diagram_new(SoeTripPage *self)
{
	GtkAdjustment *lanes = soe_trip_view_get_adjustment(self->view);
	GtkWidget *bar = gtk_scrollbar_new(GTK_ORIENTATION_VERTICAL, lanes);
	GtkBox *middle = g_object_new(GTK_TYPE_BOX, NULL);
	GtkBox *box = g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL, NULL);

	g_signal_connect_object(lanes, "changed", G_CALLBACK(on_lanes_changed), bar,
				G_CONNECT_SWAPPED);
	gtk_widget_add_css_class(GTK_WIDGET(middle), "view");
	gtk_box_append(middle, GTK_WIDGET(self->view));
	gtk_box_append(middle, bar);
	gtk_box_append(box, heading_new(self));
	gtk_box_append(box, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(box, GTK_WIDGET(middle));
	gtk_box_append(box, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(box, read_outs_new(self));
	return GTK_WIDGET(box);
}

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
	self->view = g_object_new(SOE_TYPE_TRIP_VIEW, NULL);
	g_signal_connect_swapped(self->view, "scale-changed", G_CALLBACK(on_scale_changed), self);
	g_signal_connect_swapped(self->view, "cursors-changed", G_CALLBACK(on_cursors_changed), self);
	g_signal_connect_after(self, "map", G_CALLBACK(proceed), NULL);
}

GtkWidget *soe_trip_page_new(SoeStation *station)
{
	SoeTripPage *self = g_object_new(SOE_TYPE_TRIP_PAGE, NULL);

	self->station = station;
	self->stack = gtk_stack_new();
	self->status = soe_status_page_new("document-open-recent-symbolic",
					   _("Waiting for the Recorder"), NULL);
	gtk_stack_add_child(GTK_STACK(self->stack), self->status);
	gtk_stack_add_named(GTK_STACK(self->stack), diagram_new(self), "diagram");
	adw_bin_set_child(ADW_BIN(self), self->stack);
	g_signal_connect_object(station, "events", G_CALLBACK(on_events), self, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "reset", G_CALLBACK(on_reset), self, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(on_live), self,
				G_CONNECT_SWAPPED);
	on_live(self);
	return GTK_WIDGET(self);
}

void soe_trip_page_show(GtkWidget *page, int64_t time_ns, uint64_t id)
{
	wish_for(SOE_TRIP_PAGE(page), TRIP_AROUND, (struct mark){ { .id = id }, time_ns });
}
