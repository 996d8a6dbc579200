/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which ids of a station have come, in whatever order. Memory grows with the holes alone. */
#pragma once

#include "core/event.h"

#define LEDGER_STORES_MAX 256
#define LEDGER_RUNS_MAX 4096 /* of one store */

struct run {
	uint64_t first, last;
	/* Of the two events at its ends */
	uint32_t first_boot;
	struct stamp first_stamp;
	int64_t last_ns;
};

struct ledger_store {
	char id[STORE_ID_SIZE];
	struct run *runs; /* they rise, and do not touch */
	size_t count;
	uint64_t start; /* the lowest id that came in its turn, or 0; older ones leave no hole */
	uint32_t last_boot; /* the latest place in true order */
	int64_t last_mono_ns;
};

/* Starts zeroed. */
struct ledger {
	struct ledger_store *stores; /* in the order of their first arrival */
	size_t count;
};

void ledger_done(struct ledger *ledger);
/* Returns the position of the store, which is added if new; or -E2BIG or -ENOMEM. */
int ledger_find_store(struct ledger *ledger, const char *id);
/*
 * Notes the ids from @first to @last, for which @event, which may be NULL, stands. Returns 1 if
 * @last is new and 0 if it is a repeat; or -E2BIG or -ENOMEM.
 */
int ledger_note(struct ledger_store *store, uint64_t first, uint64_t last,
		const struct event *event);
/* Returns the run that starts with @id and has a hole before it, or NULL. */
const struct run *ledger_after_hole(const struct ledger_store *store, uint64_t id);

#define HOLE_TEXT_SIZE 128
/* Makes the gap that stands for the hole before @run, which is not a store's first. */
void ledger_describe_hole(const struct ledger_store *store, const struct run *run,
			  struct event *gap, char text[static HOLE_TEXT_SIZE]);
