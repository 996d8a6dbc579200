/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Cuts time into the periods of the history. They are counted from each midnight, and the last of a
 * day ends with the day. A period of 1,440 minutes is the day, however many hours that has.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define PERIOD_MINUTES_MAX 1440

/* Starts with the first two set, and the rest zeroed. */
struct period_clock {
	unsigned int minutes;
	bool utc; /* else midnight is local */

	/* The last answer, which every point asks for in turn. */
	int64_t start_ns;
	int64_t end_ns;
};

void period_clock_bounds(struct period_clock *clock, int64_t utc_ns, int64_t *start_ns,
			 int64_t *end_ns);
