// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/calendar.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>
#include <time.h>

#include "core/stamp.h"
#include "core/text.h"

#define S_PER_HOUR 3600
#define DAYS_AGO_MAX 36600

/* Returns the whole seconds. */
static time_t split(int64_t ns, bool utc, struct tm *tm)
{
	time_t seconds = ns / NS_PER_S - (ns % NS_PER_S < 0);

	(utc ? gmtime_r : localtime_r)(&seconds, tm);
	return seconds;
}

static int64_t ns_of(time_t seconds)
{
	int64_t ns;

	if (__builtin_mul_overflow(seconds, NS_PER_S, &ns))
		return seconds < 0 ? INT64_MIN : INT64_MAX;
	return ns;
}

/* The date may overflow its month. time_parse() knows what to make of a midnight that is skipped.
 */
static int64_t midnight(int year, int month, int day, bool utc)
{
	struct tm tm = { .tm_year = year, .tm_mon = month, .tm_mday = day };
	time_t seconds = timegm(&tm);
	char text[TIME_TEXT_SIZE];
	int64_t ns;

	strftime(text, sizeof(text), "%F", &tm);
	if (time_parse(text, 0, utc, &ns, NULL) < 0)
		return seconds < 0 ? INT64_MIN : INT64_MAX;
	return ns;
}

static int64_t hour_after(int64_t ns, bool utc)
{
	struct tm tm;
	time_t seconds = split(ns, utc, &tm);

	return MIN(ns_of(seconds + S_PER_HOUR - tm.tm_min * 60L - tm.tm_sec),
		   midnight(tm.tm_year, tm.tm_mon, tm.tm_mday + 1, utc));
}

int64_t calendar_next(enum calendar_unit unit, int64_t ns, bool utc)
{
	int64_t next_ns;
	struct tm tm;

	split(ns, utc, &tm);
	if (unit == CALENDAR_HOUR)
		next_ns = hour_after(ns, utc);
	else if (unit == CALENDAR_DAY)
		next_ns = midnight(tm.tm_year, tm.tm_mon, tm.tm_mday + 1, utc);
	else
		next_ns = midnight(tm.tm_year, tm.tm_mon + 1, 1, utc);
	/* Some zones used to set their clocks back across midnight, into the day before. */
	if (next_ns <= ns && next_ns != INT64_MAX)
		return ns_of(split(ns, utc, &tm) + S_PER_HOUR - tm.tm_min * 60L - tm.tm_sec);
	return next_ns;
}

int64_t calendar_start(enum calendar_unit unit, int64_t ns, bool utc)
{
	int64_t start_ns, next_ns;
	struct tm tm;

	split(ns, utc, &tm);
	start_ns = midnight(tm.tm_year, tm.tm_mon, unit == CALENDAR_MONTH ? 1 : tm.tm_mday, utc);
	while (unit == CALENDAR_HOUR && (next_ns = calendar_next(unit, start_ns, utc)) <= ns &&
	       next_ns != INT64_MAX)
		start_ns = next_ns;
	return start_ns;
}

char *calendar_name(enum calendar_unit unit, int64_t ns, bool utc,
		    char buffer[static TIME_TEXT_SIZE])
{
	struct tm tm;

	split(ns, utc, &tm);
	if (unit == CALENDAR_HOUR)
		strftime(buffer, TIME_TEXT_SIZE, "%H:%M", &tm);
	else
		strftime(buffer, TIME_TEXT_SIZE, unit == CALENDAR_DAY ? "%F" : "%Y-%m", &tm);
	return buffer;
}

static int parse_month(const char *text, int64_t now_ns, bool utc, int64_t *ns, struct error *error)
{
	bool last = strcasecmp(text, "last") == 0;
	char day[TIME_TEXT_SIZE];
	struct tm tm;

	split(now_ns, utc, &tm);
	*ns = midnight(tm.tm_year, tm.tm_mon - last, 1, utc);
	if (last || strcasecmp(text, "this") == 0)
		return 0;
	snprintf(day, sizeof(day), "%.7s-01", text);
	if (strlen(text) != strlen("2026-03") || time_parse(day, now_ns, utc, ns, NULL) < 0)
		return error_set(error, -EINVAL,
				 "\"%.80s\" is not a month, such as 2026-03, this or last", text);
	return 0;
}

static int parse_day(const char *text, int64_t now_ns, bool utc, int64_t *ns, struct error *error)
{
	char *rest;
	long ago = strtol(text, &rest, 10);
	struct tm tm;

	/* These are days of the calendar, and not spans of 24 hours. */
	if (rest > text && ago >= 0 && ago <= DAYS_AGO_MAX &&
	    (strcasecmp(rest, " days ago") == 0 || strcasecmp(rest, " day ago") == 0)) {
		split(now_ns, utc, &tm);
		*ns = midnight(tm.tm_year, tm.tm_mon, tm.tm_mday - (int)ago, utc);
		return 0;
	}
	if (time_parse(text, now_ns, utc, ns, NULL) < 0 ||
	    *ns != calendar_start(CALENDAR_DAY, *ns, utc))
		return error_set(
			error, -EINVAL,
			"\"%.80s\" is not a day, such as 2026-03-01, today, yesterday or \"3 days ago\"",
			text);
	return 0;
}

int calendar_parse(enum calendar_unit unit, const char *text, int64_t now_ns, bool utc, int64_t *ns,
		   struct error *error)
{
	return (unit == CALENDAR_MONTH ? parse_month : parse_day)(text, now_ns, utc, ns, error);
}
