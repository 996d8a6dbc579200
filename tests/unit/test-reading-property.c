// SPDX-License-Identifier: GPL-2.0-or-later
/* Random plants, whose contacts, readings and devices are played to the recorder in several ways.
 */
#include <math.h>

#include "core/period.h"
#include "core/reading.h"
#include "core/view.h"
#include "make-point.h"
#include "sandbox.h"
#include "saved-state.h"

#define SEEDS 25
#define STEPS 400
#define PERIOD_NS (2 * NS_PER_S)
#define SCAN_NS (100 * NS_PER_MS)
#define ROLLOVER 1000
#define DEVICE "card=d,line=,"
#define FORMULA "card=,line=,"

enum {
	W0,
	W1,
	CB,
	IA,
	IB,
	KWH,
	P0,
	P1,
};

static const char *const rows[] = {
	[W0] = "tag=W0,line=0,debounce_ms=30,group=g",
	[W1] = "tag=W1,line=1,debounce_ms=120,unstable_ms=400",
	[CB] = "tag=CB,line=2+3,role=breaker,travel_ms=200,current=IA|IB",
	[IA] = DEVICE "tag=IA,type=analog,register=40001,role=current,nominal=100,low=20,high=70,"
		      "high_high=90,deadband=5,on_delay_ms=300",
	[IB] = DEVICE "tag=IB,type=analog,register=40002,rate_limit=100,frozen_ms=500,range_max=95",
	[KWH] = DEVICE "tag=KWH,type=counter,register=40003,rollover=1000",
	[P0] = DEVICE "tag=P0,register=10001,group=g",
	[P1] = DEVICE "tag=P1,register=10002,group=g",
	FORMULA "tag=BOTH,type=digital,formula=W0 and SUM > 100",
	FORMULA "tag=SUM,type=analog,formula=IA + IB,high=150",
};

enum way {
	PLAIN,
	WOKEN_OFTEN,
	STOPPED, /* it is saved whole, and restored */
	KILLED, /* it is restored from what commits have saved anyway */
	CONTACTS_ALONE,
};

struct trial {
	struct point_list points;
	struct recorder *recorder;
	struct saved_state saved;
	unsigned short random[3];
	struct stamp now;

	struct pack log, contacts;
	struct period totals[ARRAY_SIZE(rows)];
	size_t firsts, doubts;
	int first; /* the point that was last called first-out */

	bool levels[4];
	double counter, counted, sum, max;
	uint64_t count;
};

static unsigned int roll(struct trial *trial, unsigned int sides)
{
	return nrand48(trial->random) % sides;
}

static void take_event(void *context, const struct event *event)
{
	struct trial *trial = context;
	const char *tag = event_text(event, FIELD_TAG);

	pack_text(&trial->log, tag);
	event_pack(event, &trial->log);
	if (event->point && point_is_wired(event->point) && event->kind == KIND_CHANGE) {
		pack_text(&trial->contacts, tag);
		pack_signed(&trial->contacts, event->mono_ns);
		pack_signed(&trial->contacts, event->value);
	}
	if (event->first_out) {
		trial->firsts++;
		trial->first = point_list_position(&trial->points, tag);
	} else if (streq(event_text(event, FIELD_ACTION), "first-out")) {
		trial->doubts += !event_has(event, FIELD_FIRST_OUT);
	}
}

static void give_bounds(_unused_ void *context, int64_t utc_ns, int64_t *start_ns, int64_t *end_ns)
{
	*start_ns = utc_ns - utc_ns % PERIOD_NS;
	*end_ns = *start_ns + PERIOD_NS;
}

static void take_period(void *context, const struct point *point, const struct period *period)
{
	struct trial *trial = context;
	struct unpack packed;
	struct period back;
	size_t at;

	assert_in_range(period->last.time_ns, period->start_ns, period->end_ns - 1);
	pack_text(&trial->log, point->tag);
	at = trial->log.size;
	period_pack(period, &trial->log);
	packed = (struct unpack){ trial->log.data + at, trial->log.size - at };
	assert_int_equal(period_unpack(&packed, &back), 0);
	assert_memory_equal(&back, period, sizeof(back));
	period_merge(&trial->totals[point_list_position(&trial->points, point->tag)], period);
}

static void start(struct trial *trial)
{
	struct card_settings cards[] = { { .name = "c" }, { .name = "d", .polled = true } };
	struct settings settings = SETTINGS_DEFAULT;

	settings.cards = cards;
	settings.card_count = ARRAY_SIZE(cards);
	recorder_free(trial->recorder);
	trial->recorder = recorder_new(take_event, trial);
	recorder_keep_periods(trial->recorder, &(struct period_keeper){ .bounds = give_bounds,
									.take = take_period,
									.context = trial });
	assert_int_equal(recorder_configure(trial->recorder, &trial->points, &settings), 0);
	saved_state_load(&trial->saved, trial->recorder);
}

static void give_line(struct trial *trial, enum input_type type, unsigned int line, bool level)
{
	trial->levels[line] = level;
	recorder_input(trial->recorder, &(struct input){ trial->now, type, 0, line, level });
}

