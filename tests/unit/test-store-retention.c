// SPDX-License-Identifier: GPL-2.0-or-later
/* Limits on size and age. */
#include <lmdb.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store-rig.h"

#define DAY_NS (86400 * NS_PER_S)

static void set_limits(struct store_rig *rig, uint64_t max_bytes, int64_t max_age_ns)
{
	rig->limits = (struct store_limits){ .max_bytes = max_bytes, .max_age_ns = max_age_ns };
	store_set_limits(rig->store, &rig->limits);
}

static uint64_t kept(struct store_rig *rig)
{
	struct store_info info = store_rig_info(rig);

	return info.last_id + 1 - info.first_id;
}

static void prune_all_due(struct store_rig *rig)
{
	for (int steps = 0; store_rig_commit(rig); steps++)
		assert_true(steps < 1000);
	assert_false(store_needs_pruning(rig->store, rig->mono_ns));
}

/* The file is within the limit, and not for want of events. */
static void assert_well_filled(struct store_rig *rig)
{
	assert_in_range(store_rig_info(rig).file_bytes, 1, STORE_SIZE_MIN);
	assert_true(kept(rig) > STORE_SIZE_MIN / 2 / 128);
}

static void test_size_holds_for_any_inflow(void **state)
{
	static const size_t batches[] = { 1, 30, 300, 3000, 15000 };
	struct store_rig *rig = *state;

	set_limits(rig, STORE_SIZE_MIN, 0);
	store_rig_make_points(&rig->points, 1000, 0, NULL);
	assert_int_equal(store_set_revision(rig->store, &rig->points, ""), 1);
	store_rig_fill(rig, 40, 1000, NS_PER_S);
	for (int i = 0; i < 60; i++) {
		store_rig_fill(rig, 1, batches[store_rig_random(rig, ARRAY_SIZE(batches))],
			       i % 2 ? NS_PER_S : NS_PER_US);
		assert_well_filled(rig);
	}
	store_rig_assert_whole(rig);
}

struct large_state {
	uint8_t bytes[400000];
	size_t size;
	size_t loads;
};

static int save_large(struct store *store, void *context)
{
	const struct large_state *large = context;

	return store_put_state(store, "large", large->bytes, large->size) ?:
		       store_put_state(store, "small", large->bytes, 1);
}

static int compare_large(void *context, const char *key, const void *data, size_t size)
{
	struct large_state *large = context;

	assert_int_equal(size, strcmp(key, "large") ? 1 : large->size);
	assert_memory_equal(data, large->bytes, size);
	large->loads++;
	return 0;
}

static ino_t data_inode(struct store_rig *rig)
{
	struct stat status;

	assert_int_equal(stat(store_rig_path(rig, "store/data.mdb"), &status), 0);
	return status.st_ino;
}

/* Were the file to outgrow its limit, it would be rewritten at once, so watch for that too. */
static void test_large_state_does_not_push_a_full_store_over(void **state)
{
	static struct large_state large;
	struct store_rig *rig = *state;
	ino_t inode = data_inode(rig);

	set_limits(rig, STORE_SIZE_MIN, 0);
	store_rig_fill(rig, 40, 1000, NS_PER_MS);
	for (size_t i = 0; i < sizeof(large.bytes); i++)
		large.bytes[i] = (uint8_t)store_rig_random(rig, 256);
	for (int i = 0; i < 400; i++) {
		/* It grows as in a storm, so the pages that it leaves are always too few for it. */
		large.size = 1000 * (size_t)(i + 1);
		large.loads = 0;
		store_rig_append(rig, 1 + store_rig_random(rig, 1000), NS_PER_MS);
		assert_stored(rig, store_commit(rig->store, rig->mono_ns, save_large, &large,
						&rig->error));
		assert_stored(rig,
			      store_load_state(rig->store, compare_large, &large, &rig->error));
		assert_int_equal(large.loads, 2);
		assert_well_filled(rig);
		assert_int_equal(data_inode(rig), inode);
	}
	store_rig_assert_whole(rig);
}

static void test_a_batch_larger_than_the_limit(void **state)
{
	struct store_rig *rig = *state;

	set_limits(rig, STORE_SIZE_MIN, 0);
	store_rig_fill(rig, 10, 1000, 1);
	store_rig_fill(rig, 1, 80000, 1);
	assert_true(kept(rig) >= 80000);
	prune_all_due(rig);
	assert_well_filled(rig);
	store_rig_assert_whole(rig);
}

static void test_a_lowered_limit_shrinks_the_file(void **state)
{
	struct store_rig *rig = *state;
	struct store_info before;

	store_rig_fill(rig, 100, 1000, NS_PER_MS);
	before = store_rig_info(rig);
	assert_true(before.file_bytes > STORE_SIZE_MIN);
	set_limits(rig, STORE_SIZE_MIN, 0);
	assert_true(store_needs_pruning(rig->store, rig->mono_ns));
	prune_all_due(rig);
	assert_well_filled(rig);

	store_rig_fill(rig, 20, 1000, NS_PER_MS);
	store_rig_reopen(rig);
	assert_string_equal(store_rig_info(rig).id, before.id);
	assert_well_filled(rig);
	store_rig_assert_whole(rig);
}

