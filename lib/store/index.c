// SPDX-License-Identifier: GPL-2.0-or-later
#include "store/index.h"

#include <endian.h>

/* The most that the offset may vary in a span, and so the most that a listing reads in vain. */
#define SPAN_DRIFT_NS NS_PER_S

int place_compare(struct place a, struct place b)
{
	if (a.boot != b.boot)
		return a.boot < b.boot ? -1 : 1;
	if (a.mono_ns != b.mono_ns)
		return a.mono_ns < b.mono_ns ? -1 : 1;
	return (a.id > b.id) - (a.id < b.id);
}

/* One set under one key, because LMDB packs the members of a set without any overhead. */
static struct set order_set(struct txn *txn)
{
	return (struct set){ txn, TABLE_ORDER, bytes_of("", 1), sizeof(struct order_member) };
}

static struct order_member order_member(struct place place)
{
	return (struct order_member){ htobe32(place.boot), htobe64(place.mono_ns),
				      htobe64(place.id) };
}

static int order_move(struct txn *txn, typeof(set_seek) move, bool backwards, struct place *place)
{
	struct order_member member = order_member(*place);
	struct set set = order_set(txn);
	int r = move(&set, backwards, &member);

	*place =
		(struct place){ be32toh(member.boot), be64toh(member.mono_ns), be64toh(member.id) };
	return r;
}

int places_seek(struct txn *txn, bool backwards, struct place *place)
{
	return order_move(txn, set_seek, backwards, place);
}

int places_step(struct txn *txn, bool backwards, struct place *place)
{
	return order_move(txn, set_step, backwards, place);
}

int places_remove(struct txn *txn, struct place place)
{
	struct order_member member = order_member(place);
	struct set set = order_set(txn);

	return set_remove(&set, &member);
}

int indexer_flush(struct indexer *indexer)
{
	struct set set = order_set(indexer->txn);
	size_t count = indexer->run_count;

	indexer->run_count = 0;
	return count ? set_append(&set, indexer->run, count) : 0;
}

static int order_add(struct indexer *indexer, struct place place)
{
	struct order_member member = order_member(place);
	struct set set = order_set(indexer->txn);

	if (place_compare(place, indexer->last) <= 0)
		return indexer_flush(indexer) ?: set_add(&set, &member, false);
	indexer->last = place;
	indexer->run[indexer->run_count++] = member;
	return indexer->run_count == ORDER_RUN_MAX ? indexer_flush(indexer) : 0;
}

size_t name_key(const struct event *event, char key[NAME_KEY_MAX])
{
	const char *tag = event->point ? event->point->tag : event_text(event, FIELD_TAG);
	const char *card = event->point ? event->point->card : event_text(event, FIELD_CARD);
	size_t tag_size = strlen(tag) + 1, card_size = strlen(card) + 1;

	if (!*tag && !*card)
		return 0;
	/* Names that are too long share a key, which every selection looks at. */
	if (tag_size + card_size > NAME_KEY_MAX) {
		key[0] = '\0';
		return 1;
	}
	memcpy(mempcpy(key, tag, tag_size), card, card_size);
	return tag_size + card_size;
}

bool name_is_selected(MDB_val name, const struct selection *selection)
{
	const char *tag = name.mv_data;
	size_t tag_size = strlen(tag) + 1;

	return tag_size == name.mv_size || selection_matches_names(selection, tag, tag + tag_size);
}

static struct set names_set(struct txn *txn, MDB_val name)
{
	return (struct set){ txn, TABLE_NAMES, name, sizeof(uint64_t) };
}

int buckets_seek(struct txn *txn, MDB_val name, bool backwards, uint64_t *bucket)
{
	struct set set = names_set(txn, name);
	uint64_t member = htobe64(*bucket);
	int r = set_seek(&set, backwards, &member);

	*bucket = be64toh(member);
	return r;
}

int name_next(struct txn *txn, struct name *name)
{
	/* Nothing sorts between a key and that key with one more NUL. */
	MDB_val after = bytes_of(name->key, name->size + 1), key = after, value;
	int r = mdb_cursor_get(txn->cursors[TABLE_NAMES], &key, &value, MDB_SET_RANGE);

	if (r)
		return r == MDB_NOTFOUND ? 0 : lmdb_errno(r);
	if (!key.mv_size || key.mv_size > NAME_KEY_MAX ||
	    ((const char *)key.mv_data)[key.mv_size - 1] ||
	    mdb_cmp(txn->mdb, txn->db->tables[TABLE_NAMES], &key, &after) < 0)
		return damaged(txn->db, "table names is malformed");
	memmove(name->key, key.mv_data, key.mv_size);
	name->key[key.mv_size] = '\0';
	name->size = key.mv_size;
	return 1;
}

