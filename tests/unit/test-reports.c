// SPDX-License-Identifier: GPL-2.0-or-later
/* Reports on logs that no trace can give: poor capture, gaps and steps of the clock. */
#include <time.h>

#include "core/checkpoint.h"
#include "make-point.h"
#include "reports/report.h"
#include "sandbox.h"
#include "store-rig.h"

struct paper {
	struct report_request request;
	struct document *document;
	FILE *stream;
};

static struct event happen(struct store_rig *rig, int64_t after_ns, enum kind kind)
{
	struct event event;

	rig->mono_ns += after_ns;
	event_init(
		&event, kind,
		(struct stamp){ rig->mono_ns, rig->mono_ns + rig->offset_ns, CLOCK_STATE_SYNCED });
	return event;
}

static void move(struct store_rig *rig, int64_t after_ns, size_t point, int value,
		 unsigned int quality)
{
	struct event event = happen(rig, after_ns, KIND_CHANGE);

	event_set_number(&event, FIELD_VALUE, value);
	event_set_point(&event, rig->points.points[point]);
	event.quality = quality;
	event.alarm = value;
	assert_int_equal(store_append(rig->store, &event), 0);
}

/* Enough to be taken for a trip. */
static void move_three(struct store_rig *rig, int64_t after_ns, size_t first_point)
{
	for (size_t i = 0; i < 3; i++)
		move(rig, i ? NS_PER_MS : after_ns, first_point + i, 1, 0);
}

static void befall_point(struct store_rig *rig, size_t point, enum kind kind, const char *action)
{
	struct event event = happen(rig, NS_PER_MS, kind);

	event_set_number(&event, FIELD_VALUE, 1);
	event_set_point(&event, rig->points.points[point]);
	event_set_text(&event, FIELD_ACTION, action);
	assert_int_equal(store_append(rig->store, &event), 0);
}

static void befall_card(struct store_rig *rig, const char *action)
{
	struct event event = happen(rig, NS_PER_MS, KIND_CARD);

	event_set_text(&event, FIELD_TAG, "soe.card.c2");
	event_set_text(&event, FIELD_CARD, "c2");
	event_set_text(&event, FIELD_ACTION, action);
	assert_int_equal(store_append(rig->store, &event), 0);
}

static int setup(void **state)
{
	int r = store_rig_setup(state);

	for (size_t i = 0; i < RIG_POINTS; i++)
		move(*state, NS_PER_S, i, 0, 0);
	((struct store_rig *)*state)->mono_ns += 100 * NS_PER_S;
	return r;
}

static int begin(void *context, const struct document_head *head, struct document **document)
{
	struct paper *paper = context;
	int r = document_new(&paper->request.options, head, paper->stream, &paper->document);

	*document = paper->document;
	return r;
}

/* The text lasts until the next call. */
static const char *render(struct store_rig *rig, const char *kind, const char *tag, bool diagram)
{
	static char text[16384];
	struct paper paper = {
		{ report_find_kind(kind, NULL),
		  { .store = rig->store, .error = &rig->error },
		  { .since_ns = INT64_MIN,
		    .until_ns = INT64_MAX,
		    .tags = { tag },
		    .tag_count = !!tag },
		  UINT64_MAX,
		  .at_ns = NS_NEVER,
		  .quiet_ns = REPORT_QUIET_USUAL_NS,
		  .begin = begin,
		  .context = &paper },
		.stream = fmemopen(text, sizeof(text), "w"),
	};

	store_rig_commit(rig);
	if (diagram) {
		assert_stored(rig, report_draw(&paper.request, paper.stream));
	} else {
		assert_stored(rig, report_write(&paper.request));
		assert_int_equal(document_finish(paper.document), 0);
	}
	document_free(paper.document);
	fclose(paper.stream);
	return text;
}

static const char *write_report(struct store_rig *rig, const char *kind, const char *tag)
{
	return render(rig, kind, tag, false);
}

