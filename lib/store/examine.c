// SPDX-License-Identifier: GPL-2.0-or-later
/* What must hold in a sound store. Transactions stay short, as a writer may be at work. */
#include <inttypes.h>
#include <stdio.h>

#include "store/periods.h"
#include "store/private.h"

#define CHUNK 4096 /* events or members in one transaction */
#define NEWEST_CHECKED 2048

struct exam {
	struct store *store;
	progress_fn progress;
	bool thorough;

	/* How far the part in hand has got. */
	uint64_t id;
	uint64_t last_id;
	struct place place;
	struct name name;
	struct period_key period;
};

/* Returns 1 to be called again, in a new transaction. */
typedef int (*part_fn)(struct exam *exam, struct txn *txn);

struct page_census {
	struct database *db;
	uint8_t *is_free; /* a bit for each page */
	uint64_t pages;
	uint64_t pages_in_file;
	uint64_t free_beyond_file;
};

static int count_free_pages(void *context, const uint8_t *numbers, size_t count)
{
	struct page_census *census = context;
	size_t above = census->pages, number;

	for (size_t i = 0; i < count; i++, above = number) {
		memcpy(&number, numbers + i * sizeof(number), sizeof(number));
		/* They descend, and the first two pages are never free. */
		if (number < 2 || number >= above || census->is_free[number / 8] & BIT(number % 8))
			return damaged(census->db, "its list of free pages is wrong");
		census->is_free[number / 8] |= BIT(number % 8);
		census->free_beyond_file += number >= census->pages_in_file;
	}
	return 0;
}

static int examine_pages(struct exam *exam, struct txn *txn)
{
	_cleanup_free_ uint8_t *is_free = NULL;
	struct page_census census = { .db = txn->db };
	MDB_envinfo info;
	int r = lmdb_errno(mdb_env_info(txn->db->env, &info));

	/* LMDB tells the number of pages for the latest commit only. */
	if (r < 0 || info.me_last_txnid > mdb_txn_id(txn->mdb))
		return r ?: 1;
	exam->progress("the list of free pages");
	census.pages = (uint64_t)info.me_last_pgno + 1;
	census.pages_in_file = folder_data_bytes(&exam->store->folder) / txn->db->page_bytes;
	is_free = calloc(census.pages / 8 + 1, 1);
	if (!is_free)
		return -ENOMEM;
	census.is_free = is_free;
	r = txn_visit_free_pages(txn, count_free_pages, &census);
	/* A sound file may end before pages that were freed without ever being written. */
	if (r == 0 && census.pages_in_file + census.free_beyond_file < census.pages)
		return damaged(txn->db, DATA_FILE " is cut short");
	return r;
}

static int examine_counts(_unused_ struct exam *exam, struct txn *txn)
{
	uint64_t expected = txn->header.last_id + 1 - txn->header.first_id, events, places;
	int r = table_count(txn, TABLE_EVENTS, &events) ?: table_count(txn, TABLE_ORDER, &places);

	if (r == 0 && (events != expected || places != expected))
		return damaged(txn->db,
			       "it should have %" PRIu64 " events, but has %" PRIu64
			       " with %" PRIu64 " in table order",
			       expected, events, places);
	return r;
}

static int examine_table(struct txn *txn, enum table table)
{
	uint64_t expected, count = 0;
	struct unpack body;
	MDB_val key;
	int r;

	if (!txn_has_table(txn, table))
		return 0;
	r = table_count(txn, table, &expected);
	while (r >= 0 && count <= expected &&
	       (r = record_get(txn, table, &key, count ? MDB_NEXT : MDB_FIRST, &body)) > 0)
		count++;
	if (r >= 0 && count != expected)
		return damaged(txn->db, "table %s has lost or gained records", table_name(table));
	return MIN(r, 0);
}

static int examine_small_tables(struct exam *exam, struct txn *txn)
{
	static const enum table small[] = { TABLE_STATE,     TABLE_SPANS,	TABLE_BOOTS,
					    TABLE_REVISIONS, TABLE_DEFINITIONS, TABLE_SERIES };
	int r = 0;

	for (size_t i = 0; r == 0 && i < ARRAY_SIZE(small); i++) {
		char what[64];

		snprintf(what, sizeof(what), "table %s", table_name(small[i]));
		exam->progress(what);
		r = examine_table(txn, small[i]);
	}
	return r;
}

