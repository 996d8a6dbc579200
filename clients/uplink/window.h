/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Which triggers share a disturbance record. Every trigger is in one, with all of its times before
 * and after; yet however they chatter, there are at most WINDOW_BURST records and then one a
 * minute. It goes by the stamps of the events alone, so a backlog gives the records that it would
 * have live.
 */
#pragma once

#include "core/event.h"

#define WINDOW_BURST 10
#define WINDOW_GATHER_NS (60 * NS_PER_S)

/* Starts zeroed. Times are monotonic, unless they say otherwise. */
struct window {
	uint64_t triggers; /* 0 while none is open */
	char tag[POINT_NAME_MAX + 1]; /* of the first trigger, as are the next four */
	int64_t id, boot, trigger_ns, trigger_utc_ns;
	int64_t since_ns, until_ns;
	int64_t gather_until_ns; /* no later trigger joins it */
	bool rationed; /* it gathers for the whole time, even past its end */
	bool clock_stepped;

	int64_t debt_until_ns; /* each record of this boot adds WINDOW_GATHER_NS */
};

bool window_is_trigger(const struct point *point, const struct event *event);
/* Opens the window or widens it. Returns false if the trigger belongs to the next one. */
bool window_take(struct window *window, const struct point *point, const struct event *event);

/* It can be cut once the log is complete past this. */
static inline int64_t window_due_ns(const struct window *window)
{
	return MAX(window->until_ns, window->rationed ? window->gather_until_ns : 0);
}

static inline int64_t window_utc_ns(const struct window *window, int64_t mono_ns)
{
	return window->trigger_utc_ns + (mono_ns - window->trigger_ns);
}
