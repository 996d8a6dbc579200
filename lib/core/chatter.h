/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rate of a point's changes over the last minute, against its limit. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts zeroed, which is no limit. */
struct chatter {
	int64_t *times_ns; /* a ring of the latest changes, @limit long */
	size_t limit;
	size_t count;
	size_t next;
};

void chatter_done(struct chatter *chatter);
/* Keeps the latest changes. Returns 0 or -ENOMEM. */
int chatter_set_limit(struct chatter *chatter, size_t limit);
/* Notes a change, and returns whether the minute up to it holds more than the limit. */
bool chatter_note(struct chatter *chatter, int64_t mono_ns);
/* The time of the latest change for an @age of 0, of the one before for 1, up to count - 1. */
int64_t chatter_time(const struct chatter *chatter, size_t age);
/* When the last minute will hold less than half the limit, if no change comes; 0 if it does. */
int64_t chatter_calm_at(const struct chatter *chatter);
