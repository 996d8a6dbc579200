// SPDX-License-Identifier: GPL-2.0-or-later
#include "trip-view.h"

#include <math.h>

#include "widgets.h"
#include "words.h"

#define WHEEL_ZOOM 1.4
#define WHEEL_PIXELS 40 /* of a touchpad, to a notch */
#define PAN_SHARE 0.15

enum grip {
	GRIP_CLICK, /* it has not moved yet */
	GRIP_PAN,
	GRIP_CURSOR,
};

struct _SoeTripView {
	GtkDrawingArea parent;
	struct scene scene;
	GtkAdjustment *lanes;
	double pointer_x;

	/* As they were when the gesture began. */
	enum grip grip;
	struct scale gripped_scale;
	double gripped_scroll;
};

enum {
	SCALE_CHANGED,
	CURSORS_CHANGED,
	SIGNALS,
};

static unsigned int signals[SIGNALS];

G_DEFINE_FINAL_TYPE(SoeTripView, soe_trip_view, GTK_TYPE_DRAWING_AREA)

/* Descriptions get a line of their own as long as all the lanes still fit. */
static void lay_out(SoeTripView *self)
{
	struct scene *scene = &self->scene;
	int line = plot_line_height(GTK_WIDGET(self));
	int count = scene->chart ? (int)scene->chart->lanes->len : 0;
	int trip_count = scene->chart ? (int)scene->chart->trip_lanes : 1;
	int room;

	scene->line_height = line;
	scene->axis_height = line * 11 / 4;
	room = MAX(scene->height - scene->axis_height, 1);
	scene->lane_height = CLAMP(room / trip_count, line * 3 / 2, line * 5 / 2);
	scene->names_width =
		MIN(scene->width / 3, line * (scene->lane_height < 2 * line ? 20 : 15));
	gtk_adjustment_configure(self->lanes, scene->scrolled, 0,
				 MAX(count * scene->lane_height, room), scene->lane_height, room,
				 room);
	gtk_widget_queue_draw(GTK_WIDGET(self));
}

static void on_resize(SoeTripView *self, int width, int height)
{
	self->scene.width = width;
	self->scene.height = height;
	lay_out(self);
}

static void on_scrolled(SoeTripView *self)
{
	self->scene.scrolled = gtk_adjustment_get_value(self->lanes);
	gtk_widget_queue_draw(GTK_WIDGET(self));
}

static void draw(GtkDrawingArea *area, cairo_t *cr, int width _unused_, int height _unused_,
		 void *context _unused_)
{
	const struct scene *scene = &SOE_TRIP_VIEW(area)->scene;
	_cleanup_(plot_done) struct plot plot;

	plot_init(&plot, GTK_WIDGET(area), cr);
	if (scene->chart)
		scene_draw(scene, &plot);
}

/* Some of the recording always stays in sight. */
static void set_scale(SoeTripView *self, struct scale scale)
{
	const struct chart *chart = self->scene.chart;

	scale.left_ns = CLAMP(scale.left_ns, chart->begin_ns - scale.span_ns * 9 / 10,
			      chart->end_ns - scale.span_ns / 10);
	if (!memcmp(&scale, &self->scene.scale, sizeof(scale)))
		return;
	self->scene.scale = scale;
	gtk_widget_queue_draw(GTK_WIDGET(self));
	g_signal_emit(self, signals[SCALE_CHANGED], 0);
}

static void cursor_done(struct cursor *cursor)
{
	g_clear_pointer(&cursor->tag, g_free);
	g_clear_pointer(&cursor->words, g_free);
}

