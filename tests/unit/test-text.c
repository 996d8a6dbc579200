// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "core/text.h"
#include "sandbox.h"

static void only_utf8_that_the_bus_takes_is_valid(_unused_ void **state)
{
	static const char *const invalid[] = {
		"\x80",		"\xc3",
		"\xc0\xaf",	"\xe0\x80\xaf",
		"\xed\xa0\x80", "\xf4\x90\x80\x80",
		"\xef\xbf\xbe", "\xef\xb7\x90",
		"a\xe2\x82",	"\xf8\x88\x80\x80\x80",
	};
	uint32_t character = 0;

	for (size_t i = 0; i < ARRAY_SIZE(invalid); i++)
		assert_false(text_is_utf8(invalid[i]));
	assert_true(text_is_utf8("a\tñ€\U0001f525"));
	assert_int_equal(text_decode("\U0001f525", &character), 4);
	assert_int_equal(character, 0x1f525);
}

static void controls_are_made_harmless(_unused_ void **state)
{
	char text[] = "a\tb\n\x1b[2J\xc2\x9b\xe2\x80\xae\xffñ";

	assert_false(text_is_printable(text));
	text_make_printable(text);
	assert_string_equal(text, "a b ?[2J???ñ");
	assert_true(text_is_printable(text));
}

static void names_ignore_case_and_list_the_choices(_unused_ void **state)
{
	const struct names set = { (const char *const[]){ "", "red", NULL, "green" }, 4 };
	struct error error;

	assert_int_equal(names_parse(&set, "GREEN", &error), 3);
	assert_int_equal(names_parse(&set, "blue", &error), -EINVAL);
	assert_string_equal(error.text, "\"blue\" is not one of: red, green");
	assert_string_equal(names_get(&set, 1), "red");
	assert_string_equal(names_get(&set, 2), "unknown");
	assert_string_equal(names_get(&set, 4), "unknown");
	assert_string_equal(names_get(&set, -1), "unknown");
}

static void yes_and_no_have_many_spellings(_unused_ void **state)
{
	static const char *const words[][2] = {
		{ "No", "YES" },   { "FALSE", "true" }, { "0", "1" },
		{ "FALSO", "SÍ" }, { "n", "Sí" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		for (int value = 0; value < 2; value++)
			assert_int_equal(text_parse_bool(words[i][value], NULL), value);
	assert_int_equal(text_parse_bool("", NULL), -EINVAL);
	assert_int_equal(text_parse_bool("2", NULL), -EINVAL);
}

static void whole_numbers_are_whole_and_in_range(_unused_ void **state)
{
	static const char *const bad[] = { "", "x", "3x", "3.5", "0x10", "1.000", "1,000", ".0" };
	int64_t value = 0;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(text_parse_integer(bad[i], 0, 5000, &value, NULL), -EINVAL);
	assert_int_equal(text_parse_integer("010.0", 0, 10, &value, NULL), 0);
	assert_int_equal(value, 10);
	assert_int_equal(text_parse_integer("11", 0, 10, &value, NULL), -ERANGE);
	assert_int_equal(text_parse_integer("-1", 0, 10, &value, NULL), -ERANGE);
	assert_int_equal(text_parse_integer("9223372036854775808", 0, INT64_MAX, &value, NULL),
			 -ERANGE);
}

static void decimals_are_exact(_unused_ void **state)
{
	static const struct {
		const char *text;
		int result;
		int64_t ns;
	} cases[] = {
		{ "1767225600.000000001", 0, 1767225600000000001 },
		{ "9223372036.854775807", 0, INT64_MAX },
		{ "-.5", 0, -500000000 },
		{ "+5.", 0, 5000000000 },
		{ "1.5E-06", 0, 1500 },
		{ "0.0000000005", 0, 1 },
		{ "0.00000000049", 0, 0 },
		{ "1e-99999999999999999999", 0, 0 },
		{ "9223372036.854775808", -ERANGE },
		{ "1e99999999999999999999", -ERANGE },
		{ "", -EINVAL },
		{ ".", -EINVAL },
		{ "1e", -EINVAL },
		{ "1.2.3", -EINVAL },
		{ "nan", -EINVAL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		int64_t ns = 0;

		assert_int_equal(text_parse_decimal(cases[i].text, 9, &ns, NULL), cases[i].result);
		assert_int_equal(ns, cases[i].ns);
	}
}

static void any_printed_time_reads_back(_unused_ void **state)
{
	unsigned short seed[3] = { 1, 2, 3 };

	for (int i = 0; i < 10000; i++) {
		int64_t ns = ((int64_t)nrand48(seed) << 31 | nrand48(seed)) >> (i % 62), back = -1;
		char text[32];

		snprintf(text, sizeof(text), "%" PRId64 ".%09" PRId64, ns / 1000000000,
			 ns % 1000000000);
		assert_int_equal(text_parse_decimal(text, 9, &back, NULL), 0);
		assert_int_equal(back, ns);
	}
}

static void milliseconds_take_their_own_unit_only(_unused_ void **state)
{
	struct error error;
	int64_t ns = 0;

	assert_int_equal(text_parse_ms("0.125", 0, 10, &ns, NULL), 0);
	assert_int_equal(ns, 125000);
	assert_int_equal(text_parse_ms("10 ms", 0, 10, &ns, NULL), 0);
	assert_int_equal(ns, 10000000);
	assert_int_equal(text_parse_ms("1 s", 0, 10, &ns, NULL), -EINVAL);
	assert_int_equal(text_parse_ms("1 000 ms", 0, 10, &ns, NULL), -EINVAL);
	assert_int_equal(text_parse_ms("10.000001", 0, 10, &ns, &error), -ERANGE);
	assert_string_equal(error.text, "10.000001 is out of range (0 to 10 ms)");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_utf8_that_the_bus_takes_is_valid),
		cmocka_unit_test(controls_are_made_harmless),
		cmocka_unit_test(names_ignore_case_and_list_the_choices),
		cmocka_unit_test(yes_and_no_have_many_spellings),
		cmocka_unit_test(whole_numbers_are_whole_and_in_range),
		cmocka_unit_test(decimals_are_exact),
		cmocka_unit_test(any_printed_time_reads_back),
		cmocka_unit_test(milliseconds_take_their_own_unit_only),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
