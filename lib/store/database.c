// SPDX-License-Identifier: GPL-2.0-or-later
/* The LMDB environment, its transactions, and the two records that describe a store. */
#include <inttypes.h>

#include "store/table.h"

#define FORMAT_KEY bytes_of("format", strlen("format"))
#define HEADER_KEY bytes_of("header", strlen("header"))
#define FREE_LIST 0 /* LMDB's own table */

static const struct {
	const char *name;
	unsigned int flags;
} tables[TABLES] = {
	[TABLE_META] = { "meta" },
	[TABLE_EVENTS] = { "events" },
	[TABLE_ORDER] = { "order", MDB_DUPSORT | MDB_DUPFIXED },
	[TABLE_NAMES] = { "names", MDB_DUPSORT | MDB_DUPFIXED },
	[TABLE_SPANS] = { "spans" },
	[TABLE_BOOTS] = { "boots" },
	[TABLE_DEFINITIONS] = { "definitions" },
	[TABLE_REVISIONS] = { "revisions" },
	[TABLE_STATE] = { "state" },
	[TABLE_SERIES] = { "series" },
	[TABLE_PERIODS] = { "periods" },
	[TABLE_BUNDLES] = { "bundles" },
};

const char *table_name(enum table table)
{
	return tables[table].name;
}

int lmdb_errno(int result)
{
	switch (result) {
	case MDB_MAP_FULL:
		return -EMAPFULL;
	case MDB_MAP_RESIZED:
		return -ESTALE;
	case MDB_READERS_FULL:
		return -EUSERS;
	case MDB_TXN_FULL:
		return -ENOMEM;
	case MDB_PANIC:
		return -EIO;
	default:
		/* Its other complaints are all about what it found in the file. */
		return result < 0 ? -EUCLEAN : -result;
	}
}

void span_pack(const struct span *span, struct pack *pack)
{
	pack_signed(pack, span->last_id);
	pack_signed(pack, span->boot);
	pack_signed(pack, span->min_mono_ns);
	pack_signed(pack, span->max_mono_ns);
	pack_signed(pack, span->min_offset_ns);
	pack_signed(pack, span->max_offset_ns);
}

void span_unpack(struct unpack *unpack, struct span *span)
{
	span->last_id = unpack_signed(unpack);
	span->boot = unpack_signed(unpack);
	span->min_mono_ns = unpack_signed(unpack);
	span->max_mono_ns = unpack_signed(unpack);
	span->min_offset_ns = unpack_signed(unpack);
	span->max_offset_ns = unpack_signed(unpack);
}

static int put_meta(struct txn *txn, MDB_val key, const struct pack *pack)
{
	if (pack->failed)
		return -ENOMEM;
	return record_put(txn, TABLE_META, key, bytes_of(pack->data, pack->size), 0);
}

static int get_meta(struct txn *txn, MDB_val key, struct unpack *body)
{
	int r = record_get(txn, TABLE_META, &key, MDB_SET, body);

	return r ?: damaged(txn->db, "its header is missing");
}

static int write_header(struct txn *txn)
{
	const struct header *header = &txn->header;
	struct pack *pack = txn_scratch(txn);

	pack_unsigned(pack, header->id);
	pack_unsigned(pack, header->home);
	pack_unsigned(pack, header->first_id);
	pack_unsigned(pack, header->last_id);
	pack_unsigned(pack, header->boot);
	pack_unsigned(pack, header->revision);
	pack_unsigned(pack, header->definition);
	pack_signed(pack, header->run_ns);
	pack_signed(pack, header->run_offset_ns);
	span_pack(&header->span, pack);
	if (txn_has_table(txn, TABLE_PERIODS)) {
		pack_unsigned(pack, header->period_count);
		pack_unsigned(pack, header->last_seq);
		pack_unsigned(pack, header->series);
	}
	return put_meta(txn, HEADER_KEY, pack);
}

static int read_header(struct txn *txn)
{
	struct header *header = &txn->header;
	struct unpack body;
	int r = get_meta(txn, HEADER_KEY, &body);

	if (r < 0)
		return r;
	header->id = unpack_unsigned(&body);
	header->home = unpack_unsigned(&body);
	header->first_id = unpack_unsigned(&body);
	header->last_id = unpack_below(&body, INT64_MAX);
	header->boot = (uint32_t)unpack_unsigned(&body);
	header->revision = (uint32_t)unpack_unsigned(&body);
	header->definition = (uint32_t)unpack_unsigned(&body);
	header->run_ns = unpack_signed(&body);
	header->run_offset_ns = unpack_signed(&body);
	span_unpack(&body, &header->span);
	if (txn_has_table(txn, TABLE_PERIODS)) {
		header->period_count = unpack_unsigned(&body);
		header->last_seq = unpack_below(&body, INT64_MAX);
		header->series = (uint32_t)unpack_unsigned(&body);
	} else if (body.size) {
		return -ESTALE;
	}
	if (body.failed || !header->first_id || header->first_id > header->last_id + 1 ||
	    header->period_count > header->last_seq)
		return damaged(txn->db, "its header is malformed");
	return 0;
}

static int write_format(struct txn *txn)
{
	struct pack *pack = txn_scratch(txn);

	txn->format = STORE_FORMAT;
	pack_unsigned(pack, STORE_FORMAT);
	return put_meta(txn, FORMAT_KEY, pack);
}

static int check_format(struct txn *txn)
{
	struct unpack body;
	uint64_t format;
	int r = get_meta(txn, FORMAT_KEY, &body);

	if (r < 0)
		return r;
	format = unpack_unsigned(&body);
	if (format > STORE_FORMAT)
		return error_set(&txn->db->fault, -EPROTONOSUPPORT,
				 "it has format %" PRIu64
				 " and this release reads up to %d; install a newer release",
				 format, STORE_FORMAT);
	txn->format = (unsigned int)format;
	return format ? 0 : damaged(txn->db, "its format number is malformed");
}

