// SPDX-License-Identifier: GPL-2.0-or-later
/* The viewer's time scale, which needs none of the viewer's libraries. */
#include "../../clients/viewer/scale.c" /* NOLINT(bugprone-suspicious-include) */
#include "sandbox.h"

#define YEARS_UP_NS (NS_PER_S * 3600 * 24 * 365 * 10 + 1) /* more than a double tells apart */

static void zooming_keeps_an_edge_in_its_pixel(_unused_ void **state)
{
	struct scale scale = { YEARS_UP_NS - SCALE_SPAN_MAX_NS / 3, SCALE_SPAN_MAX_NS };

	for (int i = 0; i < 50; i++) {
		scale = scale_zoom(scale, 0.5, scale_share(scale, YEARS_UP_NS));
		assert_float_equal(scale_share(scale, YEARS_UP_NS), 1.0 / 3, 0.001);
	}
	assert_int_equal(scale.span_ns, SCALE_SPAN_MIN_NS);
	assert_true(scale_share(scale, YEARS_UP_NS + 1) > scale_share(scale, YEARS_UP_NS));
	assert_int_equal(scale_zoom(scale, 1e30, 0.5).span_ns, SCALE_SPAN_MAX_NS);
}

static void a_fit_has_room_at_both_ends(_unused_ void **state)
{
	for (int64_t length_ns = 0; length_ns < HOUR_NS; length_ns = 3 * length_ns + 1) {
		struct scale scale = scale_fit(YEARS_UP_NS, YEARS_UP_NS + length_ns);

		assert_true(scale_share(scale, YEARS_UP_NS) > 0.1);
		assert_true(scale_share(scale, YEARS_UP_NS + length_ns) < 0.9);
	}
}

static void ticks_are_few_and_each_has_its_own_label(_unused_ void **state)
{
	for (int64_t span_ns = SCALE_SPAN_MIN_NS; span_ns < SCALE_SPAN_MAX_NS;
	     span_ns += span_ns / 7) {
		int64_t tick_ns = scale_tick_ns(span_ns, 9);

		assert_in_range(span_ns / tick_ns, 3, 9);
		for (int64_t far_ns = 1; far_ns < YEARS_UP_NS; far_ns *= 7) {
			int64_t ns = far_ns / tick_ns * tick_ns;
			char one[SCALE_TEXT_SIZE], next[SCALE_TEXT_SIZE];

			assert_string_not_equal(
				scale_format(ns, ns + span_ns, tick_ns, one),
				scale_format(ns + tick_ns, ns + span_ns, tick_ns, next));
		}
	}
}

static void lengths_are_cut_and_never_rounded(_unused_ void **state)
{
	static const struct {
		int64_t ns;
		const char *text;
	} cases[] = {
		{ 0, "0.000 ms" },
		{ 1, "+0.001 µs" },
		{ -380000, "−0.380 ms" },
		{ 41700999, "+41.700 ms" },
		{ NS_PER_S - 1, "+999.999 ms" },
		{ 61 * NS_PER_S + 5000, "+1 min 01.000005 s" },
		{ -2 * HOUR_NS - NS_PER_MS, "−2 h 00 min 00.001000 s" },
	};
	char text[SCALE_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(scale_format_exact(cases[i].ns, true, text), cases[i].text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(zooming_keeps_an_edge_in_its_pixel),
		cmocka_unit_test(a_fit_has_room_at_both_ends),
		cmocka_unit_test(ticks_are_few_and_each_has_its_own_label),
		cmocka_unit_test(lengths_are_cut_and_never_rounded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
