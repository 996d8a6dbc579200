// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The writer's own state.
 *
 * LMDB keeps a large record in adjacent pages, which a store that is being pruned soon lacks, so
 * it would take new ones from the end of the file at every commit. Hence records are cut in parts.
 */
#include <endian.h>

#include "store/private.h"

#define PART_BYTES 4000 /* with checksum and page header, less than the smallest page */
#define KEY_MAX 511 /* LMDB's limit */

struct part_key {
	char bytes[KEY_MAX];
	size_t name_size; /* with its NUL */
};

static int part_key_init(struct part_key *key, const char *name)
{
	key->name_size = strlen(name) + 1;
	if (key->name_size + sizeof(uint32_t) > KEY_MAX)
		return -ENAMETOOLONG;
	memcpy(key->bytes, name, key->name_size);
	return 0;
}

static MDB_val part_key_of(struct part_key *key, uint32_t part)
{
	uint32_t number = htobe32(part);

	memcpy(key->bytes + key->name_size, &number, sizeof(number));
	return bytes_of(key->bytes, key->name_size + (part ? sizeof(number) : 0));
}

/* A part that is not full ends the record. Any that a longer one left behind are passed over. */
static int put_parts(struct txn *txn, const char *name, const uint8_t *data, size_t size)
{
	struct part_key key;
	int r = part_key_init(&key, name);

	for (uint32_t part = 0; r == 0; part++, data += PART_BYTES, size -= PART_BYTES) {
		r = record_put(txn, TABLE_STATE, part_key_of(&key, part),
			       bytes_of(data, MIN(size, PART_BYTES)), 0);
		if (size < PART_BYTES)
			break;
	}
	return r;
}

/* The first failure is kept, as the transaction cannot go on whatever the caller makes of it. */
static int change_state(struct store *store, const char *name, const void *data, size_t size)
{
	struct txn *txn = store->saving;

	if (!txn)
		return -EBADF;
	if (store->save_result)
		return store->save_result;
	lmdb_is_writing = true;
	store->save_result =
		name ? put_parts(txn, name, data, size) :
		       lmdb_errno(mdb_drop(txn->mdb, store->db.tables[TABLE_STATE], false));
	lmdb_is_writing = false;
	return store->save_result;
}

int store_put_state(struct store *store, const char *key, const void *data, size_t size)
{
	return change_state(store, key, data, size);
}

int store_clear_state(struct store *store)
{
	return change_state(store, NULL, NULL, 0);
}

/* @body is the first part, and becomes the whole record. */
static int join_parts(struct txn *txn, const char *name, struct unpack *body, struct pack *whole)
{
	struct part_key key;
	int r = part_key_init(&key, name);

	whole->size = 0;
	pack_bytes(whole, body->data, body->size);
	for (uint32_t part = 1; r >= 0 && body->size == PART_BYTES; part++) {
		MDB_val next = part_key_of(&key, part);

		r = record_get(txn, TABLE_STATE, &next, MDB_SET, body) ?:
			    damaged(txn->db, "a record of table state is cut short");
		pack_bytes(whole, body->data, body->size);
	}
	*body = (struct unpack){ whole->data, whole->size };
	return whole->failed ? -ENOMEM : MIN(r, 0);
}

int store_load_state(struct store *store, store_state_fn visit, void *context, struct error *error)
{
	_cleanup_(pack_done) struct pack whole = {};
	_cleanup_(txn_end) struct txn txn = {};
	struct unpack body;
	MDB_val key;
	int r;

	if (store->unborn)
		return 0;
	r = store_begin_reading(store, &txn);
	while (r >= 0 && (r = record_get(&txn, TABLE_STATE, &key, MDB_NEXT, &body)) > 0) {
		size_t name_size = strnlen(key.mv_data, key.mv_size) + 1;

		if (name_size + sizeof(uint32_t) == key.mv_size)
			continue;
		if (name_size != key.mv_size)
			r = damaged(&store->db, "table state is malformed");
		else if (body.size == PART_BYTES)
			r = join_parts(&txn, key.mv_data, &body, &whole);
		if (r < 0)
			break;
		r = visit(context, key.mv_data, body.data, body.size);
		if (r < 0)
			return r;
	}
	return store_explain(store, r, error);
}