static int names_add(struct indexer *indexer, uint32_t definition, MDB_val name, uint64_t bucket)
{
	typeof(indexer->recent[0]) *recent = &indexer->recent[definition % RECENT_NAMES];
	struct set set = names_set(indexer->txn, name);
	uint64_t member = htobe64(bucket), nearest = bucket;
	int r;

	if (definition && recent->definition == definition && recent->bucket == bucket)
		return 0;
	recent->definition = definition;
	recent->bucket = bucket;

	/* Look first: LMDB writes the page even for a member that it has already. */
	r = buckets_seek(indexer->txn, name, false, &nearest);
	if (r < 0 || (r > 0 && nearest == bucket))
		return MIN(r, 0);
	return set_add(&set, &member, r == 0);
}

static int names_prune(struct txn *txn, MDB_val name, uint64_t first_kept)
{
	struct set set = names_set(txn, name);

	for (;;) {
		uint64_t bucket = 0, member;
		int r = buckets_seek(txn, name, false, &bucket);

		if (r <= 0 || bucket >= first_kept)
			return MIN(r, 0);
		member = htobe64(bucket);
		r = set_remove(&set, &member);
		if (r < 0)
			return r;
	}
}

static int spans_add(struct txn *txn, struct place place, int64_t utc_ns)
{
	int64_t mono_ns = (int64_t)place.mono_ns, offset_ns = time_less(utc_ns, mono_ns);
	struct span *span = &txn->header.span;
	struct span wider = {
		.last_id = (int64_t)place.id,
		.boot = place.boot,
		.min_mono_ns = MIN(span->min_mono_ns, mono_ns),
		.max_mono_ns = MAX(span->max_mono_ns, mono_ns),
		.min_offset_ns = MIN(span->min_offset_ns, offset_ns),
		.max_offset_ns = MAX(span->max_offset_ns, offset_ns),
	};
	int r = 0;

	if (span->last_id && span->boot == wider.boot &&
	    time_less(wider.max_offset_ns, wider.min_offset_ns) <= SPAN_DRIFT_NS) {
		*span = wider;
		return 0;
	}
	if (span->last_id) {
		span_pack(span, txn_scratch(txn));
		r = numbered_put_scratch(txn, TABLE_SPANS, span->last_id);
	}
	*span = (struct span){ wider.last_id, wider.boot, mono_ns, mono_ns, offset_ns, offset_ns };
	return r;
}

int spans_next(struct txn *txn, struct span *span)
{
	uint64_t last_id = span->last_id + 1;
	struct unpack body;
	int r;

	if (span->last_id >= txn->header.span.last_id)
		return 0;
	r = numbered_seek(txn, TABLE_SPANS, &last_id, &body);
	if (r < 0)
		return r;
	if (r == 0) {
		*span = txn->header.span;
		return 1;
	}
	span_unpack(&body, span);
	if (body.failed || (uint64_t)span->last_id != last_id)
		return damaged(txn->db, "table spans is malformed");
	return 1;
}

static int spans_prune(struct txn *txn)
{
	struct span span = {};
	int r;

	while ((r = spans_next(txn, &span)) > 0 && (uint64_t)span.last_id < txn->header.first_id) {
		if (span.last_id == txn->header.span.last_id)
			txn->header.span = (struct span){};
		else
			r = numbered_delete(txn, TABLE_SPANS, span.last_id);
		if (r < 0)
			break;
	}
	return MIN(r, 0);
}

int indexer_begin(struct indexer *indexer, struct txn *txn)
{
	int r;

	*indexer = (struct indexer){ .txn = txn, .last = PLACE_END };
	r = places_seek(txn, true, &indexer->last);
	if (r == 0)
		indexer->last = (struct place){};
	return MIN(r, 0);
}

int indexer_add(struct indexer *indexer, struct place place, int64_t utc_ns, uint32_t definition,
		MDB_val name)
{
	int r = order_add(indexer, place) ?: spans_add(indexer->txn, place, utc_ns);

	if (r < 0 || !name.mv_size)
		return r;
	return names_add(indexer, definition, name, place_bucket(place));
}

int index_prune(struct txn *txn)
{
	struct place first = {};
	struct name name = {};
	int r = places_seek(txn, false, &first);

	if (r == 0)
		first = PLACE_END;
	while (r >= 0 && (r = name_next(txn, &name)) > 0)
		r = names_prune(txn, bytes_of(name.key, name.size), place_bucket(first));
	return r ?: spans_prune(txn);
}
