/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A timeline in the formats that other people's tools read. Each returns the errno of a write that
 * failed, with the stream's error set, or else puts the cause in the error of the timeline's book.
 */
#pragma once

#include <errno.h>
#include <stdio.h>

#include "reports/timeline.h"

#define EXPORT_NAME_SIZE 200
#define TIME_CODE_SIZE 16
/* The signal that is 1 while some state is not certain. A waveform without doubts has none. */
#define DOUBT_SIGNAL "soe_doubt"

struct comtrade_files {
	FILE *header, *data, *config;
};

/* It notes a loss of resolution in the timeline. */
int export_comtrade(struct timeline *timeline, const struct comtrade_files *files);
int export_vcd(const struct timeline *timeline, FILE *stream);
int export_prc002(const struct timeline *timeline, FILE *stream);

/* In the manner of IEEE C37.232, without a suffix, and safe on any file system. */
void export_name(const struct timeline *timeline, const char *company,
		 char name[static EXPORT_NAME_SIZE]);

/* Seconds east of UTC, at an instant. */
long export_offset(int64_t ns, bool utc);
/* As "-5", "0" or "+5h30". Returns @code. */
char *export_time_code(long offset, char code[static TIME_CODE_SIZE]);
/* Writes @text with @substitute for each of the characters in @unsafe. */
void export_put(FILE *stream, const char *text, const char *unsafe, char substitute);

/* Waveforms show contacts: the level of a line, before the point's "contact" inverts it. */
static inline bool export_level(const struct point *point, int value, unsigned int bit)
{
	return ((unsigned int)value ^ point->inverted) & BIT(bit);
}

static inline int export_check(FILE *stream)
{
	return ferror(stream) ? -errno ?: -EIO : 0;
}