static int examine_revisions(struct exam *exam, struct txn *txn)
{
	_cleanup_(revision_freep) struct revision *revision = NULL;
	_cleanup_(point_list_done) struct point_list points = {};
	uint64_t number = exam->thorough ? exam->id : txn->header.revision;
	struct unpack body;
	int r;

	if (!txn->header.revision)
		return 0;
	exam->progress("the point lists");
	r = numbered_seek(txn, TABLE_REVISIONS, &number, &body);
	if (r == 0)
		return damaged(txn->db, "the point list in force is missing");
	if (r > 0)
		r = revision_read(txn, (uint32_t)number, &revision);
	r = r ?: revision_get_points(revision, &points);
	exam->id = number + 1;
	return r ?: number < txn->header.revision;
}

static int not_indexed(struct txn *txn, int r, enum table table, uint64_t id)
{
	if (r < 0)
		return r;
	return damaged(txn->db, "table %s lacks event %" PRIu64, table_name(table), id);
}

static bool span_holds(const struct span *span, const struct event *event)
{
	int64_t offset_ns = time_less(event->time, event->mono_ns);

	return span->boot == event->boot && span->min_mono_ns <= event->mono_ns &&
	       event->mono_ns <= span->max_mono_ns && span->min_offset_ns <= offset_ns &&
	       offset_ns <= span->max_offset_ns;
}

/* @span is that of the event before, or is zeroed but for that event's id. */
static int examine_indexes(struct txn *txn, const struct event *event, struct span *span)
{
	struct place place = place_of(event), found = place;
	uint64_t bucket = place_bucket(place);
	char name[NAME_KEY_MAX];
	size_t name_size = name_key(event, name);
	int64_t run_ns;
	int r;

	r = places_seek(txn, false, &found);
	if (r <= 0 || place_compare(found, place) != 0)
		return not_indexed(txn, r, TABLE_ORDER, place.id);
	r = name_size ? buckets_seek(txn, bytes_of(name, name_size), false, &bucket) : 1;
	if (r <= 0 || bucket != place_bucket(place))
		return not_indexed(txn, r, TABLE_NAMES, place.id);
	r = span->last_id < event->id ? spans_next(txn, span) : 1;
	if (r <= 0 || !span_holds(span, event))
		return not_indexed(txn, r, TABLE_SPANS, place.id);
	return retention_run_time(txn, place, &run_ns);
}

static int examine_events(struct exam *exam, struct txn *txn)
{
	uint64_t id = MAX(exam->id, txn->header.first_id);
	uint64_t last_id = MIN(id + CHUNK - 1, exam->last_id);
	struct span span = { .last_id = (int64_t)id - 1 };
	struct page page = { .store = exam->store };
	char what[64];
	int r = 0;

	snprintf(what, sizeof(what), "events %" PRIu64 " to %" PRIu64, id, last_id);
	exam->progress(what);
	for (; r == 0 && id <= last_id; id++) {
		struct event event;

		r = page_read(&page, txn, id, &event) ?: examine_indexes(txn, &event, &span);
	}
	exam->id = id;
	return r ?: id <= exam->last_id;
}

/* Every event was found in the order. This walks it as listings do, for what else is there. */
static int examine_order(struct exam *exam, struct txn *txn)
{
	int r;

	exam->progress("table order");
	r = places_seek(txn, false, &exam->place);
	for (size_t count = 0; r > 0 && count < CHUNK; count++) {
		struct place place;

		r = event_read_place(txn, exam->place.id, &place);
		if (r == 0 && place_compare(place, exam->place) != 0)
			return damaged(txn->db, "table order has event %" PRIu64 " twice",
				       place.id);
		r = r ?: places_step(txn, false, &exam->place);
	}
	/* Do not chase a writer for ever. */
	return r > 0 ? exam->place.id <= exam->last_id : r;
}

/* Both ends of each name's buckets, which is where a writer works. */
static int examine_names(struct exam *exam, struct txn *txn)
{
	int r = 1;

	exam->progress("table names");
	for (size_t count = 0; r > 0 && count < CHUNK; count++) {
		uint64_t first = 0, last = UINT64_MAX;
		MDB_val name;

		r = name_next(txn, &exam->name);
		if (r <= 0)
			break;
		name = bytes_of(exam->name.key, exam->name.size);
		r = buckets_seek(txn, name, false, &first);
		if (r > 0)
			r = buckets_seek(txn, name, true, &last);
		if (r == 0 || (r > 0 && first > last))
			return damaged(txn->db, "table names is out of order");
	}
	return r;
}

