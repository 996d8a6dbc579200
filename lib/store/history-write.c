// SPDX-License-Identifier: GPL-2.0-or-later
/* Adding periods to the history, and dropping the oldest. */
#include "store/periods.h"
#include "store/private.h"

/* In the pending buffer, this is followed by the tag with its NUL, and by the body. */
struct entry {
	int64_t start_ns;
	int64_t end_ns;
	uint32_t tag_size;
	uint32_t body_size;
};

int store_append_period(struct store *store, const char *tag, const struct period *period)
{
	struct entry entry = { period->start_ns, period->end_ns, (uint32_t)strlen(tag) + 1 };
	struct pack *pending = &store->history.pending;
	size_t start = pending->size;

	if (!store->folder.write)
		return -EBADF;
	if (entry.tag_size > POINT_NAME_MAX + 1 || period->end_ns <= period->start_ns)
		return -EINVAL;

	pack_bytes(pending, &entry, sizeof(entry));
	pack_bytes(pending, tag, entry.tag_size);
	period_body_pack(period, pending);
	if (pending->failed) {
		pending->failed = false;
		pending->size = start;
		return -ENOMEM;
	}
	entry.body_size = (uint32_t)(pending->size - start - sizeof(entry) - entry.tag_size);
	memcpy(pending->data + start, &entry, sizeof(entry));
	store->history.pending_count++;
	return 0;
}

static int extend_series(struct txn *txn, const char *tag, const struct entry *entry,
			 struct series *series)
{
	int r = series_get(txn, tag, series);

	if (r < 0)
		return r;
	if (r == 0)
		*series = (struct series){ ++txn->header.series, 0, INT64_MAX, INT64_MIN };
	series->last_seq = txn->header.last_seq;
	series->first_ns = MIN(series->first_ns, entry->start_ns);
	series->last_ns = MAX(series->last_ns, entry->end_ns);
	return series_put(txn, tag, series);
}

static int flush_bundle(struct txn *txn, struct bundle *bundle)
{
	int r = bundle->count ? bundle_put(txn, bundle) : 0;

	bundle->first_seq += bundle->count;
	bundle->count = 0;
	return r;
}

static int write_period(struct txn *txn, struct bundle *bundle, const struct entry *entry,
			const uint8_t *rest)
{
	uint64_t seq = ++txn->header.last_seq;
	struct series series;
	int r = extend_series(txn, (const char *)rest, entry, &series);

	if (r == 0 && (bundle->count == BUNDLE_MAX || bundle->start_ns != entry->start_ns))
		r = flush_bundle(txn, bundle);
	if (r < 0)
		return r;
	txn->header.period_count++;
	bundle->start_ns = entry->start_ns;
	bundle->series[bundle->count++] = series.number;
	return periods_put(txn,
			   (struct period_key){ entry->start_ns, series.number, (uint32_t)seq },
			   bytes_of(rest + entry->tag_size, entry->body_size));
}

int history_write(struct store *store, struct txn *txn)
{
	const struct pack *pending = &store->history.pending;
	struct bundle bundle = { txn->header.last_seq + 1, .run_ns = txn->header.run_ns };
	uint64_t seq = store->header.last_seq;
	int r = 0;

	for (size_t at = 0; r == 0 && at < pending->size;) {
		struct entry entry;

		memcpy(&entry, pending->data + at, sizeof(entry));
		at += sizeof(entry);
		/* Those that the store has already got there by a commit that seemed to fail. */
		if (++seq > txn->header.last_seq)
			r = write_period(txn, &bundle, &entry, pending->data + at);
		at += entry.tag_size + entry.body_size;
	}
	return r ?: flush_bundle(txn, &bundle);
}

static int prune_series(struct txn *txn)
{
	struct series series;
	MDB_val tag;
	int r = series_move(txn, MDB_FIRST, &tag, &series);

	while (r > 0) {
		if (series.last_seq < header_first_seq(&txn->header))
			r = lmdb_errno(mdb_cursor_del(txn->cursors[TABLE_SERIES], 0));
		if (r >= 0)
			r = series_move(txn, MDB_NEXT, &tag, &series);
	}
	return r;
}

int history_prune(struct store *store, struct txn *txn, uint64_t count, int64_t before_ns)
{
	/* More than come in, so that it keeps up, and few enough not to hold up events. */
	uint64_t most = MIN(store->history.pending_count + PRUNE_MAX / 8, PRUNE_MAX - BUNDLE_MAX);
	struct header *header = &txn->header;
	uint64_t done = 0;

	if (!count && store->history.oldest_run_ns >= before_ns)
		return 0;
	while (done < most && header_first_seq(header) <= store->header.last_seq) {
		struct bundle bundle;
		int r = bundle_get(txn, header_first_seq(header), &bundle);

		if (r == 0 && done >= count && bundle.run_ns >= before_ns)
			break;
		r = r ?: bundle_delete(txn, &bundle);
		if (r < 0)
			return r;
		header->period_count -= bundle.count;
		done += bundle.count;
	}
	return done ? prune_series(txn) : 0;
}

int history_measure(struct store *store, struct txn *txn)
{
	struct bundle oldest;
	uint64_t bytes = 0;
	int r = 0;

	if (txn->header.period_count) {
		r = bundle_get(txn, header_first_seq(&txn->header), &oldest);
		for (enum table table = TABLE_SERIES; r == 0 && table <= TABLE_BUNDLES; table++)
			r = table_add_bytes(txn, table, &bytes);
		if (r < 0)
			return r;
		store->history.oldest_run_ns = oldest.run_ns;
	}
	store->history.used_bytes = bytes;
	return 0;
}
