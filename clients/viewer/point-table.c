// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A list keeps some 200 rows ready whatever its height, and a GtkColumnView would measure every
 * cell of them for each reading that changes. Cells of fixed widths keep a change within its row.
 */
#include "point-table.h"

#include "point-standing.h"
#include "widgets.h"

enum {
	CELL_CARD,
	CELL_TAG,
	CELL_DESCRIPTION,
	CELL_VALUE,
	CELLS
};

static const struct {
	const char *title;
	unsigned int width_chars;
} cells[CELLS] = {
	[CELL_CARD] = { N_("Card"), 10 },
	[CELL_TAG] = { N_("Tag"), 13 },
	[CELL_DESCRIPTION] = { N_("Description"), 16 },
	[CELL_VALUE] = { N_("State"), 14 },
};

#define MARKS_WIDTH_PX 60

struct row {
	SoeStation *station;
	SoePoint *point; /* while it is bound */
	SoeCard *card;
	GtkWidget *cells[CELLS], *marks;
};

static GtkWidget *new_row(struct row *row)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 9);

	gtk_widget_add_css_class(box, "soe-point-row");
	for (int i = 0; i < CELLS; i++) {
		row->cells[i] = g_object_new(GTK_TYPE_LABEL, "width-chars", cells[i].width_chars,
					     "max-width-chars", cells[i].width_chars, "ellipsize",
					     PANGO_ELLIPSIZE_END, "single-line-mode", true,
					     "xalign", 0.0, "hexpand", i == CELL_DESCRIPTION, NULL);
		gtk_box_append(GTK_BOX(box), row->cells[i]);
	}
	row->marks = marks_widget_new(0);
	gtk_widget_set_size_request(row->marks, MARKS_WIDTH_PX, -1);
	gtk_box_append(GTK_BOX(box), row->marks);
	return box;
}

static void set_cell(const struct row *row, int cell, const char *text)
{
	/* A screen reader would call an empty label by its type. */
	text = *text ? text : " ";
	if (!streq(gtk_label_get_text(GTK_LABEL(row->cells[cell])), text))
		gtk_label_set_text(GTK_LABEL(row->cells[cell]), text);
}

static void let_go_of_card(struct row *row)
{
	if (row->card)
		g_signal_handlers_disconnect_by_data(row->card, row);
	g_clear_object(&row->card);
}

static void show(struct row *row)
{
	const SoePoint *point = row->point;
	SoeCard *card = soe_station_find_card(row->station, point->row->card);
	unsigned int marks = marks_of_point(row->station, point);
	g_autofree char *value = point_value_text(point, !(marks & MARKS_UNKNOWN));

	if (card != row->card) {
		let_go_of_card(row);
		if (g_set_object(&row->card, card))
			g_signal_connect_swapped(card, "changed", G_CALLBACK(show), row);
	}
	set_cell(row, CELL_CARD, point->row->card);
	set_cell(row, CELL_TAG, point->tag);
	set_cell(row, CELL_DESCRIPTION, point->row->description);
	set_cell(row, CELL_VALUE, value);
	marks_widget_set(row->marks, marks);
}

static void on_setup(GtkListItemFactory *factory _unused_, GtkListItem *item, SoeStation *station)
{
	struct row *row = g_new0(struct row, 1);

	row->station = station;
	gtk_list_item_set_child(item, new_row(row));
	gtk_widget_add_css_class(row->cells[CELL_CARD], "dim-label");
	gtk_widget_add_css_class(row->cells[CELL_VALUE], "numeric");
	g_object_set_data_full(G_OBJECT(item), "row", row, g_free);
}

static void on_bind(GtkListItemFactory *factory _unused_, GtkListItem *item)
{
	struct row *row = g_object_get_data(G_OBJECT(item), "row");

	row->point = g_object_ref(gtk_list_item_get_item(item));
	g_signal_connect_swapped(row->point, "changed", G_CALLBACK(show), row);
	show(row);
}

static void on_unbind(GtkListItemFactory *factory _unused_, GtkListItem *item)
{
	struct row *row = g_object_get_data(G_OBJECT(item), "row");

	let_go_of_card(row);
	g_signal_handlers_disconnect_by_data(row->point, row);
	g_clear_object(&row->point);
}

GtkWidget *point_table_new(SoeStation *station, GtkSelectionModel *points)
{
	GtkListItemFactory *factory = gtk_signal_list_item_factory_new();
	GtkWidget *list;

	g_signal_connect(factory, "setup", G_CALLBACK(on_setup), station);
	g_signal_connect(factory, "bind", G_CALLBACK(on_bind), NULL);
	g_signal_connect(factory, "unbind", G_CALLBACK(on_unbind), NULL);
	list = gtk_list_view_new(g_object_ref(points), factory);
	gtk_list_view_set_show_separators(GTK_LIST_VIEW(list), true);
	gtk_widget_add_css_class(list, "soe-points");
	soe_set_accessible_name(list, _("Points"));
	return list;
}

GtkWidget *point_table_new_heading(void)
{
	struct row row;
	GtkWidget *box = new_row(&row);

	for (int i = 0; i < CELLS; i++) {
		/* In small type a character is narrower, and the titles would leave their columns.
		 */
		g_autofree char *markup =
			g_markup_printf_escaped("<small><b>%s</b></small>", _(cells[i].title));

		gtk_label_set_markup(GTK_LABEL(row.cells[i]), markup);
		gtk_widget_add_css_class(row.cells[i], "dim-label");
	}
	gtk_widget_add_css_class(box, "view");
	return box;
}
