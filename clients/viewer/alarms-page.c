// SPDX-License-Identifier: GPL-2.0-or-later
#include "alarms-page.h"

#include "alarm-actions.h"
#include "alarm-row.h"
#include "calls.h"
#include "event-words.h"
#include "notifier.h"
#include "settings.h"
#include "wheel.h"
#include "widgets.h"
#include "words.h"

#define SOE_TYPE_ALARMS_PAGE soe_alarms_page_get_type()
G_DECLARE_FINAL_TYPE(SoeAlarmsPage, soe_alarms_page, SOE, ALARMS_PAGE, GtkBox)

struct _SoeAlarmsPage {
	GtkBox parent;
	SoeStation *station;
	SoeNotifier *notifier;
	GtkFilter *filter;
	GListModel *shown;
	GtkWidget *current, *aside, *silence, *acknowledge;
	GtkWidget *banner, *banner_text, *list, *empty;
	GtkAdjustment *scroll;
	int64_t first_out_ns;
};

G_DEFINE_FINAL_TYPE(SoeAlarmsPage, soe_alarms_page, GTK_TYPE_BOX)

struct summary {
	unsigned int current, aside, waiting;
	int64_t newest; /* occurrence, of those that wait */
	const SoeAlarm *first_out; /* of the latest trip */
};

static bool is_aside(const SoeAlarm *alarm)
{
	return alarm->state >= 0 && alarm_is_blocked(alarm->state);
}

static struct summary sum_up(SoeAlarmsPage *page)
{
	GListModel *alarms = soe_station_get_alarms(page->station);
	struct summary summary = {};

	for (unsigned int i = 0; i < g_list_model_get_n_items(alarms); i++) {
		g_autoptr(SoeAlarm) alarm = g_list_model_get_item(alarms, i);

		summary.aside += is_aside(alarm);
		summary.current += !is_aside(alarm);
		if (alarm_needs_acknowledging(alarm->state)) {
			summary.waiting++;
			summary.newest = MAX(summary.newest, alarm->occurrence);
		}
		if (alarm->first_out && alarm->occurrence &&
		    (!summary.first_out || alarm->occurrence > summary.first_out->occurrence))
			summary.first_out = alarm;
	}
	return summary;
}

static bool shows_aside(SoeAlarmsPage *page)
{
	return gtk_toggle_button_get_active(GTK_TOGGLE_BUTTON(page->aside));
}

static gboolean is_shown(void *alarm, void *page)
{
	return is_aside(alarm) == shows_aside(page);
}

/* The first-out is the oldest of its trip, so in a long list it would be out of sight. */
static void update_banner(SoeAlarmsPage *page, const SoeAlarm *first_out)
{
	g_autofree char *title = NULL, *time = NULL, *text = NULL;

	gtk_widget_set_visible(page->banner, first_out != NULL);
	if (!first_out)
		return;
	page->first_out_ns = first_out->time_ns;
	title = soe_alarm_title(first_out);
	time = soe_time_text(first_out->time_ns, 6);
	/* Translators: a point, and a date with its time. */
	text = g_strdup_printf(_("First out: %s, at %s"), title, time);
	gtk_label_set_text(GTK_LABEL(page->banner_text), text);
}

static void update_empty(SoeAlarmsPage *page)
{
	bool empty = !g_list_model_get_n_items(page->shown);

	gtk_widget_set_visible(page->empty, empty);
	if (!empty)
		return;
	if (!soe_station_is_live(page->station))
		soe_status_page_set(page->empty, "dialog-question-symbolic", _("Alarms Unknown"),
				    _("They appear when the recorder answers."));
	else if (shows_aside(page))
		soe_status_page_set(page->empty, "emblem-ok-symbolic", _("Nothing Set Aside"),
				    _("No alarm is shelved, suppressed or out of service."));
	else
		soe_status_page_set(page->empty, "emblem-ok-symbolic", _("No Alarms"),
				    _("Nothing needs attention."));
}

