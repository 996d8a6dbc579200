/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An instant on both clocks. Order and timers use the monotonic one; UTC is for people. */
#pragma once

#include <stdint.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define NS_NEVER INT64_MAX

enum clock_state {
	CLOCK_STATE_UNKNOWN, /* nobody was watching */
	CLOCK_STATE_UNSYNCED,
	CLOCK_STATE_SYNCED,
};

struct stamp {
	int64_t mono_ns; /* never negative */
	int64_t utc_ns;
	enum clock_state clock;
	uint32_t error_us; /* the kernel's estimate, while the clock is synchronised */
};

/* The stamp of another instant, provided that the clock is not stepped in between. */
static inline struct stamp stamp_at(struct stamp known, int64_t mono_ns)
{
	known.utc_ns += mono_ns - known.mono_ns;
	known.mono_ns = mono_ns;
	return known;
}
