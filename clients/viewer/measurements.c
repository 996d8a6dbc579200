// SPDX-License-Identifier: GPL-2.0-or-later
#include "measurements.h"

#include <math.h>

#include "trend.h"
#include "wheel.h"
#include "widgets.h"
#include "words.h"

#define TABLE_HEIGHT 270

#define SOE_TYPE_MEASUREMENTS soe_measurements_get_type()
G_DECLARE_FINAL_TYPE(SoeMeasurements, soe_measurements, SOE, MEASUREMENTS, AdwBin)

struct _SoeMeasurements {
	AdwBin parent;
	SoeStation *station;
	GtkWidget *stack, *search, *scroller, *no_match, *trend;
	GtkFilter *numeric, *matching; /* these three belong to the table */
	GtkSingleSelection *selection;
};

G_DEFINE_FINAL_TYPE(SoeMeasurements, soe_measurements, ADW_TYPE_BIN)

static char *tag_of(const SoePoint *point)
{
	return g_strdup(point->tag);
}

static char *description_of(const SoePoint *point)
{
	return g_strdup(point->row->description);
}

static char *time_of(const SoePoint *point)
{
	return point->reading_ns ? soe_time_text(point->reading_ns, 0) : g_strdup("—");
}

static bool is_doubtful(const SoePoint *point)
{
	return isnan(point->reading) || point->quality & ~QUALITY_POLLED;
}

/* Every reading is polled, so that is no doubt here. */
static char *quality_of(const SoePoint *point)
{
	if (point->quality & ~QUALITY_POLLED)
		return soe_quality_text(point->quality & ~QUALITY_POLLED);
	return g_strdup(isnan(point->reading) ? _("Not read yet") : C_("quality", "Good"));
}

static bool is_in_alarm(const SoePoint *point)
{
	return soe_point_alarm_state(point) != ALARM_NORMAL;
}

static char *alarm_of(const SoePoint *point)
{
	return g_strdup(soe_alarm_state_word(soe_point_alarm_state(point)));
}

static const struct field_column {
	const char *title, *classes;
	char *(*text)(const SoePoint *point);
	int width; /* 0 takes what is left */
	bool right;
	bool (*stands_out)(const SoePoint *point);
	const char *by; /* a style class */
} columns[] = {
	{ N_("Tag"), "heading", tag_of, 150 },
	{ N_("Description"), NULL, description_of },
	{ N_("Reading"), "numeric", soe_point_value_text, 130, true, is_doubtful, "dim-label" },
	{ N_("Quality"), NULL, quality_of, 120, false, is_doubtful, "warning" },
	{ N_("Alarm"), NULL, alarm_of, 170, false, is_in_alarm, "error" },
	{ N_("Time"), "numeric dim-label", time_of, 185 },
};

static void fill_cell(GtkWidget *label, SoePoint *point)
{
	const struct field_column *column = g_object_get_data(G_OBJECT(label), "column");
	g_autofree char *text = column->text(point);

	gtk_label_set_text(GTK_LABEL(label), text);
	if (column->stands_out)
		(column->stands_out(point) ? gtk_widget_add_css_class :
					     gtk_widget_remove_css_class)(label, column->by);
}

static void set_up_cell(struct field_column *column, GtkListItem *item)
{
	GtkWidget *label = soe_label_new(NULL, column->classes);

	gtk_label_set_xalign(GTK_LABEL(label), column->right);
	gtk_label_set_max_width_chars(GTK_LABEL(label), 10);
	g_object_set_data(G_OBJECT(label), "column", column);
	gtk_list_item_set_child(item, label);
}

static void bind_cell(GtkListItemFactory *factory _unused_, GtkListItem *item)
{
	GtkWidget *label = gtk_list_item_get_child(item);
	SoePoint *point = gtk_list_item_get_item(item);

	g_signal_connect_object(point, "changed", G_CALLBACK(fill_cell), label, G_CONNECT_SWAPPED);
	fill_cell(label, point);
}

static void unbind_cell(GtkListItemFactory *factory _unused_, GtkListItem *item)
{
	g_signal_handlers_disconnect_by_data(gtk_list_item_get_item(item),
					     gtk_list_item_get_child(item));
}

/* A column has no property for it. */
static void align_last_title(GtkWidget *table)
{
	GtkWidget *title = gtk_widget_get_last_child(gtk_widget_get_first_child(table));

	if (title && gtk_widget_get_first_child(title))
		gtk_widget_set_halign(gtk_widget_get_first_child(title), GTK_ALIGN_END);
}

