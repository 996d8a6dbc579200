/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The hours, days and months of the local clock, or with @utc of UTC.
 *
 * Each runs from its first instant up to the first of the next, whatever daylight saving does: a
 * day may have 23 or 25 hours, an hour that the clock shows twice is two, and one that it shortens
 * is shorter. Instants beyond the years 1678 to 2261 saturate.
 */
#pragma once

#include "formats/time.h"

enum calendar_unit {
	CALENDAR_HOUR,
	CALENDAR_DAY,
	CALENDAR_MONTH,
};

/* The first instant of the one that holds @ns, and that of the one after it. */
int64_t calendar_start(enum calendar_unit unit, int64_t ns, bool utc);
int64_t calendar_next(enum calendar_unit unit, int64_t ns, bool utc);

/* As "10:00", "2026-03-01" or "2026-03". Returns @buffer. */
char *calendar_name(enum calendar_unit unit, int64_t ns, bool utc,
		    char buffer[static TIME_TEXT_SIZE]);
/*
 * Gives the first instant of a day ("2026-03-01", "today", "yesterday", "3 days ago") or of a month
 * ("2026-03", "this", "last").
 */
int calendar_parse(enum calendar_unit unit, const char *text, int64_t now_ns, bool utc, int64_t *ns,
		   struct error *error);
