// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-viewer: the operator's window on soed. */
#include <getopt.h>
#include <glib-unix.h>
#include <langinfo.h>
#include <locale.h>

#include "help.h"
#include "scale.h"
#include "settings.h"
#include "window.h"

#define EXIT_USAGE 2
#define TEXT_DOMAIN "soe"

static const char usage[] =
	N_("Usage: soe-viewer [OPTION]...\n"
	   "Show the events, alarms, trips and points of the recorder.\n"
	   "\n"
	   "  --bus system|session  where soed is (default system)\n"
	   "  --diagram FILE        show this SVG as the station's one-line diagram\n"
	   "  -h, --help            show this help\n"
	   "  --version             show the version\n");

struct viewer {
	GtkApplication *application;
	enum bus_kind bus;
	const char *diagram; /* or NULL */
	SoeStation *station;
	GtkWindow *window;
};

static void show_page(GSimpleAction *action _unused_, GVariant *name, void *context)
{
	struct viewer *viewer = context;

	g_application_activate(G_APPLICATION(viewer->application));
	g_action_group_activate_action(G_ACTION_GROUP(viewer->window), "show-page", name);
}

static void set_style(GSimpleAction *action, GVariant *value, void *context _unused_)
{
	const char *style = g_variant_get_string(value, NULL);

	adw_style_manager_set_color_scheme(adw_style_manager_get_default(),
					   streq(style, "dark")	 ? ADW_COLOR_SCHEME_FORCE_DARK :
					   streq(style, "light") ? ADW_COLOR_SCHEME_FORCE_LIGHT :
								   ADW_COLOR_SCHEME_DEFAULT);
	g_simple_action_set_state(action, value);
	soe_settings_set("window", "style", style);
}

static void show_shortcuts(GSimpleAction *action _unused_, GVariant *unused _unused_, void *context)
{
	soe_show_shortcuts(((struct viewer *)context)->window);
}

static void show_about(GSimpleAction *action _unused_, GVariant *unused _unused_, void *context)
{
	soe_show_about(((struct viewer *)context)->window);
}

static gboolean close_down(void *context)
{
	struct viewer *viewer = context;

	if (viewer->window)
		gtk_window_destroy(viewer->window);
	g_application_quit(G_APPLICATION(viewer->application));
	return G_SOURCE_CONTINUE;
}

static void quit(GSimpleAction *action _unused_, GVariant *unused _unused_, void *context)
{
	close_down(context);
}

static void load_style_sheets(void)
{
	g_auto(GStrv) names = g_resources_enumerate_children(VIEWER_RESOURCES "/css", 0, NULL);

	for (char **name = names; *name; name++) {
		g_autofree char *path = g_strconcat(VIEWER_RESOURCES "/css/", *name, NULL);
		g_autoptr(GtkCssProvider) provider = gtk_css_provider_new();

		gtk_css_provider_load_from_resource(provider, path);
		/* A page's own rules outrank those that all share. */
		gtk_style_context_add_provider_for_display(
			gdk_display_get_default(), GTK_STYLE_PROVIDER(provider),
			GTK_STYLE_PROVIDER_PRIORITY_APPLICATION + !streq(*name, "style.css"));
	}
}

static void on_startup(struct viewer *viewer)
{
	static const GActionEntry actions[] = {
		{ "show-page", show_page, "s" },
		{ "style", NULL, "s", "'system'", set_style },
		{ "shortcuts", show_shortcuts },
		{ "about", show_about },
		{ "quit", quit },
	};
	static const char *const keys[][4] = {
		{ "app.quit", "<Control>q", "<Control>w" },
		{ "app.shortcuts", "<Control>question" },
		{ "win.fullscreen", "F11" },
	};
	g_autofree char *style = soe_settings_get("window", "style");

	g_action_map_add_action_entries(G_ACTION_MAP(viewer->application), actions,
					ARRAY_SIZE(actions), viewer);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		gtk_application_set_accels_for_action(viewer->application, keys[i][0], keys[i] + 1);
	if (style)
		g_action_group_change_action_state(G_ACTION_GROUP(viewer->application), "style",
						   g_variant_new_string(style));
	gtk_window_set_default_icon_name(VIEWER_ID);
	load_style_sheets();
	g_unix_signal_add(SIGINT, close_down, viewer);
	g_unix_signal_add(SIGTERM, close_down, viewer);
	viewer->station = soe_station_new(viewer->bus);
}

