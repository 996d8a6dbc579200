// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/selection.h"
#include "sandbox.h"

static void tags_match_as_written_or_as_globs(_unused_ void **state)
{
	const struct selection selection = { .tags = { "L52*", "IN[3]" }, .tag_count = 2 };

	assert_true(selection_matches_names(&selection, "L5210", "c"));
	assert_true(selection_matches_names(&selection, "IN[3]", "c"));
	assert_false(selection_matches_names(&selection, "L3143", "c"));
}

static void a_star_does_not_match_an_event_without_a_tag(_unused_ void **state)
{
	const struct selection star = { .tags = { "*" }, .tag_count = 1 };

	assert_false(selection_matches_names(&star, "", "c"));
	assert_true(selection_matches_names(&SELECTION_ALL, "", ""));
}

static void every_condition_must_hold(_unused_ void **state)
{
	const struct selection selection = {
		.since_ns = 10,
		.until_ns = 20,
		.cards = { "bay1" },
		.card_count = 1,
		.kinds = BIT(KIND_CHANGE) | BIT(KIND_GAP),
		.priorities = BIT(PRIORITY_URGENT),
	};
	static const struct {
		int64_t time, kind, priority;
		const char *card;
		bool matches;
	} cases[] = {
		{ 10, KIND_CHANGE, PRIORITY_URGENT, "bay1", true },
		{ 20, KIND_GAP, PRIORITY_URGENT, "bay1", true },
		{ 9, KIND_CHANGE, PRIORITY_URGENT, "bay1", false },
		{ 21, KIND_CHANGE, PRIORITY_URGENT, "bay1", false },
		{ 15, KIND_NOTE, PRIORITY_URGENT, "bay1", false },
		{ 15, 32 + KIND_CHANGE, PRIORITY_URGENT, "bay1", false },
		{ 15, KIND_CHANGE, PRIORITY_INFO, "bay1", false },
		{ 15, KIND_CHANGE, PRIORITY_URGENT, "bay2", false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct event event;

		event_init(&event, cases[i].kind, (struct stamp){ .utc_ns = cases[i].time });
		event_set_number(&event, FIELD_PRIORITY, cases[i].priority);
		event_set_text(&event, FIELD_CARD, cases[i].card);
		assert_int_equal(selection_matches(&selection, &event), cases[i].matches);
		assert_true(selection_matches(&SELECTION_ALL, &event));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(tags_match_as_written_or_as_globs),
		cmocka_unit_test(a_star_does_not_match_an_event_without_a_tag),
		cmocka_unit_test(every_condition_must_hold),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
