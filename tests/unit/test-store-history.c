// SPDX-License-Identifier: GPL-2.0-or-later
/* The periods of measurements in a store: keeping, folding, pruning, damage and the upgrade. */
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "formats/period-clock.h"
#include "formats/time.h"
#include "reports/logbook-history.h"
#include "store-rig.h"
#include "store/periods.h"

#define MIB (UINT64_C(1) << 20)
#define HOUR_NS (3600 * NS_PER_S)
#define QUARTER_NS (HOUR_NS / 4)
#define TAGS 7
#define BUCKETS 40

static const char *const tags[TAGS] = { "M0", "M1", "M2", "M3", "M4", "M5", "M6" };

/* With values and times that pack no better than those of a real plant. */
static struct period make_period(struct store_rig *rig, int64_t start_ns)
{
	struct period period = { start_ns, start_ns + QUARTER_NS, 900, .flags = PERIOD_LIVE };
	struct sample *samples[] = { &period.min, &period.last, &period.max };

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
		*samples[i] = (struct sample){
			0.1 * (double)(1000 * i + store_rig_random(rig, 1000)),
			start_ns + (int64_t)store_rig_random(rig, QUARTER_NS),
		};
	period.live_min = period.min;
	period.sum = 900 * period.last.value + 0.1;
	return period;
}

/* A commit for each quarter of an hour, as soed makes them. */
static void fill(struct store_rig *rig, size_t quarters, size_t points)
{
	for (size_t n = 0; n < quarters; n++) {
		for (size_t i = 0; i < points; i++) {
			struct period period = make_period(rig, rig->mono_ns + rig->offset_ns);
			char tag[32];

			snprintf(tag, sizeof(tag), "M%zu", i);
			assert_int_equal(store_append_period(rig->store, tag, &period), 0);
		}
		rig->mono_ns += QUARTER_NS;
		store_rig_commit(rig);
	}
}

static void settle(struct store_rig *rig)
{
	while (store_rig_commit(rig))
		;
	assert_stored(rig, store_verify(rig->path, NULL, &rig->error));
}

static void assert_same(const struct period *a, const struct period *b)
{
	_cleanup_(pack_done) struct pack x = {}, y = {};

	period_pack(a, &x);
	period_pack(b, &y);
	assert_int_equal(x.size, y.size);
	assert_memory_equal(x.data, y.data, x.size);
}

struct model {
	struct period periods[6000];
	size_t tags[6000];
	size_t count;
	size_t read;
	struct period buckets[TAGS][BUCKETS];
	size_t last_tag;
	int64_t last_start_ns;
	uint64_t readings;
};

static int expect_next(void *context, uint64_t seq, const char *tag, const struct period *period)
{
	struct model *model = context;

	assert_int_equal(seq, model->read + 1);
	assert_string_equal(tag, tags[model->tags[model->read]]);
	assert_same(period, &model->periods[model->read++]);
	return 0;
}

static int expect_rising(void *context, size_t tag, _unused_ size_t bucket,
			 const struct period *period)
{
	struct model *model = context;

	assert_true(tag > model->last_tag ||
		    (tag == model->last_tag && period->start_ns > model->last_start_ns));
	model->last_tag = tag;
	model->last_start_ns = period->start_ns;
	model->readings += period->count;
	return 0;
}

static int expect_bucket(void *context, size_t tag, size_t bucket, const struct period *period)
{
	struct model *model = context;

	assert_same(period, &model->buckets[tag][bucket]);
	model->buckets[tag][bucket].count = 0;
	return expect_rising(context, tag, bucket, period);
}

/* The clock leaps about, before 1970 too, so starts repeat and come in any order. */
static void store_at_random(struct store_rig *rig, struct model *model, const int64_t *edges_ns)
{
	for (model->count = 0; model->count < ARRAY_SIZE(model->periods); model->count++) {
		int64_t start_ns = ((int64_t)store_rig_random(rig, 1000) - 500) * QUARTER_NS;
		struct period *period = &model->periods[model->count];
		size_t tag = store_rig_random(rig, TAGS - 1);

		*period = make_period(rig, start_ns);
		period->sum = (double)store_rig_random(rig, 1000); /* exact in any order */
		if (model->count % 3 == 1)
			period->live_min = period->last;
		if (model->count % 3 == 2)
			period->flags = PERIOD_COUNTED;
		model->tags[model->count] = tag;
		assert_int_equal(store_append_period(rig->store, tags[tag], period), 0);
		for (size_t i = 0; i < BUCKETS; i++)
			if (start_ns >= edges_ns[i] && start_ns < edges_ns[i + 1])
				period_merge(&model->buckets[tag][i], period);
		if (!store_rig_random(rig, 200))
			store_rig_commit(rig);
	}
	settle(rig);
}