static void on_activate(struct viewer *viewer)
{
	if (!viewer->window) {
		viewer->window = GTK_WINDOW(soe_window_new(viewer->application, viewer->station));
		g_object_add_weak_pointer(G_OBJECT(viewer->window), (void **)&viewer->window);
		if (viewer->diagram)
			soe_window_open_diagram(SOE_WINDOW(viewer->window), viewer->diagram);
	}
	gtk_window_present(viewer->window);
}

/* A program that is not installed takes the translations that were built with it. */
static void set_language(void)
{
	g_autofree char *program = g_file_read_link("/proc/self/exe", NULL);
	g_autofree char *built = program ? g_canonicalize_filename("../../locale", program) : NULL;

	gtk_disable_setlocale();
	setlocale(LC_ALL, "");
	/* Where a point groups thousands, "42.100 ms" would be read as 42 seconds. */
	if (streq(nl_langinfo(RADIXCHAR), ","))
		scale_set_decimal_mark(',');
	/* lib/ writes numbers for files, and the point list has them with a decimal point too. */
	setlocale(LC_NUMERIC, "C");
	bindtextdomain(TEXT_DOMAIN,
		       built && g_file_test(built, G_FILE_TEST_IS_DIR) ? built : SOE_LOCALE_DIR);
	bind_textdomain_codeset(TEXT_DOMAIN, "UTF-8");
	textdomain(TEXT_DOMAIN);
}

static int run(enum bus_kind bus, const char *diagram, char *program)
{
	/* A window that is open already would know nothing of these options. */
	g_autoptr(AdwApplication) application = adw_application_new(
		VIEWER_ID, bus == BUS_SYSTEM && !diagram ? G_APPLICATION_DEFAULT_FLAGS :
							   G_APPLICATION_NON_UNIQUE);
	static struct viewer viewer;
	int status;

	viewer = (struct viewer){ .application = GTK_APPLICATION(application),
				  .bus = bus,
				  .diagram = diagram };
	g_set_application_name(_("Sequence of Events"));
	g_signal_connect_swapped(application, "startup", G_CALLBACK(on_startup), &viewer);
	g_signal_connect_swapped(application, "activate", G_CALLBACK(on_activate), &viewer);
	status = g_application_run(G_APPLICATION(application), 1, (char *[]){ program, NULL });
	soe_settings_flush();
	return status;
}

static int refuse(const char *problem)
{
	if (problem)
		fprintf(stderr, "soe-viewer: %s\n", problem);
	fprintf(stderr, "%s\n", _("See soe-viewer --help."));
	return EXIT_USAGE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "bus", required_argument, NULL, 'b' },
		{ "diagram", required_argument, NULL, 'd' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{},
	};
	int option, bus = BUS_SYSTEM;
	const char *diagram = NULL;

	set_language();
	while ((option = getopt_long(argc, argv, "h", options, NULL)) >= 0) {
		if (option == 'h' || option == 'v')
			return fputs(option == 'h' ? _(usage) : "soe-viewer " SOE_VERSION "\n",
				     stdout) < 0;
		if (option == 'd')
			diagram = optarg;
		else if (option == 'b')
			bus = names_parse(&bus_kind_names, optarg, NULL);
		else
			return refuse(NULL);
		if (bus < 0)
			return refuse(_("--bus must be system or session."));
	}
	if (optind < argc)
		return refuse(_("It takes options only."));
	return run(bus, diagram, argv[0]);
}
