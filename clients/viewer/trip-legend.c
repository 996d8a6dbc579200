// SPDX-License-Identifier: GPL-2.0-or-later
/* The legend of the timing diagram. Each sample is a tiny chart, drawn as any other. */
#include "trip-scene.h"
#include "widgets.h"

#define SAMPLE_WIDTH 34
#define SAMPLE_HEIGHT 26

/* A nanosecond to a pixel. */
static const struct sample_mark {
	const char *text;
	struct edge edge;
	struct blind blind;
} marks[] = {
	{ N_("High and tinted is off-normal"), { .mono_ns = 14, .level = LEVEL_OFF_NORMAL } },
	{ N_("First out"), { .mono_ns = 14, .level = LEVEL_OFF_NORMAL, .first_out = true } },
	{ N_("Bouncing, unstable or chattering"),
	  { .mono_ns = 6, .level = LEVEL_OFF_NORMAL, .bounce_ns = 18 } },
	{ N_("A breaker is travelling"), { .mono_ns = 8, .level = LEVEL_TRAVEL } },
	{ N_("Polled: it changed within this span"),
	  { .mono_ns = 24, .level = LEVEL_OFF_NORMAL, .lag_ns = 18 } },
	{ N_("It changed at some time before"),
	  { .mono_ns = 18, .level = LEVEL_OFF_NORMAL, .quality = QUALITY_INFERRED } },
	{ N_("A glitch or an invalid change"),
	  { .mono_ns = 16, .level = LEVEL_NORMAL, .fleeting = true } },
	{ N_("Invalid"), { .mono_ns = 99 }, { 0, SAMPLE_WIDTH, "", "", true } },
	{ N_("Not recorded"), { .mono_ns = 99 }, { 0, SAMPLE_WIDTH, "", "" } },
};

static const struct {
	const char *keys, *text;
} hints[] = {
	{ N_("Click"), N_("Move the cursor to an edge") },
	{ N_("Right click"), N_("Move the other cursor") },
	{ "A  B", N_("Choose the cursor") },
	{ "←  →", N_("Previous or next edge; with Ctrl, of the same point") },
	{ "↑  ↓", N_("Point above or below") },
	{ N_("Wheel, + −"), N_("Zoom") },
	{ N_("Drag, Shift+← →"), N_("Pan") },
	{ "0", N_("Fit the Trip") },
	{ "Z", N_("Zoom to the cursors") },
};

static void draw_sample(GtkDrawingArea *area, cairo_t *cr, int width, int height, void *context)
{
	const struct sample_mark *mark = context;
	g_autoptr(GArray) edges = g_array_new(false, false, sizeof(struct edge));
	g_autoptr(GArray) blinds = g_array_new(false, false, sizeof(struct blind));
	const struct edge before = { .mono_ns = INT64_MIN, .level = LEVEL_NORMAL };
	const struct lane lane = { "", "", "", edges, .first_out = mark->edge.first_out };
	struct chart chart = { .until_ns = width, .blinds = blinds };
	const struct scene scene = {
		&chart, { 0, width }, .width = width, .lane_height = height, .line_height = height
	};
	_cleanup_(plot_done) struct plot plot;

	g_array_append_vals(edges, &before, 1);
	g_array_append_vals(edges, &mark->edge, mark->edge.level != LEVEL_UNKNOWN);
	g_array_append_vals(blinds, &mark->blind, !!mark->blind.tag);
	plot_init(&plot, GTK_WIDGET(area), cr);
	scene_draw_trace(&scene, &plot, &lane, 0);
}

static GtkWidget *text_new(const char *text)
{
	return g_object_new(GTK_TYPE_LABEL, "label", text, "xalign", 0.0, "wrap", true,
			    "max-width-chars", 28, NULL);
}

GtkWidget *scene_legend_new(void)
{
	GtkGrid *grid =
		g_object_new(GTK_TYPE_GRID, "row-spacing", 4, "column-spacing", 12, "margin-start",
			     6, "margin-end", 6, "margin-top", 6, "margin-bottom", 6, NULL);
	GtkWidget *button =
		g_object_new(GTK_TYPE_MENU_BUTTON, "icon-name", "dialog-question-symbolic",
			     "tooltip-text", _("Marks and Keys"), "valign", GTK_ALIGN_CENTER,
			     "popover", g_object_new(GTK_TYPE_POPOVER, "child", grid, NULL), NULL);

	for (int i = 0; i < (int)ARRAY_SIZE(marks); i++) {
		GtkWidget *sample = g_object_new(GTK_TYPE_DRAWING_AREA, "content-width",
						 SAMPLE_WIDTH, "content-height", SAMPLE_HEIGHT,
						 "valign", GTK_ALIGN_CENTER, NULL);

		gtk_drawing_area_set_draw_func(GTK_DRAWING_AREA(sample), draw_sample,
					       (void *)&marks[i], NULL);
		gtk_grid_attach(grid, sample, 0, i, 1, 1);
		gtk_grid_attach(grid, text_new(_(marks[i].text)), 1, i, 1, 1);
	}
	for (int i = 0; i < (int)ARRAY_SIZE(hints); i++) {
		GtkWidget *keys = gtk_label_new(_(hints[i].keys));

		gtk_widget_add_css_class(keys, "heading");
		gtk_widget_set_halign(keys, GTK_ALIGN_END);
		gtk_widget_set_margin_start(keys, 12);
		gtk_grid_attach(grid, keys, 2, i, 1, 1);
		gtk_grid_attach(grid, text_new(_(hints[i].text)), 3, i, 1, 1);
	}
	soe_set_accessible_name(button, _("Marks and Keys"));
	return button;
}
