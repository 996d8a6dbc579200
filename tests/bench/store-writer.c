// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Writes changes in durable batches to a new store, to bare LMDB, or to both by turns, so that both
 * meet the disk in the same mood. Prints how long each batch took.
 *
 * Bare LMDB gets the same records ready packed, and appends them to one table through one cursor.
 */
#include <endian.h>
#include <lmdb.h>
#include <sys/stat.h>

#include "plant.h"
#include "store/store.h"

#define FIRST_MONO_NS (1000 * NS_PER_S)
#define FIRST_UTC_NS (1600000000 * NS_PER_S)
#define BARE_MAP_BYTES (1UL << 30)

#define must_lmdb(call) lmdb_must_succeed(call, #call)

struct batch {
	size_t count;
	struct event *events;
	struct pack packed;
	size_t *ends; /* of each record in @packed */
};

static void lmdb_must_succeed(int result, const char *call)
{
	if (result)
		errx(EXIT_FAILURE, "%s: %s", call, mdb_strerror(result));
}

static void fill(struct batch *batch, const struct point_list *points, int64_t first,
		 int64_t gap_ns)
{
	batch->packed.size = 0;
	for (size_t i = 0; i < batch->count; i++) {
		int64_t serial = first + (int64_t)i;
		struct stamp stamp = { FIRST_MONO_NS + serial * gap_ns,
				       FIRST_UTC_NS + serial * gap_ns, CLOCK_STATE_SYNCED, 1500 };

		plant_make_change(points, serial, stamp, &batch->events[i]);
		event_pack(&batch->events[i], &batch->packed);
		batch->ends[i] = batch->packed.size;
	}
	if (batch->packed.failed)
		errx(EXIT_FAILURE, "out of memory");
}

static struct store *open_store(const char *folder, struct point_list *points)
{
	struct store *store;
	struct error error;

	if (store_open(folder, STORE_WRITE, NULL, &store, &error) < 0)
		errx(EXIT_FAILURE, "%s", error.text);
	must(store_begin_boot(store));
	must(store_set_revision(store, points, ""));
	if (store_commit(store, FIRST_MONO_NS, NULL, NULL, &error) < 0)
		errx(EXIT_FAILURE, "%s", error.text);
	return store;
}

static int64_t write_store(struct store *store, const struct batch *batch)
{
	int64_t began_ns = now_ns();
	struct error error;

	for (size_t i = 0; i < batch->count; i++)
		must(store_append(store, &batch->events[i]));
	if (store_commit(store, batch->events[batch->count - 1].mono_ns, NULL, NULL, &error) < 0)
		errx(EXIT_FAILURE, "%s", error.text);
	return now_ns() - began_ns;
}

static MDB_env *open_bare(const char *folder)
{
	MDB_env *env;

	if (mkdir(folder, 0755) < 0)
		err(EXIT_FAILURE, "%s", folder);
	must_lmdb(mdb_env_create(&env));
	must_lmdb(mdb_env_set_mapsize(env, BARE_MAP_BYTES));
	must_lmdb(mdb_env_open(env, folder, 0, 0644));
	return env;
}

static int64_t write_bare(MDB_env *env, const struct batch *batch, int64_t first)
{
	int64_t began_ns = now_ns();
	MDB_cursor *cursor;
	MDB_txn *txn;
	MDB_dbi table;

	must_lmdb(mdb_txn_begin(env, NULL, 0, &txn));
	must_lmdb(mdb_dbi_open(txn, NULL, 0, &table));
	must_lmdb(mdb_cursor_open(txn, table, &cursor));
	for (size_t i = 0, start = 0; i < batch->count; start = batch->ends[i++]) {
		uint64_t id = htobe64(first + i + 1);
		MDB_val key = { sizeof(id), &id };
		MDB_val value = { batch->ends[i] - start, batch->packed.data + start };

		must_lmdb(mdb_cursor_put(cursor, &key, &value, MDB_APPEND));
	}
	must_lmdb(mdb_txn_commit(txn));
	return now_ns() - began_ns;
}

static void close_bare(MDB_env *env, size_t written)
{
	MDB_stat stat;

	must_lmdb(mdb_env_stat(env, &stat));
	if (stat.ms_entries != written)
		errx(EXIT_FAILURE, "bare LMDB has %zu records of %zu", stat.ms_entries, written);
	mdb_env_close(env);
}

int main(int argc, char **argv)
{
	_cleanup_(point_list_done) struct point_list points = {};
	_cleanup_(store_closep) struct store *store = NULL;
	struct batch batch = {};
	int64_t first = 0;
	MDB_env *bare;

	if (argc != 7)
		errx(2, "usage: store-writer STORE|- BARE|- BATCHES EVENTS GAP_NS PAUSE_NS");
	batch.count = MAX(number_argument(argv[4]), 1);
	batch.events = calloc(batch.count, sizeof(*batch.events));
	batch.ends = calloc(batch.count, sizeof(*batch.ends));
	if (!batch.events || !batch.ends)
		errx(EXIT_FAILURE, "out of memory");
	plant_make_points(&points);
	store = streq(argv[1], "-") ? NULL : open_store(argv[1], &points);
	bare = streq(argv[2], "-") ? NULL : open_bare(argv[2]);

	for (int64_t left = number_argument(argv[3]); left > 0; left--) {
		int64_t store_ns, bare_ns;

		fill(&batch, &points, first, number_argument(argv[5]));
		store_ns = store ? write_store(store, &batch) : 0;
		bare_ns = bare ? write_bare(bare, &batch, first) : 0;
		printf("{\"store_ns\":%" PRId64 ",\"bare_ns\":%" PRId64 "}\n", store_ns, bare_ns);
		first += (int64_t)batch.count;
		sleep_ns(number_argument(argv[6]));
	}
	if (bare)
		close_bare(bare, first);
	pack_done(&batch.packed);
	free(batch.events);
	free(batch.ends);
	return 0;
}
