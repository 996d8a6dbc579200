// SPDX-License-Identifier: GPL-2.0-or-later
#include "alarm-row.h"

#include "alarm-actions.h"
#include "event-words.h"
#include "widgets.h"
#include "words.h"

#define GLANCE_MS 700

#define SOE_TYPE_ALARM_ROW soe_alarm_row_get_type()
G_DECLARE_FINAL_TYPE(SoeAlarmRow, soe_alarm_row, SOE, ALARM_ROW, GtkBox)

struct _SoeAlarmRow {
	GtkBox parent;
	SoeStation *station;
	SoeAlarm *alarm;
	GtkWidget *badge, *title, *first_out, *detail, *state, *button;
	int64_t occurrence; /* the one that it shows */
	unsigned int glance_timer; /* while that is too new to have been seen */
};

G_DEFINE_FINAL_TYPE(SoeAlarmRow, soe_alarm_row, GTK_TYPE_BOX)

/* The button of a row does the one thing that its state asks for. */
static const struct {
	const char *label;
	enum alarm_action action;
} next_steps[ALARM_STATES] = {
	[ALARM_UNACKNOWLEDGED] = { N_("Acknowledge"), ALARM_ACTION_ACKNOWLEDGE },
	[ALARM_RETURNED] = { N_("Acknowledge"), ALARM_ACTION_ACKNOWLEDGE },
	[ALARM_SHELVED] = { N_("Unshelve"), ALARM_ACTION_UNSHELVE },
	[ALARM_OUT_OF_SERVICE] = { N_("Return to Service"), ALARM_ACTION_UNINHIBIT },
};

static bool allows(const SoeAlarm *alarm, enum alarm_input input)
{
	int next = alarm->state < 0 ? -1 : alarm_next(alarm->state, input);

	return next >= 0 && next != alarm->state;
}

static char *detail_text(const SoeAlarm *alarm)
{
	g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
	g_autofree char *condition = soe_alarm_condition(alarm);
	g_autofree char *time = soe_time_text(alarm->time_ns, 6);
	g_autofree char *until = soe_time_text(alarm->until_ns, 0);
	g_autofree char *shelf = g_strdup_printf(_("Until %s"), until);
	unsigned int count = MIN(alarm->count, UINT_MAX);
	g_autofree char *times = g_strdup_printf(ngettext("%u time", "%u times", count), count);
	g_auto(GStrv) parts = NULL;

	if (*condition)
		g_strv_builder_add(builder, condition);
	if (alarm->until_ns || alarm->occurrence)
		g_strv_builder_add(builder, alarm->until_ns ? shelf : time);
	if (count > 1)
		g_strv_builder_add(builder, times);
	parts = g_strv_builder_end(builder);
	return g_strjoinv(" · ", parts);
}

static void update_actions(SoeAlarmRow *row)
{
	const SoeAlarm *alarm = row->alarm;
	GtkWidget *widget = GTK_WIDGET(row);
	bool live = soe_station_is_live(row->station), waits;

	if (!alarm)
		return;
	waits = alarm_needs_acknowledging(alarm->state);
	gtk_widget_set_sensitive(row->button, live && !(waits && row->glance_timer));
	gtk_widget_action_set_enabled(widget, "alarm.acknowledge", live && waits);
	gtk_widget_action_set_enabled(
		widget, "alarm.shelve",
		live && (allows(alarm, ALARM_SHELVE) || alarm->state == ALARM_SHELVED));
	gtk_widget_action_set_enabled(widget, "alarm.inhibit",
				      live && allows(alarm, ALARM_INHIBIT));
	gtk_widget_action_set_enabled(widget, "alarm.show-trip", alarm->occurrence > 0);
}

static gboolean on_glanced(void *context)
{
	SoeAlarmRow *row = context;

	row->glance_timer = 0;
	update_actions(row);
	return G_SOURCE_REMOVE;
}

static void update_button(SoeAlarmRow *row)
{
	const SoeAlarm *alarm = row->alarm;
	const char *label = alarm->state < 0 ? NULL : next_steps[alarm->state].label;
	g_autofree char *name = NULL;

	gtk_widget_set_visible(row->button, label != NULL);
	if (!label)
		return;
	name = g_strdup_printf("%s %s", _(label), alarm->tag);
	gtk_label_set_text(GTK_LABEL(gtk_button_get_child(GTK_BUTTON(row->button))), _(label));
	soe_set_accessible_name(row->button, name);
}

