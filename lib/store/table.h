/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The tables of a store, and transactions on them. docs/store.md describes the bytes.
 *
 * A table holds either records, each with a checksum, or sets of members of one size. Functions
 * that look for something return 1 if it is there and 0 if not.
 */
#pragma once

#include <errno.h>
#include <lmdb.h>

#include "store/store.h"

/* The map has no room. Callers of store.h never see this. */
#define EMAPFULL EXFULL

enum table {
	TABLE_META,
	TABLE_EVENTS,
	TABLE_ORDER,
	TABLE_NAMES,
	TABLE_SPANS,
	TABLE_BOOTS,
	TABLE_DEFINITIONS,
	TABLE_REVISIONS,
	TABLE_STATE,
	/* Format 1 lacks the rest. */
	TABLE_SERIES,
	TABLE_PERIODS,
	TABLE_BUNDLES,
	TABLES,
};

/* Events with consecutive ids, of one boot, between which the clock was not stepped. */
struct span {
	int64_t last_id; /* 0 if there are none */
	int64_t boot;
	int64_t min_mono_ns;
	int64_t max_mono_ns;
	int64_t min_offset_ns; /* UTC less monotonic time */
	int64_t max_offset_ns;
};

/* What every transaction starts from. */
struct header {
	uint64_t id;
	uint64_t home; /* see folder.h; 0 in a backup */
	uint64_t first_id;
	uint64_t last_id;
	uint32_t boot;
	uint32_t revision;
	uint32_t definition; /* the last number given */
	int64_t run_ns; /* recorded running time, over all boots */
	int64_t run_offset_ns; /* running time less the monotonic time of @boot */
	struct span span; /* the newest, which is not in its table yet */
	uint64_t period_count;
	uint64_t last_seq; /* of a period */
	uint32_t series; /* the last number given */
};

struct database {
	MDB_env *env; /* NULL while closed */
	unsigned int format;
	MDB_dbi tables[TABLES];
	size_t page_bytes;
	struct pack scratch;
	struct error fault; /* the cause of the latest failure, if an errno does not tell it */
};

struct txn {
	struct database *db;
	MDB_txn *mdb;
	unsigned int format;
	MDB_cursor *cursors[TABLES];
	struct header header;
};

int lmdb_errno(int result);
const char *table_name(enum table table);
#define damaged(db, ...) error_set(&(db)->fault, -EUCLEAN, __VA_ARGS__)

/* With @header, makes the tables of a new store. Otherwise checks the format. */
int database_open(struct database *db, const char *path, unsigned int lmdb_flags, size_t map_bytes,
		  const struct header *header);
void database_close(struct database *db);
void database_done(struct database *db);

/*
 * @txn starts zeroed, and needs txn_end() whatever happens. -ESTALE asks for the database to be
 * opened anew, as another process has enlarged or upgraded it.
 */
int txn_begin(struct txn *txn, struct database *db, bool write);
/* Makes the transaction, and with its commit the database, one of STORE_FORMAT. */
int txn_upgrade(struct txn *txn);
/* Writes the header too. */
int txn_commit(struct txn *txn);
void txn_end(struct txn *txn);
/* Visits the numbers of the free pages, a batch at a time. Only in a transaction that reads. */
typedef int (*free_pages_fn)(void *context, const uint8_t *numbers, size_t count);
int txn_visit_free_pages(struct txn *txn, free_pages_fn visit, void *context);
int table_count(struct txn *txn, enum table table, uint64_t *count);
/* Adds the size of its pages to @bytes. Not for a table of sets. */
int table_add_bytes(struct txn *txn, enum table table, uint64_t *bytes);

static inline bool txn_has_table(const struct txn *txn, enum table table)
{
	return txn->format > 1 || table <= TABLE_STATE;
}

static inline MDB_val bytes_of(const void *data, size_t size)
{
	return (MDB_val){ .mv_size = size, .mv_data = (void *)data };
}

/* Records by key. What is read lasts until the transaction ends or writes. */
int record_put(struct txn *txn, enum table table, MDB_val key, MDB_val body, unsigned int flags);
int record_get(struct txn *txn, enum table table, MDB_val *key, MDB_cursor_op how,
	       struct unpack *body);
int record_delete(struct txn *txn, enum table table, MDB_val key);

/* Records by number. One that numbered_get() does not find is damage. */
int numbered_put(struct txn *txn, enum table table, uint64_t number, MDB_val body,
		 unsigned int flags);
int numbered_get(struct txn *txn, enum table table, uint64_t number, struct unpack *body);
/* Finds the first from *@number on. */
int numbered_seek(struct txn *txn, enum table table, uint64_t *number, struct unpack *body);
int numbered_delete(struct txn *txn, enum table table, uint64_t number);
/* Empties the scratch buffer for a new record, which numbered_put_scratch() then writes. */
struct pack *txn_scratch(struct txn *txn);
int numbered_put_scratch(struct txn *txn, enum table table, uint64_t number);

void span_pack(const struct span *span, struct pack *pack);
void span_unpack(struct unpack *unpack, struct span *span);

/* One set of a table. Its members are sorted as bytes. */
struct set {
	struct txn *txn;
	enum table table;
	MDB_val key;
	size_t member_size;
};

/* Replaces @member with the nearest that is equal to it or beyond. */
int set_seek(const struct set *set, bool backwards, void *member);
/* Goes on from the member that was last found in this table. */
int set_step(const struct set *set, bool backwards, void *member);
/* @last promises that it sorts after all others, which lets pages be filled to the brim. */
int set_add(const struct set *set, const void *member, bool last);
/* Adds one or more members that are in order, and sort after all others. */
int set_append(const struct set *set, const void *members, size_t count);
int set_remove(const struct set *set, const void *member);