static void give_reading(struct trial *trial, size_t position, double value)
{
	recorder_reading(trial->recorder, &(struct reading){ .stamp = trial->now,
							     .position = position,
							     .value = value,
							     .quality = QUALITY_POLLED,
							     .uncertainty_ns = SCAN_NS });
}

static void trial_begin(struct trial *trial, unsigned int seed)
{
	*trial = (struct trial){ .random = { seed, 7, 7 }, .now = { NS_PER_S, 5 * NS_PER_S } };
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		assert_int_equal(point_list_add(&trial->points, make_point(rows[i])), 0);
	start(trial);
	for (unsigned int line = 0; line < ARRAY_SIZE(trial->levels); line++)
		give_line(trial, INPUT_LEVEL, line, line == 3);
}

static void trial_done(struct trial *trial)
{
	recorder_free(trial->recorder);
	point_list_done(&trial->points);
	saved_state_done(&trial->saved);
	pack_done(&trial->log);
	pack_done(&trial->contacts);
}

static void scan(struct trial *trial, bool given)
{
	double ia = roll(trial, 100), ib = roll(trial, 3) ? 50 : roll(trial, 100);
	unsigned int rise = trial->count ? roll(trial, 20) : 0, bits = roll(trial, 16);

	trial->counted += rise;
	trial->counter = fmod(trial->counter + rise, ROLLOVER);
	trial->count++;
	trial->sum += ia;
	trial->max = fmax(trial->max, ia);
	if (!given)
		return;
	give_reading(trial, IA, ia);
	give_reading(trial, IB, ib);
	give_reading(trial, KWH, trial->counter);
	give_reading(trial, P0, bits < 4);
	give_reading(trial, P1, bits % 4 == 0);
}

static void suffer(struct trial *trial, enum way way, unsigned int step)
{
	struct stamp then = recorder_now(trial->recorder);

	for (int64_t i = 1; way == WOKEN_OFTEN && i < 4; i++)
		recorder_advance(
			trial->recorder,
			stamp_at(then, then.mono_ns + (trial->now.mono_ns - then.mono_ns) * i / 4));
	if ((way != STOPPED && way != KILLED) || step % 5 != 4)
		return;
	/* A counter's very first reading must have been saved, as it has after a minute. */
	if (way == STOPPED || !trial->totals[KWH].count)
		recorder_keep_readings(trial->recorder);
	saved_state_update(&trial->saved, trial->recorder, false);
	start(trial);
	if (way == KILLED)
		recorder_interrupt_readings(trial->recorder);
}

static void play(struct trial *trial, unsigned int seed, enum way way)
{
	trial_begin(trial, seed);
	for (unsigned int step = 0; step < STEPS; step++) {
		unsigned int what = roll(trial, 100), line = roll(trial, 4);

		trial->now =
			stamp_at(trial->now, trial->now.mono_ns + roll(trial, 8) * 10 * NS_PER_MS);
		suffer(trial, way, step);
		recorder_advance(trial->recorder, trial->now);
		if (what < 50)
			give_line(trial, INPUT_EDGE, line, !trial->levels[line]);
		else if (what < 98)
			scan(trial, way != CONTACTS_ALONE);
		else if (way != CONTACTS_ALONE)
			recorder_device_lost(trial->recorder, 1, "no reply");
	}
	scan(trial, way != CONTACTS_ALONE);
	recorder_run_out(trial->recorder);
	assert_int_equal(recorder_health(trial->recorder), 0);
}

static void assert_same(const struct pack *a, const struct pack *b, unsigned int seed)
{
	if (!a->size || a->size != b->size || memcmp(a->data, b->data, a->size) != 0)
		fail_msg("seed %u gives another outcome", seed);
}

static void neither_batches_nor_checkpoints_change_the_outcome(_unused_ void **state)
{
	for (unsigned int seed = 0; seed < SEEDS; seed++) {
		_cleanup_(trial_done) struct trial plain, woken, stopped;

		play(&plain, seed, PLAIN);
		play(&woken, seed, WOKEN_OFTEN);
		play(&stopped, seed, STOPPED);
		assert_same(&plain.log, &woken.log, seed);
		assert_same(&plain.log, &stopped.log, seed);
	}
}

static void periods_hold_every_reading_and_contacts_keep_their_order(_unused_ void **state)
{
	for (unsigned int seed = 0; seed < SEEDS; seed++) {
		_cleanup_(trial_done) struct trial plain, alone;

		play(&plain, seed, PLAIN);
		assert_int_equal(plain.totals[IA].count, plain.count);
		assert_true(plain.totals[IA].sum == plain.sum);
		assert_true(plain.totals[IA].max.value == plain.max);
		assert_true(plain.totals[KWH].increase == plain.counted);
		assert_int_equal(plain.totals[KWH].wraps, (unsigned int)(plain.counted / ROLLOVER));

		play(&alone, seed, CONTACTS_ALONE);
		assert_same(&plain.contacts, &alone.contacts, seed);
	}
}

