// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading the history, by sequence number or by tag and time. */
#include "store/periods.h"
#include "store/private.h"

/* A call ends, with the start that it is at, when it has read or given this many. */
#define READS_MAX 4096
#define ROWS_MAX 2048

struct wanted {
	uint32_t series;
	size_t tag;
};

struct scan {
	struct txn *txn;
	struct fold *fold;
	struct wanted *wanted; /* by series */
	size_t count;
	size_t reads;
	struct period_key key; /* where the cursor is */
	struct unpack body;
};

int store_read_periods(struct store *store, uint64_t after_seq, size_t limit, store_period_fn visit,
		       void *context, struct error *error)
{
	_cleanup_(txn_end) struct txn txn = {};
	int r = store_begin_reading(store, &txn);

	return store_explain(store, r ?: periods_visit(&txn, after_seq, limit, visit, context),
			     error);
}

static int compare_wanted(const void *a, const void *b)
{
	const struct wanted *x = a, *y = b;

	return (x->series > y->series) - (x->series < y->series);
}

/* Narrows the two times to what the series hold. */
static int find_series(struct scan *scan, int64_t *since_ns, int64_t *until_ns)
{
	int64_t first_ns = INT64_MAX, last_ns = INT64_MIN;

	for (size_t i = 0; scan->txn->header.period_count && i < scan->fold->tag_count; i++) {
		struct series series;
		int r = series_get(scan->txn, scan->fold->tags[i], &series);

		if (r < 0)
			return r;
		if (r == 0)
			continue;
		scan->wanted[scan->count++] = (struct wanted){ series.number, i };
		first_ns = MIN(first_ns, series.first_ns);
		last_ns = MAX(last_ns, series.last_ns);
	}
	qsort(scan->wanted, scan->count, sizeof(*scan->wanted), compare_wanted);
	*since_ns = MAX(*since_ns, first_ns);
	*until_ns = MIN(*until_ns, last_ns);
	return 0;
}

static int seek(struct scan *scan, int64_t start_ns, uint32_t series)
{
	scan->reads++;
	scan->key = (struct period_key){ start_ns, series };
	return periods_seek(scan->txn, &scan->key, &scan->body);
}

/* Gives the period at the cursor to each tag that wants it, and steps on. */
static int take(struct scan *scan, const struct wanted *wanted)
{
	const struct header *header = &scan->txn->header;
	struct period period;
	int r = period_body_unpack(scan->txn, scan->key, scan->body, &period);

	/* A commit that failed may have left periods that are not known to be on disk. */
	if ((uint32_t)(header->last_seq - scan->key.seq) < header->period_count)
		for (; r == 0 && wanted < scan->wanted + scan->count &&
		       wanted->series == scan->key.series;
		     wanted++)
			r = fold_add(scan->fold, wanted->tag, &period);
	scan->reads++;
	return r ?: periods_step(scan->txn, &scan->key, &scan->body);
}

/* Does the start that the cursor is at, and leaves it at a later one. Returns 0 if there is none.
 */
static int scan_start(struct scan *scan)
{
	const struct wanted *wanted = scan->wanted;
	int64_t start_ns = scan->key.start_ns;
	int r = 1;

	while (r > 0 && scan->key.start_ns == start_ns) {
		if (wanted == scan->wanted + scan->count)
			r = seek(scan, start_ns + 1, scan->wanted->series);
		else if (wanted->series < scan->key.series)
			wanted++;
		else if (wanted->series > scan->key.series)
			r = seek(scan, start_ns, wanted->series);
		else
			r = take(scan, wanted);
	}
	return r;
}

int store_fold_history(struct store *store, struct fold *fold, int64_t *since_ns, int64_t until_ns,
		       struct error *error)
{
	_cleanup_free_ struct wanted *wanted = calloc(fold->tag_count + 1, sizeof(*wanted));
	_cleanup_(txn_end) struct txn txn = {};
	struct scan scan = { &txn, fold, wanted };
	int64_t from_ns = *since_ns, to_ns = until_ns;
	size_t rows_max = fold->row_count + ROWS_MAX;
	int r = wanted ? store_begin_reading(store, &txn) : -ENOMEM;

	r = r ?: find_series(&scan, &from_ns, &to_ns);
	if (r == 0 && from_ns < to_ns)
		r = seek(&scan, from_ns, wanted->series);
	while (r > 0 && scan.key.start_ns < to_ns) {
		if (scan.reads >= READS_MAX || fold->row_count >= rows_max) {
			*since_ns = scan.key.start_ns;
			return 0;
		}
		r = scan_start(&scan);
	}
	if (r >= 0)
		*since_ns = until_ns;
	return store_explain(store, MIN(r, 0), error);
}

int store_span_history(struct store *store, const char *const *tags, size_t count,
		       int64_t *first_ns, int64_t *last_ns, struct error *error)
{
	_cleanup_(txn_end) struct txn txn = {};
	struct period_key oldest = { .start_ns = INT64_MIN };
	struct unpack body;
	int r = store_begin_reading(store, &txn);

	if (r < 0 || !txn.header.period_count)
		return store_explain(store, r, error);
	r = periods_seek(&txn, &oldest, &body);
	for (size_t i = 0; r >= 0 && i < count; i++) {
		struct series series;

		r = series_get(&txn, tags[i], &series);
		if (r <= 0)
			continue;
		*first_ns = MIN(*first_ns, MAX(series.first_ns, oldest.start_ns));
		*last_ns = MAX(*last_ns, series.last_ns);
	}
	return store_explain(store, MIN(r, 0), error);
}
