// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding one's way in a chart. */
#include "chart.h"

void chart_free(struct chart *chart)
{
	if (!chart)
		return;
	for (unsigned int i = 0; i < chart->lanes->len; i++)
		g_array_unref(chart_lane(chart, i)->edges);
	g_array_unref(chart->lanes);
	g_array_unref(chart->blinds);
	g_array_unref(chart->doubts);
	g_string_chunk_free(chart->texts);
	g_free(chart);
}

int chart_find_lane(const struct chart *chart, const char *tag)
{
	for (unsigned int i = 0; i < chart->lanes->len; i++)
		if (streq(chart_lane(chart, i)->tag, tag))
			return (int)i;
	return -1;
}

unsigned int lane_edge_at(const struct lane *lane, int64_t ns)
{
	unsigned int low = 0, high = lane->edges->len;

	while (high - low > 1) {
		unsigned int middle = low + (high - low) / 2;

		if (lane_edge(lane, middle)->mono_ns <= ns)
			low = middle;
		else
			high = middle;
	}
	return low;
}

struct spot chart_nearest(const struct chart *chart, unsigned int position, int64_t ns)
{
	const struct lane *lane = chart_lane(chart, position);
	unsigned int edge = lane_edge_at(lane, ns);

	if (edge + 1 < lane->edges->len && (!edge || lane_edge(lane, edge + 1)->mono_ns - ns <
							     ns - lane_edge(lane, edge)->mono_ns))
		edge++;
	return (struct spot){ position, edge };
}

/* Edges of one instant are taken from the top down, so that each is reached. */
struct spot chart_step(const struct chart *chart, unsigned int from, int64_t ns, int direction)
{
	struct spot best = {};

	for (unsigned int i = 0; i < chart->lanes->len; i++) {
		const struct lane *lane = chart_lane(chart, i);
		struct spot spot = { i, direction > 0 ? lane_edge_at(lane, ns - (i > from)) + 1 :
							lane_edge_at(lane, ns - (i >= from)) };
		int64_t later_ns;

		if (!spot.edge || spot.edge >= lane->edges->len)
			continue;
		later_ns = best.edge ? chart_edge(chart, spot)->mono_ns -
					       chart_edge(chart, best)->mono_ns :
				       -direction;
		if (direction > 0 ? later_ns < 0 : later_ns >= 0)
			best = spot;
	}
	return best;
}

bool blind_covers(const struct blind *blind, const struct lane *lane)
{
	if (*blind->tag)
		return streq(blind->tag, lane->tag);
	return !*blind->card || streq(blind->card, lane->card);
}

struct spot chart_last_of_trip(const struct chart *chart)
{
	return chart_step(chart, chart->lanes->len, chart->still_ns, -1);
}

struct spot chart_find_asked(const struct chart *chart)
{
	for (unsigned int i = 0; i < chart->lanes->len; i++) {
		struct spot spot = chart_nearest(chart, i, chart->asked.mono_ns);

		if (spot.edge && (uint64_t)chart_edge(chart, spot)->id == chart->asked.id &&
		    chart->asked.id != chart->origin.place.id)
			return spot;
	}
	return (struct spot){};
}