static void test_periods_come_back_by_number_and_by_time(void **state)
{
	static struct model model;
	struct store_rig *rig = *state;
	struct logbook book = { .store = rig->store, .error = &rig->error };
	struct history_query query = { .tags = tags, .tag_count = TAGS };
	int64_t edges_ns[BUCKETS + 1], first_ns, last_ns;
	int r;

	for (int64_t i = 0; i <= BUCKETS; i++)
		edges_ns[i] = (i - BUCKETS / 2) * 6 * HOUR_NS;
	assert_int_equal(logbook_find_history_ends(&book, &query, &first_ns, &last_ns), 0);
	store_at_random(rig, &model, edges_ns);

	while ((r = store_read_periods(rig->store, model.read, 777, expect_next, &model, NULL)) > 0)
		;
	assert_int_equal(r, 0);
	assert_int_equal(model.read, model.count);

	assert_int_equal(logbook_find_history_ends(&book, &query, &first_ns, &last_ns), 1);
	assert_true(first_ns == -500 * QUARTER_NS && last_ns == 500 * QUARTER_NS);
	query.since_ns = model.last_start_ns = INT64_MIN;
	query.until_ns = INT64_MAX;
	assert_stored(rig, logbook_read_history(&book, &query, expect_rising, &model));
	assert_int_equal(model.readings, 900 * model.count);

	query.edges_ns = edges_ns;
	query.edge_count = ARRAY_SIZE(edges_ns);
	model.last_tag = 0;
	model.last_start_ns = INT64_MIN;
	assert_stored(rig, logbook_read_history(&book, &query, expect_bucket, &model));
	for (size_t i = 0; i < (size_t)TAGS * BUCKETS; i++)
		assert_int_equal(model.buckets[i / BUCKETS][i % BUCKETS].count, 0);
}

static void test_one_call_does_bounded_work(void **state)
{
	struct store_rig *rig = *state;
	_cleanup_(fold_done) struct fold fold = {
		.tags = tags,
		.tag_count = TAGS,
		.edges_ns = (int64_t[]){ 0, INT64_MAX },
		.edge_count = 2,
	};
	int64_t since_ns = 0;
	size_t count;

	fill(rig, 1000, TAGS);
	assert_stored(rig,
		      store_fold_history(rig->store, &fold, &since_ns, INT64_MAX, &rig->error));
	assert_true(since_ns > 0 && since_ns < INT64_MAX);
	assert_in_range(fold_rows(&fold, 0, &count)->period.count, 900, 900 * 600);
}

static int fail_to_save(_unused_ struct store *store, _unused_ void *context)
{
	return -EIO;
}

static void test_periods_wait_for_a_commit_that_succeeds(void **state)
{
	struct store_rig *rig = *state;
	struct period period = make_period(rig, 0);

	assert_int_equal(store_append_period(rig->store, "M0", &(struct period){}), -EINVAL);
	assert_int_equal(store_append_period(rig->store, "M0", &period), 0);
	store_rig_append(rig, 1, 1);
	assert_int_equal(store_commit(rig->store, rig->mono_ns, fail_to_save, NULL, NULL), -EIO);
	assert_int_equal(store_rig_info(rig).history.count, 0);
	assert_int_equal(store_rig_info(rig).history.pending, 1);
	settle(rig);
	assert_int_equal(store_rig_info(rig).history.count, 1);
	store_rig_assert_whole(rig);
}

