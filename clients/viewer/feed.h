/* SPDX-License-Identifier: GPL-2.0-or-later */
/* lib/'s follower in a thread of its own, which hands its events to the main loop in batches. */
#pragma once

#include "client/follower.h"
#include "items.h"

struct feed;

/* @events is NULL, once and last, if it cannot go on without a hole. */
typedef void (*feed_fn)(void *context, GPtrArray *events);

struct feed *feed_start(enum bus_kind bus, const struct follow_cursor *after, feed_fn take,
			void *context);
/* Does not wait for the thread. @take is not called again, and may itself call this. */
void feed_stop(struct feed *feed);
