// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <time.h>

#include "core/stamp.h"
#include "formats/time.h"
#include "sandbox.h"

#define MADRID "CET-1CEST,M3.5.0,M10.5.0/3"
#define HOUR_NS (3600 * NS_PER_S)
/* 2026-03-01 10:31:11.426000812 UTC */
#define NOW_NS (1772361071 * NS_PER_S + 426000812)

static void set_zone(const char *zone)
{
	setenv("TZ", zone, true);
	tzset();
}

static int in_madrid(_unused_ void **state)
{
	set_zone(MADRID);
	return 0;
}

static void assert_means(const char *text, bool utc, const char *expected)
{
	char buffer[TIME_TEXT_SIZE];
	struct error error;
	int64_t ns;

	if (time_parse(text, NOW_NS, utc, &ns, &error) < 0)
		fail_msg("%s", error.text);
	assert_string_equal(time_format_utc(ns, buffer), expected);
}

static void assert_refused(const char *text, const char *cause)
{
	struct error error;
	int64_t ns;

	assert_true(time_parse(text, NOW_NS, false, &ns, &error) < 0);
	assert_contains(error.text, text);
	assert_contains(error.text, cause);
}

static void instants_are_written_without_rounding(_unused_ void **state)
{
	char text[TIME_TEXT_SIZE];

	assert_string_equal(time_format_utc(NOW_NS, text), "2026-03-01T10:31:11.426000812Z");
	assert_string_equal(time_format_utc(-1, text), "1969-12-31T23:59:59.999999999Z");
	assert_string_equal(time_format_utc(INT64_MIN, text), "1677-09-21T00:12:43.145224192Z");
	assert_string_equal(time_format(NOW_NS, 6, false, text),
			    "2026-03-01 11:31:11.426000+01:00");
	assert_string_equal(time_format(NOW_NS, 0, true, text), "2026-03-01 10:31:11Z");
	set_zone("NST3:30");
	assert_string_equal(time_format(NOW_NS, 3, false, text), "2026-03-01 07:01:11.426-03:30");
}

static void every_spelling_of_a_time_is_read(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ "2026-03-01T10:31:11.426000812Z", "2026-03-01T10:31:11.426000812Z" },
		{ "2026-03-01 10:31:11,5 UTC", "2026-03-01T10:31:11.500000000Z" },
		{ "2026-03-01T10:31-03:30", "2026-03-01T14:01:00.000000000Z" },
		{ "2026-03-01 10:31 +0530", "2026-03-01T05:01:00.000000000Z" },
		{ "2026-07-01 10:31", "2026-07-01T08:31:00.000000000Z" },
		{ "2024-02-29", "2024-02-28T23:00:00.000000000Z" },
		{ "9:05", "2026-03-01T08:05:00.000000000Z" },
		{ "now", "2026-03-01T10:31:11.426000812Z" },
		{ "Today", "2026-02-28T23:00:00.000000000Z" },
		{ "yesterday 22:00", "2026-02-28T21:00:00.000000000Z" },
		{ "tomorrow", "2026-03-01T23:00:00.000000000Z" },
		{ "-1h", "2026-03-01T09:31:11.426000812Z" },
		{ "+1d", "2026-03-02T10:31:11.426000812Z" },
		{ "10 min ago", "2026-03-01T10:21:11.426000812Z" },
		{ "@1772361071.000000001", "2026-03-01T10:31:11.000000001Z" },
		{ "@-1", "1969-12-31T23:59:59.000000000Z" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_means(cases[i][0], false, cases[i][1]);
	assert_means("2026-07-01 10:31", true, "2026-07-01T10:31:00.000000000Z");
	assert_means("today", true, "2026-03-01T00:00:00.000000000Z");
}

