/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Values in the order of their keys, on disk in TMPDIR and without a name, so that sorting millions
 * takes no memory but the kernel's cache.
 *
 * The first failure sticks: every later call does nothing and returns it.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/error.h"

#define SHELF_KEY_PARTS 6

/* Keys compare part by part. The first part names a sequence, which a search never leaves. */
struct shelf_key {
	uint64_t parts[SHELF_KEY_PARTS];
};

/* Its data lasts until the next shelf_put(). */
struct shelf_item {
	struct shelf_key key;
	const void *data;
	size_t size;
};

struct shelf;

/* @error must outlive the shelf, and takes the causes of all its failures. */
int shelf_new(struct shelf **shelf, struct error *error);
void shelf_free(struct shelf *shelf);
DEFINE_CLEANUP(struct shelf *, shelf_free)

int shelf_put(struct shelf *shelf, const struct shelf_key *key, const void *data, size_t size);
/* Both return 1 or, if there is none, 0. The second moves @item beyond its key, present or not. */
int shelf_get(struct shelf *shelf, struct shelf_item *item);
int shelf_next(struct shelf *shelf, struct shelf_item *item, bool backwards);

/* A key from which shelf_next() finds the first of a sequence, or the last. */
struct shelf_key shelf_end(uint64_t sequence, bool last);
int shelf_compare(const struct shelf_key *a, const struct shelf_key *b);

/* A signed number as a part that sorts the same. */
static inline uint64_t shelf_signed(int64_t number)
{
	return (uint64_t)number ^ BIT_ULL(63);
}
