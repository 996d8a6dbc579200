// SPDX-License-Identifier: GPL-2.0-or-later
#include "events-page.h"

#include "event-columns.h"
#include "event-filter-bar.h"
#include "event-list.h"
#include "event-words.h"
#include "widgets.h"
#include "words.h"

#define SEARCH_TYPING_MS 300
#define DETAILS_PX 66

#define SOE_TYPE_EVENTS_PAGE soe_events_page_get_type()
G_DECLARE_FINAL_TYPE(SoeEventsPage, soe_events_page, SOE, EVENTS_PAGE, GtkBox)

struct _SoeEventsPage {
	GtkBox parent;
	SoeStation *station;
	SoeEventLog *log;
	SoeEventList *list;
	SoeFilterBar *filters;
	GtkWidget *search, *filter_toggle, *pause, *unseen, *empty;
	GtkWidget *headline, *particulars, *show_point;
	GtkWidget *spinner, *standing, *extent, *retry;
};

G_DEFINE_FINAL_TYPE(SoeEventsPage, soe_events_page, GTK_TYPE_BOX)

static bool is_narrowed(SoeEventsPage *page)
{
	return soe_filter_bar_is_narrowing(page->filters) ||
	       *gtk_editable_get_text(GTK_EDITABLE(page->search));
}

static unsigned int count_rows(SoeEventsPage *page)
{
	return g_list_model_get_n_items(G_LIST_MODEL(page->log));
}

static void set_text(GtkWidget *label, const char *text)
{
	gtk_label_set_text(GTK_LABEL(label), text);
	gtk_widget_set_visible(label, *text != '\0');
}

static void update_empty(SoeEventsPage *page)
{
	const char *problem = soe_event_log_get_problem(page->log);
	bool complete = soe_event_log_reaches(page->log, LOG_OLDEST) &&
			soe_event_log_reaches(page->log, LOG_NEWEST);
	bool shown = !count_rows(page) && !soe_event_log_is_busy(page->log);

	gtk_widget_set_visible(page->empty, shown);
	if (!shown)
		return;
	if (problem)
		soe_status_page_set(page->empty, "dialog-error-symbolic",
				    _("Could Not Read the Events"), problem);
	else if (complete && is_narrowed(page))
		soe_status_page_set(page->empty, "edit-find-symbolic", _("No Matching Events"),
				    _("Try other words, or fewer filters."));
	else
		soe_status_page_set(page->empty, "view-list-symbolic", _("No Events to Show"),
				    _("Events appear here as the recorder tells of them."));
}

static char *matches_text(SoeEventsPage *page)
{
	unsigned int gaps = soe_event_log_count_added_gaps(page->log);
	unsigned int count = count_rows(page) - gaps;
	g_autofree char *matches =
		g_strdup_printf(ngettext("%u matching event", "%u matching events", count), count);
	g_autofree char *holes = g_strdup_printf(ngettext("%u gap", "%u gaps", gaps), gaps);

	return g_strjoin(" · ", matches, gaps ? holes : NULL, NULL);
}

static char *extent_text(SoeEventsPage *page)
{
	const SoeEvent *progress = soe_event_log_get_progress(page->log);
	const char *problem = soe_event_log_get_problem(page->log);
	unsigned int count = count_rows(page);

	if (problem)
		return g_strdup_printf(_("Could not read more events: %s"), problem);
	if (progress) {
		g_autofree char *time = soe_time_text(progress->event.time, 0);

		return g_strdup_printf(_("Searching, now at %s…"), time);
	}
	if (!soe_event_log_reaches(page->log, LOG_OLDEST) ||
	    !soe_event_log_reaches(page->log, LOG_NEWEST))
		return g_strdup(is_narrowed(page) ? _("Matching events and gaps only") : "");
	if (is_narrowed(page))
		return matches_text(page);
	return g_strdup_printf(ngettext("%u event", "%u events", count), count);
}

static void update(SoeEventsPage *page)
{
	unsigned int unseen = soe_event_log_get_unseen(page->log);
	bool following = soe_event_log_is_following(page->log);
	bool searching = soe_event_log_get_progress(page->log) ||
			 (soe_event_log_is_busy(page->log) && !count_rows(page));
	g_autofree char *extent = extent_text(page);
	g_autofree char *news =
		g_strdup_printf(ngettext("%u New Event", "%u New Events", unseen), unseen);

	gtk_label_set_text(GTK_LABEL(page->standing), !soe_station_is_live(page->station) ?
							      _("Not up to date") :
						      following ? _("Live") :
								  _("Paused"));
	set_text(page->extent, extent);
	gtk_toggle_button_set_active(GTK_TOGGLE_BUTTON(page->pause), !following);
	gtk_button_set_label(GTK_BUTTON(page->unseen), news);
	gtk_widget_set_visible(page->unseen, unseen > 0);
	gtk_widget_set_visible(page->retry, soe_event_log_get_problem(page->log) != NULL);
	gtk_widget_set_visible(page->spinner, searching);
	gtk_spinner_set_spinning(GTK_SPINNER(page->spinner), searching);
	update_empty(page);
}

