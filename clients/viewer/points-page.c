// SPDX-License-Identifier: GPL-2.0-or-later
#include "points-page.h"

#include "point-details.h"
#include "point-editor.h"
#include "point-standing.h"
#include "point-table.h"
#include "wheel.h"
#include "widgets.h"
#include "words.h"

#define SOE_TYPE_POINTS_PAGE soe_points_page_get_type()
G_DECLARE_FINAL_TYPE(SoePointsPage, soe_points_page, SOE, POINTS_PAGE, GtkBox)

struct _SoePointsPage {
	GtkBox parent;
	SoeStation *station;
	GtkFilter *filter;
	GtkSorter *sorter;
	GtkSingleSelection *selection;
	GtkStringList *card_names; /* after "All Cards" */
	GHashTable *card_places;
	char **words; /* to search for */
	char *wanted; /* a tag to select as soon as soed lists it, or NULL */
	GtkWidget *search, *cards, *count, *trouble, *stack, *status, *list, *details;
};

G_DEFINE_FINAL_TYPE(SoePointsPage, soe_points_page, GTK_TYPE_BOX)

/* NULL for all. */
static const char *chosen_card(SoePointsPage *self)
{
	unsigned int place = gtk_drop_down_get_selected(GTK_DROP_DOWN(self->cards));

	return place ? gtk_string_list_get_string(self->card_names, place) : NULL;
}

/* Without case and accents, which nobody types into a search. */
static char *fold(const char *text)
{
	g_autofree char *lower = g_utf8_casefold(text, -1);
	char *folded = g_utf8_normalize(lower, -1, G_NORMALIZE_ALL), *end = folded;

	for (const char *next = folded; *next;) {
		gunichar character = g_utf8_get_char(next);

		next = g_utf8_next_char(next);
		if (!g_unichar_ismark(character))
			end += g_unichar_to_utf8(character, end);
	}
	*end = '\0';
	return folded;
}

static gboolean is_shown(void *item, void *context)
{
	const struct point *row = SOE_POINT(item)->row;
	SoePointsPage *self = context;
	const char *card = chosen_card(self);
	g_autofree char *text = NULL, *folded = NULL;

	if (card && !streq(row->card, card))
		return false;
	if (!self->words || !*self->words)
		return true;
	text = g_strjoin(" ", row->tag, row->description, row->card, row->group, NULL);
	folded = fold(text);
	for (char **word = self->words; *word; word++)
		if (!strstr(folded, *word))
			return false;
	return true;
}

/* Calculated points have no card, and come last. */
static unsigned int place_of(GHashTable *card_places, const SoePoint *point)
{
	return GPOINTER_TO_UINT(g_hash_table_lookup(card_places, point->row->card)) - 1;
}

static int compare_by_card(const void *a, const void *b, void *card_places)
{
	unsigned int first = place_of(card_places, a), second = place_of(card_places, b);

	return (first > second) - (first < second);
}

static void show_trouble(SoePointsPage *self)
{
	GListModel *cards = soe_station_get_cards(self->station);
	g_autoptr(GString) text = g_string_new(NULL);
	const char *chosen = chosen_card(self);

	for (unsigned int i = 0; i < g_list_model_get_n_items(cards); i++) {
		g_autoptr(SoeCard) card = g_list_model_get_item(cards, i);

		if (!marks_of_card(card) || (chosen && !streq(chosen, card->name)))
			continue;
		g_string_append(text, text->len ? " · " : "");
		g_string_append_printf(text, _("Card %s: %s"), card->name,
				       soe_card_state_word(card->state));
	}
	gtk_label_set_text(GTK_LABEL(self->trouble), text->str);
	gtk_widget_set_visible(self->trouble, text->len > 0);
}

static void show_count(SoePointsPage *self)
{
	unsigned int count = g_list_model_get_n_items(G_LIST_MODEL(self->selection));
	g_autofree char *text = g_strdup_printf(ngettext("%u point", "%u points", count), count);

	gtk_label_set_text(GTK_LABEL(self->count), count ? text : "");
	if (g_list_model_get_n_items(soe_station_get_points(self->station)))
		soe_status_page_set(self->status, "system-search-symbolic", _("No Points Found"),
				    _("Try another search, or another card."));
	else
		soe_status_page_set(self->status, "view-list-symbolic", _("No Points"),
				    soe_station_is_live(self->station) ?
					    _("Add a point to start recording.") :
					    _("They will appear when the recorder answers."));
	gtk_stack_set_visible_child_name(GTK_STACK(self->stack), count ? "list" : "status");
}

