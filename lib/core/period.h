/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A period: what the valid readings of one analog point or counter came to, over a span of UTC. */
#pragma once

#include "core/pack.h"
#include "core/point.h"

/* These numbers are in the store. */
enum period_flag {
	PERIOD_OPEN = 1 << 0, /* more readings may come */
	PERIOD_PARTIAL = 1 << 1, /* for some of it, the point was invalid or nobody was reading */
	PERIOD_LIVE = 1 << 2, /* it has a @live_min */
	PERIOD_COUNTED = 1 << 3, /* @increase is known: a first reading alone shows none */
};

struct sample {
	double value;
	int64_t time_ns; /* UTC */
};

/* Of equal extremes, the earliest counts. Zeroed, it is empty, and ready to be merged into. */
struct period {
	int64_t start_ns;
	int64_t end_ns; /* not included */
	uint64_t count; /* of readings; never 0 in one that the recorder gives */
	double sum;
	struct sample last, min, max;
	struct sample live_min; /* the least reading that is not of a dead circuit */

	/* Of a counter. What it rose by since the reading before belongs to the later reading. */
	double increase; /* for interval values, their sum; a reset adds nothing */
	uint64_t resets;
	uint64_t wraps;

	unsigned int quality; /* enum quality, of all its readings together */
	unsigned int flags;
};

static inline double period_mean(const struct period *period)
{
	return period->sum / (double)period->count;
}

/* Makes @into cover @other too. They may overlap; a hole between them makes it partial. */
void period_merge(struct period *into, const struct period *other);

/* Part of the store format. Unpacking returns 0 or -EBADMSG, and leaves what follows unread. */
void period_pack(const struct period *period, struct pack *pack);
int period_unpack(struct unpack *unpack, struct period *period);

struct recorder;

struct period_keeper {
	/* Gives the span that @utc_ns is in. It is asked once a period, and after a new list. */
	void (*bounds)(void *context, int64_t utc_ns, int64_t *start_ns, int64_t *end_ns);
	/*
	 * Takes a period that has closed, which must be committed with the next checkpoint. After
	 * a step of the clock or a change of the point, a span may come again: both are true, and
	 * are to be merged. During recorder_configure(), @point is of the list before.
	 */
	void (*take)(void *context, const struct point *point, const struct period *period);
	void *context;
} _designated_;

/* Without this, the recorder opens no periods. recorder_run_out() closes all that are open. */
void recorder_keep_periods(struct recorder *recorder, const struct period_keeper *keeper);
/* Before a stop: closes those that are open, as partial, so that a reader of the store has them. */
void recorder_close_periods(struct recorder *recorder);
/* Gives a point's open period, if it has one. */
bool recorder_view_period(const struct recorder *recorder, size_t position, struct period *period);