static void test_age_is_running_time(void **state)
{
	struct store_rig *rig = *state;
	const struct history_query gone = { .tags = &tags[6], .tag_count = 1 };
	int64_t first_ns, last_ns;

	rig->limits.history_max_age_ns = 10 * HOUR_NS;
	store_set_limits(rig->store, &rig->limits);
	store_rig_fill(rig, 1, 10, 1);
	fill(rig, 20, TAGS);
	rig->offset_ns += 100000 * HOUR_NS;
	fill(rig, 10, 3);
	rig->offset_ns -= 200000 * HOUR_NS;
	fill(rig, 10, 3);
	assert_int_equal(store_rig_info(rig).history.count, 20 * TAGS + 20 * 3);

	assert_false(store_needs_pruning(rig->store, rig->mono_ns));
	rig->mono_ns += 5 * HOUR_NS + 1;
	assert_true(store_needs_pruning(rig->store, rig->mono_ns));
	settle(rig);
	assert_int_equal(store_rig_info(rig).history.count, 20 * 3);
	assert_int_equal(
		logbook_find_history_ends(&(struct logbook){ .store = rig->store, .error = NULL },
					  &gone, &first_ns, &last_ns),
		0);

	rig->mono_ns += 10 * HOUR_NS;
	settle(rig);
	assert_int_equal(store_rig_info(rig).history.count, 0);
	fill(rig, 1, 2);
	assert_int_equal(store_rig_info(rig).history.last_seq, 20 * TAGS + 20 * 3 + 2);
	assert_int_equal(store_rig_info(rig).first_id, 1);
	store_rig_assert_whole(rig);
}

static void test_periods_and_events_never_evict_each_other(void **state)
{
	struct store_rig *rig = *state;
	struct store_info info;

	rig->limits = (struct store_limits){ .max_bytes = 4 * MIB, .history_max_bytes = 4 * MIB };
	store_set_limits(rig->store, &rig->limits);
	store_rig_fill(rig, 4, 5000, NS_PER_MS);
	fill(rig, 40, 2000);
	settle(rig);
	info = store_rig_info(rig);
	assert_int_equal(info.first_id, 1);
	assert_in_range(info.history.count, 15000, 40000);
	assert_in_range(info.history.used_bytes, info.history.room_bytes / 16 * 15,
			info.history.room_bytes);

	store_rig_fill(rig, 20, 2000, NS_PER_MS);
	assert_true(store_rig_info(rig).first_id > 1);
	assert_int_equal(store_rig_info(rig).history.count, info.history.count);
	assert_true(store_rig_info(rig).file_bytes <= 8 * MIB);
	store_rig_assert_whole(rig);
}

static void test_size_and_a_lowered_limit(void **state)
{
	struct store_rig *rig = *state;
	struct store_info info, copy;

	fill(rig, 450, 200);
	info = store_rig_info(rig);
	print_message("%.1f bytes a period\n",
		      (double)info.history.used_bytes / (double)info.history.count);
	assert_in_range(info.history.used_bytes / info.history.count, 50, 120);
	assert_true(info.file_bytes > 8 * MIB);

	rig->limits = (struct store_limits){ .max_bytes = 4 * MIB, .history_max_bytes = 4 * MIB };
	store_set_limits(rig->store, &rig->limits);
	settle(rig);
	info = store_rig_info(rig);
	assert_true(info.file_bytes <= 4 * MIB);
	assert_stored(rig,
		      store_backup(rig->path, store_rig_path(rig, "copy"), &copy, &rig->error));
	assert_int_equal(copy.history.last_seq, 450 * 200);
	assert_int_equal(copy.history.count, info.history.count);
}

static void test_an_older_copy_shows_by_its_periods(void **state)
{
	struct store_rig *rig = *state;

	fill(rig, 1, 1);
	store_rig_shell(rig, "cp store/data.mdb older");
	fill(rig, 1, 1);
	/* As after a kill, the home stays the one that the copy knows. */
	store_rig_shell(rig, "ln store/home kept");
	store_rig_close(rig);
	store_rig_shell(rig, "cp older store/data.mdb; mv kept store/home");
	store_rig_reopen(rig);
	assert_true(store_rig_info(rig).renewed);
}

static int spoil_period(struct txn *txn)
{
	struct period_key key = { RIG_EPOCH_NS + 1000 * NS_PER_S + 50 * QUARTER_NS };
	MDB_val at, value = bytes_of("spoilt", 6);
	struct unpack body;

	assert_int_equal(periods_seek(txn, &key, &body), 1);
	assert_int_equal(mdb_cursor_get(txn->cursors[TABLE_PERIODS], &at, NULL, MDB_GET_CURRENT),
			 0);
	return mdb_cursor_put(txn->cursors[TABLE_PERIODS], &at, &value, MDB_CURRENT);
}

