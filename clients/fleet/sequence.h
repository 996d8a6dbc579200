/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Events of several stations as rows, with the doubts about their order. */
#pragma once

#include "archive.h"

enum doubt {
	DOUBT_CLOSE = 1 << 0,
	DOUBT_UNSYNCED = 1 << 1,
	DOUBT_STEPPED = 1 << 2,
	DOUBT_LATE = 1 << 3,
};

struct neighbour {
	const struct member *member; /* NULL if there is none */
	int64_t time_ns;
	int64_t error_ns; /* of its clock; negative if that is not known */
	int64_t uncertainty_ns; /* it happened up to this long before */
};

/*
 * Of the rows that were passed, the one whose error reaches furthest on, and the one of any other
 * station. Set the direction; the rest starts zeroed.
 */
struct horizon {
	bool backwards;
	struct neighbour furthest[2];
};

/* Set the call; the rest starts zeroed. */
struct sequence {
	struct call *call;
	bool backwards;
	struct neighbour last;
	unsigned int doubts; /* that any row has had */
};

struct neighbour neighbour_of(const struct member *member, const struct event *event);
/* Both give DOUBT_CLOSE or 0: against one other row, and against those that were passed. */
unsigned int neighbour_closeness(struct neighbour a, struct neighbour b);
unsigned int horizon_pass(struct horizon *horizon, struct neighbour row);

/* @next is the row that will follow, as far as is known. @doubts are those of its own. */
int sequence_print(struct sequence *sequence, const struct member *member,
		   const struct event *event, struct neighbour next, unsigned int doubts);
/* Tells people what those of @doubts mean. */
void sequence_explain(const struct sequence *sequence, unsigned int doubts);

/* Prints the archive merged by time, as --lines and --reverse say. */
int sequence_print_merged(struct sequence *sequence, struct archive *archive);