/* A screen reader speaks the description of the widget that has the focus when it changes. */
static void tell_of_cursors(SoeTripView *self)
{
	const struct scene *scene = &self->scene;
	const struct cursor *cursor = &scene->cursors[scene->active];
	g_autofree char *caveat = NULL, *text = NULL;
	g_autofree char *measure = scene_measure(scene, &caveat);

	if (cursor->tag)
		text = g_strdup_printf(_("Cursor %s on %s: %s. From A to B: %s. %s"),
				       scene->active == CURSOR_A ? "A" : "B", cursor->tag,
				       cursor->words, measure, caveat ?: "");
	gtk_accessible_update_property(GTK_ACCESSIBLE(self), GTK_ACCESSIBLE_PROPERTY_DESCRIPTION,
				       text ? g_strchomp(text) : "", -1);
	gtk_widget_queue_draw(GTK_WIDGET(self));
	g_signal_emit(self, signals[CURSORS_CHANGED], 0);
}

static void place_cursor(SoeTripView *self, int which, struct spot spot)
{
	const struct chart *chart = self->scene.chart;
	struct cursor *cursor = &self->scene.cursors[which];

	if (!spot.edge)
		return;
	cursor_done(cursor);
	*cursor =
		(struct cursor){ g_strdup(chart_lane(chart, spot.lane)->tag),
				 edge_describe(chart_edge(chart, spot)), *chart_edge(chart, spot) };
	cursor->edge.state = NULL;
	tell_of_cursors(self);
}

static void show_lane(SoeTripView *self, unsigned int lane)
{
	double top = (double)lane * self->scene.lane_height;

	gtk_adjustment_clamp_page(self->lanes, top, top + self->scene.lane_height);
}

static void go_to(SoeTripView *self, struct spot spot)
{
	if (!spot.edge) {
		gtk_widget_error_bell(GTK_WIDGET(self));
		return;
	}
	place_cursor(self, self->scene.active, spot);
	show_lane(self, spot.lane);
	set_scale(self,
		  scale_reveal(self->scene.scale, chart_edge(self->scene.chart, spot)->mono_ns));
}

static void on_drag_begin(SoeTripView *self)
{
	gtk_widget_grab_focus(GTK_WIDGET(self));
	self->grip = GRIP_CLICK;
	self->gripped_scale = self->scene.scale;
	self->gripped_scroll = self->scene.scrolled;
}

static void on_drag(SoeTripView *self, double dx, double dy, GtkGestureDrag *drag)
{
	const struct scene *scene = &self->scene;
	double x, y;

	if (!scene->chart || !gtk_gesture_drag_get_start_point(drag, &x, &y))
		return;
	if (self->grip == GRIP_CLICK && hypot(dx, dy) > SCENE_REACH / 2.0) {
		self->grip = scene_cursor_at(scene, x) < 0 ? GRIP_PAN : GRIP_CURSOR;
		if (self->grip == GRIP_CURSOR)
			soe_trip_view_choose_cursor(self, scene_cursor_at(scene, x));
	}
	if (self->grip == GRIP_CURSOR) {
		place_cursor(self, scene->active, scene_spot_at(scene, x + dx, y + dy));
	} else if (self->grip == GRIP_PAN) {
		set_scale(self, scale_pan(self->gripped_scale, -dx / scene_traces_width(scene)));
		gtk_adjustment_set_value(self->lanes, self->gripped_scroll - dy);
	}
}

static void on_drag_end(SoeTripView *self, double dx _unused_, double dy _unused_,
			GtkGestureDrag *drag)
{
	const struct scene *scene = &self->scene;
	bool other = gtk_gesture_single_get_current_button(GTK_GESTURE_SINGLE(drag)) ==
		     GDK_BUTTON_SECONDARY;
	double x, y;

	if (scene->chart && self->grip == GRIP_CLICK &&
	    gtk_gesture_drag_get_start_point(drag, &x, &y))
		place_cursor(self, scene->active ^ other, scene_spot_at(scene, x, y));
}

static void on_pinch(SoeTripView *self, double closer, GtkGesture *pinch)
{
	double x, y;

	self->grip = GRIP_PAN;
	if (self->scene.chart && gtk_gesture_get_bounding_box_center(pinch, &x, &y))
		set_scale(self, scale_zoom(self->gripped_scale, 1 / closer,
					   scene_share_at(&self->scene, x)));
}

