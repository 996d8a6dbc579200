/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Revisions of the configuration, and the definitions of points that they list.
 *
 * A definition never changes, and is shared with the next revision if the point stays as it is.
 */
#pragma once

#include "store/table.h"

/* A revision in memory. It holds all that it needs, so that it can be written to a new store. */
struct revision {
	struct revision *before;
	uint32_t number;
	size_t pending_before; /* events that were appended before it, and are still pending */
	char *settings;
	struct pack cells;
	uint32_t *sorted; /* the numbers of the definitions */
	size_t count;
	struct definition {
		uint32_t number;
		size_t offset; /* in @cells */
		size_t size;
	} definitions[];
};

/* Frees those before it too. */
void revision_free(struct revision *revision);
DEFINE_CLEANUP(struct revision *, revision_free)

/* Points that @in_force (which may be NULL) lacks get numbers after *@last_definition. */
int revision_new(const struct point_list *points, const char *settings,
		 const struct revision *in_force, uint32_t *last_definition,
		 struct revision **revision);
bool revision_equal(const struct revision *a, const struct revision *b);
bool revision_has(const struct revision *revision, uint32_t definition);
int revision_get_points(const struct revision *revision, struct point_list *points);

int revision_read(struct txn *txn, uint32_t number, struct revision **revision);
/* Writes it and those before it, as far as the store lacks them. @next_id is the first pending. */
int revisions_write(struct txn *txn, const struct revision *newest, uint64_t next_id);
/* Drops the revisions and definitions that no kept event can need. */
int revisions_prune(struct txn *txn);

/* Definitions that were read before. Starts zeroed. */
struct point_cache {
	void *tree;
	size_t count;
};

/* The point lasts until the cache is emptied. */
int point_cache_get(struct point_cache *cache, struct txn *txn, uint32_t definition,
		    const struct point **point);
void point_cache_empty(struct point_cache *cache);
