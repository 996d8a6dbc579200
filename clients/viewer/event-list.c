// SPDX-License-Identifier: GPL-2.0-or-later
#include "event-list.h"

#include "event-columns.h"
#include "wheel.h"
#include "widgets.h"

#define REVIEW_MS 40
#define SCREENS_AHEAD 2

struct _SoeEventList {
	AdwBin parent;
	SoeEventLog *log;
	GtkSingleSelection *selection;
	GtkWidget *view;
	GtkAdjustment *scroll;
	bool paused;
	bool adrift; /* it has yet to be scrolled to the end that it should show */
	unsigned int review_timer;
};

G_DEFINE_FINAL_TYPE(SoeEventList, soe_event_list, ADW_TYPE_BIN)

/* GTK then keeps that row in its place on the screen, as others come and go. */
static void anchor(SoeEventList *list, unsigned int position)
{
	GtkWidget *rows = gtk_widget_get_first_child(list->view);

	/* Before GTK 4.12 only the inner list can do it. */
	while (rows && !GTK_IS_LIST_VIEW(rows))
		rows = gtk_widget_get_next_sibling(rows);
	gtk_widget_activate_action(rows, "list.scroll-to-item", "u", position);
}

static void scroll_to_end(SoeEventList *list)
{
	unsigned int count = g_list_model_get_n_items(G_LIST_MODEL(list->log));

	list->adrift = !count || !gtk_widget_get_mapped(list->view) ||
		       gtk_adjustment_get_page_size(list->scroll) <= 0;
	if (!list->adrift)
		anchor(list, soe_event_log_is_following(list->log) ? 0 : count - 1);
}

static void fetch_newer(SoeEventList *list)
{
	/* At the top, the anchor may be a row that GTK would move down once it has room to. */
	if (gtk_adjustment_get_value(list->scroll) <= 0 && !soe_event_log_is_busy(list->log))
		anchor(list, 0);
	soe_event_log_extend(list->log, LOG_NEWEST);
}

static gboolean review(void *context)
{
	SoeEventList *list = context;
	double screen = gtk_adjustment_get_page_size(list->scroll);
	double above = gtk_adjustment_get_value(list->scroll);
	double below = gtk_adjustment_get_upper(list->scroll) - above - screen;
	bool has_newest = soe_event_log_reaches(list->log, LOG_NEWEST);

	list->review_timer = 0;
	if (list->adrift)
		scroll_to_end(list);
	else if (soe_event_log_is_following(list->log) || !gtk_widget_get_mapped(list->view))
		return G_SOURCE_REMOVE;
	else if (above <= 0 && has_newest && !list->paused &&
		 !gtk_single_selection_get_selected_item(list->selection))
		soe_event_log_follow(list->log);
	else if (above < SCREENS_AHEAD * screen && !has_newest)
		fetch_newer(list);
	else if (below < SCREENS_AHEAD * screen)
		soe_event_log_extend(list->log, LOG_OLDEST);
	return G_SOURCE_REMOVE;
}

/* It waits for GTK to lay out the rows, and never changes them in the midst of that. */
static void review_soon(SoeEventList *list)
{
	if (!list->review_timer)
		list->review_timer =
			g_timeout_add_full(G_PRIORITY_DEFAULT_IDLE, REVIEW_MS, review, list, NULL);
}

static void on_scrolled(SoeEventList *list)
{
	if (!list->adrift && gtk_adjustment_get_value(list->scroll) > 0)
		soe_event_log_hold(list->log);
	review_soon(list);
}

static void on_rows_changed(SoeEventList *list)
{
	if (list->adrift || soe_event_log_is_following(list->log))
		scroll_to_end(list);
}

static void on_log_changed(SoeEventList *list)
{
	if (soe_event_log_is_following(list->log))
		list->paused = false;
	review_soon(list);
}

static void on_selected(SoeEventList *list)
{
	if (gtk_single_selection_get_selected_item(list->selection)) {
		list->adrift = false;
		soe_event_log_hold(list->log);
	}
	review_soon(list);
}

static void on_activated(SoeEventList *list, unsigned int position)
{
	g_autoptr(SoeEvent) event = g_list_model_get_item(G_LIST_MODEL(list->log), position);

	if (event)
		soe_event_show_trip(list->view, event);
}