static void a_later_change_that_was_polled_may_have_been_first(void **state)
{
	move(*state, 0, 0, 1, 0);
	move(*state, 400 * NS_PER_US, 1, 1, QUALITY_POLLED);
	move(*state, NS_PER_S, 2, 1, 0);
	assert_contains(write_report(*state, "trip", "P2"), "P1 may have come before P0");
	assert_contains(write_report(*state, "trip", "P2"),
			"2 changes within 400 us, from P0 to P1");
}

static void a_stamp_is_never_early(void **state)
{
	move(*state, 0, 0, 1, QUALITY_POLLED);
	move(*state, 400 * NS_PER_US, 1, 1, 0);
	move(*state, NS_PER_MS, 2, 1, QUALITY_POLLED);
	assert_contains(write_report(*state, "trip", NULL), "Doubts\nNone.");
}

static void no_filter_hides_a_gap_that_ended_long_after(void **state)
{
	struct store_rig *rig = *state;
	struct event gap;
	int64_t since_ns;

	for (size_t i = 0; i < 3; i++)
		move(rig, NS_PER_MS, i, 1, 0);
	since_ns = rig->mono_ns + rig->offset_ns;
	rig->mono_ns += 3600 * NS_PER_S;
	event_init_gap(&gap, (struct stamp){ rig->mono_ns, rig->mono_ns + rig->offset_ns },
		       since_ns, "killed", "nobody recorded");
	event_set_text(&gap, FIELD_TAG, "soe.gap");
	assert_int_equal(store_append(rig->store, &gap), 0);

	for (const struct report_kind *kind = report_kinds; kind->name; kind++)
		if (kind->takes & REPORT_TAKES_PERIOD)
			assert_contains(write_report(rig, kind->name, "P1"), "nobody recorded");
}

static void a_step_of_the_clock_moves_neither_offsets_nor_states(void **state)
{
	struct store_rig *rig = *state;
	const char *text;

	move(rig, 0, 5, 1, 0);
	rig->offset_ns -= 3600 * NS_PER_S;
	move(rig, 60 * NS_PER_S, 0, 1, 0);
	rig->offset_ns -= 3600 * NS_PER_S;
	move(rig, 25 * NS_PER_MS, 1, 1, 0);
	move(rig, NS_PER_MS, 5, 0, 0);
	text = write_report(rig, "trip", "P[15]");
	assert_contains(text, " 25.000  P1");
	assert_non_null(memmem(strstr(text, "\nP5 "), 24, " yes ", 5));
}

static void a_card_that_is_still_missing_and_an_inferred_change_are_doubts(void **state)
{
	struct store_rig *rig = *state;

	befall_card(rig, "missing");
	move(rig, 3600 * NS_PER_S, 0, 1, QUALITY_INFERRED);
	move(rig, NS_PER_S, 1, 1, 0);
	move(rig, NS_PER_S, 2, 1, 0);
	assert_contains(write_report(rig, "trip", "P1"), "Card c2: missing");
	assert_contains(write_report(rig, "trip", "P1"), "Changed while nothing recorded");
}

static void the_sample_rate_is_read_from_a_store_as_soed_reads_it(void **state)
{
	struct store_rig *rig = *state;

	assert_int_equal(store_set_revision(rig->store, &rig->points, "[card c0]\nPoll Hz = 100"),
			 1);
	move(rig, 0, 0, 1, 0);
	move(rig, 5 * NS_PER_MS, 1, 1, QUALITY_POLLED);
	move(rig, NS_PER_S, 2, 1, 0);
	assert_contains(write_report(rig, "trip", NULL), "P1 may have come before P0");
}