static void refilter(SoePointsPage *self)
{
	g_autofree char *text = fold(gtk_editable_get_text(GTK_EDITABLE(self->search)));

	g_strfreev(self->words);
	self->words = g_strsplit(text, " ", -1);
	gtk_filter_changed(self->filter, GTK_FILTER_CHANGE_DIFFERENT);
	show_trouble(self);
}

static void show_selected(SoePointsPage *self)
{
	soe_point_details_set(SOE_POINT_DETAILS(self->details),
			      gtk_single_selection_get_selected_item(self->selection));
}

static bool select_point(SoePointsPage *self, const SoePoint *wanted)
{
	GListModel *shown = G_LIST_MODEL(self->selection);

	for (unsigned int i = 0; i < g_list_model_get_n_items(shown); i++) {
		g_autoptr(SoePoint) point = g_list_model_get_item(shown, i);

		if (point != wanted)
			continue;
		gtk_single_selection_set_selected(self->selection, i);
		gtk_widget_activate_action(self->list, "list.scroll-to-item", "u", i);
		return true;
	}
	return false;
}

static void select_wanted(SoePointsPage *self)
{
	SoePoint *point = self->wanted ? soe_station_find_point(self->station, self->wanted) : NULL;

	if (!point)
		return;
	g_clear_pointer(&self->wanted, g_free);
	if (select_point(self, point))
		return;
	gtk_editable_set_text(GTK_EDITABLE(self->search), "");
	gtk_drop_down_set_selected(GTK_DROP_DOWN(self->cards), 0);
	refilter(self);
	select_point(self, point);
}

static void want(SoePointsPage *self, const char *tag)
{
	g_free(self->wanted);
	self->wanted = g_strdup(tag);
	select_wanted(self);
}

void soe_points_page_show(GtkWidget *page, const char *tag)
{
	SoePointsPage *self = SOE_POINTS_PAGE(page);
	g_autofree char *text = g_strdup_printf(_("%s is not in the point list"), tag);

	if (soe_station_find_point(self->station, tag)) {
		want(self, tag);
		return;
	}
	/* Or the operator might take the point that was selected before for this one. */
	gtk_single_selection_set_selected(self->selection, GTK_INVALID_LIST_POSITION);
	soe_toast(page, text);
}

static void on_cards_changed(SoePointsPage *self)
{
	GListModel *cards = soe_station_get_cards(self->station);
	g_autofree char *chosen = g_strdup(chosen_card(self));

	gtk_drop_down_set_selected(GTK_DROP_DOWN(self->cards), 0);
	gtk_string_list_splice(self->card_names, 1,
			       g_list_model_get_n_items(G_LIST_MODEL(self->card_names)) - 1, NULL);
	g_hash_table_remove_all(self->card_places);
	for (unsigned int i = 0; i < g_list_model_get_n_items(cards); i++) {
		g_autoptr(SoeCard) card = g_list_model_get_item(cards, i);

		g_hash_table_insert(self->card_places, g_strdup(card->name),
				    GUINT_TO_POINTER(i + 1));
		gtk_string_list_append(self->card_names, card->name);
		g_signal_handlers_disconnect_by_data(card, self);
		g_signal_connect_object(card, "changed", G_CALLBACK(show_trouble), self,
					G_CONNECT_SWAPPED);
		if (g_strcmp0(card->name, chosen) == 0)
			gtk_drop_down_set_selected(GTK_DROP_DOWN(self->cards), i + 1);
	}
	gtk_sorter_changed(self->sorter, GTK_SORTER_CHANGE_DIFFERENT);
	show_trouble(self);
}

static void on_points_changed(SoePointsPage *self)
{
	gtk_sorter_changed(self->sorter, GTK_SORTER_CHANGE_DIFFERENT);
	refilter(self);
	select_wanted(self);
	show_selected(self);
}

