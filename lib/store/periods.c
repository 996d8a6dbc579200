// SPDX-License-Identifier: GPL-2.0-or-later
#include "store/periods.h"

#include <endian.h>
#include <inttypes.h>
#include <limits.h>

/* Flipped, so that times before 1970 sort first. */
#define SIGN_BIT BIT_ULL(63)

/* A key as it is stored: big-endian. */
struct __attribute__((__packed__)) key_bytes {
	uint64_t start;
	uint32_t series;
	uint32_t seq;
};

static MDB_val tag_key(const char *tag)
{
	return bytes_of(tag, strlen(tag) + 1);
}

int series_move(struct txn *txn, MDB_cursor_op how, MDB_val *tag, struct series *series)
{
	struct unpack body;
	int r = record_get(txn, TABLE_SERIES, tag, how, &body);

	if (r <= 0)
		return r;
	series->number = (uint32_t)unpack_unsigned(&body);
	series->last_seq = unpack_unsigned(&body);
	series->first_ns = unpack_signed(&body);
	series->last_ns = unpack_signed(&body);
	if (body.failed || strnlen(tag->mv_data, tag->mv_size) + 1 != tag->mv_size)
		return damaged(txn->db, "table series is malformed");
	return 1;
}

int series_get(struct txn *txn, const char *tag, struct series *series)
{
	MDB_val key = tag_key(tag);

	return key.mv_size > POINT_NAME_MAX + 1 ? 0 : series_move(txn, MDB_SET, &key, series);
}

int series_put(struct txn *txn, const char *tag, const struct series *series)
{
	struct pack *pack = txn_scratch(txn);

	pack_unsigned(pack, series->number);
	pack_unsigned(pack, series->last_seq);
	pack_signed(pack, series->first_ns);
	pack_signed(pack, series->last_ns);
	if (pack->failed)
		return -ENOMEM;
	return record_put(txn, TABLE_SERIES, tag_key(tag), bytes_of(pack->data, pack->size), 0);
}

static struct key_bytes encode_key(struct period_key key)
{
	return (struct key_bytes){ htobe64((uint64_t)key.start_ns ^ SIGN_BIT), htobe32(key.series),
				   htobe32(key.seq) };
}

static void shift_times(struct period *period, uint64_t by_ns)
{
	int64_t *times_ns[] = { &period->start_ns,     &period->end_ns,
				&period->last.time_ns, &period->min.time_ns,
				&period->max.time_ns,  &period->live_min.time_ns };

	for (size_t i = 0; i < ARRAY_SIZE(times_ns); i++)
		*times_ns[i] = (int64_t)((uint64_t)*times_ns[i] + by_ns);
}

void period_body_pack(const struct period *period, struct pack *pack)
{
	struct period copy = *period;
	bool min_is_live = (copy.flags & PERIOD_LIVE) && copy.live_min.value == copy.min.value &&
			   copy.live_min.time_ns == copy.min.time_ns;

	if (min_is_live)
		copy.flags &= ~PERIOD_LIVE;
	shift_times(&copy, -(uint64_t)copy.start_ns);
	pack_unsigned(pack, min_is_live);
	period_pack(&copy, pack);
}

int period_body_unpack(struct txn *txn, struct period_key key, struct unpack body,
		       struct period *period)
{
	bool min_is_live = unpack_below(&body, 2);

	if (period_unpack(&body, period) < 0 || period->start_ns || period->end_ns <= 0 ||
	    key.start_ns > INT64_MAX - period->end_ns)
		return damaged(txn->db, "a record of table periods is malformed");
	shift_times(period, key.start_ns);
	if (min_is_live) {
		period->flags |= PERIOD_LIVE;
		period->live_min = period->min;
	} else if (!(period->flags & PERIOD_LIVE)) {
		period->live_min = (struct sample){};
	}
	return 0;
}

int periods_put(struct txn *txn, struct period_key key, MDB_val body)
{
	struct key_bytes bytes = encode_key(key);

	return record_put(txn, TABLE_PERIODS, bytes_of(&bytes, sizeof(bytes)), body, 0);
}

static int periods_move(struct txn *txn, MDB_cursor_op how, struct period_key *key,
			struct unpack *body)
{
	struct key_bytes from = encode_key(*key), bytes;
	MDB_val found = bytes_of(&from, sizeof(from));
	int r = record_get(txn, TABLE_PERIODS, &found, how, body);

	if (r <= 0)
		return r;
	/* A key on the wrong side could make a caller go round in circles. */
	if (found.mv_size != sizeof(bytes) ||
	    memcmp(found.mv_data, &from, sizeof(from)) < (how == MDB_NEXT))
		return damaged(txn->db, "table periods is out of order");
	memcpy(&bytes, found.mv_data, sizeof(bytes));
	*key = (struct period_key){ (int64_t)(be64toh(bytes.start) ^ SIGN_BIT),
				    be32toh(bytes.series), be32toh(bytes.seq) };
	return 1;
}

