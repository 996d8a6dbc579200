/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a trend shows, and drawing it. Times are UTC. */
#pragma once

#include "core/period.h"
#include "plot.h"
#include "scale.h"

struct curve {
	const struct point *point;
	struct scale scale;
	GArray *periods; /* struct period, by time */
	GArray *readings; /* struct sample, by time. Each holds until the next; NAN is a hole. */
	int64_t picked_ns; /* 0 if nothing is being read out */
	double left, width; /* of the plot, in pixels, as it was drawn last */
};

/* Nothing is known of the rest of a period that is open or partial. */
static inline int64_t period_known_until_ns(const struct period *period)
{
	if (period->flags & (PERIOD_OPEN | PERIOD_PARTIAL))
		return MIN(period->end_ns, period->last.time_ns + 1);
	return period->end_ns;
}

/* Merges the periods in sight. */
struct period curve_summary(const struct curve *curve);
/* @nothing is said if there is nothing to draw. */
void curve_draw(struct curve *curve, const struct plot *plot, int width, int height,
		const char *nothing);
