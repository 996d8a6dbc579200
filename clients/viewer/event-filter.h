/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which events the operator wants: what soed can select, and words that the viewer looks for. */
#pragma once

#include "core/selection.h"
#include "items.h"

/* It never changes, so threads may share it. */
struct event_filter {
	struct selection selection;
	char **words;
};

/* Copies what it is given. */
struct event_filter *event_filter_new(const struct selection *selection, const char *search);
struct event_filter *event_filter_ref(struct event_filter *filter);
void event_filter_unref(struct event_filter *filter);

/* Whether each word is somewhere in the event's texts, whatever their case and accents. */
bool event_filter_finds_words(const struct event_filter *filter, const struct event *event);
bool event_filter_matches(const struct event_filter *filter, const struct event *event);
/* What matches, and any gap in which something that matches may have been lost. */
bool event_filter_shows(const struct event_filter *filter, const struct event *event);
