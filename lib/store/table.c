// SPDX-License-Identifier: GPL-2.0-or-later
#include "store/table.h"

#include <endian.h>
#include <inttypes.h>

#include "store/crc.h"

#define CHECKSUM_SIZE sizeof(uint32_t)

static int found(int result)
{
	return result == MDB_NOTFOUND ? 0 : lmdb_errno(result) ?: 1;
}

/* It covers the key, so that a sound record in the wrong place is noticed too. */
static uint32_t checksum(MDB_val key, MDB_val body)
{
	return htobe32(crc_add(crc_add(0, key.mv_data, key.mv_size), body.mv_data, body.mv_size));
}

static uint64_t number_of(MDB_val key)
{
	uint64_t number;

	memcpy(&number, key.mv_data, sizeof(number));
	return be64toh(number);
}

int table_count(struct txn *txn, enum table table, uint64_t *count)
{
	MDB_stat stat = {};
	int r = lmdb_errno(mdb_stat(txn->mdb, txn->db->tables[table], &stat));

	*count = stat.ms_entries;
	return r;
}

int table_add_bytes(struct txn *txn, enum table table, uint64_t *bytes)
{
	MDB_stat stat = {};
	int r = lmdb_errno(mdb_stat(txn->mdb, txn->db->tables[table], &stat));

	*bytes += ((uint64_t)stat.ms_branch_pages + stat.ms_leaf_pages + stat.ms_overflow_pages) *
		  stat.ms_psize;
	return r;
}

int record_put(struct txn *txn, enum table table, MDB_val key, MDB_val body, unsigned int flags)
{
	MDB_val value = { .mv_size = CHECKSUM_SIZE + body.mv_size };
	uint32_t sum = checksum(key, body);
	int r = mdb_cursor_put(txn->cursors[table], &key, &value, flags | MDB_RESERVE);

	if (r == MDB_KEYEXIST && (flags & MDB_NOOVERWRITE))
		return 0;
	if (r)
		return lmdb_errno(r);
	memcpy(value.mv_data, &sum, CHECKSUM_SIZE);
	if (body.mv_size)
		memcpy((uint8_t *)value.mv_data + CHECKSUM_SIZE, body.mv_data, body.mv_size);
	return 0;
}

int record_get(struct txn *txn, enum table table, MDB_val *key, MDB_cursor_op how,
	       struct unpack *body)
{
	MDB_val value;
	int r = found(mdb_cursor_get(txn->cursors[table], key, &value, how));

	*body = (struct unpack){};
	if (r <= 0)
		return r;
	if (value.mv_size >= CHECKSUM_SIZE) {
		uint32_t sum;

		body->data = (const uint8_t *)value.mv_data + CHECKSUM_SIZE;
		body->size = value.mv_size - CHECKSUM_SIZE;
		sum = checksum(*key, bytes_of(body->data, body->size));
		if (memcmp(&sum, value.mv_data, CHECKSUM_SIZE) == 0)
			return 1;
	}
	if (table == TABLE_STATE || table == TABLE_SERIES || key->mv_size != sizeof(uint64_t))
		return damaged(txn->db, "a record of table %s has a wrong checksum",
			       table_name(table));
	return damaged(txn->db, "record %" PRIu64 " of table %s has a wrong checksum",
		       number_of(*key), table_name(table));
}

int record_delete(struct txn *txn, enum table table, MDB_val key)
{
	return lmdb_errno(mdb_del(txn->mdb, txn->db->tables[table], &key, NULL));
}

int numbered_put(struct txn *txn, enum table table, uint64_t number, MDB_val body,
		 unsigned int flags)
{
	uint64_t key = htobe64(number);

	return record_put(txn, table, bytes_of(&key, sizeof(key)), body, flags);
}

int numbered_get(struct txn *txn, enum table table, uint64_t number, struct unpack *body)
{
	uint64_t wanted = htobe64(number);
	MDB_val key = bytes_of(&wanted, sizeof(wanted));
	int r = record_get(txn, table, &key, MDB_SET, body);

	if (r == 0)
		return damaged(txn->db, "record %" PRIu64 " of table %s is missing", number,
			       table_name(table));
	return MIN(r, 0);
}

