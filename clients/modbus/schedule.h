/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whose turn it is on a port, one request at a time. No I/O and no clock.
 *
 * A silent device costs a whole time-out. So after each failure, every answering device that is due
 * comes before any that is not answering; and lost devices leave half of the time to the others.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/macro.h"
#include "core/stamp.h"

enum standing {
	STANDING_UNTRIED,
	STANDING_ANSWERING,
	STANDING_FALTERING, /* is being asked again */
	STANDING_LOST,
};

/* One device's. */
struct turn {
	bool on_scan;
	enum standing standing;
	int64_t due_ns; /* of the scan that is under way, or else of the next */
} _designated_;

struct schedule {
	struct turn *turns;
	size_t count;
	int64_t failed_ns; /* when the last request that failed was given up */
	int64_t wasted_ns; /* how long that one took */
} _designated_;

/* Returns the device that is next and, in @when_ns, from when; or -1 and NS_NEVER. */
int schedule_next(const struct schedule *schedule, int64_t *when_ns);
/* After a scan. Returns whether the next is overdue already; missed ones are not made up for. */
bool turn_advance(struct turn *turn, int64_t period_ns, int64_t now_ns);
