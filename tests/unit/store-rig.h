/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A real store in a folder of its own, and ways to fill it, for the tests of lib/store. */
#pragma once

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "store/care.h"

struct txn;

#define RIG_POINTS 24
#define RIG_EPOCH_NS (INT64_C(1772361071) * NS_PER_S)

struct store_rig {
	char root[64];
	char path[128]; /* of the store, in @root */
	enum store_flags flags;
	struct store_limits limits;
	struct store *store;
	struct point_list points; /* P0.. on cards c0.., 8 to a card */
	int64_t mono_ns;
	int64_t offset_ns; /* UTC less monotonic time */
	int64_t serial; /* of the last event made, which has it in its count */
	uint64_t random;
	struct error error;
};

/* The rig starts with an open writer, which has begun a boot and set its points. */
int store_rig_setup(void **state);
int store_rig_teardown(void **state);
#define store_rig_test(test) \
	cmocka_unit_test_setup_teardown(test, store_rig_setup, store_rig_teardown)

/* Fails with the store's own words. */
#define assert_stored(rig, call)                           \
	do {                                               \
		if ((call) < 0)                            \
			fail_msg("%s", (rig)->error.text); \
	} while (0)

uint64_t store_rig_random(struct store_rig *rig, uint64_t below);
/* Runs a shell command in the root, where the store is "store". */
void store_rig_shell(struct store_rig *rig, const char *command);
/* The path lasts until the next call. */
const char *store_rig_path(struct store_rig *rig, const char *name);

void store_rig_close(struct store_rig *rig);
void store_rig_reopen(struct store_rig *rig);
struct store_info store_rig_info(struct store_rig *rig);
/* The first @changed points get @description. */
void store_rig_make_points(struct point_list *points, size_t count, size_t changed,
			   const char *description);

/* A change of a point, or of none, at the present. */
struct event store_rig_event(struct store_rig *rig, const struct point *point);
/* Appends changes of the points in turn, @gap_ns apart. */
void store_rig_append(struct store_rig *rig, size_t count, int64_t gap_ns);
int store_rig_try_commit(struct store_rig *rig);
/* Returns whether more pruning is due. */
bool store_rig_commit(struct store_rig *rig);
void store_rig_fill(struct store_rig *rig, size_t batches, size_t count, int64_t gap_ns);
/* The store verifies, and its events end with the last one made, none missing and none twice. */
void store_rig_assert_whole(struct store_rig *rig);
/* Changes a closed store through the library's own tables, so that checksums stay right. */
void store_rig_tamper(struct store_rig *rig, int (*change)(struct txn *txn));
