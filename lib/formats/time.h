/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Instants and durations as text. An instant is nanoseconds since the epoch, in UTC. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/error.h"

#define TIME_TEXT_SIZE 48
#define TIME_UTC_LENGTH 30 /* of whatever time_format_utc() writes */

/* All three return @buffer. For programs: "2026-03-01T10:31:11.426000812Z". */
char *time_format_utc(int64_t ns, char buffer[static TIME_TEXT_SIZE]);
/*
 * For people: "2026-03-01 11:31:11.426000+01:00", or with @utc "2026-03-01 10:31:11.426000Z". The
 * fraction is cut to @digits (0 to 9), never rounded, so that no event moves into the next second.
 */
char *time_format(int64_t ns, unsigned int digits, bool utc, char buffer[static TIME_TEXT_SIZE]);
/* Its two largest units, or a fraction below a minute: "2 h 5 min", "1.5 s", "250 us". */
char *duration_format(int64_t ns, char buffer[static TIME_TEXT_SIZE]);

/* One or more numbers with units: "90s", "1.5 h", "1h 30min". Never negative. */
int duration_parse(const char *text, int64_t *ns, struct error *error);
/*
 * Reads ISO 8601 (a date, a time of today, or both; fraction and zone optional), "now", "today",
 * "yesterday", "tomorrow", "-1h", "+1h", "10 min ago" or "@SECONDS". Without a zone it is local
 * time, or UTC with @utc. A local time that daylight saving skips or doubles is refused.
 */
int time_parse(const char *text, int64_t now_ns, bool utc, int64_t *ns, struct error *error);
