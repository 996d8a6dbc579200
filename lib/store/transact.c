// SPDX-License-Identifier: GPL-2.0-or-later
/* Getting a transaction on disk: sizing the map, and going on after a failure. */
#include "store/private.h"

/* Pages that a commit frees can be used again this many commits later. */
#define COMMITS_TO_FREE 2

static int resize_map(struct store *store, uint64_t bytes)
{
	int r;

	bytes -= bytes % store->db.page_bytes;
	if (bytes == store->map_bytes)
		return 0;
	if (bytes != (size_t)bytes)
		return -ENOMEM;
	r = lmdb_errno(mdb_env_set_mapsize(store->db.env, bytes));
	store->map_bytes = bytes;
	if (r < 0)
		folder_detach(&store->folder, &store->db);
	return r;
}

/* The map is what keeps the file within its limit. */
static uint64_t map_limit(const struct store *store)
{
	uint64_t bytes = retention_file_limit(store) ?: UINT64_MAX;

	return MAX(bytes - bytes % store->db.page_bytes, store->file_bytes);
}

static int fit_map(struct store *store)
{
	uint64_t needed = store->file_bytes +
			  2 * ((uint64_t)store->pending.size + store->history.pending.size);

	return resize_map(store,
			  MIN((needed / MAP_SPARE_BYTES + 2) * MAP_SPARE_BYTES, map_limit(store)));
}

static int write_once(struct store *store, store_write_fn write, void *context)
{
	_cleanup_(txn_end) struct txn txn = {};
	uint64_t last_id = store->header.last_id, last_seq = store->header.last_seq;
	int r = txn_begin(&txn, &store->db, true);

	if (r < 0)
		return r;
	/* A commit that was reported as failed may have added pending events, but no others. */
	if (txn.header.last_id < last_id || txn.header.last_id > last_id + store->pending_count ||
	    txn.header.last_seq < last_seq ||
	    txn.header.last_seq > last_seq + store->history.pending_count)
		return damaged(&store->db, "it was changed behind the recorder's back");
	txn.header.id = store->header.id;
	txn.header.home = store->header.home;
	r = txn_upgrade(&txn);
	if (r == 0 && write)
		r = write(store, &txn, context);
	r = r ?: txn_commit(&txn);
	if (r == 0)
		store->header.first_id = txn.header.first_id;
	return r;
}

/* A line of LMDB's list is a process, a thread in hexadecimal, and a transaction or a dash. */
static int note_snapshot(const char *line, void *context)
{
	const char *last = strrchr(line, ' ');
	uint64_t *oldest = context;
	uint64_t id = last ? strtoull(last, NULL, 10) : 0;

	if (id)
		*oldest = MIN(*oldest, id);
	return 0;
}

static bool reader_pins_pages(struct store *store)
{
	uint64_t oldest = UINT64_MAX;
	MDB_envinfo info;

	return mdb_env_info(store->db.env, &info) == 0 &&
	       mdb_reader_list(store->db.env, note_snapshot, &oldest) >= 0 &&
	       oldest < info.me_last_txnid;
}

/* Pruning would not help here: it takes pages too, and what is live is within the limit. */
static int relieve_full_map(struct store *store, bool *waited)
{
	int r = 0;

	if (store->map_bytes < map_limit(store))
		return resize_map(store, MIN(2 * (uint64_t)store->map_bytes, map_limit(store)));
	if (reader_pins_pages(store))
		return error_set(
			&store->db.fault, -ENOSPC,
			"it is at its size limit until another process has finished reading it");
	/* It cannot fit. Outgrow the limit for now, rather than lose events. */
	if (*waited)
		return resize_map(store, (uint64_t)store->map_bytes + store->map_bytes / 2);

	*waited = true;
	for (int i = 0; r == 0 && i < COMMITS_TO_FREE; i++)
		r = write_once(store, NULL, NULL);
	return r == -EMAPFULL ? 0 : r;
}

/* The file system may have become writable since the database was opened. */
static int attach_for_writing(struct store *store)
{
	if (store->folder.read_only)
		folder_detach(&store->folder, &store->db);
	return store_attach(store) ?: store->folder.read_only ? -EROFS : 0;
}

static int settle_name(struct folder *folder)
{
	int r = folder->unsettled ? folder_sync(folder) : 0;

	folder->unsettled = r < 0;
	return r;
}

int store_transact(struct store *store, store_write_fn write, void *context)
{
	bool waited = false;
	int r = attach_for_writing(store) ?: settle_name(&store->folder) ?: fit_map(store);

	r = r ?: lmdb_errno(mdb_reader_check(store->db.env, NULL));
	lmdb_is_writing = true;
	while (r == 0 && (r = write_once(store, write, context)) == -EMAPFULL)
		r = relieve_full_map(store, &waited);
	lmdb_is_writing = false;

	/* After some failures LMDB refuses all work, and does not say after which. */
	if (r < 0)
		folder_detach(&store->folder, &store->db);
	return r;
}
