// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>

#include "reports/export.h"
#include "store-rig.h"

static char steps[1024], notes[4096];

static struct event event_at(struct store_rig *rig, enum kind kind, int64_t ms)
{
	struct stamp stamp = { ms * NS_PER_MS, RIG_EPOCH_NS + ms * NS_PER_MS, CLOCK_STATE_SYNCED };
	struct event event;

	stamp.utc_ns += rig->offset_ns;
	event_init(&event, kind, stamp);
	return event;
}

static void append(struct store_rig *rig, struct event *event)
{
	assert_int_equal(store_append(rig->store, event), 0);
}

static void add_value(struct store_rig *rig, enum kind kind, int64_t ms, int value, int quality)
{
	struct event event = event_at(rig, kind, ms);

	event_set_number(&event, FIELD_VALUE, value);
	event_set_number(&event, FIELD_QUALITY, quality);
	event_set_point(&event, rig->points.points[0]);
	append(rig, &event);
}

static void add_gap(struct store_rig *rig, const char *card, int64_t since_ms, int64_t ms)
{
	struct event event = event_at(rig, KIND_GAP, ms);

	event_set_number(&event, FIELD_SINCE, RIG_EPOCH_NS + since_ms * NS_PER_MS);
	event_set_number(&event, FIELD_UNTIL, event.time);
	event_set_text(&event, FIELD_CAUSE, "overflow");
	event_set_text(&event, FIELD_CARD, card);
	append(rig, &event);
}

static void add_card(struct store_rig *rig, const char *action, int64_t ms)
{
	struct event event = event_at(rig, KIND_CARD, ms);

	event_set_text(&event, FIELD_ACTION, action);
	event_set_text(&event, FIELD_CARD, "c0");
	append(rig, &event);
}

static struct store_rig *start(void **state)
{
	struct store_rig *rig = *state;

	rig->offset_ns = 0;
	add_value(rig, KIND_INITIAL, 0, 0, 0);
	return rig;
}

/* "20=1?" is the value 1 at 20 ms, under doubt. */
static int spell_step(void *context _unused_, const struct timeline_step *step)
{
	static const char *const values[] = { "", "=0", "=1" };
	size_t used = strlen(steps);

	snprintf(steps + used, sizeof(steps) - used, "%" PRId64 "%s%s ",
		 (step->time_ns - RIG_EPOCH_NS) / NS_PER_MS,
		 values[step->position < 0 ? 0 : 1 + step->value], step->doubt ? "?" : "");
	return 0;
}

static void no_progress(void)
{
}

/* The whole log, if both ends are 0. */
static void play(struct store_rig *rig, int64_t since_ms, int64_t until_ms)
{
	struct selection selection = {
		.since_ns = since_ms ? RIG_EPOCH_NS + since_ms * NS_PER_MS : INT64_MIN,
		.until_ns = until_ms ? RIG_EPOCH_NS + until_ms * NS_PER_MS : INT64_MAX,
		.tags = { "P0" },
		.tag_count = 1,
	};
	const struct logbook book = { .store = rig->store, .error = &rig->error };
	_cleanup_(timeline_done) struct timeline timeline = {
		.book = &book,
		.selection = &selection,
		.utc = true,
		.progress = no_progress,
	};
	FILE *stream = fmemopen(notes, sizeof(notes), "w");

	store_rig_commit(rig);
	*steps = '\0';
	assert_stored(rig, timeline_survey(&timeline, UINT64_MAX));
	assert_stored(rig, timeline_play(&timeline, spell_step, NULL));
	assert_stored(rig, export_comtrade(&timeline,
					   &(struct comtrade_files){ stream, stream, stream }));
	fclose(stream);
}

static void only_the_gaps_of_chosen_points_are_doubted(void **state)
{
	struct store_rig *rig = start(state);

	add_gap(rig, "c1", 5, 8);
	add_gap(rig, "c0", 10, 20);
	add_value(rig, KIND_CHANGE, 20, 1, QUALITY_INFERRED);
	add_value(rig, KIND_CHANGE, 30, 0, 0);
	play(rig, 0, 0);
	assert_string_equal(steps, "0 0 10? 20=1? 20 30=0 31 ");
	assert_non_null(strstr(notes, "1,0,0,0\r\n2,10000,0,1\r\n3,20000,1,0\r\n4,30000,0,0\r\n"));
	assert_non_null(strstr(notes, "11.010000Z to 2026-03-01 10:31:11.020000Z (c0: overflow)"));
	assert_non_null(strstr(notes, "quality \"inferred\": 1 event"));
	assert_non_null(strstr(notes, "\r\n0,3\r\nSeq"));
}

static void a_gap_that_is_logged_after_the_period_counts(void **state)
{
	struct store_rig *rig = start(state);

	add_gap(rig, NULL, 10, 50);
	play(rig, 5, 20);
	assert_string_equal(steps, "5 10? 20? ");
}

static void a_card_that_went_before_the_period_is_still_away(void **state)
{
	struct store_rig *rig = start(state);

	add_card(rig, "unpowered", 5);
	add_value(rig, KIND_CHANGE, 12, 1, QUALITY_INVALID);
	add_card(rig, "powered", 15);
	add_card(rig, "missing", 18);
	add_gap(rig, "c1", 40, 50);
	play(rig, 10, 20);
	assert_string_equal(steps, "10 10? 12? 15 18? 20? ");
	assert_non_null(strstr(notes, "\"invalid\": 1 event, left out"));
}

static void an_unstable_contact_is_doubted_until_it_settles(void **state)
{
	struct store_rig *rig = start(state);

	add_value(rig, KIND_UNSTABLE, 10, 1, 0);
	add_value(rig, KIND_CHANGE, 30, 0, 0);
	play(rig, 0, 0);
	assert_string_equal(steps, "0 0 10? 30 31 ");
}

static void time_goes_on_when_the_clock_is_set_back(void **state)
{
	struct store_rig *rig = start(state);

	add_value(rig, KIND_CHANGE, 10, 1, 0);
	rig->offset_ns = -5 * NS_PER_S;
	add_value(rig, KIND_CHANGE, 20, 0, 0);
	add_value(rig, KIND_CHANGE, 25, 1, 0);
	play(rig, 0, 0);
	assert_string_equal(steps, "0 0 10=1 20=0 25=1 26 ");
	assert_non_null(strstr(notes, "5 s later than it said"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		store_rig_test(only_the_gaps_of_chosen_points_are_doubted),
		store_rig_test(a_gap_that_is_logged_after_the_period_counts),
		store_rig_test(a_card_that_went_before_the_period_is_still_away),
		store_rig_test(an_unstable_contact_is_doubted_until_it_settles),
		store_rig_test(time_goes_on_when_the_clock_is_set_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