static gboolean on_key(SoeEventList *list, unsigned int key)
{
	if (key == GDK_KEY_Home || key == GDK_KEY_KP_Home)
		soe_event_list_go_to_newest(list);
	else if (key == GDK_KEY_End || key == GDK_KEY_KP_End)
		soe_event_list_go_to_oldest(list);
	else if (key == GDK_KEY_Escape)
		gtk_single_selection_set_selected(list->selection, GTK_INVALID_LIST_POSITION);
	else
		return GDK_EVENT_PROPAGATE;
	return GDK_EVENT_STOP;
}

/* A text that is cut short is whole in its tooltip. */
static gboolean on_tooltip(SoeEventList *list, int x, int y, gboolean by_keyboard,
			   GtkTooltip *tooltip)
{
	GtkWidget *cell = by_keyboard ? NULL : gtk_widget_pick(list->view, x, y, GTK_PICK_DEFAULT);

	if (!GTK_IS_LABEL(cell) ||
	    !pango_layout_is_ellipsized(gtk_label_get_layout(GTK_LABEL(cell))))
		return false;
	gtk_tooltip_set_text(tooltip, gtk_label_get_text(GTK_LABEL(cell)));
	return true;
}

void soe_event_list_pause(SoeEventList *list)
{
	list->paused = true;
	list->adrift = false;
	soe_event_log_hold(list->log);
}

void soe_event_list_go_to_newest(SoeEventList *list)
{
	gtk_single_selection_set_selected(list->selection, GTK_INVALID_LIST_POSITION);
	soe_event_log_follow(list->log);
	scroll_to_end(list);
}

void soe_event_list_go_to_oldest(SoeEventList *list)
{
	list->adrift = true;
	soe_event_log_rewind(list->log);
}

GtkColumnView *soe_event_list_get_view(SoeEventList *list)
{
	return GTK_COLUMN_VIEW(list->view);
}

GtkSingleSelection *soe_event_list_get_selection(SoeEventList *list)
{
	return list->selection;
}

static void watch(SoeEventList *list, void *object, const char *signal, GCallback handler)
{
	g_signal_connect_object(object, signal, handler, list, G_CONNECT_SWAPPED);
}

SoeEventList *soe_event_list_new(SoeEventLog *log)
{
	SoeEventList *list = g_object_new(SOE_TYPE_EVENT_LIST, "vexpand", true, NULL);
	GtkEventController *keys = gtk_event_controller_key_new();
	GtkWidget *scrolled = gtk_scrolled_window_new();

	list->log = log;
	list->selection = g_object_new(GTK_TYPE_SINGLE_SELECTION, "autoselect", false,
				       "can-unselect", true, "model", log, NULL);
	list->view = gtk_column_view_new(GTK_SELECTION_MODEL(list->selection));
	gtk_widget_add_css_class(list->view, "soe-events");
	gtk_column_view_set_show_row_separators(GTK_COLUMN_VIEW(list->view), true);
	gtk_widget_set_has_tooltip(list->view, true);
	soe_set_accessible_name(list->view, _("Events"));
	gtk_event_controller_set_propagation_phase(keys, GTK_PHASE_CAPTURE);
	gtk_widget_add_controller(list->view, keys);
	gtk_scrolled_window_set_child(GTK_SCROLLED_WINDOW(scrolled), list->view);
	adw_bin_set_child(ADW_BIN(list), scrolled);
	soe_pace_wheel(GTK_SCROLLED_WINDOW(scrolled), G_LIST_MODEL(log));
	list->scroll = gtk_scrolled_window_get_vadjustment(GTK_SCROLLED_WINDOW(scrolled));

	watch(list, keys, "key-pressed", G_CALLBACK(on_key));
	watch(list, list->scroll, "value-changed", G_CALLBACK(on_scrolled));
	watch(list, list->scroll, "changed", G_CALLBACK(review_soon));
	watch(list, list->view, "query-tooltip", G_CALLBACK(on_tooltip));
	watch(list, list->view, "map", G_CALLBACK(review_soon));
	watch(list, list->view, "activate", G_CALLBACK(on_activated));
	watch(list, list->selection, "notify::selected-item", G_CALLBACK(on_selected));
	watch(list, log, "items-changed", G_CALLBACK(on_rows_changed));
	watch(list, log, "changed", G_CALLBACK(on_log_changed));
	return list;
}

static void dispose(GObject *object)
{
	G_OBJECT_CLASS(soe_event_list_parent_class)->dispose(object);
	g_clear_handle_id(&SOE_EVENT_LIST(object)->review_timer, g_source_remove);
}

static void soe_event_list_class_init(SoeEventListClass *class)
{
	G_OBJECT_CLASS(class)->dispose = dispose;
}

static void soe_event_list_init(SoeEventList *list)
{
	list->adrift = true;
}
