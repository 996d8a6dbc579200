// SPDX-License-Identifier: GPL-2.0-or-later
#include "shelf.h"

#include <errno.h>
#include <lmdb.h>
#include <signal.h>

#include "../soectl/scratch.h"

/* LMDB keeps the pages of a transaction in memory. */
#define PAGES_PER_COMMIT 2048
#define PAGE_BYTES 4096
#define FIRST_MAP_BYTES (UINT64_C(256) << 20)

struct shelf {
	MDB_env *env;
	MDB_dbi table;
	MDB_txn *txn;
	MDB_cursor *cursor;
	size_t pages; /* that the transaction may have touched */
	int failure;
	struct error *error;
};

static int check(struct shelf *shelf, int code)
{
	if (code && !shelf->failure)
		shelf->failure = error_set(shelf->error, code > 0 ? -code : -EIO,
					   "cannot sort the events on disk: %s; "
					   "set TMPDIR to a folder with more room, or select fewer",
					   mdb_strerror(code));
	return shelf->failure;
}

int shelf_compare(const struct shelf_key *a, const struct shelf_key *b)
{
	for (size_t i = 0; i < SHELF_KEY_PARTS; i++)
		if (a->parts[i] != b->parts[i])
			return a->parts[i] < b->parts[i] ? -1 : 1;
	return 0;
}

/* LMDB's keys are not aligned. */
static int compare(const MDB_val *a, const MDB_val *b)
{
	struct shelf_key left, right;

	memcpy(&left, a->mv_data, sizeof(left));
	memcpy(&right, b->mv_data, sizeof(right));
	return shelf_compare(&left, &right);
}

/* The map grows while no transaction is open, and so before it is full. */
static int begin(struct shelf *shelf)
{
	MDB_envinfo info;
	MDB_stat stat;
	int r = mdb_env_info(shelf->env, &info) ?: mdb_env_stat(shelf->env, &stat);

	if (!r && info.me_mapsize - info.me_last_pgno * stat.ms_psize < FIRST_MAP_BYTES / 2)
		r = mdb_env_set_mapsize(shelf->env, info.me_mapsize + FIRST_MAP_BYTES);
	r = r ?: mdb_txn_begin(shelf->env, NULL, 0, &shelf->txn);
	r = r ?: mdb_dbi_open(shelf->txn, NULL, 0, &shelf->table);
	r = r ?: mdb_set_compare(shelf->txn, shelf->table, compare);
	return check(shelf, r ?: mdb_cursor_open(shelf->txn, shelf->table, &shelf->cursor));
}

static int open_in(const char *folder, void *made, struct error *error _unused_)
{
	struct shelf *shelf = made;
	int r = mdb_env_create(&shelf->env) ?: mdb_env_set_mapsize(shelf->env, FIRST_MAP_BYTES);

	return check(shelf, r ?: mdb_env_open(shelf->env, folder, MDB_NOSYNC | MDB_NOLOCK, 0600));
}

int shelf_new(struct shelf **ret, struct error *error)
{
	_cleanup_(shelf_freep) struct shelf *shelf = calloc(1, sizeof(*shelf));
	int r;

	if (!shelf)
		return error_set(error, -ENOMEM, "out of memory");
	shelf->error = error;
	/* A limit on the size of files is then a full disk like any other. */
	signal(SIGXFSZ, SIG_IGN);
	r = scratch_open(open_in, shelf, error) ?: begin(shelf);
	if (r == 0)
		*ret = TAKE_PTR(shelf);
	return r;
}

void shelf_free(struct shelf *shelf)
{
	if (shelf->txn)
		mdb_txn_abort(shelf->txn);
	if (shelf->env)
		mdb_env_close(shelf->env);
	free(shelf);
}

int shelf_put(struct shelf *shelf, const struct shelf_key *key, const void *data, size_t size)
{
	if (shelf->failure ||
	    check(shelf, mdb_cursor_put(shelf->cursor, &(MDB_val){ sizeof(*key), (void *)key },
					&(MDB_val){ size, (void *)data }, 0)))
		return shelf->failure;
	shelf->pages += 1 + size / PAGE_BYTES;
	if (shelf->pages < PAGES_PER_COMMIT)
		return 0;
	shelf->pages = 0;
	return check(shelf, mdb_txn_commit(TAKE_PTR(shelf->txn))) ?: begin(shelf);
}

static int give(struct shelf *shelf, int code, const MDB_val *key, const MDB_val *value,
		struct shelf_item *item)
{
	struct shelf_key found;

	if (code)
		return code == MDB_NOTFOUND ? 0 : check(shelf, code);
	memcpy(&found, key->mv_data, sizeof(found));
	if (found.parts[0] != item->key.parts[0])
		return 0;
	*item = (struct shelf_item){ found, value->mv_data, value->mv_size };
	return 1;
}

int shelf_get(struct shelf *shelf, struct shelf_item *item)
{
	MDB_val key = { sizeof(item->key), &item->key }, value;

	if (shelf->failure)
		return shelf->failure;
	return give(shelf, mdb_get(shelf->txn, shelf->table, &key, &value), &key, &value, item);
}

int shelf_next(struct shelf *shelf, struct shelf_item *item, bool backwards)
{
	MDB_val from = { sizeof(item->key), &item->key }, key = from, value;
	int r;

	if (shelf->failure)
		return shelf->failure;
	r = mdb_cursor_get(shelf->cursor, &key, &value, MDB_SET_RANGE);
	if (backwards && (!r || r == MDB_NOTFOUND))
		r = mdb_cursor_get(shelf->cursor, &key, &value, r ? MDB_LAST : MDB_PREV);
	else if (!r && !compare(&key, &from))
		r = mdb_cursor_get(shelf->cursor, &key, &value, MDB_NEXT);
	return give(shelf, r, &key, &value, item);
}

struct shelf_key shelf_end(uint64_t sequence, bool last)
{
	struct shelf_key key;

	memset(&key, last ? UINT8_MAX : 0, sizeof(key));
	key.parts[0] = sequence;
	return key;
}
