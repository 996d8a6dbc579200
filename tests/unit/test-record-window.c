// SPDX-License-Identifier: GPL-2.0-or-later
/* Which changes are triggers, and how they share records. */
#include "../../clients/uplink/window.h"
#include "sandbox.h"

#define HOUR_NS (3600 * NS_PER_S)

static const struct point trip = { .tag = "TRIP",
				   .bits = 1,
				   .abnormal = BIT(1),
				   .record_on = ALARM_ON_ABNORMAL,
				   .record_before_ns = 2 * NS_PER_S,
				   .record_after_ns = 5 * NS_PER_S };

static struct event change(int64_t mono_ns, int value)
{
	struct event event;

	event_init(&event, KIND_CHANGE, (struct stamp){ mono_ns, mono_ns });
	event_set_number(&event, FIELD_BOOT, 1);
	event_set_number(&event, FIELD_VALUE, value);
	return event;
}

static void test_only_the_chosen_changes_trigger(void **state _unused_)
{
	static const bool expected[][2] = { [ALARM_ON_ABNORMAL] = { false, true },
					    [ALARM_ON_NORMAL] = { true, false },
					    [ALARM_ON_BOTH] = { true, true },
					    [ALARM_ON_NONE] = { false, false } };
	struct point point = trip;
	struct event event;

	for (point.record_on = 0; point.record_on < ARRAY_SIZE(expected); point.record_on++)
		for (int value = 0; value < 2; value++) {
			event = change(0, value);
			assert_int_equal(window_is_trigger(&point, &event),
					 expected[point.record_on][value]);
		}
	assert_false(window_is_trigger(NULL, &event));
	event.quality = QUALITY_INVALID;
	assert_false(window_is_trigger(&trip, &event));
	event = change(0, 1);
	event.kind = KIND_INITIAL;
	assert_false(window_is_trigger(&trip, &event));
}

static void test_a_trigger_of_another_boot_has_its_own_record(void **state _unused_)
{
	struct event event = change(HOUR_NS, 1);
	struct window window = {};

	assert_true(window_take(&window, &trip, &event));
	event.boot++;
	assert_false(window_take(&window, &trip, &event));
}

/* Returns how many records an hour of triggers makes. */
static unsigned int chatter(int64_t every_ns)
{
	struct window window = {};
	unsigned int records = 1;

	for (int64_t ns = HOUR_NS; ns < 2 * HOUR_NS; ns += every_ns) {
		struct event event = change(ns, 1);

		if (!window_take(&window, &trip, &event)) {
			records++;
			window.triggers = 0;
			assert_true(window_take(&window, &trip, &event));
		}
		assert_true(window.since_ns <= ns - trip.record_before_ns);
		assert_true(window.until_ns >= ns + trip.record_after_ns);
		assert_true(window.until_ns - window.since_ns <=
			    trip.record_before_ns + WINDOW_GATHER_NS + trip.record_after_ns);
	}
	return records;
}

static void test_chatter_makes_few_records_and_loses_no_trigger(void **state _unused_)
{
	for (int64_t every_ms = 100; every_ms < 70000; every_ms += every_ms / 4)
		assert_in_range(chatter(every_ms * NS_PER_MS), 30, 60 + WINDOW_BURST);
	assert_int_equal(chatter(120 * NS_PER_S), 30);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_only_the_chosen_changes_trigger),
		cmocka_unit_test(test_a_trigger_of_another_boot_has_its_own_record),
		cmocka_unit_test(test_chatter_makes_few_records_and_loses_no_trigger),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