static GtkWidget *table_new(GtkSingleSelection *selection)
{
	GtkWidget *table = gtk_column_view_new(GTK_SELECTION_MODEL(selection));

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		GtkListItemFactory *factory = gtk_signal_list_item_factory_new();
		g_autoptr(GtkColumnViewColumn) column =
			gtk_column_view_column_new(_(columns[i].title), factory);

		g_signal_connect_swapped(factory, "setup", G_CALLBACK(set_up_cell),
					 (void *)&columns[i]);
		g_signal_connect(factory, "bind", G_CALLBACK(bind_cell), NULL);
		g_signal_connect(factory, "unbind", G_CALLBACK(unbind_cell), NULL);
		g_object_set(column, "fixed-width", columns[i].width ?: -1, "expand",
			     !columns[i].width, "resizable", true, NULL);
		gtk_column_view_append_column(GTK_COLUMN_VIEW(table), column);
		if (columns[i].right)
			align_last_title(table);
	}
	gtk_column_view_set_reorderable(GTK_COLUMN_VIEW(table), false);
	gtk_widget_add_css_class(table, "data-table");
	gtk_widget_add_css_class(table, "soe-measurements");
	soe_set_accessible_name(table, _("Measurements"));
	return table;
}

static gboolean is_numeric(void *point, void *context _unused_)
{
	return point_is_numeric(SOE_POINT(point)->row);
}

/* Without case or accents, which operators seldom type. */
static char *fold(const char *text)
{
	g_autofree char *lower = g_utf8_casefold(text, -1);
	g_autofree char *apart = g_utf8_normalize(lower, -1, G_NORMALIZE_ALL);
	GString *folded = g_string_new(NULL);

	for (const char *at = apart; at && *at; at = g_utf8_next_char(at))
		if (!g_unichar_ismark(g_utf8_get_char(at)))
			g_string_append_unichar(folded, g_utf8_get_char(at));
	return g_string_free(folded, false);
}

static gboolean matches(void *item, void *search)
{
	const struct point *row = SOE_POINT(item)->row;
	g_autofree char *all =
		g_strjoin(" ", row->tag, row->description, row->card, row->unit, NULL);
	g_autofree char *text = fold(all), *wanted = fold(gtk_editable_get_text(search));
	g_auto(GStrv) words = g_strsplit(wanted, " ", -1);

	for (char **word = words; *word; word++)
		if (!strstr(text, *word))
			return false;
	return true;
}

static void on_selected(SoeMeasurements *self)
{
	SoePoint *point = gtk_single_selection_get_selected_item(self->selection);

	if (point)
		soe_trend_show(self->trend, point);
}

static void refilter(SoeMeasurements *self)
{
	GtkFilterListModel *found =
		GTK_FILTER_LIST_MODEL(gtk_single_selection_get_model(self->selection));

	gtk_filter_changed(self->numeric, GTK_FILTER_CHANGE_DIFFERENT);
	gtk_filter_changed(self->matching, GTK_FILTER_CHANGE_DIFFERENT);
	gtk_widget_set_visible(self->no_match, !g_list_model_get_n_items(G_LIST_MODEL(found)));
	gtk_stack_set_visible_child_name(
		GTK_STACK(self->stack),
		g_list_model_get_n_items(gtk_filter_list_model_get_model(found)) ? "table" :
										   "none");
	on_selected(self);
}

static GtkWidget *upper_half_new(SoeMeasurements *self)
{
	GtkBox *box = g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL, NULL);
	GtkWidget *bar =
		g_object_new(ADW_TYPE_CLAMP, "child", self->search, "maximum-size", 400, NULL);
	GtkWidget *overlay = gtk_overlay_new();

	self->scroller = g_object_new(GTK_TYPE_SCROLLED_WINDOW, "child", table_new(self->selection),
				      "vexpand", true, NULL);
	self->no_match =
		g_object_new(GTK_TYPE_LABEL, "label", _("No measurement matches the search"),
			     "can-target", false, NULL);
	soe_pace_wheel(GTK_SCROLLED_WINDOW(self->scroller), G_LIST_MODEL(self->selection));
	gtk_widget_add_css_class(self->no_match, "dim-label");
	gtk_widget_add_css_class(bar, "soe-plot-bar");
	gtk_overlay_set_child(GTK_OVERLAY(overlay), self->scroller);
	gtk_overlay_add_overlay(GTK_OVERLAY(overlay), self->no_match);
	gtk_box_append(box, bar);
	gtk_box_append(box, gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(box, overlay);
	return GTK_WIDGET(box);
}

