/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A list model whose items are found by key, and keep their identity when it is read anew. */
#pragma once

#include "items.h"

struct item_list {
	GListStore *items;
	GHashTable *by_key;
};

struct item_list item_list_new(GType type);
void item_list_done(struct item_list *list);

unsigned int item_list_count(const struct item_list *list);
/* Neither gives a reference. */
void *item_list_at(const struct item_list *list, unsigned int position);
void *item_list_find(const struct item_list *list, const char *key);

/* The list as it is put together anew. */
struct draft {
	struct item_list *list;
	GPtrArray *items;
	GHashTable *by_key;
};

struct draft draft_start(struct item_list *list);
/*
 * Returns the list's item of that key, or a new one. It is NULL if the draft has the key already,
 * as when a list shifts between two pages.
 */
void *draft_add(struct draft *draft, const char *key);
/* Leaves alone both ends where they agree, so views keep their place. Returns whether any moved. */
bool draft_finish(struct draft *draft);
