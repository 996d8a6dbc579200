// SPDX-License-Identifier: GPL-2.0-or-later
#include "window.h"

#include "alarms-page.h"
#include "diagnostics-page.h"
#include "events-page.h"
#include "points-page.h"
#include "reports-page.h"
#include "settings.h"
#include "station-page.h"
#include "status.h"
#include "trip-page.h"
#include "widgets.h"

#define SIZE_MAX_PX 16384
#define SWITCHER_WIDTH_PX 574

struct _SoeWindow {
	AdwApplicationWindow parent;
	SoeStation *station;
	AdwViewStack *stack;
	AdwToastOverlay *toasts;
	GtkLabel *name;
};

G_DEFINE_FINAL_TYPE(SoeWindow, soe_window, ADW_TYPE_APPLICATION_WINDOW)

static const struct page {
	const char *name;
	const char *title;
	const char *icon;
	GtkWidget *(*make)(SoeStation *station);
} pages[] = {
	{ "events", NC_("page", "Events"), "view-list-symbolic", soe_events_page_new },
	{ "alarms", NC_("page", "Alarms"), "soe-alarms-symbolic", soe_alarms_page_new },
	{ "trip", NC_("page", "Trip"), "soe-trip-symbolic", soe_trip_page_new },
	{ "points", NC_("page", "Points"), "soe-points-symbolic", soe_points_page_new },
	{ "station", NC_("page", "Station"), "soe-station-symbolic", soe_station_page_new },
	{ "reports", NC_("page", "Reports"), "x-office-document-symbolic", soe_reports_page_new },
	{ "diagnostics", NC_("page", "Diagnostics"), "soe-diagnostics-symbolic",
	  soe_diagnostics_page_new },
};

static GtkWidget *find_page(SoeWindow *self, const char *name)
{
	return adw_view_stack_get_child_by_name(self->stack, name);
}

/* The focus goes along, so that the keyboard works on what is shown. */
static void turn_to(SoeWindow *self, const char *name)
{
	GtkWidget *page = find_page(self, name), *focus;

	if (!page)
		return;
	adw_view_stack_set_visible_child(self->stack, page);
	focus = gtk_window_get_focus(GTK_WINDOW(self));
	if (!focus || !gtk_widget_is_ancestor(focus, page))
		gtk_widget_child_focus(page, GTK_DIR_TAB_FORWARD);
}

static void show_page(GSimpleAction *action _unused_, GVariant *name, void *self)
{
	turn_to(self, g_variant_get_string(name, NULL));
}

/* Each page learns what to show before it is mapped, which spares it loading something else. */
static void show_trip(GSimpleAction *action _unused_, GVariant *event, void *self)
{
	int64_t time_ns;
	uint64_t id;

	g_variant_get(event, "(xt)", &time_ns, &id);
	soe_trip_page_show(find_page(self, "trip"), time_ns, id);
	turn_to(self, "trip");
}

static void show_point(GSimpleAction *action _unused_, GVariant *tag, void *self)
{
	turn_to(self, "points");
	soe_points_page_show(find_page(self, "points"), g_variant_get_string(tag, NULL));
}

static void show_trend(GSimpleAction *action _unused_, GVariant *tag, void *self)
{
	turn_to(self, "station");
	soe_station_page_show_trend(find_page(self, "station"), g_variant_get_string(tag, NULL));
}

static void show_events(GSimpleAction *action _unused_, GVariant *tag, void *self)
{
	turn_to(self, "events");
	soe_events_page_show_tag(find_page(self, "events"), g_variant_get_string(tag, NULL));
}

static void toggle_fullscreen(GSimpleAction *action _unused_, GVariant *unused _unused_, void *self)
{
	g_object_set(self, "fullscreened", !gtk_window_is_fullscreen(self), NULL);
}

static void update(SoeWindow *self)
{
	const char *name = soe_station_get_recorder(self->station)->station;
	const char *title = *name ? name : g_get_application_name();

	if (g_strcmp0(title, gtk_window_get_title(GTK_WINDOW(self)))) {
		gtk_window_set_title(GTK_WINDOW(self), title);
		gtk_label_set_text(self->name, title);
		gtk_widget_set_tooltip_text(GTK_WIDGET(self->name), title);
	}
	if (soe_station_is_live(self->station))
		gtk_widget_remove_css_class(GTK_WIDGET(self->stack), "soe-stale");
	else
		gtk_widget_add_css_class(GTK_WIDGET(self->stack), "soe-stale");
}

static void add_style(GMenu *menu, const char *label, const char *style)
{
	g_autofree char *action = g_strconcat("app.style::", style, NULL);

	g_menu_append(menu, label, action);
}

static GtkWidget *make_menu_button(void)
{
	g_autoptr(GMenu) menu = g_menu_new();
	g_autoptr(GMenu) styles = g_menu_new();
	g_autoptr(GMenu) help = g_menu_new();
	GtkWidget *button;

	add_style(styles, _("Follow _System Style"), "system");
	add_style(styles, _("_Light Style"), "light");
	add_style(styles, _("_Dark Style"), "dark");
	g_menu_append(help, _("_Keyboard Shortcuts"), "app.shortcuts");
	g_menu_append(help, _("_About Sequence of Events"), "app.about");
	g_menu_append_section(menu, NULL, G_MENU_MODEL(styles));
	g_menu_append_section(menu, NULL, G_MENU_MODEL(help));
	button = g_object_new(GTK_TYPE_MENU_BUTTON, "icon-name", "open-menu-symbolic", "menu-model",
			      menu, "primary", true, "tooltip-text", _("Main Menu"), "valign",
			      GTK_ALIGN_CENTER, NULL);
	soe_set_accessible_name(button, _("Main Menu"));
	return button;
}