static int lose_bundle(struct txn *txn)
{
	return numbered_delete(txn, TABLE_BUNDLES, 10000);
}

static int lose_series(struct txn *txn)
{
	return record_delete(txn, TABLE_SERIES, bytes_of("M3", 3));
}

static int lose_periods(struct txn *txn)
{
	return mdb_drop(txn->mdb, txn->db->tables[TABLE_PERIODS], false);
}

static void test_verify_covers_the_history(void **state)
{
	static const struct {
		int (*change)(struct txn *txn);
		int checked;
		const char *words;
	} cases[] = {
		{ spoil_period, 0, "period 10001 cannot be read" },
		{ lose_bundle, 0, "table bundles lacks period 9801" },
		{ lose_series, -EUCLEAN, "table series lacks period 4" },
		{ lose_periods, -EUCLEAN, "should have 14000 periods, but has 0" },
	};
	struct store_rig *rig = *state;

	fill(rig, 70, 200);
	store_rig_close(rig);
	store_rig_shell(rig, "cp store/data.mdb sound");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		store_rig_shell(rig, "cp sound store/data.mdb");
		store_rig_tamper(rig, cases[i].change);
		assert_int_equal(store_check(rig->path, NULL), cases[i].checked);
		assert_int_equal(store_verify(rig->path, NULL, &rig->error), -EUCLEAN);
		if (!strstr(rig->error.text, cases[i].words))
			fail_msg("%s", rig->error.text);
	}
}

static unsigned int format_of(const char *path)
{
	_cleanup_(database_done) struct database db = {};

	assert_int_equal(database_open(&db, path, MDB_RDONLY | MDB_NOLOCK, 1 << 28, NULL), 0);
	return db.format;
}

static int pack_event(void *context, const struct event *event)
{
	struct event copy = *event;

	copy.fields &= ~BIT_ULL(FIELD_STORE_ID);
	event_pack(&copy, context);
	if (event->point)
		point_pack(event->point, context);
	return 0;
}

static int pack_state(void *context, const char *key, const void *data, size_t size)
{
	pack_text(context, key);
	pack_bytes(context, data, size);
	return 0;
}

static void pack_contents(struct store_rig *rig, struct pack *pack)
{
	assert_true(store_read(rig->store, 0, SIZE_MAX, pack_event, pack, NULL) >= 5);
	assert_stored(rig, store_load_state(rig->store, pack_state, pack, &rig->error));
}

static void restore(struct store_rig *rig, const char *fixture)
{
	store_rig_close(rig);
	store_rig_shell(rig, "rm -r store");
	assert_stored(rig, store_backup(fixture, rig->path, NULL, &rig->error));
	assert_int_equal(format_of(rig->path), 1);
}

static void test_format_1_is_upgraded_by_a_writer_alone(void **state)
{
	static const char *const fixtures[] = { "tests/unit/store-format-1",
						"tests/system/fixtures/store-1" };
	struct store_rig *rig = *state;

	for (size_t i = 0; i < ARRAY_SIZE(fixtures); i++) {
		_cleanup_(pack_done) struct pack before = {}, after = {};
		struct fold fold = { .tags = tags, .tag_count = TAGS };

		restore(rig, fixtures[i]);
		store_rig_shell(rig, "cp store/data.mdb before");
		rig->flags = 0;
		store_rig_reopen(rig);
		pack_contents(rig, &before);
		assert_int_equal(store_fold_history(rig->store, &fold, &(int64_t){ 0 }, 9, NULL),
				 0);
		assert_int_equal(store_read_periods(rig->store, 0, 9, expect_next, NULL, NULL), 0);
		store_rig_shell(rig, "cmp store/data.mdb before");

		rig->flags = STORE_WRITE | STORE_SCRATCH;
		store_rig_reopen(rig);
		fill(rig, 2, 3);
		store_rig_reopen(rig);
		pack_contents(rig, &after);
		assert_int_equal(after.size, before.size);
		assert_memory_equal(after.data, before.data, before.size);
		assert_int_equal(store_rig_info(rig).history.count, 6);
		settle(rig);
		store_rig_close(rig);
		assert_int_equal(format_of(rig->path), 2);
	}
}

