// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/roster.h"

#include <search.h>

static void free_entry(void *node)
{
	struct roster_entry *entry = node;

	free(entry->tag);
	free(entry->description);
	free(entry->card);
	free(entry);
}

void roster_done(struct roster *roster)
{
	tdestroy(roster->tree, free_entry);
	free(roster->entries);
	*roster = (struct roster){ roster->size };
}

static int compare(const void *left, const void *right)
{
	const struct roster_entry *a = left, *b = right;

	return strcmp(a->tag, b->tag) ?: (a->aspect > b->aspect) - (a->aspect < b->aspect);
}

void *roster_find(const struct roster *roster, const char *tag, int64_t aspect)
{
	void **node = tfind(&(struct roster_entry){ (char *)tag, .aspect = aspect }, &roster->tree,
			    compare);

	return node ? *node : NULL;
}

void *roster_need(struct roster *roster, const struct event *event, int64_t aspect)
{
	struct roster_entry **entries,
		*entry = roster_find(roster, event_text(event, FIELD_TAG), aspect);

	if (entry)
		return entry;
	entries = reallocarray(roster->entries, roster->count + 1, sizeof(struct roster_entry *));
	if (!entries)
		return NULL;
	roster->entries = entries;
	entry = calloc(1, roster->size);
	if (!entry)
		return NULL;
	*entry = (struct roster_entry){ strdup(event_text(event, FIELD_TAG)),
					strdup(event_text(event, FIELD_DESCRIPTION)),
					strdup(event_text(event, FIELD_CARD)), aspect };
	if (!entry->tag || !entry->description || !entry->card ||
	    !tsearch(entry, &roster->tree, compare)) {
		free_entry(entry);
		return NULL;
	}
	return entries[roster->count++] = entry;
}