static int open_cursor(struct txn *txn, enum table table)
{
	return lmdb_errno(mdb_cursor_open(txn->mdb, txn->db->tables[table], &txn->cursors[table]));
}

static void close_cursors(struct txn *txn)
{
	for (enum table table = 0; table < TABLES; table++)
		if (txn->cursors[table])
			mdb_cursor_close(TAKE_PTR(txn->cursors[table]));
}

static int open_table(struct txn *txn, enum table table, bool create)
{
	MDB_dbi *dbi = &txn->db->tables[table];
	unsigned int flags = tables[table].flags;
	int r;

	r = lmdb_errno(
		mdb_dbi_open(txn->mdb, tables[table].name, create ? flags | MDB_CREATE : 0, dbi));
	if (r == 0)
		r = lmdb_errno(mdb_dbi_flags(txn->mdb, *dbi, &flags));
	if (r == -EUCLEAN || flags != tables[table].flags)
		return damaged(txn->db, "table %s is missing or malformed", tables[table].name);
	return r ?: open_cursor(txn, table);
}

static int finish(struct txn *txn)
{
	int r;

	close_cursors(txn);
	r = lmdb_errno(mdb_txn_commit(TAKE_PTR(txn->mdb)));
	if (r == 0)
		txn->db->format = txn->format;
	return r;
}

static int open_tables(struct database *db, const struct header *header)
{
	_cleanup_(txn_end) struct txn txn = { .db = db };
	int r;

	r = lmdb_errno(mdb_txn_begin(db->env, NULL, header ? 0 : MDB_RDONLY, &txn.mdb));
	r = r ?: open_table(&txn, TABLE_META, header);
	/* A newer format may have other tables. */
	r = r ?: header ? write_format(&txn) : check_format(&txn);
	for (enum table table = TABLE_META + 1; r == 0 && table < TABLES; table++)
		r = txn_has_table(&txn, table) ? open_table(&txn, table, header) : 0;
	if (r < 0)
		return r;
	if (!header)
		return finish(&txn);
	txn.header = *header;
	return txn_commit(&txn);
}

int database_open(struct database *db, const char *path, unsigned int lmdb_flags, size_t map_bytes,
		  const struct header *header)
{
	MDB_stat stat = {};
	int r;

	r = mdb_env_create(&db->env);
	r = r ?: mdb_env_set_maxdbs(db->env, TABLES);
	r = r ?: mdb_env_set_mapsize(db->env, map_bytes);
	r = r ?: mdb_env_open(db->env, path, lmdb_flags | MDB_NOTLS, 0644);
	r = r ?: mdb_env_stat(db->env, &stat);
	/* Processes that died while reading still hold their slots. */
	r = r ?: mdb_reader_check(db->env, NULL);
	db->page_bytes = stat.ms_psize;
	if (lmdb_errno(r) == -EUCLEAN)
		r = damaged(db, "its first pages are unreadable (%s)", mdb_strerror(r));
	else
		r = lmdb_errno(r) ?: open_tables(db, header);
	if (r < 0)
		database_close(db);
	return r;
}

void database_close(struct database *db)
{
	if (db->env)
		mdb_env_close(TAKE_PTR(db->env));
}

void database_done(struct database *db)
{
	database_close(db);
	pack_done(&db->scratch);
}

int txn_begin(struct txn *txn, struct database *db, bool write)
{
	int r = lmdb_errno(mdb_txn_begin(db->env, NULL, write ? 0 : MDB_RDONLY, &txn->mdb));

	txn->db = db;
	txn->format = db->format;
	for (enum table table = 0; r == 0 && table < TABLES; table++)
		r = txn_has_table(txn, table) ? open_cursor(txn, table) : 0;
	return r ?: read_header(txn);
}

/* Format 2 only adds to format 1, so no record is touched. */
int txn_upgrade(struct txn *txn)
{
	int r = 0;

	if (txn->format == STORE_FORMAT)
		return 0;
	for (enum table table = 0; r == 0 && table < TABLES; table++)
		r = txn_has_table(txn, table) ? 0 : open_table(txn, table, true);
	return r ?: write_format(txn);
}

int txn_commit(struct txn *txn)
{
	return write_header(txn) ?: finish(txn);
}

void txn_end(struct txn *txn)
{
	close_cursors(txn);
	if (txn->mdb)
		mdb_txn_abort(TAKE_PTR(txn->mdb));
}

DEFINE_CLEANUP(MDB_cursor *, mdb_cursor_close)

int txn_visit_free_pages(struct txn *txn, free_pages_fn visit, void *context)
{
	_cleanup_(mdb_cursor_closep) MDB_cursor *cursor = NULL;
	MDB_val key, value;
	int result = mdb_cursor_open(txn->mdb, FREE_LIST, &cursor);

	while (result == 0 && (result = mdb_cursor_get(cursor, &key, &value, MDB_NEXT)) == 0) {
		size_t count = SIZE_MAX; /* comes first, in the same form as the numbers */
		int r;

		if (value.mv_size >= sizeof(count))
			memcpy(&count, value.mv_data, sizeof(count));
		if (key.mv_size != sizeof(size_t) || count >= value.mv_size / sizeof(count))
			return damaged(txn->db, "its list of free pages is malformed");
		r = visit(context, (const uint8_t *)value.mv_data + sizeof(count), count);
		if (r < 0)
			return r;
	}
	return result == MDB_NOTFOUND ? 0 : lmdb_errno(result);
}
