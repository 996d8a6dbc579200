// SPDX-License-Identifier: GPL-2.0-or-later
#include "progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "core/stamp.h"
#include "core/text.h"

#define STEPS_PER_LOOK 1000
#define INTERVAL_NS (200 * NS_PER_MS)

static struct {
	bool enabled;
	uint64_t steps;
	int64_t due_ns;
	int shown; /* characters */
} progress;

void progress_enable(void)
{
	pid_t foreground = tcgetpgrp(STDERR_FILENO);

	/* A job in the background must not write over the prompt. */
	progress.enabled = isatty(STDERR_FILENO) && (foreground <= 0 || foreground == getpgrp());
}

void progress_step(void)
{
	struct timespec now;
	int64_t now_ns;

	if (!progress.enabled || ++progress.steps % STEPS_PER_LOOK)
		return;
	clock_gettime(CLOCK_MONOTONIC, &now);
	now_ns = now.tv_sec * NS_PER_S + now.tv_nsec;
	if (now_ns < progress.due_ns)
		return;
	progress.due_ns = now_ns + INTERVAL_NS;
	progress.shown = fprintf(stderr, "\rsoectl: %" PRIu64 " records so far", progress.steps);
}

void progress_clear(void)
{
	if (progress.shown > 0)
		fprintf(stderr, "\r%*s\r", progress.shown, "");
	progress.shown = 0;
}
