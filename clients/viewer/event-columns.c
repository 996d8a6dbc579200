// SPDX-License-Identifier: GPL-2.0-or-later
#include "event-columns.h"

#include <inttypes.h>

#include "event-words.h"
#include "settings.h"
#include "widgets.h"
#include "words.h"

#define SETTINGS_GROUP "event-columns"

struct list_column {
	const char *key; /* of its setting; NULL if it is always there */
	const char *title;
	int width_px; /* fixed, so that nothing shifts as rows come and go */
	bool expands, by_default, coloured;
	/* Either a label, which shows a text or else a field, */
	char *(*text)(const struct event *event);
	enum field field;
	const char *classes;
	/* or a widget of its own. */
	GtkWidget *(*make)(GtkListItem *item);
	void (*fill)(GtkWidget *cell, const struct event *event);
} _designated_;

static char *time_text(const struct event *event)
{
	return soe_time_text(event->time, 6);
}

static char *kind_text(const struct event *event)
{
	return g_strdup(soe_kind_word(event->kind));
}

static char *bounce_text(const struct event *event)
{
	return event->edges > 1 ? soe_duration_text(event->bounce_ns) : g_strdup("");
}

static char *clock_text(const struct event *event)
{
	return g_strdup(soe_clock_word(event->clock));
}

static char *id_text(const struct event *event)
{
	return g_strdup_printf("%" PRId64, event->id);
}

static void set_class(GtkWidget *widget, const char *class, bool on)
{
	(on ? gtk_widget_add_css_class : gtk_widget_remove_css_class)(widget, class);
}

/* A screen reader would read an empty label by the name of its class. */
static void set_text(GtkWidget *label, const char *text)
{
	gtk_label_set_text(GTK_LABEL(label), text);
	gtk_widget_set_visible(label, *text != '\0');
}

static void fill_quality(GtkWidget *cell, const struct event *event)
{
	g_autofree char *text = soe_quality_text(event->quality);

	set_text(cell, text);
	set_class(cell, "soe-doubt", soe_event_is_doubtful(event));
}

static GtkWidget *make_box(_unused_ GtkListItem *item)
{
	return gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);
}

static void empty(GtkWidget *box)
{
	for (GtkWidget *child; (child = gtk_widget_get_first_child(box));)
		gtk_box_remove(GTK_BOX(box), child);
}

static void add_mark(GtkWidget *cell, const char *word, const char *class)
{
	GtkWidget *mark = gtk_label_new(word);

	gtk_widget_add_css_class(mark, "soe-mark");
	gtk_widget_add_css_class(mark, class);
	gtk_widget_set_valign(mark, GTK_ALIGN_CENTER);
	gtk_box_append(GTK_BOX(cell), mark);
}

/* The marks are here, as this column cannot be hidden. Few rows have one, so they are not kept. */
static void fill_event(GtkWidget *cell, const struct event *event)
{
	g_autofree char *sentence = soe_event_sentence(event);

	empty(cell);
	if (event->kind == KIND_GAP)
		add_mark(cell, C_("mark", "Gap"), "soe-mark-gap");
	if (soe_event_is_doubtful(event))
		add_mark(cell, _("Doubtful"), "soe-mark-doubt");
	gtk_box_append(GTK_BOX(cell),
		       soe_label_new(sentence, event->kind == KIND_GAP ? "heading" : NULL));
	if (event->first_out)
		add_mark(cell, _("First out"), "soe-mark-first");
}

static void fill_alarm(GtkWidget *cell, const struct event *event)
{
	empty(cell);
	if (event->alarm) {
		GtkWidget *badge = soe_priority_badge_new();

		soe_priority_badge_set(badge, event->priority);
		gtk_box_append(GTK_BOX(cell), badge);
	}
}

void soe_event_show_trip(GtkWidget *widget, const SoeEvent *event)
{
	gtk_widget_activate_action(widget, "win.show-trip", "(xt)", event->event.time,
				   (uint64_t)event->event.id);
}

static void on_trip_clicked(GtkWidget *button, GtkListItem *item)
{
	if (gtk_list_item_get_item(item))
		soe_event_show_trip(button, gtk_list_item_get_item(item));
}

static GtkWidget *make_trip_button(GtkListItem *item)
{
	GtkWidget *button = soe_icon_button_new("go-next-symbolic", _("Show Trip"));

	gtk_widget_add_css_class(button, "flat");
	/* Enter on the row does the same. */
	gtk_widget_set_focusable(button, false);
	g_signal_connect_object(button, "clicked", G_CALLBACK(on_trip_clicked), item, 0);
	return button;
}

static const struct list_column columns[] = {
	{ .title = N_("Time"), .width_px = 228, .text = time_text, .classes = "numeric" },
	{ .key = "tag",
	  .title = N_("Tag"),
	  .width_px = 104,
	  .by_default = true,
	  .coloured = true,
	  .field = FIELD_TAG,
	  .classes = "heading" },
	{ .key = "description",
	  .title = N_("Description"),
	  .width_px = 180,
	  .expands = true,
	  .by_default = true,
	  .coloured = true,
	  .text = soe_event_description },
	{ .title = N_("Event"),
	  .width_px = 220,
	  .expands = true,
	  .make = make_box,
	  .fill = fill_event },
	{ .key = "alarm",
	  .title = N_("Priority"),
	  .width_px = 104,
	  .by_default = true,
	  .make = make_box,
	  .fill = fill_alarm },
	{ .key = "quality",
	  .title = N_("Quality"),
	  .width_px = 84,
	  .by_default = true,
	  .fill = fill_quality },
	{ .key = "kind", .title = N_("Kind"), .width_px = 110, .text = kind_text },
	{ .key = "card", .title = N_("Card"), .width_px = 100, .field = FIELD_CARD },
	{ .key = "line", .title = N_("Line"), .width_px = 60, .field = FIELD_LINE },
	{ .key = "group", .title = N_("Group"), .width_px = 110, .field = FIELD_GROUP },
	{ .key = "bounce",
	  .title = N_("Bounce"),
	  .width_px = 90,
	  .text = bounce_text,
	  .classes = "numeric" },
	{ .key = "clock", .title = N_("Clock"), .width_px = 140, .text = clock_text },
	{ .key = "user", .title = N_("User"), .width_px = 100, .field = FIELD_USER },
	{ .key = "id",
	  .title = N_("Number"),
	  .width_px = 90,
	  .text = id_text,
	  .classes = "numeric" },
	{ .title = N_("Trip"), .width_px = 64, .make = make_trip_button },
};

