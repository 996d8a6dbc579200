/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the benchmark programs share. Any failure ends them, and each prints lines of JSON. */
#pragma once

#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "core/event.h"
#include "core/text.h"

#define BENCH_CARDS 15
#define BENCH_CARD_LINES 16
#define BENCH_LINES (BENCH_CARDS * BENCH_CARD_LINES)

/* Passes on the result of a call that gives a negative errno. */
#define must(call) must_succeed(call, #call)

static inline int must_succeed(int result, const char *call)
{
	if (result < 0)
		errx(EXIT_FAILURE, "%s: %s", call, strerror(-result));
	return result;
}

static inline int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline void sleep_ns(int64_t length_ns)
{
	nanosleep(&(struct timespec){ length_ns / NS_PER_S, length_ns % NS_PER_S }, NULL);
}

static inline int64_t number_argument(const char *text)
{
	char *end;
	int64_t number = strtoll(text, &end, 10);

	if (end == text || *end || number < 0)
		errx(2, "\"%s\" is not a number", text);
	return number;
}

/* Tells whoever started the program that the waveform may begin. */
static inline void say_ready(void)
{
	puts("\"ready\"");
	fflush(stdout);
}
