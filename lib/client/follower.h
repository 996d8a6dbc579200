/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Follows the log as it grows: every event once, by id, with no hole that it does not report.
 *
 * It keeps a connection of its own, on the caller's event loop, and catches up by itself after
 * dropped signals, a restart of soed or of the bus, and being thrown off the bus.
 */
#pragma once

#include <systemd/sd-event.h>

#include "client/client.h"

#define FOLLOW_FROM_NOW ((uint64_t)INT64_MAX)

/* The last event that the caller has. */
struct follow_cursor {
	char store_id[STORE_ID_SIZE]; /* "" takes whichever store soed has */
	uint64_t id; /* 0 is before the first; or FOLLOW_FROM_NOW */
};

enum follow_news {
	FOLLOW_IN_TOUCH, /* at first, and after each FOLLOW_AWAY; nothing is missed from here on */
	FOLLOW_AWAY, /* soed cannot be asked; it keeps trying */
	FOLLOW_NEW_STORE, /* ids start again */
	FOLLOW_LOST, /* retention removed events before they could be read */
};

/* A result that is not 0 ends the event loop, with that as its exit code. Each may be NULL. */
struct follow_handlers {
	client_event_fn event;
	int (*batch_end)(void *context);
	int (*news)(void *context, enum follow_news news, const char *words);
} _designated_;

struct follower;

/* @handlers must outlive it. They are first called from the loop. */
int follower_new(sd_event *loop, enum bus_kind kind, const struct follow_cursor *after,
		 const struct follow_handlers *handlers, void *context, struct follower **follower);
void follower_free(struct follower *follower);
DEFINE_CLEANUP(struct follower *, follower_free)
