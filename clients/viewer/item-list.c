// SPDX-License-Identifier: GPL-2.0-or-later
#include "item-list.h"

static GHashTable *new_index(void)
{
	return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_object_unref);
}

struct draft draft_start(struct item_list *list)
{
	return (struct draft){ list, g_ptr_array_new(), new_index() };
}

void *draft_add(struct draft *draft, const char *key)
{
	GObject *item = g_hash_table_lookup(draft->list->by_key, key);

	if (g_hash_table_contains(draft->by_key, key))
		return NULL;
	item = item ? g_object_ref(item) :
		      g_object_new(g_list_model_get_item_type(G_LIST_MODEL(draft->list->items)),
				   NULL);
	g_hash_table_insert(draft->by_key, g_strdup(key), item);
	g_ptr_array_add(draft->items, item);
	return item;
}

void *item_list_at(const struct item_list *list, unsigned int position)
{
	GObject *item = g_list_model_get_item(G_LIST_MODEL(list->items), position);

	g_object_unref(item);
	return item;
}

unsigned int item_list_count(const struct item_list *list)
{
	return g_list_model_get_n_items(G_LIST_MODEL(list->items));
}

bool draft_finish(struct draft *draft)
{
	g_autoptr(GPtrArray) items = draft->items;
	struct item_list *list = draft->list;
	unsigned int same = 0, old_end = item_list_count(list), new_end = items->len;

	while (same < MIN(old_end, new_end) && item_list_at(list, same) == items->pdata[same])
		same++;
	for (; same < MIN(old_end, new_end); old_end--, new_end--)
		if (item_list_at(list, old_end - 1) != items->pdata[new_end - 1])
			break;
	g_hash_table_unref(list->by_key);
	list->by_key = draft->by_key;
	if (old_end == same && new_end == same)
		return false;
	g_list_store_splice(list->items, same, old_end - same, items->pdata + same, new_end - same);
	return true;
}

struct item_list item_list_new(GType type)
{
	return (struct item_list){ g_list_store_new(type), new_index() };
}

void item_list_done(struct item_list *list)
{
	g_object_unref(list->items);
	g_hash_table_unref(list->by_key);
}

void *item_list_find(const struct item_list *list, const char *key)
{
	return g_hash_table_lookup(list->by_key, key);
}