static void update(SoeAlarmsPage *page)
{
	struct summary summary = sum_up(page);
	bool live = soe_station_is_live(page->station);
	g_autofree char *current = g_strdup_printf(_("Current (%u)"), summary.current);
	g_autofree char *aside = g_strdup_printf(_("Set Aside (%u)"), summary.aside);

	gtk_filter_changed(page->filter, GTK_FILTER_CHANGE_DIFFERENT);
	gtk_button_set_label(GTK_BUTTON(page->current), current);
	gtk_button_set_label(GTK_BUTTON(page->aside), aside);
	gtk_widget_set_sensitive(page->silence, summary.waiting > 0);
	gtk_widget_set_sensitive(page->acknowledge, live && summary.waiting && !shows_aside(page));
	update_banner(page, summary.first_out);
	update_empty(page);
}

/* GTK would keep the old top row in its place, and put a new alarm out of sight above it. */
static void stay_at_top(SoeAlarmsPage *page, _unused_ unsigned int position,
			_unused_ unsigned int removed, unsigned int added)
{
	if (added && gtk_adjustment_get_value(page->scroll) <= 0 &&
	    gtk_adjustment_get_page_size(page->scroll) > 0)
		gtk_widget_activate_action(page->list, "list.scroll-to-item", "u", 0);
}

/* Out of sight the list has no rows: a flood then costs little, and the page opens at its top. */
static void on_mapping(SoeAlarmsPage *page, GtkWidget *list)
{
	GtkSelectionModel *rows = gtk_list_view_get_model(GTK_LIST_VIEW(list));

	if (rows)
		gtk_no_selection_set_model(GTK_NO_SELECTION(rows),
					   gtk_widget_get_mapped(list) ? page->shown : NULL);
}

/* The viewer's own sound stops whatever soed may say. */
static void on_silence(SoeAlarmsPage *page)
{
	soe_notifier_silence(page->notifier);
	if (soe_station_is_live(page->station))
		soe_station_request(page->station, GTK_WIDGET(page), "Silence",
				    g_variant_new("(s)", ""), _("Silenced until the next alarm"),
				    _("Could Not Silence the Horn"));
}

static void on_acknowledge(SoeAlarmsPage *page)
{
	struct summary summary = sum_up(page);

	soe_alarms_ask_acknowledge(page->station, GTK_WIDGET(page), summary.waiting,
				   summary.newest);
}

static void on_show_trip(SoeAlarmsPage *page)
{
	gtk_widget_activate_action(GTK_WIDGET(page), "win.show-trip", "(xt)", page->first_out_ns,
				   (uint64_t)0);
}

static void on_setting_toggled(GtkCheckButton *check, const char *key)
{
	soe_settings_set_bool(NOTIFIER_GROUP, key, gtk_check_button_get_active(check));
}

static GtkWidget *append(void *box, GtkWidget *child)
{
	gtk_box_append(box, child);
	return child;
}

static GtkWidget *add_button(SoeAlarmsPage *page, GtkWidget *box, const char *label,
			     void (*on_clicked)(SoeAlarmsPage *page))
{
	GtkWidget *button = append(box, gtk_button_new_with_mnemonic(label));

	g_signal_connect_swapped(button, "clicked", G_CALLBACK(on_clicked), page);
	return button;
}

static void add_setting(GtkWidget *box, const char *label, const char *key)
{
	GtkWidget *check = append(box, gtk_check_button_new_with_label(label));

	gtk_check_button_set_active(GTK_CHECK_BUTTON(check),
				    soe_settings_get_bool(NOTIFIER_GROUP, key, true));
	g_signal_connect(check, "toggled", G_CALLBACK(on_setting_toggled), (void *)key);
}

static GtkWidget *settings_button_new(void)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 0);
	GtkWidget *button =
		g_object_new(GTK_TYPE_MENU_BUTTON, "icon-name", "emblem-system-symbolic",
			     "tooltip-text", _("Alarm Settings"), "popover",
			     g_object_new(GTK_TYPE_POPOVER, "child", box, NULL), NULL);

	add_setting(box, _("Notify of New Alarms"), NOTIFIER_NOTIFY);
	add_setting(box, _("Play a Sound"), NOTIFIER_SOUND);
	soe_set_accessible_name(button, _("Alarm Settings"));
	return button;
}