static void open_editor(SoePointsPage *self, const SoePoint *point)
{
	g_signal_connect_object(
		soe_point_editor_open(GTK_WIDGET(self), self->station, point, chosen_card(self)),
		"saved", G_CALLBACK(want), self, G_CONNECT_SWAPPED);
}

static void add_point(SoePointsPage *self)
{
	open_editor(self, NULL);
}

static void edit_point(SoePointsPage *self)
{
	open_editor(self, gtk_single_selection_get_selected_item(self->selection));
}

static void select_first(SoePointsPage *self)
{
	refilter(self);
	gtk_single_selection_set_selected(self->selection, 0);
}

static void clear_search(GtkEditable *search)
{
	gtk_editable_set_text(search, "");
}

/* Tab would go through every row on its way there. */
static void go_to_details(SoePointsPage *self)
{
	gtk_widget_child_focus(self->details, GTK_DIR_TAB_FORWARD);
}

static gboolean on_shortcut(GtkWidget *widget, GVariant *arguments _unused_, void *data _unused_)
{
	if (!gtk_widget_get_mapped(widget))
		return false;
	return GTK_IS_BUTTON(widget) ? gtk_widget_activate(widget) : gtk_widget_grab_focus(widget);
}

static void add_shortcut(GtkWidget *widget, const char *keys)
{
	GtkEventController *controller = gtk_shortcut_controller_new();

	gtk_shortcut_controller_set_scope(GTK_SHORTCUT_CONTROLLER(controller),
					  GTK_SHORTCUT_SCOPE_MANAGED);
	gtk_shortcut_controller_add_shortcut(
		GTK_SHORTCUT_CONTROLLER(controller),
		gtk_shortcut_new(gtk_shortcut_trigger_parse_string(keys),
				 gtk_callback_action_new(on_shortcut, NULL, NULL)));
	gtk_widget_add_controller(widget, controller);
}

static GtkWidget *new_tool_bar(SoePointsPage *self)
{
	GtkWidget *bar = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);
	GtkWidget *add = gtk_button_new_with_mnemonic(_("_Add Point…"));

	self->search = g_object_new(GTK_TYPE_SEARCH_ENTRY, "placeholder-text", _("Search points"),
				    "width-request", 260, NULL);
	soe_set_accessible_name(self->search, _("Search points"));
	add_shortcut(self->search, "<Control>f");
	g_signal_connect_swapped(self->search, "search-changed", G_CALLBACK(refilter), self);
	g_signal_connect_swapped(self->search, "activate", G_CALLBACK(select_first), self);
	g_signal_connect(self->search, "stop-search", G_CALLBACK(clear_search), NULL);

	self->card_names = gtk_string_list_new((const char *[]){ _("All Cards"), NULL });
	self->cards = gtk_drop_down_new(G_LIST_MODEL(self->card_names), NULL);
	soe_set_accessible_name(self->cards, _("Card"));
	g_signal_connect_swapped(self->cards, "notify::selected", G_CALLBACK(refilter), self);

	self->count = soe_label_new(NULL, "dim-label numeric");
	g_object_set(self->count, "hexpand", true, "margin-start", 6, NULL);
	add_shortcut(add, "<Control>n");
	soe_enable_while_live(add, self->station);
	g_signal_connect_swapped(add, "clicked", G_CALLBACK(add_point), self);

	gtk_widget_add_css_class(bar, "toolbar");
	gtk_box_append(GTK_BOX(bar), self->search);
	gtk_box_append(GTK_BOX(bar), self->cards);
	gtk_box_append(GTK_BOX(bar), self->count);
	gtk_box_append(GTK_BOX(bar), add);
	return bar;
}

static GtkWidget *new_table(SoePointsPage *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 0), *scroller;

	self->list = point_table_new(self->station, GTK_SELECTION_MODEL(self->selection));
	g_signal_connect_swapped(self->list, "activate", G_CALLBACK(go_to_details), self);
	gtk_box_append(GTK_BOX(box), point_table_new_heading());
	gtk_box_append(GTK_BOX(box), gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	scroller = g_object_new(GTK_TYPE_SCROLLED_WINDOW, "hscrollbar-policy", GTK_POLICY_NEVER,
				"vexpand", true, "child", self->list, NULL);
	soe_pace_wheel(GTK_SCROLLED_WINDOW(scroller), G_LIST_MODEL(self->selection));
	gtk_box_append(GTK_BOX(box), scroller);
	return box;
}