static void a_kill_loses_no_energy_and_counts_nothing_twice(_unused_ void **state)
{
	for (unsigned int seed = 0; seed < SEEDS; seed++) {
		_cleanup_(trial_done) struct trial killed;

		play(&killed, seed, KILLED);
		assert_true(killed.totals[KWH].increase == killed.counted);
		assert_int_equal(killed.totals[KWH].resets, 0);
		assert_in_range(killed.totals[KWH].count, 1, killed.count);
		assert_true(killed.totals[KWH].flags & PERIOD_PARTIAL);
	}
}

/* Three members trip at random times, and the two polled ones are scanned out of step. */
static void first_out_is_right_or_not_given(_unused_ void **state)
{
	static const int members[] = { W0, P0, P1 };
	size_t firsts = 0, doubts = 0;

	for (unsigned int seed = 0; seed < 8 * SEEDS; seed++) {
		_cleanup_(trial_done) struct trial trial;
		unsigned int trips_ms[3], phases_ms[3], earliest = 0;

		trial_begin(&trial, seed);
		for (unsigned int i = 0; i < 3; i++) {
			trips_ms[i] = 150 + 3 * roll(&trial, 100) + i;
			phases_ms[i] = roll(&trial, 100);
			if (trips_ms[i] < trips_ms[earliest])
				earliest = i;
		}
		for (unsigned int ms = 0; ms < 700; ms++) {
			trial.now = stamp_at(trial.now, trial.now.mono_ns + NS_PER_MS);
			if (ms == trips_ms[0])
				give_line(&trial, INPUT_EDGE, 0, true);
			for (unsigned int i = 1; i < 3; i++)
				if (ms % 100 == phases_ms[i])
					give_reading(&trial, members[i], ms >= trips_ms[i]);
		}
		assert_true(trial.firsts ? trial.firsts == 1 && !trial.doubts : trial.doubts >= 2);
		if (trial.firsts)
			assert_int_equal(trial.first, members[earliest]);
		firsts += trial.firsts;
		doubts += !trial.firsts;
	}
	assert_true(firsts > SEEDS && doubts > SEEDS);
}

/* W1's burst outlasts the window of a reading, but not that of the change that waits for it. */
static void a_reading_does_not_hurry_a_contact(_unused_ void **state)
{
	_cleanup_(trial_done) struct trial trial;
	struct unpack contacts;

	trial_begin(&trial, 0);
	for (unsigned int ms = 0; ms < 300; ms++) {
		trial.now = stamp_at(trial.now, trial.now.mono_ns + NS_PER_MS);
		if (ms == 0 || ms == 100 || ms == 140)
			give_line(&trial, INPUT_EDGE, 1, !trial.levels[1]);
		if (ms == 1)
			give_line(&trial, INPUT_EDGE, 0, true);
		give_reading(&trial, KWH, ms);
	}
	contacts = (struct unpack){ trial.contacts.data, trial.contacts.size };
	assert_string_equal(unpack_text(&contacts), "W1");
}

static int count_record(void *context, const char *key, _unused_ const void *data,
			_unused_ size_t size)
{
	*(size_t *)context += strncmp(key, "point/", 6) == 0 && !strstr(key, RECORDER_TAG_PREFIX);
	return 0;
}

static void steady_readings_change_no_record_and_no_view(_unused_ void **state)
{
	_cleanup_(trial_done) struct trial trial;
	size_t records = 0, logged = 0;
	uint64_t view_changes = 0;

	trial_begin(&trial, 0);
	for (int i = 0; i < 8; i++) {
		give_reading(&trial, IA, 30 + i);
		give_reading(&trial, IB, 30 + i);
		give_reading(&trial, KWH, i);
		give_reading(&trial, P0, 0);
		trial.now = stamp_at(trial.now, trial.now.mono_ns + SCAN_NS);
		recorder_advance(trial.recorder, trial.now);
		if (i > 0)
			continue;
		saved_state_update(&trial.saved, trial.recorder, true);
		assert_true(recorder_take_reading(trial.recorder, IA));
		view_changes = recorder_view_changes(trial.recorder);
		logged = trial.log.size;
	}

	assert_int_equal(recorder_save(trial.recorder, false, count_record, &records), 0);
	assert_int_equal(records, 0);
	assert_int_equal(trial.log.size, logged);
	assert_int_equal(recorder_view_changes(trial.recorder), view_changes);
	assert_true(recorder_take_reading(trial.recorder, IA));
	assert_false(recorder_take_reading(trial.recorder, IA));

	assert_true(recorder_keep_readings(trial.recorder));
	assert_int_equal(recorder_save(trial.recorder, false, count_record, &records), 0);
	assert_int_equal(records, 6);
	recorder_saved(trial.recorder);
	assert_false(recorder_keep_readings(trial.recorder));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(neither_batches_nor_checkpoints_change_the_outcome),
		cmocka_unit_test(periods_hold_every_reading_and_contacts_keep_their_order),
		cmocka_unit_test(a_kill_loses_no_energy_and_counts_nothing_twice),
		cmocka_unit_test(first_out_is_right_or_not_given),
		cmocka_unit_test(a_reading_does_not_hurry_a_contact),
		cmocka_unit_test(steady_readings_change_no_record_and_no_view),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