static const SoeEvent *selected_event(SoeEventsPage *page)
{
	return gtk_single_selection_get_selected_item(soe_event_list_get_selection(page->list));
}

static void update_details(SoeEventsPage *page)
{
	const SoeEvent *selected = selected_event(page);
	g_autofree char *sentence = NULL, *headline = NULL, *particulars = NULL;
	g_autofree char *description = NULL;
	const char *tag;

	gtk_widget_set_visible(page->headline, selected != NULL);
	gtk_widget_set_sensitive(page->particulars, selected != NULL);
	if (!selected) {
		set_text(page->particulars, _("Select an event to see all about it."));
		gtk_widget_set_visible(page->show_point, false);
		return;
	}
	tag = event_text(&selected->event, FIELD_TAG);
	description = soe_event_description(&selected->event);
	sentence = soe_event_sentence(&selected->event);
	headline = g_strconcat(tag, *tag && *description ? " · " : "", description,
			       *tag || *description ? ": " : "", sentence, NULL);
	text_make_printable(headline);
	particulars = soe_event_particulars(&selected->event);
	gtk_label_set_text(GTK_LABEL(page->headline), headline);
	set_text(page->particulars, particulars);
	gtk_widget_set_visible(page->show_point, !!soe_station_find_point(page->station, tag));
}

static void on_filter_changed(SoeEventsPage *page)
{
	soe_event_log_set_filter(
		page->log, event_filter_new(soe_filter_bar_get_selection(page->filters),
					    gtk_editable_get_text(GTK_EDITABLE(page->search))));
}

/* No condition goes on hiding events from behind a closed bar. */
static void on_filters_toggled(SoeEventsPage *page)
{
	bool open = gtk_toggle_button_get_active(GTK_TOGGLE_BUTTON(page->filter_toggle));

	gtk_widget_set_visible(GTK_WIDGET(page->filters), open);
	if (!open && soe_filter_bar_is_narrowing(page->filters))
		soe_filter_bar_reset(page->filters, "");
}

static void clear_search(SoeEventsPage *page)
{
	gtk_editable_set_text(GTK_EDITABLE(page->search), "");
}

static void on_pause_toggled(SoeEventsPage *page)
{
	bool paused = gtk_toggle_button_get_active(GTK_TOGGLE_BUTTON(page->pause));

	if (paused != soe_event_log_is_following(page->log))
		return;
	if (paused)
		soe_event_list_pause(page->list);
	else
		soe_event_list_go_to_newest(page->list);
}

static void on_show_point(SoeEventsPage *page)
{
	if (selected_event(page))
		gtk_widget_activate_action(GTK_WIDGET(page), "win.show-point", "s",
					   event_text(&selected_event(page)->event, FIELD_TAG));
}

static gboolean focus_search(GtkWidget *page, _unused_ GVariant *arguments, _unused_ void *context)
{
	return gtk_widget_get_mapped(page) && gtk_widget_grab_focus(SOE_EVENTS_PAGE(page)->search);
}

static void *watch(void *object, const char *signal, GCallback handler, void *target)
{
	g_signal_connect_object(object, signal, handler, target, G_CONNECT_SWAPPED);
	return object;
}

static GtkWidget *append(void *box, void *child)
{
	gtk_box_append(box, child);
	return child;
}

static void add_status(SoeEventsPage *page, GtkWidget *toolbar)
{
	GtkWidget *box = append(toolbar, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6));

	g_object_set(box, "hexpand", true, "margin-start", 6, NULL);
	page->spinner = append(box, gtk_spinner_new());
	page->extent = append(box, soe_label_new(NULL, "dim-label numeric"));
	page->retry = append(box, gtk_button_new_with_label(_("Try Again")));
	watch(page->retry, "clicked", G_CALLBACK(soe_event_log_retry), page->log);
}

static void add_toolbar(SoeEventsPage *page)
{
	GtkWidget *bar = append(page, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6));

	gtk_widget_add_css_class(bar, "toolbar");
	page->search = append(bar, g_object_new(GTK_TYPE_SEARCH_ENTRY, "placeholder-text",
						_("Search all events"), "search-delay",
						SEARCH_TYPING_MS, "width-chars", 22, NULL));
	soe_set_accessible_name(page->search, _("Search all events"));
	watch(page->search, "search-changed", G_CALLBACK(on_filter_changed), page);
	watch(page->search, "stop-search", G_CALLBACK(clear_search), page);
	page->filter_toggle = append(bar, gtk_toggle_button_new_with_mnemonic(_("_Filters")));
	watch(page->filter_toggle, "toggled", G_CALLBACK(on_filters_toggled), page);
	append(bar, soe_event_columns_attach(soe_event_list_get_view(page->list)));
	add_status(page, bar);

	page->unseen = append(bar, gtk_button_new());
	gtk_widget_add_css_class(page->unseen, "suggested-action");
	gtk_widget_add_css_class(page->unseen, "numeric");
	watch(page->unseen, "clicked", G_CALLBACK(soe_event_list_go_to_newest), page->list);
	page->standing = append(bar, g_object_new(GTK_TYPE_LABEL, "margin-start", 6, NULL));
	gtk_widget_add_css_class(page->standing, "heading");
	page->pause = append(bar, g_object_new(GTK_TYPE_TOGGLE_BUTTON, "icon-name",
					       "media-playback-pause-symbolic", "tooltip-text",
					       _("Pause"), NULL));
	soe_set_accessible_name(page->pause, _("Pause"));
	watch(page->pause, "toggled", G_CALLBACK(on_pause_toggled), page);
	watch(append(bar, soe_icon_button_new("go-top-symbolic", _("Newest Events"))), "clicked",
	      G_CALLBACK(soe_event_list_go_to_newest), page->list);
	watch(append(bar, soe_icon_button_new("go-bottom-symbolic", _("Oldest Events"))), "clicked",
	      G_CALLBACK(soe_event_list_go_to_oldest), page->list);
}