static void add_toolbar(SoeAlarmsPage *page)
{
	GtkWidget *bar = append(page, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6));
	GtkWidget *views = append(bar, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 0));

	gtk_widget_add_css_class(bar, "toolbar");
	gtk_widget_add_css_class(views, "linked");
	gtk_widget_set_hexpand(views, true);
	page->current = append(views, g_object_new(GTK_TYPE_TOGGLE_BUTTON, "active", true, NULL));
	page->aside =
		append(views, g_object_new(GTK_TYPE_TOGGLE_BUTTON, "group", page->current, NULL));
	g_signal_connect_swapped(page->aside, "toggled", G_CALLBACK(update), page);
	page->silence = add_button(page, bar, _("_Silence"), on_silence);
	gtk_widget_add_css_class(page->silence, "raised");
	page->acknowledge = add_button(page, bar, _("_Acknowledge All…"), on_acknowledge);
	gtk_widget_add_css_class(page->acknowledge, "suggested-action");
	append(bar, settings_button_new());
}

static void add_banner(SoeAlarmsPage *page)
{
	page->banner = append(page, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 12));
	gtk_widget_add_css_class(page->banner, "soe-first-out");
	page->banner_text = append(page->banner, soe_label_new(NULL, "heading numeric"));
	gtk_widget_set_hexpand(page->banner_text, true);
	add_button(page, page->banner, _("Show _Trip"), on_show_trip);
}

static void add_list(SoeAlarmsPage *page)
{
	GtkWidget *overlay = append(page, gtk_overlay_new()), *scrolled = gtk_scrolled_window_new();

	page->filter = GTK_FILTER(gtk_custom_filter_new(is_shown, page, NULL));
	page->shown = G_LIST_MODEL(gtk_filter_list_model_new(
		g_object_ref(soe_station_get_alarms(page->station)), page->filter));
	page->list = gtk_list_view_new(GTK_SELECTION_MODEL(gtk_no_selection_new(NULL)),
				       soe_alarm_row_factory_new(page->station));
	gtk_list_view_set_show_separators(GTK_LIST_VIEW(page->list), true);
	gtk_widget_add_css_class(page->list, "soe-alarms");
	soe_set_accessible_name(page->list, _("Alarms"));
	gtk_scrolled_window_set_child(GTK_SCROLLED_WINDOW(scrolled), page->list);
	page->scroll = gtk_scrolled_window_get_vadjustment(GTK_SCROLLED_WINDOW(scrolled));
	soe_pace_wheel(GTK_SCROLLED_WINDOW(scrolled), page->shown);
	g_signal_connect_object(gtk_list_view_get_model(GTK_LIST_VIEW(page->list)), "items-changed",
				G_CALLBACK(stay_at_top), page, G_CONNECT_SWAPPED);
	g_signal_connect_swapped(page->list, "map", G_CALLBACK(on_mapping), page);
	g_signal_connect_swapped(page->list, "unmap", G_CALLBACK(on_mapping), page);

	page->empty = soe_status_page_new("emblem-ok-symbolic", _("No Alarms"), NULL);
	gtk_widget_set_vexpand(overlay, true);
	gtk_overlay_set_child(GTK_OVERLAY(overlay), scrolled);
	gtk_overlay_add_overlay(GTK_OVERLAY(overlay), page->empty);
}

GtkWidget *soe_alarms_page_new(SoeStation *station)
{
	SoeAlarmsPage *page =
		g_object_new(SOE_TYPE_ALARMS_PAGE, "orientation", GTK_ORIENTATION_VERTICAL, NULL);

	page->station = station;
	page->notifier = soe_notifier_new(station);
	add_toolbar(page);
	append(page, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	add_banner(page);
	add_list(page);
	g_signal_connect_object(station, "alarms-changed", G_CALLBACK(update), page,
				G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(update), page,
				G_CONNECT_SWAPPED);
	update(page);
	return GTK_WIDGET(page);
}

static void dispose(GObject *object)
{
	g_clear_object(&SOE_ALARMS_PAGE(object)->notifier);
	G_OBJECT_CLASS(soe_alarms_page_parent_class)->dispose(object);
	g_clear_object(&SOE_ALARMS_PAGE(object)->shown);
}

static void soe_alarms_page_class_init(SoeAlarmsPageClass *class)
{
	G_OBJECT_CLASS(class)->dispose = dispose;
}

static void soe_alarms_page_init(_unused_ SoeAlarmsPage *page)
{
}
