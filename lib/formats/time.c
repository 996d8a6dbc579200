// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/time.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>
#include <time.h>

#include "core/stamp.h"
#include "core/text.h"

#define S_PER_DAY 86400
#define DAYS_BEFORE_EPOCH 135080 /* from 1600-03-01 */
#define DAYS_IN_400_YEARS 146097
#define DAYS_IN_4_YEARS 1461
#define DAYS_IN_5_MONTHS 153 /* from March on, their lengths repeat */
#define DIGITS "0123456789"

/* The first of a unit's words is the one that is written. */
static const struct unit {
	int64_t ns;
	const char *words[5];
} units[] = {
	{ NS_PER_S * S_PER_DAY * 7, { "w", "week", "weeks" } },
	{ NS_PER_S * S_PER_DAY, { "d", "day", "days" } },
	{ NS_PER_S * 3600, { "h", "hr", "hour", "hours" } },
	{ NS_PER_S * 60, { "min", "m", "mins", "minute", "minutes" } },
	{ NS_PER_S, { "s", "sec", "secs", "second", "seconds" } },
	{ NS_PER_MS, { "ms", "msec" } },
	{ NS_PER_US, { "us", "usec" } },
	{ 1, { "ns", "nsec" } },
};

/*
 * The date and time of gmtime_r(), which takes a lock and searches for the year. Years are counted
 * from March of 1600, so that a leap day is the last of its year, and of its century.
 */
static void split_utc(int64_t seconds, struct tm *tm)
{
	uint64_t since = seconds + (int64_t)DAYS_BEFORE_EPOCH * S_PER_DAY;
	unsigned int day = since / S_PER_DAY, second = since % S_PER_DAY;
	unsigned int century = (4 * day + 3) / DAYS_IN_400_YEARS, year, month;

	day -= century * DAYS_IN_400_YEARS / 4;
	year = (4 * day + 3) / DAYS_IN_4_YEARS;
	day -= year * DAYS_IN_4_YEARS / 4;
	month = (5 * day + 2) / DAYS_IN_5_MONTHS;
	*tm = (struct tm){
		.tm_year = (int)(100 * century + year + (month + 2) / 12) + 1600 - 1900,
		.tm_mon = (int)(month + 2) % 12,
		.tm_mday = (int)(day - (month * DAYS_IN_5_MONTHS + 2) / 5) + 1,
		.tm_hour = (int)(second / 3600),
		.tm_min = (int)(second / 60 % 60),
		.tm_sec = (int)(second % 60),
	};
}

/* Returns the nanoseconds that are left over. */
static int64_t split(int64_t ns, bool utc, struct tm *tm)
{
	time_t seconds = ns / NS_PER_S - (ns % NS_PER_S < 0);

	if (utc)
		split_utc(seconds, tm);
	else
		localtime_r(&seconds, tm);
	return (ns % NS_PER_S + NS_PER_S) % NS_PER_S;
}

static inline char *put_digits(char *out, char before, uint32_t number, unsigned int digits)
{
	if (before)
		*out++ = before;
#pragma GCC unroll 9
	for (unsigned int i = digits; i > 0; i--, number /= 10)
		out[i - 1] = (char)('0' + number % 10);
	return out + digits;
}

char *time_format(int64_t ns, unsigned int digits, bool utc, char buffer[static TIME_TEXT_SIZE])
{
	struct tm tm;
	int64_t fraction = split(ns, utc, &tm);
	char *out = put_digits(buffer, 0, tm.tm_year + 1900, 4);

	out = put_digits(out, '-', tm.tm_mon + 1, 2);
	out = put_digits(out, '-', tm.tm_mday, 2);
	out = put_digits(out, ' ', tm.tm_hour, 2);
	out = put_digits(out, ':', tm.tm_min, 2);
	out = put_digits(out, ':', tm.tm_sec, 2);
	if (digits)
		out = put_digits(out, '.', fraction, 9) - (9 - digits);
	if (utc) {
		*out++ = 'Z';
	} else {
		out = put_digits(out, tm.tm_gmtoff < 0 ? '-' : '+', labs(tm.tm_gmtoff) / 3600, 2);
		out = put_digits(out, ':', labs(tm.tm_gmtoff) / 60 % 60, 2);
	}
	*out = '\0';
	return buffer;
}

char *time_format_utc(int64_t ns, char buffer[static TIME_TEXT_SIZE])
{
	time_format(ns, 9, true, buffer);
	buffer[strlen("YYYY-MM-DD")] = 'T';
	return buffer;
}

