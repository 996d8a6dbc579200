// SPDX-License-Identifier: GPL-2.0-or-later
#include "store-rig.h"

#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/table.h"

int store_rig_setup(void **state)
{
	struct store_rig *rig = calloc(1, sizeof(*rig));

	assert_non_null(rig);
	*rig = (struct store_rig){
		.root = "/tmp/soe-store-XXXXXX",
		.flags = STORE_WRITE | STORE_SCRATCH,
		.mono_ns = 1000 * NS_PER_S,
		.offset_ns = RIG_EPOCH_NS,
		.random = 1,
	};
	*state = rig;
	assert_non_null(mkdtemp(rig->root));
	snprintf(rig->path, sizeof(rig->path), "%s/store", rig->root);
	store_rig_reopen(rig);
	store_rig_make_points(&rig->points, RIG_POINTS, 0, NULL);
	assert_int_equal(store_begin_boot(rig->store), 0);
	assert_int_equal(store_set_revision(rig->store, &rig->points, "[station]"), 1);
	return 0;
}

int store_rig_teardown(void **state)
{
	struct store_rig *rig = *state;

	store_rig_close(rig);
	store_rig_shell(rig, "chmod -R u+w . && rm -rf -- ./*");
	assert_int_equal(rmdir(rig->root), 0);
	point_list_done(&rig->points);
	free(rig);
	return 0;
}

uint64_t store_rig_random(struct store_rig *rig, uint64_t below)
{
	rig->random = rig->random * 6364136223846793005U + 1442695040888963407U;
	return (rig->random >> 20) % below;
}

void store_rig_shell(struct store_rig *rig, const char *command)
{
	char *arguments[] = { "env", "-C", rig->root, "sh", "-ec", (char *)command, NULL };
	pid_t child;
	int status;

	assert_int_equal(posix_spawnp(&child, "env", NULL, NULL, arguments, environ), 0);
	assert_int_equal(waitpid(child, &status, 0), child);
	if (status)
		fail_msg("failed: %s", command);
}

const char *store_rig_path(struct store_rig *rig, const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", rig->root, name);
	return path;
}

void store_rig_close(struct store_rig *rig)
{
	store_close(TAKE_PTR(rig->store));
}

void store_rig_reopen(struct store_rig *rig)
{
	store_rig_close(rig);
	assert_stored(rig,
		      store_open(rig->path, rig->flags, &rig->limits, &rig->store, &rig->error));
}

struct store_info store_rig_info(struct store_rig *rig)
{
	struct store_info info;

	store_get_info(rig->store, &info);
	return info;
}

static void set_cell(struct point *point, enum column column, const char *prefix, size_t number)
{
	char text[32];

	snprintf(text, sizeof(text), "%s%zu", prefix, number);
	assert_int_equal(point_set(point, column, text), 0);
}

void store_rig_make_points(struct point_list *points, size_t count, size_t changed,
			   const char *description)
{
	point_list_done(points);
	for (size_t i = 0; i < count; i++) {
		struct point *point = point_new();
		enum column column;

		assert_non_null(point);
		set_cell(point, COLUMN_TAG, "P", i);
		set_cell(point, COLUMN_CARD, "c", i / 8);
		set_cell(point, COLUMN_LINE, "", i % 8);
		assert_int_equal(
			point_set(point, COLUMN_DESCRIPTION, i < changed ? description : "First"),
			0);
		assert_int_equal(point_finish(point, &column, NULL), 0);
		assert_int_equal(point_list_add(points, point), 0);
	}
}

struct event store_rig_event(struct store_rig *rig, const struct point *point)
{
	struct stamp stamp = { rig->mono_ns, rig->mono_ns + rig->offset_ns, CLOCK_STATE_SYNCED,
			       1500 };
	struct event event;

	event_init(&event, KIND_CHANGE, stamp);
	event_set_number(&event, FIELD_COUNT, ++rig->serial);
	event_set_number(&event, FIELD_VALUE, rig->serial & 1);
	event_set_number(&event, FIELD_EDGES, 5);
	event_set_number(&event, FIELD_BOUNCE_NS, 1200000);
	if (point)
		event_set_point(&event, point);
	return event;
}

void store_rig_append(struct store_rig *rig, size_t count, int64_t gap_ns)
{
	for (size_t i = 0; i < count; i++) {
		struct event event;

		rig->mono_ns += gap_ns;
		event = store_rig_event(rig, rig->points.points[rig->serial % rig->points.count]);
		assert_int_equal(store_append(rig->store, &event), 0);
	}
}

int store_rig_try_commit(struct store_rig *rig)
{
	return store_commit(rig->store, rig->mono_ns, NULL, NULL, &rig->error);
}

bool store_rig_commit(struct store_rig *rig)
{
	int r = store_rig_try_commit(rig);

	assert_stored(rig, r);
	return r;
}

void store_rig_fill(struct store_rig *rig, size_t batches, size_t count, int64_t gap_ns)
{
	for (size_t i = 0; i < batches; i++) {
		store_rig_append(rig, count, gap_ns);
		store_rig_commit(rig);
	}
}

static int expect_serial(void *context, const struct event *event)
{
	int64_t *serial = context;

	assert_int_equal(event->count, ++*serial);
	return 0;
}

void store_rig_assert_whole(struct store_rig *rig)
{
	struct store_info info = store_rig_info(rig);
	int64_t serial = rig->serial - (int64_t)(info.last_id + 1 - info.first_id);

	assert_stored(rig, store_verify(rig->path, NULL, &rig->error));
	assert_stored(rig,
		      store_read(rig->store, 0, SIZE_MAX, expect_serial, &serial, &rig->error));
	assert_int_equal(serial, rig->serial);
}

void store_rig_tamper(struct store_rig *rig, int (*change)(struct txn *txn))
{
	_cleanup_(database_done) struct database db = {};
	_cleanup_(txn_end) struct txn txn = {};

	store_rig_close(rig);
	assert_int_equal(database_open(&db, rig->path, MDB_NOSYNC, 1 << 28, NULL), 0);
	assert_int_equal(txn_begin(&txn, &db, true), 0);
	assert_int_equal(change(&txn), 0);
	assert_int_equal(txn_commit(&txn), 0);
}