static void each_flaw_of_a_change_is_a_doubt_whatever_the_filter(void **state)
{
	struct store_rig *rig = *state;
	struct event unsynced;
	const char *text;

	move(rig, 0, 0, 1, 0);
	move(rig, NS_PER_MS, 1, 1, QUALITY_INVALID);
	move(rig, NS_PER_MS, 2, 1, QUALITY_TEST);
	move(rig, NS_PER_MS, 2, 0, QUALITY_TEST);
	befall_point(rig, 3, KIND_UNSTABLE, "");
	befall_point(rig, 4, KIND_CHATTER, "begin");
	befall_point(rig, 5, KIND_CARD, "masked");
	unsynced = happen(rig, NS_PER_MS, KIND_CHANGE);
	unsynced.clock = CLOCK_STATE_UNSYNCED;
	event_set_number(&unsynced, FIELD_VALUE, 1);
	event_set_point(&unsynced, rig->points.points[6]);
	assert_int_equal(store_append(rig->store, &unsynced), 0);

	text = write_report(rig, "trip", "P0");
	assert_contains(text, "so the value may mean nothing (1 event, from P1 on)");
	assert_contains(text, "in test mode (2 events, from P2 on)");
	assert_contains(text, "so not every change is listed (2 events, from P3 on)");
	assert_contains(text, "was only sampled (1 event, from P5 on)");
	assert_contains(text, "hold, but the time of day may be wrong (1 event, from P6 on)");
}

static void a_point_that_was_already_chattering_is_a_doubt(void **state)
{
	befall_point(*state, 9, KIND_CHATTER, "begin");
	move_three(*state, 3600 * NS_PER_S, 0);
	assert_contains(write_report(*state, "trip", "P0"), "(1 point, the first being P9)");
	assert_contains(write_report(*state, "states", "P9"), "unsettled");
}

static void a_step_of_the_clock_is_a_doubt_only_where_it_touches(void **state)
{
	struct store_rig *rig = *state;
	struct event step;

	move_three(rig, 0, 0);
	rig->offset_ns += 2 * NS_PER_S;
	step = happen(rig, NS_PER_MS, KIND_CLOCK);
	event_set_text(&step, FIELD_TAG, "soe.clock");
	event_set_text(&step, FIELD_ACTION, "step");
	event_set_number(&step, FIELD_OLD_TIME, step.time - 2 * NS_PER_S);
	assert_int_equal(store_append(rig->store, &step), 0);
	move_three(rig, 3600 * NS_PER_S, 4);
	assert_contains(write_report(rig, "trip", "P0"), " clock-step ");
	assert_contains(write_report(rig, "events", "P0"), "Doubt (clock-step)");
	assert_contains(write_report(rig, "trip", "P4"), "Doubts\nNone.");
}

static void an_unpowered_card_is_a_doubt_and_hatched_while_it_lasts(void **state)
{
	struct store_rig *rig = *state;

	move(rig, 0, 0, 1, 0);
	befall_card(rig, "unpowered");
	befall_card(rig, "powered");
	move_three(rig, NS_PER_MS, 1);
	move_three(rig, 3600 * NS_PER_S, 4);
	assert_contains(write_report(rig, "trip", "P0"), "Card c2: supervision line down");
	assert_contains(render(rig, "trip", "P0", true), "url(#gap)");
	assert_contains(write_report(rig, "trip", "P4"), "Doubts\nNone.");
	assert_null(strstr(render(rig, "trip", "P4", true), "url(#gap)"));
}

static void drop_event(void *context _unused_, const struct event *event _unused_)
{
}

static int put_state(void *store, const char *key, const void *data, size_t size)
{
	return store_put_state(store, key, data, size);
}

static int save(struct store *store, void *recorder)
{
	return recorder_save(recorder, true, put_state, store);
}

static void an_alarm_that_is_older_than_the_log_still_stands(void **state)
{
	_cleanup_(recorder_freep) struct recorder *recorder = recorder_new(drop_event, NULL);
	struct store_rig *rig = *state;
	const struct input input = { .stamp = { 0, RIG_EPOCH_NS - NS_PER_S * 3600 * 24 * 400 },
				     .type = INPUT_LEVEL,
				     .line = 3,
				     .level = 1 };

	assert_int_equal(recorder_configure(recorder, &rig->points, &SETTINGS_DEFAULT), 0);
	recorder_input(recorder, &input);
	recorder_run_out(recorder);
	assert_stored(rig, store_commit(rig->store, rig->mono_ns, save, recorder, &rig->error));
	assert_contains(write_report(rig, "alarm-load", NULL), "\nP3 ");
	assert_contains(write_report(rig, "alarm-load", NULL), " 400 d");
}

