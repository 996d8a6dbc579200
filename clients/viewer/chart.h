/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a timing diagram shows: a disturbance, and the log around it as far as that was read.
 *
 * Times are monotonic ones of one boot, unless they are called UTC. A chart is made in a worker
 * thread, owns all its texts, and does not change afterwards.
 */
#pragma once

#include <glib.h>

#include "reports/trip.h"
#include "scale.h"

/* Events that are read on either side of the middle of the view. */
#define CHART_EVENTS_MAX 20000

/* How a lane is drawn from an edge on. */
enum level {
	LEVEL_UNKNOWN,
	LEVEL_NORMAL,
	LEVEL_OFF_NORMAL,
	LEVEL_TRAVEL,
	LEVEL_UNSETTLED,
};

struct edge {
	int64_t id; /* of its event */
	int64_t mono_ns, utc_ns;
	int64_t bounce_ns, edges;
	int64_t lag_ns; /* it happened up to this long before; 0 if an interrupt stamped it */
	int64_t travel_ns; /* that ends here */
	const char *state; /* NULL unless the level is normal or off-normal, or a named travel */
	enum level level;
	unsigned int quality;
	bool first_out;
	bool first_reading; /* nothing moved: the state only became known */
	bool fleeting; /* a glitch or an invalid reading: the lane goes on as it was */
};

struct lane {
	const char *tag, *description, *card;
	GArray *edges; /* by time; the first is no edge, but the state before them */
	bool in_trip, first_out;
	int64_t first_ns; /* of its first change in the disturbance */
	int64_t left_end_ns; /* for trip_follow_travel() */
};

/* When the record of a point, of a card or, with both "", of everything cannot be trusted. */
struct blind {
	int64_t since_ns, until_ns;
	const char *tag, *card;
	bool invalid; /* else it is a gap */
};

/* All the doubts of one type. */
struct chart_doubt {
	const char *type;
	const char *subject; /* of the first: a tag, a card or "" */
	unsigned int count;
};

struct chart {
	struct mark first, last, origin; /* as in a trip */
	int64_t still_ns;
	uint64_t changes;
	unsigned int trip_lanes, origin_lane;
	bool has_first_out;
	struct store_cursor asked; /* the place from which it was sought */

	int64_t since_ns, until_ns; /* what was read */
	int64_t begin_ns, end_ns; /* what the log has of this boot */
	bool ongoing; /* so its end moves on */
	GArray *lanes; /* those of the disturbance as they moved, then any others */
	GArray *blinds, *doubts;
	GStringChunk *texts;
};

struct chart_request {
	enum trip_way way;
	struct mark
		from; /* without a boot, the event is found by its time and, if it has one, id */
	/* With @changes, nothing is sought: the disturbance runs from @from to @last. */
	struct mark last;
	uint64_t changes;
	struct scale view; /* around which to read; zeroed, the disturbance */
} _designated_;

/* Waits for the book. Returns -ENODATA if there is no such disturbance. */
int chart_load(const struct logbook *book, const struct chart_request *request,
	       struct chart **chart);
void chart_free(struct chart *chart);
DEFINE_CLEANUP(struct chart *, chart_free)

/* An edge, by position. Edge 0 is none. */
struct spot {
	unsigned int lane, edge;
};

static inline struct lane *chart_lane(const struct chart *chart, unsigned int lane)
{
	return &g_array_index(chart->lanes, struct lane, lane);
}

static inline struct edge *lane_edge(const struct lane *lane, unsigned int edge)
{
	return &g_array_index(lane->edges, struct edge, edge);
}

static inline struct edge *chart_edge(const struct chart *chart, struct spot spot)
{
	return lane_edge(chart_lane(chart, spot.lane), spot.edge);
}

/* Returns -1 if there is none. */
int chart_find_lane(const struct chart *chart, const char *tag);
/* The last edge at or before @ns, or 0. */
unsigned int lane_edge_at(const struct lane *lane, int64_t ns);
struct spot chart_nearest(const struct chart *chart, unsigned int lane, int64_t ns);
/* The edge that comes next in any lane, or for a negative @direction the one before. */
struct spot chart_step(const struct chart *chart, unsigned int lane, int64_t ns, int direction);
struct spot chart_last_of_trip(const struct chart *chart);
/* The edge of the event that was asked for, unless that is the origin. */
struct spot chart_find_asked(const struct chart *chart);
bool blind_covers(const struct blind *blind, const struct lane *lane);
