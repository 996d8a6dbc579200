// SPDX-License-Identifier: GPL-2.0-or-later
#include "station-page.h"

#include "measurements.h"
#include "one-line-pane.h"

struct station_page {
	GtkStack *stack;
	GtkWidget *diagram, *tools, *measurements;
};

static struct station_page *page_of(GtkWidget *widget)
{
	return g_object_get_data(G_OBJECT(widget), "station-page");
}

static void on_turned(GtkWidget *widget)
{
	const struct station_page *page = page_of(widget);

	gtk_widget_set_visible(page->tools,
			       gtk_stack_get_visible_child(page->stack) == page->diagram);
}

GtkWidget *soe_station_page_new(SoeStation *station)
{
	struct station_page *page = g_new0(struct station_page, 1);
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 0);
	GtkWidget *bar = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);

	g_object_set_data_full(G_OBJECT(box), "station-page", page, g_free);
	page->diagram = soe_one_line_pane_new(station);
	page->tools = soe_one_line_pane_new_tools(SOE_ONE_LINE_PANE(page->diagram));
	page->measurements = soe_measurements_new(station);
	page->stack = g_object_new(GTK_TYPE_STACK, "vexpand", true, "hhomogeneous", false,
				   "vhomogeneous", false, NULL);
	gtk_stack_add_titled(page->stack, page->diagram, "diagram", _("Diagram"));
	gtk_stack_add_titled(page->stack, page->measurements, "measurements", _("Measurements"));
	g_signal_connect_object(page->stack, "notify::visible-child", G_CALLBACK(on_turned), box,
				G_CONNECT_SWAPPED);

	gtk_widget_add_css_class(bar, "toolbar");
	gtk_box_append(GTK_BOX(bar),
		       g_object_new(GTK_TYPE_STACK_SWITCHER, "stack", page->stack, "hexpand", true,
				    "halign", GTK_ALIGN_START, NULL));
	gtk_box_append(GTK_BOX(bar), page->tools);
	gtk_box_append(GTK_BOX(box), bar);
	gtk_box_append(GTK_BOX(box), gtk_separator_new(GTK_ORIENTATION_HORIZONTAL));
	gtk_box_append(GTK_BOX(box), GTK_WIDGET(page->stack));
	return box;
}

void soe_station_page_open_diagram(GtkWidget *widget, const char *path)
{
	soe_one_line_pane_open(SOE_ONE_LINE_PANE(page_of(widget)->diagram), path);
}

void soe_station_page_show_trend(GtkWidget *widget, const char *tag)
{
	const struct station_page *page = page_of(widget);

	gtk_stack_set_visible_child(page->stack, page->measurements);
	soe_measurements_show_trend(page->measurements, tag);
}