static void on_motion(SoeTripView *self, double x)
{
	self->pointer_x = x;
	gtk_widget_set_cursor_from_name(GTK_WIDGET(self),
					scene_cursor_at(&self->scene, x) < 0 ? NULL : "col-resize");
}

/* Over the names the wheel scrolls, and over the traces it zooms. */
static gboolean on_wheel(SoeTripView *self, double dx, double dy, GtkEventControllerScroll *wheel)
{
	GdkModifierType held =
		gtk_event_controller_get_current_event_state(GTK_EVENT_CONTROLLER(wheel));
	double notch = gtk_event_controller_scroll_get_unit(wheel) == GDK_SCROLL_UNIT_WHEEL ?
			       1 :
			       WHEEL_PIXELS;
	const struct scene *scene = &self->scene;

	if (!scene->chart)
		return false;
	if (held & GDK_SHIFT_MASK || fabs(dx) > fabs(dy))
		set_scale(self, scale_pan(scene->scale, (dx + dy) / notch * PAN_SHARE));
	else if (self->pointer_x < scene->names_width && !(held & GDK_CONTROL_MASK))
		gtk_adjustment_set_value(self->lanes,
					 scene->scrolled + dy / notch * 2 * scene->lane_height);
	else
		set_scale(self, scale_zoom(scene->scale, pow(WHEEL_ZOOM, dy / notch),
					   scene_share_at(scene, self->pointer_x)));
	return true;
}

static void step_in_time(SoeTripView *self, int direction, GdkModifierType held)
{
	const struct chart *chart = self->scene.chart;
	int64_t ns;
	unsigned int position = scene_find_active(&self->scene, &ns);
	const struct lane *lane = chart_lane(chart, position);
	unsigned int edge = direction > 0 ? lane_edge_at(lane, ns) + 1 : lane_edge_at(lane, ns - 1);

	if (held & GDK_SHIFT_MASK)
		set_scale(self, scale_pan(self->scene.scale, direction * PAN_SHARE));
	else if (held & GDK_CONTROL_MASK)
		go_to(self, (struct spot){ position, edge < lane->edges->len ? edge : 0 });
	else
		go_to(self, chart_step(chart, position, ns, direction));
}

/* A lane may have no edge in what is loaded, and is then passed over. */
static void step_lanes(SoeTripView *self, int count)
{
	const struct chart *chart = self->scene.chart;
	int64_t ns;
	int last = (int)chart->lanes->len - 1,
	    lane = (int)scene_find_active(&self->scene, &ns) + count;
	struct spot spot = {};

	for (lane = CLAMP(lane, 0, last); !spot.edge && lane >= 0 && lane <= last;
	     lane += count < 0 ? -1 : 1)
		spot = chart_nearest(chart, lane, ns);
	go_to(self, spot);
}

static void zoom_to_cursors(SoeTripView *self)
{
	const struct cursor *a = &self->scene.cursors[CURSOR_A],
			    *b = &self->scene.cursors[CURSOR_B];

	if (a->tag && b->tag)
		set_scale(self, scale_fit(MIN(a->edge.mono_ns, b->edge.mono_ns),
					  MAX(a->edge.mono_ns, b->edge.mono_ns)));
}