static void update(SoeAlarmRow *row)
{
	const SoeAlarm *alarm = row->alarm;
	bool waits = alarm_needs_acknowledging(alarm->state);
	g_autofree char *title = soe_alarm_title(alarm), *detail = detail_text(alarm);
	g_autofree char *more = g_strdup_printf(_("Actions for %s"), alarm->tag);

	if (alarm->occurrence != row->occurrence) {
		row->occurrence = alarm->occurrence;
		g_clear_handle_id(&row->glance_timer, g_source_remove);
		row->glance_timer = g_timeout_add(GLANCE_MS, on_glanced, row);
	}
	soe_priority_badge_set(row->badge, alarm->priority);
	gtk_label_set_text(GTK_LABEL(row->title), title);
	gtk_label_set_text(GTK_LABEL(row->detail), detail);
	gtk_label_set_text(GTK_LABEL(row->state), soe_alarm_state_word(alarm->state));
	gtk_widget_set_css_classes(row->title, (const char *[]){ waits ? "heading" : NULL, NULL });
	gtk_widget_set_css_classes(row->state,
				   (const char *[]){ waits ? "heading" : "dim-label", NULL });
	gtk_widget_set_visible(row->first_out, alarm->first_out);
	soe_set_accessible_name(gtk_widget_get_last_child(GTK_WIDGET(row)), more);
	update_button(row);
	update_actions(row);
}

static void on_clicked(SoeAlarmRow *row)
{
	if (row->alarm && row->alarm->state >= 0 && next_steps[row->alarm->state].label)
		soe_alarm_act(row->station, GTK_WIDGET(row), next_steps[row->alarm->state].action,
			      row->alarm);
}

static void on_action(GtkWidget *widget, const char *name, _unused_ GVariant *parameter)
{
	SoeAlarmRow *row = SOE_ALARM_ROW(widget);
	const SoeAlarm *alarm = row->alarm;

	if (!alarm)
		return;
	if (streq(name, "alarm.acknowledge"))
		soe_alarm_ask(row->station, widget, ALARM_ACTION_ACKNOWLEDGE, alarm);
	else if (streq(name, "alarm.shelve"))
		soe_alarm_ask(row->station, widget, ALARM_ACTION_SHELVE, alarm);
	else if (streq(name, "alarm.inhibit"))
		soe_alarm_ask(row->station, widget, ALARM_ACTION_INHIBIT, alarm);
	else if (streq(name, "alarm.show-trip"))
		gtk_widget_activate_action(widget, "win.show-trip", "(xt)", alarm->time_ns,
					   (uint64_t)0);
	else
		gtk_widget_activate_action(widget, "win.show-events", "s", alarm->tag);
}

/* Only when it is wanted, as a flood makes rows by the hundred. */
static void make_menu(GtkMenuButton *button, _unused_ void *context)
{
	g_autoptr(GMenu) menu = NULL, changes = NULL, views = NULL;

	if (gtk_menu_button_get_popover(button))
		return;
	changes = g_menu_new();
	g_menu_append(changes, _("_Acknowledge With Comment…"), "alarm.acknowledge");
	g_menu_append(changes, _("_Shelve…"), "alarm.shelve");
	g_menu_append(changes, _("_Inhibit…"), "alarm.inhibit");
	views = g_menu_new();
	g_menu_append(views, _("Show _Trip"), "alarm.show-trip");
	g_menu_append(views, _("Show _Events"), "alarm.show-events");
	menu = g_menu_new();
	g_menu_append_section(menu, NULL, G_MENU_MODEL(changes));
	g_menu_append_section(menu, NULL, G_MENU_MODEL(views));
	gtk_menu_button_set_menu_model(button, G_MENU_MODEL(menu));
}

static GtkWidget *append(void *box, GtkWidget *child, int width_px)
{
	gtk_widget_set_valign(child, GTK_ALIGN_CENTER);
	gtk_widget_set_size_request(child, width_px, -1);
	gtk_box_append(box, child);
	return child;
}

