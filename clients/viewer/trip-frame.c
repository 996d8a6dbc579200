// SPDX-License-Identifier: GPL-2.0-or-later
#include "trip-frame.h"

#include "widgets.h"
#include "words.h"

static void set_text(GtkWidget *label, const char *text)
{
	gtk_label_set_text(GTK_LABEL(label), text);
	gtk_widget_set_tooltip_text(label, text);
}

static void show_doubts(struct trip_frame *frame, const GArray *doubts)
{
	g_autofree char *count =
		g_strdup_printf(ngettext("%u Doubt", "%u Doubts", doubts->len), doubts->len);
	g_autoptr(GString) list = g_string_new(NULL);

	for (unsigned int i = 0; i < doubts->len; i++) {
		g_autofree char *text =
			doubt_describe(&g_array_index(doubts, struct chart_doubt, i));

		g_string_append_printf(list, "%s%s", i ? "\n\n" : "", text);
	}
	gtk_label_set_text(GTK_LABEL(frame->doubt_list), list->str);
	gtk_menu_button_set_label(GTK_MENU_BUTTON(frame->doubts), count);
	soe_set_accessible_name(frame->doubts, count);
	gtk_widget_set_visible(frame->doubts, doubts->len);
}

static const char *verdict_of(const struct chart *chart)
{
	for (unsigned int i = 0; i < chart->doubts->len; i++)
		if (streq(g_array_index(chart->doubts, struct chart_doubt, i).type, "first-out"))
			return _("First out, in doubt");
	return chart->has_first_out ? _("First out") : _("First by time alone");
}

void trip_frame_show_heading(struct trip_frame *frame, const struct chart *chart)
{
	const struct lane *origin = chart_lane(chart, chart->origin_lane);
	unsigned int count = chart->changes;
	g_autofree char *title =
		g_strdup_printf("%s: %s%s%s", verdict_of(chart), origin->tag,
				*origin->description ? " · " : "", origin->description);
	g_autofree char *time = soe_time_text(chart->origin.time_ns, 6);
	g_autofree char *changes =
		g_strdup_printf(ngettext("%u change", "%u changes", count), count);
	g_autofree char *points = g_strdup_printf(
		ngettext("%u point", "%u points", chart->trip_lanes), chart->trip_lanes);
	g_autofree char *subtitle = g_strjoin(" · ", time, changes, points, NULL);

	set_text(frame->title, title);
	set_text(frame->subtitle, subtitle);
	show_doubts(frame, chart->doubts);
}

static void show_cursors(struct trip_frame *frame)
{
	const struct scene *scene = soe_trip_view_get_scene(frame->view);
	g_autofree char *caveat = NULL;
	g_autofree char *measure = scene_measure(scene, &caveat);

	for (int which = 0; which < CURSORS; which++) {
		const struct cursor *cursor = &scene->cursors[which];
		g_autofree char *time = soe_time_of_day_text(cursor->edge.utc_ns, 6);
		g_autofree char *title = g_strjoin(" · ", time, cursor->tag, NULL);

		set_text(frame->cursors[which].title, cursor->tag ? title : "—");
		set_text(frame->cursors[which].detail, cursor->words ?: "");
	}
	gtk_toggle_button_set_active(GTK_TOGGLE_BUTTON(frame->cursors[scene->active].button), true);
	set_text(frame->measure.title, measure);
	set_text(frame->measure.detail, caveat ?: _("From A to B"));
}

static void zoom_out(struct trip_frame *frame)
{
	soe_trip_view_zoom(frame->view, 2);
}

static void zoom_in(struct trip_frame *frame)
{
	soe_trip_view_zoom(frame->view, 0.5);
}

static void fit(struct trip_frame *frame)
{
	soe_trip_view_fit(frame->view);
}

static const struct tool zooms[] = {
	{ "zoom-out-symbolic", N_("Zoom Out"), "<Control>minus", G_CALLBACK(zoom_out) },
	{ "zoom-fit-best-symbolic", N_("Fit the Trip"), "<Control>0", G_CALLBACK(fit) },
	{ "zoom-in-symbolic", N_("Zoom In"), "<Control>plus|<Control>equal", G_CALLBACK(zoom_in) },
	{}
};

