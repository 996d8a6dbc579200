/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the survey of a timeline and its playing share. */
#pragma once

#include "reports/timeline.h"

#define TIMELINE_KINDS                                                                   \
	(BIT(KIND_INITIAL) | BIT(KIND_CHANGE) | BIT(KIND_UNSTABLE) | BIT(KIND_CHATTER) | \
	 BIT(KIND_CLOCK))

/* Turns the times of events, in true order, into times that never fall. */
struct axis {
	struct store_cursor place;
	int64_t time_ns;
	int64_t shift_ns;
};

int64_t axis_advance(struct axis *axis, const struct event *event);

int timeline_walk(const struct timeline *timeline, logbook_event_fn visit, void *context);
/* Returns -1 unless the event is of a chosen point. */
int timeline_position(const struct timeline *timeline, const struct event *event);

/* When nothing reliable was recorded of some chosen point, in UTC. */
struct blind_span {
	int64_t since_ns, until_ns;
};

/* The part of the survey that fills @blind. */
int timeline_find_blind_spans(struct timeline *timeline, int64_t since_ns, int64_t until_ns);