static GtkWidget *make_header(SoeWindow *self)
{
	AdwHeaderBar *header = ADW_HEADER_BAR(adw_header_bar_new());
	GtkWidget *switcher = g_object_new(ADW_TYPE_VIEW_SWITCHER, "stack", self->stack, "policy",
					   ADW_VIEW_SWITCHER_POLICY_NARROW, NULL);

	self->name = GTK_LABEL(soe_label_new(NULL, "heading"));
	gtk_label_set_max_width_chars(self->name, 22);
	gtk_widget_set_margin_start(GTK_WIDGET(self->name), 6);
	adw_header_bar_pack_start(header, GTK_WIDGET(self->name));
	/* With room left on both sides, the tabs stay where they are as the count changes. */
	adw_header_bar_set_title_widget(header, g_object_new(ADW_TYPE_CLAMP, "child", switcher,
							     "maximum-size", SWITCHER_WIDTH_PX,
							     "tightening-threshold",
							     SWITCHER_WIDTH_PX, NULL));
	adw_header_bar_pack_end(header, make_menu_button());
	adw_header_bar_pack_end(header, soe_alarm_count_new(self->station));
	return GTK_WIDGET(header);
}

static void add_pages(SoeWindow *self, GtkApplication *application)
{
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++) {
		g_autofree char *action = g_strconcat("win.show-page::", pages[i].name, NULL);
		g_autofree char *key = g_strdup_printf("<Alt>%zu", i + 1);

		adw_view_stack_add_titled_with_icon(
			self->stack, pages[i].make(self->station), pages[i].name,
			g_dpgettext2(NULL, "page", pages[i].title), pages[i].icon);
		gtk_application_set_accels_for_action(application, action,
						      (const char *[]){ key, NULL });
	}
}

static void restore_size(GtkWindow *window)
{
	int width = soe_settings_get_int("window", "width", 1024);
	int height = soe_settings_get_int("window", "height", 720);

	gtk_window_set_default_size(window, CLAMP(width, 1, SIZE_MAX_PX),
				    CLAMP(height, 1, SIZE_MAX_PX));
	if (soe_settings_get_bool("window", "maximized", false))
		gtk_window_maximize(window);
}

static void window_unmap(GtkWidget *widget)
{
	int width, height;

	gtk_window_get_default_size(GTK_WINDOW(widget), &width, &height);
	soe_settings_set_int("window", "width", width);
	soe_settings_set_int("window", "height", height);
	soe_settings_set_bool("window", "maximized", gtk_window_is_maximized(GTK_WINDOW(widget)));
	GTK_WIDGET_CLASS(soe_window_parent_class)->unmap(widget);
}

static void window_dispose(GObject *object)
{
	SoeWindow *self = SOE_WINDOW(object);

	/* Something may hold on to the window for longer than its children last. */
	g_signal_handlers_disconnect_by_data(self->station, self);
	g_signal_handlers_disconnect_by_data(soe_station_get_recorder(self->station), self);
	self->toasts = NULL;
	G_OBJECT_CLASS(soe_window_parent_class)->dispose(object);
}

static void soe_window_class_init(SoeWindowClass *class)
{
	G_OBJECT_CLASS(class)->dispose = window_dispose;
	GTK_WIDGET_CLASS(class)->unmap = window_unmap;
}

static void soe_window_init(SoeWindow *self)
{
	static const GActionEntry actions[] = {
		{ "show-page", show_page, "s" },     { "show-trip", show_trip, "(xt)" },
		{ "show-point", show_point, "s" },   { "show-trend", show_trend, "s" },
		{ "show-events", show_events, "s" }, { "fullscreen", toggle_fullscreen },
	};

	g_action_map_add_action_entries(G_ACTION_MAP(self), actions, ARRAY_SIZE(actions), self);
}

GtkWidget *soe_window_new(GtkApplication *application, SoeStation *station)
{
	SoeWindow *self = g_object_new(SOE_TYPE_WINDOW, "application", application, NULL);
	GtkBox *box = GTK_BOX(gtk_box_new(GTK_ORIENTATION_VERTICAL, 0));

	self->station = station;
	self->stack = g_object_new(ADW_TYPE_VIEW_STACK, "vexpand", true, "hhomogeneous", false,
				   "vhomogeneous", false, NULL);
	self->toasts = g_object_new(ADW_TYPE_TOAST_OVERLAY, "child", self->stack, NULL);
	gtk_box_append(box, make_header(self));
	gtk_box_append(box, soe_banner_new(station));
	gtk_box_append(box, GTK_WIDGET(self->toasts));
	adw_application_window_set_content(ADW_APPLICATION_WINDOW(self), GTK_WIDGET(box));
	add_pages(self, application);
	restore_size(GTK_WINDOW(self));

	g_signal_connect_swapped(station, "notify::live", G_CALLBACK(update), self);
	g_signal_connect_swapped(soe_station_get_recorder(station), "changed", G_CALLBACK(update),
				 self);
	update(self);
	return GTK_WIDGET(self);
}

void soe_window_open_diagram(SoeWindow *self, const char *path)
{
	soe_station_page_open_diagram(find_page(self, "station"), path);
}

void soe_window_add_toast(SoeWindow *self, AdwToast *toast)
{
	if (self->toasts)
		adw_toast_overlay_add_toast(self->toasts, toast);
	else
		g_object_unref(toast);
}
