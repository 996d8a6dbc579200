// SPDX-License-Identifier: GPL-2.0-or-later
#include "help.h"

/*
 * A row with no keys starts a group. The groups must fit two columns of 15 rows: with a second
 * page, GTK 4.8 shuffles them.
 */
static const struct shortcut {
	const char *title;
	const char *keys;
} shortcuts[] = {
	{ NC_("shortcut", "General") },
	{ NC_("shortcut", "Go to a page"), "<Alt>1...7" },
	{ NC_("shortcut", "Main menu"), "F10" },
	{ NC_("shortcut", "Full screen"), "F11" },
	{ NC_("shortcut", "Keyboard shortcuts"), "<Control>question" },
	{ NC_("shortcut", "Quit"), "<Control>q" },
	{ NC_("shortcut", "Events") },
	{ NC_("shortcut", "Search"), "<Control>f" },
	{ NC_("shortcut", "Newest events"), "Home" },
	{ NC_("shortcut", "Oldest events"), "End" },
	{ NC_("shortcut", "Show the trip of an event"), "Return" },
	{ NC_("shortcut", "Points") },
	{ NC_("shortcut", "Search"), "<Control>f" },
	{ NC_("shortcut", "Add a point"), "<Control>n" },
	{ NC_("shortcut", "Go from a row to its buttons"), "Return" },
	{ NC_("shortcut", "Trip") },
	{ NC_("shortcut", "Previous or next trip"), "<Alt>Left <Alt>Right" },
	{ NC_("shortcut", "Latest trip"), "<Alt>End" },
	{ NC_("shortcut", "Zoom in or out"), "<Control>plus <Control>minus" },
	{ NC_("shortcut", "Fit the trip"), "<Control>0" },
	{ NC_("shortcut", "Choose the cursor"), "a b" },
	{ NC_("shortcut", "Previous or next edge"), "Left Right" },
	{ NC_("shortcut", "Station") },
	{ NC_("shortcut", "Open a diagram"), "<Control>o" },
	{ NC_("shortcut", "Enlarge or shrink the diagram"), "<Control>plus <Control>minus" },
	{ NC_("shortcut", "Fit the diagram"), "<Control>0" },
	{ NC_("shortcut", "Reports") },
	{ NC_("shortcut", "Print the report"), "<Control>p" },
};

_printf_(2, 3) static void append_escaped(GString *text, const char *format, ...)
{
	g_autofree char *part = NULL;
	va_list arguments;

	va_start(arguments, format);
	part = g_markup_vprintf_escaped(format, arguments);
	va_end(arguments);
	g_string_append(text, part);
}

/* Only GtkBuilder can put a GtkShortcutsWindow together. */
void soe_show_shortcuts(GtkWindow *parent)
{
	g_autoptr(GString) ui = g_string_new(
		"<interface><object class='GtkShortcutsWindow' id='window'><child>"
		"<object class='GtkShortcutsSection'><property name='max-height'>15</property>");
	g_autoptr(GtkBuilder) builder = NULL;
	GtkWindow *window;

	for (const struct shortcut *row = shortcuts; row < shortcuts + ARRAY_SIZE(shortcuts);
	     row++) {
		if (!row->keys && row > shortcuts)
			g_string_append(ui, "</object></child>");
		append_escaped(ui, "<child><object class='%s'><property name='title'>%s</property>",
			       row->keys ? "GtkShortcutsShortcut" : "GtkShortcutsGroup",
			       g_dpgettext2(NULL, "shortcut", row->title));
		if (row->keys)
			append_escaped(
				ui, "<property name='accelerator'>%s</property></object></child>",
				row->keys);
	}
	g_string_append(ui, "</object></child></object></child></object></interface>");

	builder = gtk_builder_new_from_string(ui->str, -1);
	window = GTK_WINDOW(gtk_builder_get_object(builder, "window"));
	gtk_window_set_transient_for(window, parent);
	gtk_window_set_modal(window, true);
	gtk_window_set_destroy_with_parent(window, true);
	gtk_window_present(window);
}

void soe_show_about(GtkWindow *parent)
{
	adw_show_about_window(parent, "application-name", g_get_application_name(),
			      "application-icon", VIEWER_ID, "version", SOE_VERSION, "comments",
			      _("Shows the events, alarms and trips that the recorder keeps."),
			      "license-type", GTK_LICENSE_GPL_2_0, NULL);
}
