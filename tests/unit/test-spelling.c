// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/spelling.h"
#include "sandbox.h"

static void case_accents_and_punctuation_do_not_count(_unused_ void **state)
{
	assert_true(spelling_same("Debounce [ms]", "debounce_ms"));
	assert_true(spelling_same("LÍNEA", "linea"));
	assert_true(spelling_same("Li\xcc\x81nea", "linea"));
	assert_false(spelling_same("tag温度", "tag"));
	assert_false(spelling_same("-", "_"));
	assert_true(spelling_in_list("µs", "ms us ns"));
	assert_false(spelling_in_list("s", "ms us ns"));
}

static void only_a_likely_slip_gets_a_suggestion(_unused_ void **state)
{
	const struct names set = { (const char *const[]){ "card", "order_window_ms", "line" }, 3 };
	char endless[4 * SPELLING_MAX] = {};

	assert_string_equal(spelling_suggest("crad", &set), "card");
	assert_string_equal(spelling_suggest("oder_windows_ms", &set), "order_window_ms");
	assert_string_equal(spelling_suggest("order_win", &set), "order_window_ms");
	assert_null(spelling_suggest("cable", &set));
	assert_null(spelling_suggest("", &set));
	assert_null(spelling_suggest(memset(endless, 'a', sizeof(endless) - 1), &set));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(case_accents_and_punctuation_do_not_count),
		cmocka_unit_test(only_a_likely_slip_gets_a_suggestion),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
