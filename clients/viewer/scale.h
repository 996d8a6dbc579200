/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The stretch of time that a plot shows, in whole nanoseconds, so that no zoom loses an edge. */
#pragma once

#include <stdbool.h>

#include "core/stamp.h"

#define SCALE_SPAN_MIN_NS (2 * NS_PER_US)
#define SCALE_SPAN_MAX_NS (NS_PER_S * 3600 * 24)
#define SCALE_TEXT_SIZE 48

/* A share is a place in it: 0 at the left, 1 at the right. */
struct scale {
	int64_t left_ns;
	int64_t span_ns;
};

static inline int64_t scale_right_ns(struct scale scale)
{
	return scale.left_ns + scale.span_ns;
}

double scale_share(struct scale scale, int64_t ns);
int64_t scale_time_ns(struct scale scale, double share);

/* Shows both instants, with room at the ends for the words of the first state and the last. */
struct scale scale_fit(int64_t since_ns, int64_t until_ns);
/* Multiplies the span by @factor. What is at @share stays there. */
struct scale scale_zoom(struct scale scale, double factor, double share);
struct scale scale_pan(struct scale scale, double share);
/* Pans, if it must, to show @ns. */
struct scale scale_reveal(struct scale scale, int64_t ns);

/* The least round step that divides @span_ns into at most @most parts. */
int64_t scale_tick_ns(int64_t span_ns, int most);
/*
 * For all of the viewer's numbers and lengths of time, but not for times of day. It is a point,
 * unless it is set before any thread has started.
 */
char scale_decimal_mark(void);
void scale_set_decimal_mark(char mark);
/*
 * Writes a length of time down to @grain_ns and cuts the rest: "42.100 ms", "1 h 05 min 00 s". The
 * unit is the largest that @size_ns fills. Returns @buffer.
 */
char *scale_format(int64_t ns, int64_t size_ns, int64_t grain_ns,
		   char buffer[static SCALE_TEXT_SIZE]);
/* The same, to the microsecond or finer if there is more to tell. With @plus, it has a sign. */
char *scale_format_exact(int64_t ns, bool plus, char buffer[static SCALE_TEXT_SIZE]);
