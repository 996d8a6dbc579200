// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/selection.h"

#include <fnmatch.h>

/* The name as it stands comes first, as real tags hold brackets and stars. */
static bool any_matches(const char *const *patterns, size_t count, const char *name)
{
	for (size_t i = 0; *name && i < count; i++)
		if (streq(patterns[i], name) || fnmatch(patterns[i], name, 0) == 0)
			return true;
	return count == 0;
}

bool selection_matches_names(const struct selection *selection, const char *tag, const char *card)
{
	return any_matches(selection->tags, selection->tag_count, tag) &&
	       any_matches(selection->cards, selection->card_count, card);
}

static bool in_mask(unsigned int mask, int64_t number)
{
	return !mask || ((uint64_t)number < 32 && (mask & BIT(number)));
}

bool selection_matches(const struct selection *selection, const struct event *event)
{
	return event->time >= selection->since_ns && event->time <= selection->until_ns &&
	       in_mask(selection->kinds, event->kind) &&
	       in_mask(selection->priorities, event->priority) &&
	       selection_matches_names(selection, event_text(event, FIELD_TAG),
				       event_text(event, FIELD_CARD));
}