GtkWidget *trip_tools_new(const struct tool *tools, void *context)
{
	GtkWidget *box = g_object_new(GTK_TYPE_BOX, "valign", GTK_ALIGN_CENTER, NULL);

	gtk_widget_add_css_class(box, "linked");
	for (const struct tool *tool = tools; tool->icon; tool++) {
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
		g_signal_connect_swapped(button, "clicked", tool->act, context);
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

static GtkWidget *heading_new(struct trip_frame *frame, GtkWidget *steps)
{
	GtkBox *bar = bar_new();

	frame->spinner = gtk_spinner_new();
	soe_set_accessible_name(frame->spinner, _("Loading"));
	frame->doubt_list =
		g_object_new(GTK_TYPE_LABEL, "wrap", true, "wrap-mode", PANGO_WRAP_WORD_CHAR,
			     "max-width-chars", 50, "xalign", 0.0, NULL);
	gtk_widget_add_css_class(frame->doubt_list, "soe-plot-bar");
	frame->doubts = g_object_new(
		GTK_TYPE_MENU_BUTTON, "valign", GTK_ALIGN_CENTER, "popover",
		g_object_new(GTK_TYPE_POPOVER, "child", frame->doubt_list, NULL), NULL);
	gtk_widget_add_css_class(gtk_widget_get_first_child(frame->doubts), "warning");
	gtk_box_append(bar, steps);
	gtk_box_append(bar, two_lines_new(&frame->title, "heading", &frame->subtitle));
	gtk_box_append(bar, frame->spinner);
	gtk_box_append(bar, frame->doubts);
	gtk_box_append(bar, trip_tools_new(zooms, frame));
	gtk_box_append(bar, scene_legend_new());
	return GTK_WIDGET(bar);
}

static void on_cursor_chosen(struct trip_frame *frame, GtkWidget *button)
{
	soe_trip_view_choose_cursor(
		frame->view, button == frame->cursors[CURSOR_A].button ? CURSOR_A : CURSOR_B);
	gtk_widget_grab_focus(GTK_WIDGET(frame->view));
}

static GtkWidget *read_outs_new(struct trip_frame *frame)
{
	GtkBox *bar = bar_new();

	gtk_box_set_homogeneous(bar, true);
	for (int which = 0; which < CURSORS; which++) {
		struct read_out *cursor = &frame->cursors[which];
		GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 9);

		cursor->button = g_object_new(
			GTK_TYPE_TOGGLE_BUTTON, "label", which == CURSOR_A ? "A" : "B", "valign",
			GTK_ALIGN_CENTER, "group", frame->cursors[CURSOR_A].button, "tooltip-text",
			which == CURSOR_A ? _("Move Cursor A") : _("Move Cursor B"), NULL);
		gtk_widget_add_css_class(cursor->button, "circular");
		gtk_widget_add_css_class(cursor->button, "soe-cursor");
		g_signal_connect_swapped(cursor->button, "clicked", G_CALLBACK(on_cursor_chosen),
					 frame);
		gtk_box_append(GTK_BOX(box), cursor->button);
		gtk_box_append(GTK_BOX(box),
			       two_lines_new(&cursor->title, "numeric", &cursor->detail));
		gtk_box_append(bar, box);
	}
	gtk_box_append(bar, two_lines_new(&frame->measure.title, "title-3 numeric accent",
					  &frame->measure.detail));
	gtk_label_set_xalign(GTK_LABEL(frame->measure.title), 1);
	gtk_label_set_xalign(GTK_LABEL(frame->measure.detail), 1);
	return GTK_WIDGET(bar);
}

/* It is made transparent and not hidden, as the need for it is known only in the midst of a layout.
 */
static void on_lanes_changed(GtkWidget *bar, GtkAdjustment *lanes)
{
	bool needed = gtk_adjustment_get_upper(lanes) > gtk_adjustment_get_page_size(lanes);

	gtk_widget_set_opacity(bar, needed);
	gtk_widget_set_can_target(bar, needed);
}

GtkWidget *trip_frame_build(struct trip_frame *frame, GtkWidget *steps)
{
	SoeTripView *view = g_object_new(SOE_TYPE_TRIP_VIEW, NULL);
	GtkAdjustment *lanes = soe_trip_view_get_adjustment(view);
	GtkWidget *bar = gtk_scrollbar_new(GTK_ORIENTATION_VERTICAL, lanes);
	GtkOverlay *middle = g_object_new(GTK_TYPE_OVERLAY, "child", view, "vexpand", true, NULL);
	GtkBox *box = g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL, NULL);

	frame->view = view;
	g_signal_connect_swapped(view, "cursors-changed", G_CALLBACK(show_cursors), frame);
	g_signal_connect_object(lanes, "changed", G_CALLBACK(on_lanes_changed), bar,
				G_CONNECT_SWAPPED);
	gtk_widget_set_halign(bar, GTK_ALIGN_END);
	gtk_overlay_add_overlay(middle, bar);
	gtk_box_append(box, heading_new(frame, steps));
	gtk_box_append(box, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(box, GTK_WIDGET(middle));
	gtk_box_append(box, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(box, read_outs_new(frame));
	return GTK_WIDGET(box);
}
