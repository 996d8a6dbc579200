/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A chart as it is looked at, and how that is drawn and put into words. */
#pragma once

#include "chart.h"
#include "plot.h"

#define SCENE_REACH 8 /* pixels within which the pointer is on a line */

enum {
	CURSOR_A,
	CURSOR_B,
	CURSORS,
};

/* It holds a copy of its edge, as the chart may be read anew somewhere else. */
struct cursor {
	char *tag; /* NULL while it is on no edge */
	char *words; /* what happened there */
	struct edge edge; /* without its state */
};

struct scene {
	struct chart *chart;
	struct scale scale;
	struct cursor cursors[CURSORS];
	int active; /* the cursor that keys and clicks move */

	/* In pixels. The names are left of the traces, and the axis is above both. */
	int width, height, names_width, axis_height, lane_height, line_height;
	double scrolled;
};

static inline double scene_traces_width(const struct scene *scene)
{
	return MAX(scene->width - scene->names_width, 1);
}

/* Not limited to what is in sight. */
static inline double scene_x(const struct scene *scene, int64_t ns)
{
	return scene->names_width + scene_traces_width(scene) * scale_share(scene->scale, ns);
}

double scene_share_at(const struct scene *scene, double x);
/* Both return -1 if there is none. */
int scene_lane_at(const struct scene *scene, double y);
int scene_cursor_at(const struct scene *scene, double x);
/* The nearest edge of the lane there, or off the lanes of any. */
struct spot scene_spot_at(const struct scene *scene, double x, double y);
/* The lane and the time of the active cursor, or failing that of the origin. */
unsigned int scene_find_active(const struct scene *scene, int64_t *ns);

void scene_draw(const struct scene *scene, const struct plot *plot);
void scene_draw_trace(const struct scene *scene, const struct plot *plot, const struct lane *lane,
		      double y);
/* A button that explains the marks and the keys. */
GtkWidget *scene_legend_new(void);

/* The texts are the caller's to g_free(). "OPEN, after 42.000 ms of travel, first out". */
char *edge_describe(const struct edge *edge);
/* From A to B; and in @caveat, how far that can be trusted, or NULL if fully. */
char *scene_measure(const struct scene *scene, char **caveat);
char *doubt_describe(const struct chart_doubt *doubt);