static void paint(GtkListItem *item)
{
	const SoeEvent *event = gtk_list_item_get_item(item);
	g_autoptr(PangoAttrList) attributes = NULL;
	GdkRGBA colour;

	if (!event)
		return;
	if (soe_colour_for_text(event_text(&event->event, FIELD_COLOUR), &colour)) {
		attributes = pango_attr_list_new();
		pango_attr_list_insert(attributes,
				       pango_attr_foreground_new(colour.red * G_MAXUINT16,
								 colour.green * G_MAXUINT16,
								 colour.blue * G_MAXUINT16));
	}
	gtk_label_set_attributes(GTK_LABEL(gtk_list_item_get_child(item)), attributes);
}

static void on_setup(const struct list_column *column, GtkListItem *item)
{
	gtk_list_item_set_child(item, column->make ? column->make(item) :
						     soe_label_new(NULL, column->classes));
	if (column->coloured)
		g_signal_connect_object(adw_style_manager_get_default(), "notify::dark",
					G_CALLBACK(paint), item, G_CONNECT_SWAPPED);
}

static void on_bind(const struct list_column *column, GtkListItem *item)
{
	const struct event *event = &SOE_EVENT(gtk_list_item_get_item(item))->event;
	GtkWidget *cell = gtk_list_item_get_child(item);

	if (column->fill) {
		column->fill(cell, event);
	} else if (!column->make) {
		g_autofree char *text = column->text ? column->text(event) :
						       g_strdup(event_text(event, column->field));

		text_make_printable(text);
		set_text(cell, text);
	}
	if (column->coloured)
		paint(item);
}

static bool is_chosen(const struct list_column *column)
{
	return !column->key ||
	       soe_settings_get_bool(SETTINGS_GROUP, column->key, column->by_default);
}

static unsigned int position_of(const struct list_column *column)
{
	unsigned int position = 0;

	for (const struct list_column *before = columns; before < column; before++)
		position += is_chosen(before);
	return position;
}

static void insert(GtkColumnView *view, const struct list_column *column)
{
	GtkListItemFactory *factory = gtk_signal_list_item_factory_new();
	g_autoptr(GtkColumnViewColumn) made = NULL;

	g_signal_connect_swapped(factory, "setup", G_CALLBACK(on_setup), (void *)column);
	g_signal_connect_swapped(factory, "bind", G_CALLBACK(on_bind), (void *)column);
	made = gtk_column_view_column_new(_(column->title), factory);
	gtk_column_view_column_set_fixed_width(made, column->width_px);
	gtk_column_view_column_set_expand(made, column->expands);
	gtk_column_view_column_set_resizable(made, true);
	gtk_column_view_insert_column(view, position_of(column), made);
}

/* A hidden column would still cost its widgets, so it is taken out. */
static void on_toggled(GtkCheckButton *check, GtkColumnView *view)
{
	const struct list_column *column = g_object_get_data(G_OBJECT(check), "column");
	GListModel *shown = gtk_column_view_get_columns(view);

	soe_settings_set_bool(SETTINGS_GROUP, column->key, gtk_check_button_get_active(check));
	if (is_chosen(column)) {
		insert(view, column);
	} else {
		g_autoptr(GtkColumnViewColumn) gone =
			g_list_model_get_item(shown, position_of(column));

		gtk_column_view_remove_column(view, gone);
	}
}

GtkWidget *soe_event_columns_attach(GtkColumnView *view)
{
	GtkWidget *button = gtk_menu_button_new(), *popover = gtk_popover_new();
	GtkWidget *choices = gtk_box_new(GTK_ORIENTATION_VERTICAL, 0);

	for (const struct list_column *column = columns; column < columns + ARRAY_SIZE(columns);
	     column++) {
		GtkWidget *check;

		if (is_chosen(column))
			insert(view, column);
		if (!column->key)
			continue;
		check = gtk_check_button_new_with_label(_(column->title));
		gtk_check_button_set_active(GTK_CHECK_BUTTON(check), is_chosen(column));
		g_object_set_data(G_OBJECT(check), "column", (void *)column);
		g_signal_connect_object(check, "toggled", G_CALLBACK(on_toggled), view, 0);
		gtk_box_append(GTK_BOX(choices), check);
	}
	gtk_column_view_set_reorderable(view, false);
	gtk_popover_set_child(GTK_POPOVER(popover), choices);
	gtk_menu_button_set_popover(GTK_MENU_BUTTON(button), popover);
	gtk_menu_button_set_label(GTK_MENU_BUTTON(button), _("Columns"));
	soe_set_accessible_name(button, _("Columns"));
	return button;
}