char *duration_format(int64_t ns, char buffer[static TIME_TEXT_SIZE])
{
	uint64_t size = ns < 0 ? -(uint64_t)ns : (uint64_t)ns;
	const struct unit *unit = &units[1];
	uint64_t rest;
	int used;

	while (unit->ns > 1 && (uint64_t)unit->ns > (size ?: NS_PER_S))
		unit++;
	rest = size % unit->ns;
	used = snprintf(buffer, TIME_TEXT_SIZE, "%s%" PRIu64, ns < 0 ? "-" : "", size / unit->ns);

	if (unit->ns <= NS_PER_S && rest * 1000 >= (uint64_t)unit->ns) {
		used = (int)(put_digits(buffer + used, '.', (int64_t)rest * 1000 / unit->ns, 3) -
			     buffer);
		while (buffer[used - 1] == '0')
			used--;
	}
	used += snprintf(buffer + used, TIME_TEXT_SIZE - used, " %s", unit->words[0]);
	if (unit->ns > NS_PER_S && rest >= (uint64_t)unit[1].ns)
		snprintf(buffer + used, TIME_TEXT_SIZE - used, " %" PRIu64 " %s", rest / unit[1].ns,
			 unit[1].words[0]);
	return buffer;
}

static const char *skip_spaces(const char *text)
{
	return text + strspn(text, " ");
}

/* Takes a whole word from the front of @text, in any case, with the spaces after it. */
static bool take_word(const char **text, const char *word)
{
	size_t length = strlen(word);

	if (strncasecmp(*text, word, length) || isalpha((unsigned char)(*text)[length]))
		return false;
	*text = skip_spaces(*text + length);
	return true;
}

static const struct unit *take_unit(const char **text)
{
	for (const struct unit *unit = units; unit < units + ARRAY_SIZE(units); unit++)
		for (size_t i = 0; i < ARRAY_SIZE(unit->words) && unit->words[i]; i++)
			if (take_word(text, unit->words[i]))
				return unit;
	return NULL;
}

static bool take_number(const char **text, int count, int *number)
{
	if (strspn(*text, DIGITS) < (size_t)count)
		return false;
	for (*number = 0; count--; (*text)++)
		*number = *number * 10 + (**text - '0');
	return true;
}

/* Returns the billionths in an optional ".5" or ",5". */
static int64_t take_fraction(const char **text)
{
	int64_t fraction = 0, weight = NS_PER_S;

	if ((**text != '.' && **text != ',') || !isdigit((unsigned char)(*text)[1]))
		return 0;
	for ((*text)++; isdigit((unsigned char)**text); (*text)++) {
		weight /= 10;
		fraction += (**text - '0') * weight;
	}
	return fraction;
}

/* Takes all the terms that there are. Returns -EINVAL if there is none, or -ERANGE. */
static int take_duration(const char **text, int64_t *ns)
{
	*ns = 0;
	do {
		const struct unit *unit;
		int64_t whole, fraction;
		char *end;

		if (!isdigit((unsigned char)**text))
			return -EINVAL;
		whole = strtoll(*text, &end, 10);
		*text = end;
		fraction = take_fraction(text);
		*text = skip_spaces(*text);
		unit = take_unit(text);
		if (!unit)
			return -EINVAL;

		fraction = unit->ns >= NS_PER_S ? fraction * (unit->ns / NS_PER_S) :
						  fraction * unit->ns / NS_PER_S;
		if (whole == INT64_MAX || __builtin_mul_overflow(whole, unit->ns, &whole) ||
		    __builtin_add_overflow(*ns, whole, ns) ||
		    __builtin_add_overflow(*ns, fraction, ns))
			return -ERANGE;
	} while (isdigit((unsigned char)**text));
	return 0;
}

int duration_parse(const char *text, int64_t *ns, struct error *error)
{
	const char *rest = skip_spaces(text);
	int r = take_duration(&rest, ns);

	if (r == -ERANGE)
		return error_set(error, r, "\"%.80s\" is too long a time", text);
	if (r < 0 || *rest)
		return error_set(error, -EINVAL,
				 "\"%.80s\" is not a duration, such as 90s, 30min, 8h or 2d", text);
	return 0;
}

static bool take_char(const char **text, char c)
{
	if (**text != c)
		return false;
	(*text)++;
	return true;
}

static bool take_date(const char **text, struct tm *tm)
{
	static const char *const days[] = { "yesterday", "today", "tomorrow" };
	const char *rest = *text;
	int year, month, day;

	for (int i = 0; i < (int)ARRAY_SIZE(days); i++) {
		if (take_word(text, days[i])) {
			tm->tm_mday += i - 1;
			timegm(tm);
			return true;
		}
	}
	if (!take_number(&rest, 4, &year) || !take_char(&rest, '-') ||
	    !take_number(&rest, 2, &month) || !take_char(&rest, '-') ||
	    !take_number(&rest, 2, &day))
		return false;

	*tm = (struct tm){ .tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day };
	*text = toupper((unsigned char)*rest) == 'T' && rest[1] ? rest + 1 : skip_spaces(rest);
	return true;
}