static void operate(struct store_rig *rig, int64_t after_ns, int value, const char *cause)
{
	struct event event = happen(rig, after_ns, cause ? KIND_CHANGE : KIND_INITIAL);

	event_set_number(&event, FIELD_VALUE, value);
	event_set_point(&event, rig->points.points[RIG_POINTS]);
	event_set_text(&event, FIELD_CAUSE, cause);
	event.quality = cause && streq(cause, "unknown") ? QUALITY_INFERRED : 0;
	assert_int_equal(store_append(rig->store, &event), 0);
}

/* Rows are compared without the spaces that align them. */
static const char *squeezed(const char *text)
{
	static char copy[16384];
	char *out = copy;

	for (; *text; text++)
		if (text[0] != ' ' || text[1] != ' ')
			*out++ = *text;
	*out = '\0';
	return copy;
}

static void operations_count_by_cause_and_a_day_unwatched_is_blank(void **state)
{
	static const char *const causes[] = { "command", "command", "work-permit",
					      "command", "fault",   "work-permit" };
	struct store_rig *rig = *state;
	struct event gap;
	const char *text;

	setenv("TZ", "UTC0", true);
	tzset();
	store_rig_commit(rig);
	assert_int_equal(point_list_add(&rig->points, make_point("tag=CB,role=breaker")), 0);
	assert_int_equal(store_set_revision(rig->store, &rig->points, "[station]"), 1);
	operate(rig, 0, 0, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		rig->offset_ns += i == 1 ? 600 * NS_PER_S : 0;
		operate(rig, 7 * NS_PER_S, !(i % 2), causes[i]);
	}
	gap = happen(rig, NS_PER_S * 48 * 3600, KIND_GAP);
	event_set_number(&gap, FIELD_SINCE, gap.time - NS_PER_S * 47 * 3600);
	event_set_text(&gap, FIELD_TAG, "soe.gap");
	assert_int_equal(store_append(rig->store, &gap), 0);
	operate(rig, 0, 1, "unknown");

	assert_contains(squeezed(write_report(rig, "breakers", NULL)),
			"2026-03-01 CB 6 3 2 1 0 3 partial\n"
			"2026-03-02 CB\n"
			"2026-03-03 CB 1 0 0 0 1 1 partial|inferred\n");
	text = squeezed(write_report(rig, "outages", NULL));
	assert_contains(text, " closed 7 s command\n");
	assert_contains(text, " closed 7 s work-permit\n");
	assert_contains(text, " open unknown inferred\n");
}

#define report_test(test) cmocka_unit_test_setup_teardown(test, setup, store_rig_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		report_test(a_later_change_that_was_polled_may_have_been_first),
		report_test(a_card_that_is_still_missing_and_an_inferred_change_are_doubts),
		report_test(an_alarm_that_is_older_than_the_log_still_stands),
		report_test(operations_count_by_cause_and_a_day_unwatched_is_blank),
		report_test(a_stamp_is_never_early),
		report_test(the_sample_rate_is_read_from_a_store_as_soed_reads_it),
		report_test(each_flaw_of_a_change_is_a_doubt_whatever_the_filter),
		report_test(a_point_that_was_already_chattering_is_a_doubt),
		report_test(a_step_of_the_clock_is_a_doubt_only_where_it_touches),
		report_test(an_unpowered_card_is_a_doubt_and_hatched_while_it_lasts),
		report_test(no_filter_hides_a_gap_that_ended_long_after),
		report_test(a_step_of_the_clock_moves_neither_offsets_nor_states),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