static void test_an_upgrade_waits_for_room_on_the_disk(void **state)
{
	struct store_rig *rig = *state;
	struct period period = make_period(rig, 0);
	struct rlimit before;
	int r;

	restore(rig, "tests/unit/store-format-1");
	store_rig_shell(rig, "truncate -s 8192 store/lock.mdb");
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &before);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 8192, before.rlim_max });
	r = store_open(rig->path, rig->flags, NULL, &rig->store, &rig->error);
	r = r ?: store_append_period(rig->store, "M0", &period) ?: store_rig_try_commit(rig);
	setrlimit(RLIMIT_FSIZE, &before);
	assert_int_equal(r, -EFBIG);
	assert_non_null(rig->store);
	assert_int_equal(format_of(rig->path), 1);

	settle(rig);
	assert_int_equal(store_rig_info(rig).history.count, 1);
	assert_int_equal(store_rig_info(rig).last_id, 5);
}

static void test_a_reader_follows_an_upgrade(void **state)
{
	struct store_rig *rig = *state;
	pid_t writer;
	int status;

	restore(rig, "tests/unit/store-format-1");
	store_rig_shell(rig, "truncate -s 8192 store/lock.mdb");
	writer = fork();
	if (writer == 0) {
		raise(SIGSTOP);
		store_rig_reopen(rig);
		fill(rig, 1, 3);
		_exit(0);
	}
	assert_int_equal(waitpid(writer, &status, WUNTRACED), writer);
	rig->flags = 0;
	store_rig_reopen(rig);
	assert_int_equal(kill(writer, SIGCONT), 0);
	assert_int_equal(waitpid(writer, &status, 0), writer);
	assert_int_equal(status, 0);
	assert_int_equal(store_rig_info(rig).history.count, 3);
}

static void test_periods_keep_within_the_local_day(_unused_ void **state)
{
	static const struct {
		unsigned int minutes;
		const char *time, *start, *end;
	} cases[] = {
		{ 15, "2026-03-01T10:29:59Z", "2026-03-01T10:15Z", "2026-03-01T10:30Z" },
		{ 15, "1969-12-31T22:50Z", "1969-12-31T22:45Z", "1969-12-31T23:00Z" },
		{ 7, "2026-03-01T22:59Z", "2026-03-01T22:55Z", "2026-03-01T23:00Z" },
		{ 60, "2026-10-25T01:30Z", "2026-10-25T01:00Z", "2026-10-25T02:00Z" },
		{ 1440, "2026-03-29T12:00Z", "2026-03-28T23:00Z", "2026-03-29T22:00Z" },
		{ 1440, "2026-10-25T22:30Z", "2026-10-24T22:00Z", "2026-10-25T23:00Z" },
	};

	setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", true);
	tzset();
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct period_clock clock = { .minutes = cases[i].minutes };
		int64_t time_ns, start_ns, end_ns, found_ns[2];

		assert_int_equal(time_parse(cases[i].time, 0, true, &time_ns, NULL), 0);
		assert_int_equal(time_parse(cases[i].start, 0, true, &start_ns, NULL), 0);
		assert_int_equal(time_parse(cases[i].end, 0, true, &end_ns, NULL), 0);
		period_clock_bounds(&clock, time_ns, &found_ns[0], &found_ns[1]);
		assert_true(found_ns[0] == start_ns && found_ns[1] == end_ns);
		period_clock_bounds(&clock, end_ns, &found_ns[0], &found_ns[1]);
		assert_true(found_ns[0] == end_ns);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		store_rig_test(test_periods_come_back_by_number_and_by_time),
		store_rig_test(test_one_call_does_bounded_work),
		store_rig_test(test_periods_wait_for_a_commit_that_succeeds),
		store_rig_test(test_age_is_running_time),
		store_rig_test(test_periods_and_events_never_evict_each_other),
		store_rig_test(test_size_and_a_lowered_limit),
		store_rig_test(test_an_older_copy_shows_by_its_periods),
		store_rig_test(test_verify_covers_the_history),
		store_rig_test(test_format_1_is_upgraded_by_a_writer_alone),
		store_rig_test(test_an_upgrade_waits_for_room_on_the_disk),
		store_rig_test(test_a_reader_follows_an_upgrade),
		cmocka_unit_test(test_periods_keep_within_the_local_day),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