static gboolean on_key(SoeTripView *self, unsigned int key, unsigned int code _unused_,
		       GdkModifierType held)
{
	const struct scene *scene = &self->scene;
	int page;

	if (!scene->chart || held & GDK_ALT_MASK)
		return false;
	page = MAX((scene->height - scene->axis_height) / scene->lane_height, 1);
	switch (key = gdk_keyval_to_lower(key)) {
	case GDK_KEY_Left:
	case GDK_KEY_Right:
		step_in_time(self, key == GDK_KEY_Left ? -1 : 1, held);
		return true;
	case GDK_KEY_Up:
	case GDK_KEY_Down:
		step_lanes(self, key == GDK_KEY_Up ? -1 : 1);
		return true;
	case GDK_KEY_Page_Up:
	case GDK_KEY_Page_Down:
		step_lanes(self, key == GDK_KEY_Page_Up ? -page : page);
		return true;
	case GDK_KEY_Home:
		go_to(self, chart_nearest(scene->chart, 0, scene->chart->first.place.mono_ns));
		return true;
	case GDK_KEY_End:
		go_to(self, chart_last_of_trip(scene->chart));
		return true;
	case GDK_KEY_a:
	case GDK_KEY_b:
		soe_trip_view_choose_cursor(self, key == GDK_KEY_a ? CURSOR_A : CURSOR_B);
		return true;
	case GDK_KEY_plus:
	case GDK_KEY_equal:
	case GDK_KEY_KP_Add:
		soe_trip_view_zoom(self, 0.5);
		return true;
	case GDK_KEY_minus:
	case GDK_KEY_KP_Subtract:
		soe_trip_view_zoom(self, 2);
		return true;
	case GDK_KEY_0:
	case GDK_KEY_KP_0:
		soe_trip_view_fit(self);
		return true;
	case GDK_KEY_z:
		zoom_to_cursors(self);
		return true;
	}
	return false;
}

static gboolean query_tooltip(GtkWidget *widget, int x, int y, gboolean by_keyboard,
			      GtkTooltip *tooltip)
{
	const struct scene *scene = &SOE_TRIP_VIEW(widget)->scene;
	g_autofree char *text = NULL, *time = NULL, *words = NULL;
	const struct edge *edge;
	const struct lane *lane;
	struct spot spot;

	if (by_keyboard || !scene->chart || scene_lane_at(scene, y) < 0)
		return false;
	spot = scene_spot_at(scene, x, y);
	lane = chart_lane(scene->chart, spot.lane);
	edge = chart_edge(scene->chart, spot);
	if (x < scene->names_width) {
		text = g_strdup_printf("%s\n%s", lane->tag, lane->description);
	} else if (spot.edge && fabs(scene_x(scene, edge->mono_ns) - x) <= SCENE_REACH) {
		time = soe_time_text(edge->utc_ns, 6);
		words = edge_describe(edge);
		text = g_strdup_printf("%s\n%s\n%s", lane->tag, time, words);
	}
	gtk_tooltip_set_text(tooltip, text ? g_strchomp(text) : NULL);
	return !!text;
}

const struct scene *soe_trip_view_get_scene(SoeTripView *view)
{
	return &view->scene;
}

GtkAdjustment *soe_trip_view_get_adjustment(SoeTripView *view)
{
	return view->lanes;
}

void soe_trip_view_update(SoeTripView *view, struct chart *chart)
{
	chart_free(view->scene.chart);
	view->scene.chart = chart;
	lay_out(view);
}

void soe_trip_view_open(SoeTripView *view, struct chart *chart)
{
	struct scene *scene = &view->scene;
	struct spot asked;

	cursor_done(&scene->cursors[CURSOR_A]);
	cursor_done(&scene->cursors[CURSOR_B]);
	scene->active = CURSOR_B;
	scene->scrolled = 0;
	soe_trip_view_update(view, chart);
	if (!chart)
		return;
	scene->scale = scale_fit(chart->first.place.mono_ns, chart->still_ns);
	asked = chart_find_asked(chart);
	place_cursor(view, CURSOR_A,
		     chart_nearest(chart, chart->origin_lane, chart->origin.place.mono_ns));
	place_cursor(view, CURSOR_B, asked.edge ? asked : chart_last_of_trip(chart));
	if (scene->height)
		show_lane(view, asked.edge ? asked.lane : chart->origin_lane);
	tell_of_cursors(view);
}

void soe_trip_view_zoom(SoeTripView *view, double factor)
{
	const struct scene *scene = &view->scene;
	double share;
	int64_t ns;

	if (!scene->chart)
		return;
	scene_find_active(scene, &ns);
	share = scale_share(scene->scale, ns);
	set_scale(view, scale_zoom(scene->scale, factor, share >= 0 && share <= 1 ? share : 0.5));
}

