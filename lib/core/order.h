/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The order queue, which lets things happen in the order of their stamps.
 *
 * Bursts end in another order than they began. So each open burst places a hold, and an entry waits
 * while there is a hold before it, but for no longer than the window.
 */
#pragma once

#include "core/heap.h"

/* Starts zeroed. */
struct order_entry {
	struct heap_node place; /* its stamp */
	struct heap_node expiry; /* the end of its window; in no heap while it is scheduled */
};

/* Starts zeroed. */
struct order {
	int64_t window_ns;
	struct heap holds; /* the owner's to fill */
	struct heap scheduled; /* places that are still in the future */
	struct heap ready; /* places */
	struct heap expiries;
};

void order_done(struct order *order);
bool order_failed(const struct order *order);

/* Adds something that has happened, and waits until @expiry_ns at most. */
void order_add(struct order *order, struct order_entry *entry, int64_t mono_ns, uint64_t rank,
	       int64_t expiry_ns);
/* Adds, or moves, something that will happen. */
void order_schedule(struct order *order, struct order_entry *entry, int64_t mono_ns, uint64_t rank);
/* Does nothing to an entry that is not there. */
void order_dequeue(struct order *order, struct order_entry *entry);

static inline bool order_entry_is_queued(const struct order_entry *entry)
{
	return entry->place.slot;
}

/* The earliest entry that is ready, whatever holds it, or NULL. */
struct order_entry *order_first(const struct order *order);
/*
 * The entry whose turn it is at @now_ns, or NULL. One from before @passed_ns is late already, and
 * has nothing to wait for.
 */
struct order_entry *order_next(struct order *order, int64_t now_ns, int64_t passed_ns);
/* When order_next() may have a new answer though no hold has moved, or NS_NEVER. */
int64_t order_deadline(const struct order *order);