int numbered_seek(struct txn *txn, enum table table, uint64_t *number, struct unpack *body)
{
	uint64_t wanted = htobe64(*number);
	MDB_val key = bytes_of(&wanted, sizeof(wanted));
	int r = record_get(txn, table, &key, MDB_SET_RANGE, body);

	if (r <= 0)
		return r;
	if (key.mv_size != sizeof(wanted) || number_of(key) < *number)
		return damaged(txn->db, "table %s is out of order", table_name(table));
	*number = number_of(key);
	return 1;
}

int numbered_delete(struct txn *txn, enum table table, uint64_t number)
{
	uint64_t wanted = htobe64(number);

	return record_delete(txn, table, bytes_of(&wanted, sizeof(wanted)));
}

struct pack *txn_scratch(struct txn *txn)
{
	struct pack *pack = &txn->db->scratch;

	pack->size = 0;
	pack->failed = false;
	return pack;
}

int numbered_put_scratch(struct txn *txn, enum table table, uint64_t number)
{
	const struct pack *pack = &txn->db->scratch;

	if (pack->failed)
		return -ENOMEM;
	return numbered_put(txn, table, number, bytes_of(pack->data, pack->size), 0);
}

static int set_move(const struct set *set, MDB_cursor_op how, MDB_val *value)
{
	MDB_val key = set->key;
	int r = found(mdb_cursor_get(set->txn->cursors[set->table], &key, value, how));

	if (r > 0 && value->mv_size != set->member_size)
		return damaged(set->txn->db, "table %s is malformed", table_name(set->table));
	return r;
}

/* A member on the wrong side of the one before could make a caller go round in circles. */
static int take_member(const struct set *set, bool backwards, MDB_val value, void *member)
{
	int order = memcmp(value.mv_data, member, set->member_size);

	if (backwards ? order > 0 : order < 0)
		return damaged(set->txn->db, "table %s is out of order", table_name(set->table));
	memmove(member, value.mv_data, set->member_size);
	return 1;
}

int set_seek(const struct set *set, bool backwards, void *member)
{
	MDB_val value = bytes_of(member, set->member_size);
	int r = set_move(set, MDB_GET_BOTH_RANGE, &value);

	if (backwards && r == 0) {
		r = set_move(set, MDB_SET, &value);
		if (r > 0)
			r = set_move(set, MDB_LAST_DUP, &value);
	} else if (backwards && r > 0 && memcmp(value.mv_data, member, set->member_size) != 0) {
		r = set_move(set, MDB_PREV_DUP, &value);
	}
	return r <= 0 ? r : take_member(set, backwards, value, member);
}

int set_step(const struct set *set, bool backwards, void *member)
{
	MDB_val value;
	int r = set_move(set, backwards ? MDB_PREV_DUP : MDB_NEXT_DUP, &value);

	return r <= 0 ? r : take_member(set, backwards, value, member);
}

int set_add(const struct set *set, const void *member, bool last)
{
	MDB_val key = set->key, value = bytes_of(member, set->member_size);

	return lmdb_errno(mdb_cursor_put(set->txn->cursors[set->table], &key, &value,
					 last ? MDB_APPENDDUP : 0));
}

int set_append(const struct set *set, const void *members, size_t count)
{
	MDB_val key = set->key;
	MDB_val values[] = { bytes_of(members, set->member_size), { .mv_size = count } };

	return lmdb_errno(mdb_cursor_put(set->txn->cursors[set->table], &key, values,
					 MDB_APPENDDUP | MDB_MULTIPLE));
}

int set_remove(const struct set *set, const void *member)
{
	MDB_val key = set->key, value = bytes_of(member, set->member_size);

	return lmdb_errno(mdb_del(set->txn->mdb, set->txn->db->tables[set->table], &key, &value));
}