static void soe_measurements_class_init(SoeMeasurementsClass *class _unused_)
{
}

static gboolean focus_search(GtkWidget *search, GVariant *none _unused_, void *context _unused_)
{
	return gtk_widget_grab_focus(search);
}

static void soe_measurements_init(SoeMeasurements *self)
{
	GtkEventController *keys = gtk_shortcut_controller_new();

	self->stack = gtk_stack_new();
	self->search = g_object_new(GTK_TYPE_SEARCH_ENTRY, "placeholder-text",
				    _("Search measurements"), NULL);
	self->numeric = GTK_FILTER(gtk_custom_filter_new(is_numeric, NULL, NULL));
	self->matching = GTK_FILTER(
		gtk_custom_filter_new(matches, g_object_ref(self->search), g_object_unref));
	gtk_shortcut_controller_set_scope(GTK_SHORTCUT_CONTROLLER(keys),
					  GTK_SHORTCUT_SCOPE_MANAGED);
	gtk_shortcut_controller_add_shortcut(
		GTK_SHORTCUT_CONTROLLER(keys),
		gtk_shortcut_new(gtk_keyval_trigger_new(GDK_KEY_f, GDK_CONTROL_MASK),
				 gtk_callback_action_new(focus_search, NULL, NULL)));
	gtk_widget_add_controller(self->search, keys);
	soe_set_accessible_name(self->search, _("Search measurements"));
	g_signal_connect_object(self->search, "search-changed", G_CALLBACK(refilter), self,
				G_CONNECT_SWAPPED);
	adw_bin_set_child(ADW_BIN(self), self->stack);
}

GtkWidget *soe_measurements_new(SoeStation *station)
{
	SoeMeasurements *self = g_object_new(SOE_TYPE_MEASUREMENTS, NULL);
	GListModel *model = g_object_ref(soe_station_get_points(station));

	model = G_LIST_MODEL(gtk_filter_list_model_new(model, self->numeric));
	model = G_LIST_MODEL(gtk_filter_list_model_new(model, self->matching));
	self->station = station;
	self->selection = gtk_single_selection_new(model);
	self->trend = soe_trend_new(station);
	gtk_stack_add_named(GTK_STACK(self->stack),
			    soe_status_page_new("view-list-symbolic", _("No Measurements"),
						_("Analog points and counters appear here.")),
			    "none");
	gtk_stack_add_named(GTK_STACK(self->stack),
			    g_object_new(GTK_TYPE_PANED, "orientation", GTK_ORIENTATION_VERTICAL,
					 "start-child", upper_half_new(self), "end-child",
					 self->trend, "shrink-start-child", false,
					 "shrink-end-child", false, "position", TABLE_HEIGHT, NULL),
			    "table");
	g_signal_connect_object(self->selection, "notify::selected-item", G_CALLBACK(on_selected),
				self, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "points-changed", G_CALLBACK(refilter), self,
				G_CONNECT_SWAPPED);
	refilter(self);
	return GTK_WIDGET(self);
}

/* GTK 4.8 has no way to scroll a column view to a row, but the rows are of one height. */
static bool select_point(SoeMeasurements *self, const SoePoint *point)
{
	GtkAdjustment *rows =
		gtk_scrolled_window_get_vadjustment(GTK_SCROLLED_WINDOW(self->scroller));
	unsigned int count = g_list_model_get_n_items(G_LIST_MODEL(self->selection));

	for (unsigned int i = 0; i < count; i++) {
		g_autoptr(SoePoint) item = g_list_model_get_item(G_LIST_MODEL(self->selection), i);
		double height = gtk_adjustment_get_upper(rows) / count;

		if (item != point)
			continue;
		gtk_single_selection_set_selected(self->selection, i);
		gtk_adjustment_clamp_page(rows, i * height, (i + 1) * height);
		return true;
	}
	return false;
}

void soe_measurements_show_trend(GtkWidget *measurements, const char *tag)
{
	SoeMeasurements *self = SOE_MEASUREMENTS(measurements);
	const SoePoint *point = soe_station_find_point(self->station, tag);

	if (select_point(self, point))
		return;
	gtk_editable_set_text(GTK_EDITABLE(self->search), "");
	refilter(self);
	select_point(self, point);
}