static GtkWidget *new_body(SoePointsPage *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 0);

	self->status = soe_status_page_new(NULL, "", NULL);
	self->stack = g_object_new(GTK_TYPE_STACK, "hexpand", true, NULL);
	gtk_stack_add_named(GTK_STACK(self->stack), self->status, "status");
	gtk_stack_add_named(GTK_STACK(self->stack), new_table(self), "list");
	self->details = soe_point_details_new(self->station);
	g_signal_connect_swapped(self->details, "edit", G_CALLBACK(edit_point), self);
	gtk_box_append(GTK_BOX(box), self->stack);
	gtk_box_append(GTK_BOX(box), gtk_separator_new(GTK_ORIENTATION_VERTICAL));
	gtk_box_append(GTK_BOX(box), self->details);
	return box;
}

static void make_model(SoePointsPage *self)
{
	GListModel *points = g_object_ref(soe_station_get_points(self->station));

	self->sorter = GTK_SORTER(gtk_custom_sorter_new(compare_by_card,
							g_hash_table_ref(self->card_places),
							(GDestroyNotify)g_hash_table_unref));
	self->filter = GTK_FILTER(gtk_custom_filter_new(is_shown, self, NULL));
	points = G_LIST_MODEL(gtk_sort_list_model_new(points, self->sorter));
	points = G_LIST_MODEL(gtk_filter_list_model_new(points, self->filter));
	self->selection = gtk_single_selection_new(NULL);
	/* A point is only ever selected by the operator, never by the going of another. */
	gtk_single_selection_set_autoselect(self->selection, false);
	gtk_single_selection_set_can_unselect(self->selection, true);
	gtk_single_selection_set_model(self->selection, points);
	g_object_unref(points);
}

static void soe_points_page_dispose(GObject *object)
{
	SoePointsPage *self = SOE_POINTS_PAGE(object);

	if (self->selection) {
		g_signal_handlers_disconnect_by_data(self->selection, self);
		g_signal_handlers_disconnect_by_data(self->cards, self);
		gtk_single_selection_set_model(self->selection, NULL);
	}
	g_clear_object(&self->selection);
	g_clear_pointer(&self->card_places, g_hash_table_unref);
	g_clear_pointer(&self->words, g_strfreev);
	g_clear_pointer(&self->wanted, g_free);
	G_OBJECT_CLASS(soe_points_page_parent_class)->dispose(object);
}

static void soe_points_page_class_init(SoePointsPageClass *class)
{
	G_OBJECT_CLASS(class)->dispose = soe_points_page_dispose;
}

static void soe_points_page_init(SoePointsPage *self)
{
	self->card_places = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

static void follow(SoePointsPage *self, void *source, const char *signal,
		   void (*handler)(SoePointsPage *self))
{
	g_signal_connect_object(source, signal, G_CALLBACK(handler), self, G_CONNECT_SWAPPED);
}

GtkWidget *soe_points_page_new(SoeStation *station)
{
	SoePointsPage *self =
		g_object_new(SOE_TYPE_POINTS_PAGE, "orientation", GTK_ORIENTATION_VERTICAL, NULL);

	self->station = station;
	gtk_box_append(GTK_BOX(self), new_tool_bar(self));
	make_model(self);
	self->trouble = soe_label_new(NULL, "soe-remark");
	gtk_box_append(GTK_BOX(self), gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(GTK_BOX(self), self->trouble);
	gtk_box_append(GTK_BOX(self), new_body(self));

	follow(self, self->selection, "notify::selected-item", show_selected);
	follow(self, self->selection, "items-changed", show_count);
	follow(self, station, "notify::live", show_count);
	follow(self, station, "points-changed", on_points_changed);
	follow(self, soe_station_get_cards(station), "items-changed", on_cards_changed);
	on_cards_changed(self);
	show_count(self);
	return GTK_WIDGET(self);
}
