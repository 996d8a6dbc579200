/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The bounce filter of one point: edges in, at most one outcome a burst out.
 *
 * A burst lasts until the lines have been quiet for the debounce time. On a point with a travel
 * time, bursts that end in transit join the next one in a single movement.
 */
#pragma once

#include "core/event.h"

enum filter_phase {
	FILTER_IDLE,
	FILTER_BURST,
	FILTER_UNSTABLE, /* the burst has outlasted unstable_ms, and that has been reported */
	FILTER_TRAVEL, /* quiet, but between end states */
	FILTER_PHASES,
};

/* An edge's stamp, and its place among edges of equal stamps. */
struct instant {
	struct stamp stamp;
	uint64_t rank;
};

struct filter {
	enum filter_phase phase;
	unsigned int settled; /* the value last reported */
	unsigned int live; /* the value on the wires */

	struct instant first; /* edge of the movement */
	struct instant last;
	int64_t burst_ns; /* when the latest burst of the movement began */
	uint64_t edges;
	unsigned int quality;
	unsigned int arrival; /* the latest end state that the movement reached */
	int64_t arrival_ns; /* when it first did */
};

struct outcome {
	enum kind kind; /* change, glitch or unstable; initial for a level that was merely read */
	struct instant at;
	unsigned int value;
	unsigned int quality;
	uint64_t edges;
	int64_t bounce_ns;
	int64_t travel_ns; /* -1 unless it went from one end state to another */
	int64_t uncertainty_ns; /* of a change that a reading showed */
};

/*
 * The wires went to @value; if they were there already, they left it and came back. The filter must
 * not be past its deadline. Returns whether there is an outcome.
 */
bool filter_edge(struct filter *filter, const struct point *point, struct instant at,
		 unsigned int value, unsigned int quality, struct outcome *outcome);
/* When filter_expire() is due, or NS_NEVER. */
int64_t filter_deadline(const struct filter *filter, const struct point *point);
bool filter_expire(struct filter *filter, const struct point *point, struct outcome *outcome);
/* Ends the movement at once, with what the wires last showed. */
bool filter_close(struct filter *filter, const struct point *point, struct outcome *outcome);
/* The earliest stamp that an outcome of the open movement can have, or NULL if none is open. */
const struct instant *filter_open_since(const struct filter *filter);
