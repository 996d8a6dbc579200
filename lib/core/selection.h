/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which events a listing wants: those that meet every condition that is given. */
#pragma once

#include "core/event.h"

#define SELECTION_NAMES_MAX 64

/* It owns none of its texts. Within a list or a mask, any one will do; an empty one takes all. */
struct selection {
	int64_t since_ns; /* UTC, inclusive */
	int64_t until_ns; /* UTC, inclusive */
	const char *tags[SELECTION_NAMES_MAX]; /* each a tag or a glob */
	size_t tag_count;
	const char *cards[SELECTION_NAMES_MAX];
	size_t card_count;
	unsigned int kinds; /* BIT(enum kind) */
	unsigned int priorities; /* BIT(enum priority) */
} _designated_;

#define SELECTION_ALL ((struct selection){ .since_ns = INT64_MIN, .until_ns = INT64_MAX })

/* Judges by tag and card alone, either of which may be "". */
bool selection_matches_names(const struct selection *selection, const char *tag, const char *card);
bool selection_matches(const struct selection *selection, const struct event *event);