static bool take_clock(const char **text, struct tm *tm, int64_t *fraction)
{
	const char *rest = *text;

	if (!take_number(&rest, rest[0] && rest[1] == ':' ? 1 : 2, &tm->tm_hour) ||
	    !take_char(&rest, ':') || !take_number(&rest, 2, &tm->tm_min))
		return false;
	if (take_char(&rest, ':')) {
		if (!take_number(&rest, 2, &tm->tm_sec))
			return false;
		*fraction = take_fraction(&rest);
	}
	*text = skip_spaces(rest);
	return true;
}

static bool take_zone(const char **text, int *offset_s)
{
	const char *rest = *text;
	int sign = *rest == '-' ? -1 : 1, hours, minutes = 0;

	if (take_word(text, "Z") || take_word(text, "UTC"))
		return true;
	if ((!take_char(&rest, '+') && !take_char(&rest, '-')) || !take_number(&rest, 2, &hours))
		return false;
	if ((take_char(&rest, ':') || isdigit((unsigned char)*rest)) &&
	    !take_number(&rest, 2, &minutes))
		return false;
	if (hours > 23 || minutes > 59)
		return false;
	*offset_s = sign * (hours * 3600 + minutes * 60);
	*text = skip_spaces(rest);
	return true;
}

static long local_offset(time_t seconds)
{
	struct tm tm = {};

	localtime_r(&seconds, &tm);
	return tm.tm_gmtoff;
}

/*
 * Turns the reading of a local clock into an instant, by trying the offsets of the day before and
 * the day after. Where a day's own midnight is skipped or doubled, it is the day's first instant.
 */
static int resolve_local(time_t *seconds, bool whole_day, struct error *error)
{
	long before = local_offset(*seconds - S_PER_DAY),
	     after = local_offset(*seconds + S_PER_DAY);
	bool before_fits = local_offset(*seconds - before) == before;
	bool after_fits = before != after && local_offset(*seconds - after) == after;

	if (!whole_day && before_fits && after_fits)
		return error_set(
			error, -EDOM,
			"happens twice, as the clocks go back; add the offset from UTC, such as %c%02ld:%02ld",
			before < 0 ? '-' : '+', labs(before) / 3600, labs(before) / 60 % 60);
	if (!whole_day && !before_fits && !after_fits)
		return error_set(error, -EDOM, "does not exist, as the clocks go forward");
	*seconds -= after_fits && !before_fits ? after : before;
	return 0;
}

static int parse_calendar(const char *text, int64_t now_ns, bool utc, int64_t *ns,
			  struct error *error)
{
	bool has_date, has_clock, has_zone;
	struct tm tm, normalised;
	int64_t fraction = 0;
	int offset_s = 0;
	time_t seconds;

	split(now_ns, utc, &tm);
	tm.tm_hour = tm.tm_min = tm.tm_sec = 0;
	has_date = take_date(&text, &tm);
	has_clock = take_clock(&text, &tm, &fraction);
	has_zone = take_zone(&text, &offset_s);
	if (*text || (!has_date && !has_clock))
		return -EINVAL;

	normalised = tm;
	seconds = timegm(&normalised) - offset_s;
	if (normalised.tm_mon != tm.tm_mon || normalised.tm_mday != tm.tm_mday || tm.tm_min > 59 ||
	    tm.tm_sec > 59)
		return error_set(error, -EDOM, "is not on the calendar or the clock");
	if (!utc && !has_zone && resolve_local(&seconds, !has_clock, error) < 0)
		return -EDOM;
	if (__builtin_mul_overflow(seconds, NS_PER_S, ns) ||
	    __builtin_add_overflow(*ns, fraction, ns))
		return -ERANGE;
	return 0;
}

static int parse_relative(const char *text, int64_t now_ns, int64_t *ns)
{
	bool ahead = take_char(&text, '+'), has_sign = ahead || take_char(&text, '-');
	int64_t span_ns;
	int r = take_duration(&text, &span_ns);

	if (r < 0)
		return r;
	if ((!has_sign && !take_word(&text, "ago")) || *text)
		return -EINVAL;
	return __builtin_add_overflow(now_ns, ahead ? span_ns : -span_ns, ns) ? -ERANGE : 0;
}

int time_parse(const char *text, int64_t now_ns, bool utc, int64_t *ns, struct error *error)
{
	const char *rest = skip_spaces(text);
	struct error cause;
	int r;

	*ns = now_ns;
	if (strcasecmp(rest, "now") == 0)
		return 0;
	if (*rest == '@') {
		r = text_parse_decimal(rest + 1, 9, ns, NULL);
	} else {
		r = parse_relative(rest, now_ns, ns);
		if (r == -EINVAL)
			r = parse_calendar(rest, now_ns, utc, ns, &cause);
		if (r == -EDOM)
			return error_set(error, -EINVAL, "\"%.80s\" %s", text, cause.text);
	}

	if (r == -ERANGE)
		return error_set(error, r, "\"%.80s\" is not within the years 1678 to 2261", text);
	if (r < 0)
		return error_set(
			error, r,
			"\"%.80s\" is not a time, such as \"2026-03-01 10:31\", 10:31:11.426, today or \"10 min ago\"",
			text);
	return 0;
}