/* Another program, which opens a transaction and then sits on it. */
static pid_t start_stalled_reader(struct store_rig *rig)
{
	pid_t child = fork();
	MDB_env *env;
	MDB_txn *txn;
	int status;

	assert_true(child >= 0);
	if (child == 0) {
		if (mdb_env_create(&env) == 0 && mdb_env_open(env, rig->path, MDB_RDONLY, 0) == 0 &&
		    mdb_txn_begin(env, NULL, MDB_RDONLY, &txn) == 0)
			raise(SIGSTOP);
		_exit(1);
	}
	assert_int_equal(waitpid(child, &status, WUNTRACED), child);
	assert_true(WIFSTOPPED(status));
	return child;
}

static void test_a_stalled_reader_erases_nothing(void **state)
{
	struct store_rig *rig = *state;
	int r = 0, again;
	pid_t reader;

	set_limits(rig, STORE_SIZE_MIN, 0);
	store_rig_fill(rig, 50, 1000, NS_PER_MS);
	reader = start_stalled_reader(rig);
	for (int i = 0; r >= 0 && i < 1000; i++) {
		store_rig_append(rig, 100, NS_PER_MS);
		r = store_rig_try_commit(rig);
	}
	again = store_rig_try_commit(rig);
	/* Killed, it leaves its slot behind. */
	assert_int_equal(kill(reader, SIGKILL), 0);
	assert_int_equal(waitpid(reader, NULL, 0), reader);

	assert_int_equal(r, -ENOSPC);
	assert_int_equal(again, -ENOSPC);
	assert_non_null(strstr(rig->error.text, "another process"));
	assert_int_equal(store_rig_info(rig).pending, 100);
	assert_well_filled(rig);
	store_rig_fill(rig, 20, 100, NS_PER_MS);
	assert_well_filled(rig);
	store_rig_assert_whole(rig);
}

static void test_age_is_running_time(void **state)
{
	struct store_rig *rig = *state;

	set_limits(rig, 0, 10 * DAY_NS);
	store_rig_fill(rig, 8, 1, DAY_NS);
	rig->offset_ns += 5000 * DAY_NS;
	store_rig_fill(rig, 1, 1, DAY_NS);
	assert_int_equal(kept(rig), 9);

	/* The first event is 8 days old. The time before a boot first records does not count. */
	store_rig_reopen(rig);
	assert_int_equal(store_begin_boot(rig->store), 0);
	rig->mono_ns = 300 * DAY_NS;
	store_rig_commit(rig);
	assert_false(store_needs_pruning(rig->store, rig->mono_ns + 2 * DAY_NS));
	assert_true(store_needs_pruning(rig->store, rig->mono_ns + 2 * DAY_NS + 1));
	rig->mono_ns += 4 * DAY_NS + 1;
	prune_all_due(rig);
	assert_int_equal(kept(rig), 6);
	store_rig_assert_whole(rig);

	rig->mono_ns += 6 * DAY_NS;
	prune_all_due(rig);
	assert_int_equal(kept(rig), 0);
	store_rig_fill(rig, 1, 1, 1);
	assert_int_equal(store_rig_info(rig).first_id, 10);
	store_rig_assert_whole(rig);
}

static void test_boots_and_revisions_go_with_their_events(void **state)
{
	struct store_rig *rig = *state;
	uint64_t early_bytes = 0;

	set_limits(rig, 0, 3 * DAY_NS);
	for (int round = 0; round < 1500; round++) {
		_cleanup_(point_list_done) struct point_list next = {};
		char description[32];

		snprintf(description, sizeof(description), "Round %d", round);
		store_rig_make_points(&next, RIG_POINTS, RIG_POINTS / 2, description);
		assert_int_equal(store_begin_boot(rig->store), 0);
		assert_int_equal(store_set_revision(rig->store, &next, description), 1);
		/* These events have the points of the revision before. */
		store_rig_fill(rig, 1, RIG_POINTS, NS_PER_S * 3600);
		point_list_done(&rig->points);
		rig->points = next;
		next = (struct point_list){};
		if (round == 20)
			early_bytes = store_rig_info(rig).used_bytes;
	}
	assert_in_range(store_rig_info(rig).used_bytes, 1, early_bytes + early_bytes / 4);
	store_rig_assert_whole(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		store_rig_test(test_size_holds_for_any_inflow),
		store_rig_test(test_large_state_does_not_push_a_full_store_over),
		store_rig_test(test_a_batch_larger_than_the_limit),
		store_rig_test(test_a_lowered_limit_shrinks_the_file),
		store_rig_test(test_a_stalled_reader_erases_nothing),
		store_rig_test(test_age_is_running_time),
		store_rig_test(test_boots_and_revisions_go_with_their_events),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
