/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The ways to an event other than its id.
 *
 * The order holds the place of every event. The names say in which buckets of 4.3 seconds a tag and
 * card have events: so coarse that a storm does not write a page for each point in each commit.
 * The spans turn UTC into monotonic time.
 */
#pragma once

#include "store/table.h"

#define NAME_KEY_MAX 256
#define RECENT_NAMES POINTS_MAX
#define ORDER_RUN_MAX 128

/* A position in true order. */
struct place {
	uint32_t boot;
	uint64_t mono_ns;
	uint64_t id;
};

#define PLACE_END ((struct place){ UINT32_MAX, UINT64_MAX, UINT64_MAX })

int place_compare(struct place a, struct place b);

static inline struct place place_of(const struct event *event)
{
	return (struct place){ (uint32_t)event->boot, event->mono_ns, event->id };
}

static inline uint64_t place_bucket(struct place place)
{
	return (uint64_t)place.boot << 32 | place.mono_ns >> 32;
}

static inline struct place bucket_start(uint64_t bucket)
{
	return (struct place){ .boot = bucket >> 32, .mono_ns = bucket << 32 };
}

/* Saturates, as the ends of a selection are the ends of int64_t. */
static inline int64_t time_less(int64_t a_ns, int64_t b_ns)
{
	int64_t difference;

	if (__builtin_sub_overflow(a_ns, b_ns, &difference))
		return b_ns < 0 ? INT64_MAX : INT64_MIN;
	return difference;
}

/* Returns the size of the key, which is 0 for an event with neither tag nor card. */
size_t name_key(const struct event *event, char key[NAME_KEY_MAX]);
bool name_is_selected(MDB_val name, const struct selection *selection);

/* A place as it is stored: big-endian. */
struct __attribute__((__packed__)) order_member {
	uint32_t boot;
	uint64_t mono_ns;
	uint64_t id;
};

/* Spares most events of a batch every look-up. Good for one transaction. */
struct indexer {
	struct txn *txn;
	struct place last;
	struct order_member run[ORDER_RUN_MAX]; /* up to @last, and not yet in the table */
	size_t run_count;
	struct {
		uint32_t definition;
		uint64_t bucket;
	} recent[RECENT_NAMES];
};

int indexer_begin(struct indexer *indexer, struct txn *txn);
/* Events come by id. @definition is 0 for one without a point. */
int indexer_add(struct indexer *indexer, struct place place, int64_t utc_ns, uint32_t definition,
		MDB_val name);
/* Must follow the last event. */
int indexer_flush(struct indexer *indexer);

/* As set_seek() and set_step(). */
int places_seek(struct txn *txn, bool backwards, struct place *place);
int places_step(struct txn *txn, bool backwards, struct place *place);
int places_remove(struct txn *txn, struct place place);
int buckets_seek(struct txn *txn, MDB_val name, bool backwards, uint64_t *bucket);

/* A copy of a key of the names, which starts zeroed. */
struct name {
	size_t size;
	char key[NAME_KEY_MAX + 1];
};

/* Both return 0 after the last. @span starts zeroed. */
int name_next(struct txn *txn, struct name *name);
int spans_next(struct txn *txn, struct span *span);

/* Drops the buckets and spans that only pruned events were in. */
int index_prune(struct txn *txn);