static void what_is_no_time_is_refused(_unused_ void **state)
{
	static const char *const nonsense[] = { "",	   "teatime", "10",	    "10 min",
						"-",	   "@",	      "01/03/2026", "2026-03-01 10",
						"-1h ago", "10:31+25" };

	for (size_t i = 0; i < ARRAY_SIZE(nonsense); i++)
		assert_refused(nonsense[i], "is not a time");
	assert_refused("2026-02-29", "calendar");
	assert_refused("2026-13-01", "calendar");
	assert_refused("24:00", "clock");
	assert_refused("10:60", "clock");
	assert_refused("9999-01-01", "years");
	assert_refused("-99999999999999999999d", "years");
}

static void daylight_saving_is_never_guessed(_unused_ void **state)
{
	assert_refused("2026-03-29 02:30", "does not exist");
	assert_refused("2026-10-25 02:30", "happens twice");
	assert_means("2026-10-25 02:30+02:00", false, "2026-10-25T00:30:00.000000000Z");
	assert_means("2026-10-25 03:00", false, "2026-10-25T02:00:00.000000000Z");
	assert_means("2026-03-29 03:00", false, "2026-03-29T01:00:00.000000000Z");
	/* Here the clocks go forward at midnight, and the day starts at one. */
	set_zone("<-04>4<-03>,M9.1.6/24,M4.1.6/24");
	assert_means("2026-09-06", false, "2026-09-06T04:00:00.000000000Z");
}

static void what_is_shown_reads_back_all_year(_unused_ void **state)
{
	for (int64_t ns = NOW_NS; ns < NOW_NS + HOUR_NS * 24 * 366; ns += HOUR_NS / 2 + 1) {
		char text[TIME_TEXT_SIZE];
		int64_t read;

		assert_int_equal(time_parse(time_format(ns, 9, false, text), 0, false, &read, NULL),
				 0);
		assert_int_equal(read, ns);
	}
}

static void durations_are_read_and_written(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ "90s", "1 min 30 s" }, { "1.5 h", "1 h 30 min" }, { "2h 5min", "2 h 5 min" },
		{ "1w", "7 d" },	 { "1500ms", "1.5 s" },	    { "0,25 ms", "250 us" },
		{ "0s", "0 s" },	 { "1m", "1 min" },	    { "3 ns", "3 ns" },
	};
	char text[TIME_TEXT_SIZE];
	int64_t ns;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(duration_parse(cases[i][0], &ns, NULL), 0);
		assert_string_equal(duration_format(ns, text), cases[i][1]);
	}
	assert_string_equal(duration_format(INT64_MIN, text), "-106751 d 23 h");
	assert_int_equal(duration_parse("10", &ns, NULL), -EINVAL);
	assert_int_equal(duration_parse("-1h", &ns, NULL), -EINVAL);
	assert_int_equal(duration_parse("1 month", &ns, NULL), -EINVAL);
	assert_int_equal(duration_parse("999999d", &ns, NULL), -ERANGE);
}

static void every_day_has_the_date_that_the_library_gives(_unused_ void **state)
{
	for (time_t at = INT64_MIN / NS_PER_S; at < INT64_MAX / NS_PER_S; at += 86399) {
		char text[TIME_TEXT_SIZE], expected[TIME_TEXT_SIZE];
		struct tm tm;

		strftime(expected, sizeof(expected), "%F %TZ", gmtime_r(&at, &tm));
		assert_string_equal(time_format(at * NS_PER_S, 0, true, text), expected);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(instants_are_written_without_rounding, in_madrid),
		cmocka_unit_test_setup(every_spelling_of_a_time_is_read, in_madrid),
		cmocka_unit_test_setup(what_is_no_time_is_refused, in_madrid),
		cmocka_unit_test_setup(daylight_saving_is_never_guessed, in_madrid),
		cmocka_unit_test_setup(what_is_shown_reads_back_all_year, in_madrid),
		cmocka_unit_test(every_day_has_the_date_that_the_library_gives),
		cmocka_unit_test(durations_are_read_and_written),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