static void soe_alarm_row_init(SoeAlarmRow *row)
{
	GtkWidget *texts, *heading, *menu;

	gtk_box_set_spacing(GTK_BOX(row), 12);
	row->badge = soe_priority_badge_new();
	append(append(row, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 0), 96), row->badge, -1);
	texts = append(row, gtk_box_new(GTK_ORIENTATION_VERTICAL, 2), -1);
	gtk_widget_set_hexpand(texts, true);
	heading = append(texts, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 8), -1);
	row->title = append(heading, soe_label_new(NULL, NULL), -1);
	row->first_out = append(heading, gtk_label_new(_("First out")), -1);
	gtk_widget_set_css_classes(row->first_out,
				   (const char *[]){ "soe-mark", "soe-mark-first", NULL });
	row->detail = append(texts, soe_label_new(NULL, "caption numeric"), -1);
	row->state = append(row, g_object_new(GTK_TYPE_LABEL, "xalign", 0.0, NULL), 150);

	row->button = gtk_button_new();
	gtk_button_set_child(GTK_BUTTON(row->button), gtk_label_new(NULL));
	adw_bin_set_child(ADW_BIN(append(row, adw_bin_new(), 160)), row->button);
	g_signal_connect_swapped(row->button, "clicked", G_CALLBACK(on_clicked), row);
	menu = append(row,
		      g_object_new(GTK_TYPE_MENU_BUTTON, "icon-name", "view-more-symbolic",
				   "has-frame", false, "tooltip-text", _("More Actions"), NULL),
		      -1);
	gtk_menu_button_set_create_popup_func(GTK_MENU_BUTTON(menu), make_menu, NULL, NULL);
}

static void set_alarm(SoeAlarmRow *row, SoeAlarm *alarm)
{
	if (row->alarm)
		g_signal_handlers_disconnect_by_data(row->alarm, row);
	g_clear_handle_id(&row->glance_timer, g_source_remove);
	g_set_object(&row->alarm, alarm);
	row->occurrence = 0;
	if (!alarm)
		return;
	g_signal_connect_swapped(alarm, "changed", G_CALLBACK(update), row);
	update(row);
}

static void dispose(GObject *object)
{
	set_alarm(SOE_ALARM_ROW(object), NULL);
	G_OBJECT_CLASS(soe_alarm_row_parent_class)->dispose(object);
}

static void soe_alarm_row_class_init(SoeAlarmRowClass *class)
{
	static const char *const names[] = { "alarm.acknowledge", "alarm.shelve", "alarm.inhibit",
					     "alarm.show-trip", "alarm.show-events" };

	G_OBJECT_CLASS(class)->dispose = dispose;
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		gtk_widget_class_install_action(GTK_WIDGET_CLASS(class), names[i], NULL, on_action);
}

static void on_setup(SoeStation *station, GtkListItem *item)
{
	SoeAlarmRow *row = g_object_new(SOE_TYPE_ALARM_ROW, NULL);

	row->station = station;
	g_signal_connect_object(station, "notify::live", G_CALLBACK(update_actions), row,
				G_CONNECT_SWAPPED);
	gtk_list_item_set_activatable(item, false);
	gtk_list_item_set_child(item, GTK_WIDGET(row));
}

static void on_bind(_unused_ GtkListItemFactory *factory, GtkListItem *item)
{
	set_alarm(SOE_ALARM_ROW(gtk_list_item_get_child(item)), gtk_list_item_get_item(item));
}

static void on_unbind(_unused_ GtkListItemFactory *factory, GtkListItem *item)
{
	set_alarm(SOE_ALARM_ROW(gtk_list_item_get_child(item)), NULL);
}

GtkListItemFactory *soe_alarm_row_factory_new(SoeStation *station)
{
	GtkListItemFactory *factory = gtk_signal_list_item_factory_new();

	g_signal_connect_swapped(factory, "setup", G_CALLBACK(on_setup), station);
	g_signal_connect(factory, "bind", G_CALLBACK(on_bind), NULL);
	g_signal_connect(factory, "unbind", G_CALLBACK(on_unbind), NULL);
	return factory;
}
