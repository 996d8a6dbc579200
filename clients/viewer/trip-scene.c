// SPDX-License-Identifier: GPL-2.0-or-later
/* What is where in the timing diagram. */
#include "trip-scene.h"

#include <math.h>

double scene_share_at(const struct scene *scene, double x)
{
	return CLAMP((x - scene->names_width) / scene_traces_width(scene), 0, 1);
}

int scene_lane_at(const struct scene *scene, double y)
{
	double lane = (y - scene->axis_height + scene->scrolled) / scene->lane_height;

	return y >= scene->axis_height && lane < scene->chart->lanes->len ? (int)lane : -1;
}

struct spot scene_spot_at(const struct scene *scene, double x, double y)
{
	const struct chart *chart = scene->chart;
	int64_t ns = scale_time_ns(scene->scale, scene_share_at(scene, x));
	int lane = scene_lane_at(scene, y);
	struct spot before, after;

	if (lane >= 0)
		return chart_nearest(chart, lane, ns);
	before = chart_step(chart, chart->lanes->len, ns, -1);
	after = chart_step(chart, chart->lanes->len, ns, 1);
	if (!before.edge || !after.edge)
		return before.edge ? before : after;
	return ns - chart_edge(chart, before)->mono_ns < chart_edge(chart, after)->mono_ns - ns ?
		       before :
		       after;
}

int scene_cursor_at(const struct scene *scene, double x)
{
	for (int i = 0; i < CURSORS; i++) {
		int which = scene->active ^ i;

		if (scene->cursors[which].tag &&
		    fabs(scene_x(scene, scene->cursors[which].edge.mono_ns) - x) <= SCENE_REACH)
			return which;
	}
	return -1;
}

unsigned int scene_find_active(const struct scene *scene, int64_t *ns)
{
	const struct cursor *cursor = &scene->cursors[scene->active];
	int lane = cursor->tag ? chart_find_lane(scene->chart, cursor->tag) : -1;

	*ns = cursor->tag ? cursor->edge.mono_ns : scene->chart->origin.place.mono_ns;
	return lane < 0 ? scene->chart->origin_lane : (unsigned int)lane;
}
