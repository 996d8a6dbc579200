/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The system's clocks as the recorder sees them: what UTC goes with a monotonic time, how far it
 * can be trusted, and the events that tell when either changes.
 */
#pragma once

#include <stdbool.h>

#include "core/recorder.h"

struct clock {
	struct recorder *recorder;
	bool has_offset;
	int64_t offset_ns; /* UTC less monotonic time, as of the recorder's present */

	enum clock_state state; /* as last read from the kernel */
	uint32_t error_us;
	int64_t read_ns;
	int64_t watched_since_ns;
	int64_t unsynced_until_ns; /* the look that found it synchronised, if it is */
	enum clock_state reported; /* as the log last had it */
};

int64_t clock_mono_ns(void);
/* Both clocks now, with no word on their quality. */
struct stamp clock_read(void);

/* Asks the kernel about synchronisation, unless it has just done so. Call it every few seconds. */
void clock_watch(struct clock *clock, int64_t mono_ns);
/* Logs a gain or loss of synchronisation, and keeps its alarm. */
void clock_report(struct clock *clock, bool sync_required);

/* The stamp for a source that knows the monotonic time alone. */
struct stamp clock_stamp(const struct clock *clock, int64_t mono_ns);
/*
 * The stamp for an instant of which both times are known. If they show that the clock was stepped,
 * the recorder is advanced to it and told.
 */
struct stamp clock_observe(struct clock *clock, int64_t mono_ns, int64_t utc_ns);
/* The same for a clock_read(), whose jitter must not get into the times of events. */
void clock_observe_reading(struct clock *clock, struct stamp reading);
/* Logs a step, at the recorder's present. */
void clock_report_step(struct clock *clock, int64_t old_ns);

/* A descriptor that is readable after the clock is set, until clock_rearm_alert(). */
int clock_open_alert(void);
int clock_rearm_alert(int fd);