static int examine_period_count(_unused_ struct exam *exam, struct txn *txn)
{
	uint64_t count = 0;
	int r = txn_has_table(txn, TABLE_PERIODS) ? table_count(txn, TABLE_PERIODS, &count) : 0;

	if (r == 0 && count != txn->header.period_count)
		return damaged(txn->db, "it should have %" PRIu64 " periods, but has %" PRIu64,
			       txn->header.period_count, count);
	return r;
}

static int examine_period(void *context, uint64_t seq, _unused_ const char *tag,
			  _unused_ const struct period *period)
{
	((struct exam *)context)->id = seq;
	return 0;
}

/* Here the ids are sequence numbers, and that in hand is the last one done. */
static int examine_periods(struct exam *exam, struct txn *txn)
{
	char what[64];
	int r;

	if (exam->id >= exam->last_id)
		return 0;
	snprintf(what, sizeof(what), "the periods after %" PRIu64, exam->id);
	exam->progress(what);
	r = periods_visit(txn, exam->id, MIN(CHUNK, exam->last_id - exam->id), examine_period,
			  exam);
	return MIN(r, 1);
}

/* Every period was found by its key. This walks them as queries do. */
static int examine_period_order(struct exam *exam, struct txn *txn)
{
	struct unpack body;
	int r;

	if (!txn->header.period_count)
		return 0;
	exam->progress("table periods");
	r = periods_seek(txn, &exam->period, &body);
	for (size_t count = 0; r > 0 && count < CHUNK; count++)
		r = periods_step(txn, &exam->period, &body);
	return r;
}

static int run_part(struct exam *exam, part_fn part)
{
	int r;

	do {
		_cleanup_(txn_end) struct txn txn = {};

		r = store_begin_reading(exam->store, &txn) ?: part(exam, &txn);
	} while (r > 0);
	return r;
}

static int run_events(struct exam *exam, uint64_t first_id, uint64_t last_id)
{
	exam->id = first_id;
	exam->last_id = last_id;
	return run_part(exam, examine_events);
}

static int run_periods(struct exam *exam, uint64_t after_seq, uint64_t last_seq)
{
	exam->id = after_seq;
	exam->last_id = last_seq;
	return run_part(exam, examine_periods);
}

static int run_history(struct exam *exam)
{
	const struct header *header = &exam->store->header;
	uint64_t last_seq = header->last_seq, after_seq = last_seq - header->period_count;
	int r = run_part(exam, examine_period_count);

	if (!exam->thorough && header->period_count > PRUNE_MAX + NEWEST_CHECKED) {
		r = r ?: run_periods(exam, after_seq, after_seq + PRUNE_MAX);
		return r ?: run_periods(exam, last_seq - NEWEST_CHECKED, last_seq);
	}
	r = r ?: run_periods(exam, after_seq, last_seq);
	exam->period = (struct period_key){ .start_ns = INT64_MIN };
	return r < 0 || !exam->thorough ? r : run_part(exam, examine_period_order);
}

int store_examine(struct store *store, bool thorough, progress_fn progress)
{
	static const part_fn parts[] = { examine_pages, examine_counts, examine_small_tables,
					 examine_revisions, examine_names };
	struct exam exam = { .store = store, .progress = progress, .thorough = thorough };
	uint64_t first_id = store->header.first_id, last_id = store->header.last_id;
	int r = 0;

	for (size_t i = 0; r == 0 && i < ARRAY_SIZE(parts); i++)
		r = run_part(&exam, parts[i]);
	r = r ?: run_history(&exam);
	if (!thorough && last_id + 1 - first_id > PRUNE_MAX + NEWEST_CHECKED) {
		r = r ?: run_events(&exam, first_id, first_id + PRUNE_MAX);
		return r ?: run_events(&exam, last_id - NEWEST_CHECKED + 1, last_id);
	}
	r = r ?: run_events(&exam, first_id, last_id);
	return r < 0 || !thorough ? r : run_part(&exam, examine_order);
}