static void add_list(SoeEventsPage *page)
{
	GtkWidget *overlay = append(page, gtk_overlay_new());

	page->empty = soe_status_page_new("view-list-symbolic", _("No Events to Show"), NULL);
	gtk_overlay_set_child(GTK_OVERLAY(overlay), GTK_WIDGET(page->list));
	gtk_overlay_add_overlay(GTK_OVERLAY(overlay), page->empty);
}

static GtkWidget *paragraph_new(const char *classes)
{
	GtkWidget *label = soe_label_new(NULL, classes);

	g_object_set(label, "wrap", true, "wrap-mode", PANGO_WRAP_WORD_CHAR, "ellipsize",
		     PANGO_ELLIPSIZE_NONE, "hexpand", true, NULL);
	return label;
}

/* Its height is fixed, or selecting an event would move the rows under the pointer. */
static void add_details(SoeEventsPage *page)
{
	GtkWidget *bar = append(page, gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 12));
	GtkWidget *texts = gtk_box_new(GTK_ORIENTATION_VERTICAL, 0);

	gtk_widget_add_css_class(bar, "soe-event-details");
	gtk_widget_set_valign(texts, GTK_ALIGN_CENTER);
	append(bar, g_object_new(GTK_TYPE_SCROLLED_WINDOW, "child", texts, "hscrollbar-policy",
				 GTK_POLICY_NEVER, "height-request", DETAILS_PX, NULL));
	page->headline = append(texts, paragraph_new("heading"));
	page->particulars = append(texts, paragraph_new("numeric"));
	page->show_point = append(bar, gtk_button_new_with_mnemonic(_("Show _Point")));
	gtk_widget_set_valign(page->show_point, GTK_ALIGN_CENTER);
	watch(page->show_point, "clicked", G_CALLBACK(on_show_point), page);
	watch(soe_event_list_get_selection(page->list), "notify::selected-item",
	      G_CALLBACK(update_details), page);
	update_details(page);
}

GtkWidget *soe_events_page_new(SoeStation *station)
{
	SoeEventsPage *page =
		g_object_new(SOE_TYPE_EVENTS_PAGE, "orientation", GTK_ORIENTATION_VERTICAL, NULL);
	GtkEventController *shortcuts = gtk_shortcut_controller_new();

	page->station = station;
	page->log = watch(soe_event_log_new(station), "changed", G_CALLBACK(update), page);
	page->list = soe_event_list_new(page->log);
	page->filters =
		watch(soe_filter_bar_new(station), "changed", G_CALLBACK(on_filter_changed), page);
	add_toolbar(page);
	gtk_widget_set_visible(append(page, page->filters), false);
	append(page, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	add_list(page);
	add_details(page);

	gtk_shortcut_controller_set_scope(GTK_SHORTCUT_CONTROLLER(shortcuts),
					  GTK_SHORTCUT_SCOPE_MANAGED);
	gtk_shortcut_controller_add_shortcut(
		GTK_SHORTCUT_CONTROLLER(shortcuts),
		gtk_shortcut_new(gtk_keyval_trigger_new(GDK_KEY_f, GDK_CONTROL_MASK),
				 gtk_callback_action_new(focus_search, NULL, NULL)));
	gtk_widget_add_controller(GTK_WIDGET(page), shortcuts);

	watch(station, "notify::live", G_CALLBACK(update), page);
	update(page);
	return GTK_WIDGET(page);
}

void soe_events_page_show_tag(GtkWidget *widget, const char *tag)
{
	SoeEventsPage *page = SOE_EVENTS_PAGE(widget);

	clear_search(page);
	gtk_toggle_button_set_active(GTK_TOGGLE_BUTTON(page->filter_toggle), true);
	soe_filter_bar_reset(page->filters, tag);
}

static void dispose(GObject *object)
{
	g_clear_object(&SOE_EVENTS_PAGE(object)->log);
	G_OBJECT_CLASS(soe_events_page_parent_class)->dispose(object);
}

static void soe_events_page_class_init(SoeEventsPageClass *class)
{
	G_OBJECT_CLASS(class)->dispose = dispose;
}

static void soe_events_page_init(_unused_ SoeEventsPage *page)
{
}