void soe_trip_view_fit(SoeTripView *view)
{
	const struct chart *chart = view->scene.chart;

	if (chart)
		set_scale(view, scale_fit(chart->first.place.mono_ns, chart->still_ns));
}

void soe_trip_view_choose_cursor(SoeTripView *view, int which)
{
	if (view->scene.active == which)
		return;
	view->scene.active = which;
	tell_of_cursors(view);
}

static void finalize(GObject *object)
{
	SoeTripView *self = SOE_TRIP_VIEW(object);

	cursor_done(&self->scene.cursors[CURSOR_A]);
	cursor_done(&self->scene.cursors[CURSOR_B]);
	chart_free(self->scene.chart);
	g_object_unref(self->lanes);
	G_OBJECT_CLASS(soe_trip_view_parent_class)->finalize(object);
}

static void soe_trip_view_class_init(SoeTripViewClass *class)
{
	G_OBJECT_CLASS(class)->finalize = finalize;
	GTK_WIDGET_CLASS(class)->query_tooltip = query_tooltip;
	gtk_widget_class_set_accessible_role(GTK_WIDGET_CLASS(class), GTK_ACCESSIBLE_ROLE_IMG);
	signals[SCALE_CHANGED] =
		g_signal_new("scale-changed", SOE_TYPE_TRIP_VIEW, G_SIGNAL_RUN_LAST, 0, NULL, NULL,
			     NULL, G_TYPE_NONE, 0);
	signals[CURSORS_CHANGED] =
		g_signal_new("cursors-changed", SOE_TYPE_TRIP_VIEW, G_SIGNAL_RUN_LAST, 0, NULL,
			     NULL, NULL, G_TYPE_NONE, 0);
}

static void *control(SoeTripView *self, void *controller, const char *signal, GCallback handler)
{
	g_signal_connect_swapped(controller, signal, handler, self);
	gtk_widget_add_controller(GTK_WIDGET(self), controller);
	return controller;
}

static void soe_trip_view_init(SoeTripView *self)
{
	GtkGestureSingle *drag =
		control(self, gtk_gesture_drag_new(), "drag-begin", G_CALLBACK(on_drag_begin));
	GtkGesture *pinch =
		control(self, gtk_gesture_zoom_new(), "begin", G_CALLBACK(on_drag_begin));

	gtk_gesture_single_set_button(drag, 0);
	g_signal_connect_swapped(drag, "drag-update", G_CALLBACK(on_drag), self);
	g_signal_connect_swapped(drag, "drag-end", G_CALLBACK(on_drag_end), self);
	g_signal_connect_swapped(pinch, "scale-changed", G_CALLBACK(on_pinch), self);
	g_signal_connect_swapped(
		control(self, gtk_event_controller_motion_new(), "motion", G_CALLBACK(on_motion)),
		"enter", G_CALLBACK(on_motion), self);
	control(self, gtk_event_controller_scroll_new(GTK_EVENT_CONTROLLER_SCROLL_BOTH_AXES),
		"scroll", G_CALLBACK(on_wheel));
	control(self, gtk_event_controller_key_new(), "key-pressed", G_CALLBACK(on_key));

	self->lanes = g_object_ref_sink(gtk_adjustment_new(0, 0, 0, 0, 0, 0));
	g_signal_connect_object(self->lanes, "value-changed", G_CALLBACK(on_scrolled), self,
				G_CONNECT_SWAPPED);
	g_signal_connect(self, "resize", G_CALLBACK(on_resize), NULL);
	g_object_set(self, "focusable", true, "has-tooltip", true, "hexpand", true, "vexpand", true,
		     NULL);
	gtk_widget_add_css_class(GTK_WIDGET(self), "soe-plot");
	gtk_drawing_area_set_draw_func(GTK_DRAWING_AREA(self), draw, NULL, NULL);
	soe_set_accessible_name(self, _("Timing Diagram"));
}