int periods_seek(struct txn *txn, struct period_key *key, struct unpack *body)
{
	return periods_move(txn, MDB_SET_RANGE, key, body);
}

int periods_step(struct txn *txn, struct period_key *key, struct unpack *body)
{
	return periods_move(txn, MDB_NEXT, key, body);
}

static uint64_t bundle_last_seq(const struct bundle *bundle)
{
	return bundle->first_seq + bundle->count - 1;
}

static struct period_key bundle_key(const struct bundle *bundle, uint64_t seq)
{
	return (struct period_key){ bundle->start_ns, bundle->series[seq - bundle->first_seq],
				    (uint32_t)seq };
}

int bundle_put(struct txn *txn, const struct bundle *bundle)
{
	struct pack *pack = txn_scratch(txn);

	pack_signed(pack, bundle->start_ns);
	pack_signed(pack, bundle->run_ns);
	pack_unsigned(pack, bundle->count);
	for (size_t i = 0; i < bundle->count; i++)
		pack_unsigned(pack, bundle->series[i]);
	return numbered_put_scratch(txn, TABLE_BUNDLES, bundle_last_seq(bundle));
}

int bundle_get(struct txn *txn, uint64_t seq, struct bundle *bundle)
{
	uint64_t last_seq = seq;
	struct unpack body;
	int r = numbered_seek(txn, TABLE_BUNDLES, &last_seq, &body);

	if (r < 0)
		return r;
	bundle->start_ns = unpack_signed(&body);
	bundle->run_ns = unpack_signed(&body);
	bundle->count = unpack_below(&body, BUNDLE_MAX + 1);
	for (size_t i = 0; i < bundle->count; i++)
		bundle->series[i] = (uint32_t)unpack_unsigned(&body);
	bundle->first_seq = last_seq + 1 - bundle->count;
	if (body.failed || last_seq - seq >= bundle->count)
		return damaged(txn->db, "table bundles lacks period %" PRIu64, seq);
	return 0;
}

int bundle_delete(struct txn *txn, const struct bundle *bundle)
{
	int r = numbered_delete(txn, TABLE_BUNDLES, bundle_last_seq(bundle));

	for (size_t i = 0; r == 0 && i < bundle->count; i++) {
		struct key_bytes bytes = encode_key(bundle_key(bundle, bundle->first_seq + i));

		r = record_delete(txn, TABLE_PERIODS, bytes_of(&bytes, sizeof(bytes)));
	}
	return r;
}

struct series_name {
	uint32_t number;
	const char *tag; /* in the map */
};

static int compare_names(const void *a, const void *b)
{
	const struct series_name *x = a, *y = b;

	return (x->number > y->number) - (x->number < y->number);
}

static int list_names(struct txn *txn, struct pack *names)
{
	struct series series;
	MDB_val tag;
	int r = series_move(txn, MDB_FIRST, &tag, &series);

	for (; r > 0 && !names->failed; r = series_move(txn, MDB_NEXT, &tag, &series))
		pack_bytes(names, &(struct series_name){ series.number, tag.mv_data },
			   sizeof(struct series_name));
	if (r < 0 || names->failed)
		return r < 0 ? r : -ENOMEM;
	if (names->data)
		qsort(names->data, names->size / sizeof(struct series_name),
		      sizeof(struct series_name), compare_names);
	return 0;
}

static int visit_period(struct txn *txn, const struct pack *names, struct period_key key,
			uint64_t seq, store_period_fn visit, void *context)
{
	const struct series_name *name =
		!names->data ? NULL :
			       bsearch(&(struct series_name){ key.series }, names->data,
				       names->size / sizeof(*name), sizeof(*name), compare_names);
	struct period period;
	struct unpack body;
	int r = periods_move(txn, MDB_SET, &key, &body);

	if (r < 0)
		return r == -EUCLEAN ? damaged(txn->db, "period %" PRIu64 " cannot be read", seq) :
				       r;
	if (r == 0 || !name)
		return damaged(txn->db, "table %s lacks period %" PRIu64,
			       table_name(r ? TABLE_SERIES : TABLE_PERIODS), seq);
	r = period_body_unpack(txn, key, body, &period) ?: visit(context, seq, name->tag, &period);
	return MIN(r, 0);
}

int periods_visit(struct txn *txn, uint64_t after_seq, size_t limit, store_period_fn visit,
		  void *context)
{
	_cleanup_(pack_done) struct pack names = {};
	uint64_t seq = MAX(after_seq, header_first_seq(&txn->header) - 1);
	struct bundle bundle = {};
	size_t count = 0;
	int r;

	if (seq >= txn->header.last_seq)
		return 0;
	r = list_names(txn, &names);
	for (; r == 0 && count < MIN(limit, INT_MAX) && seq++ < txn->header.last_seq; count++) {
		if (seq >= bundle.first_seq + bundle.count)
			r = bundle_get(txn, seq, &bundle);
		r = r ?: visit_period(txn, &names, bundle_key(&bundle, seq), seq, visit, context);
	}
	return r ?: (int)count;
}
