// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/period-fold.h"

#include <errno.h>

#include "core/macro.h"

void fold_done(struct fold *fold)
{
	for (size_t i = 0; fold->rows && i < fold->tag_count; i++)
		pack_done(&fold->rows[i]);
	free(TAKE_PTR(fold->rows));
	fold->row_count = 0;
}

size_t fold_edges_until(const struct fold *fold, int64_t time_ns)
{
	size_t low = 0, high = fold->edge_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (fold->edges_ns[middle] <= time_ns)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool find_key(struct fold *fold, int64_t start_ns, int64_t *key)
{
	const int64_t *edges_ns = fold->edges_ns;

	*key = start_ns;
	if (!fold->edge_count)
		return true;
	if (start_ns < edges_ns[0] || start_ns >= edges_ns[fold->edge_count - 1])
		return false;
	if (start_ns < edges_ns[fold->bucket] || start_ns >= edges_ns[fold->bucket + 1])
		fold->bucket = fold_edges_until(fold, start_ns) - 1;
	*key = (int64_t)fold->bucket;
	return true;
}

const struct fold_row *fold_rows(const struct fold *fold, size_t tag, size_t *count)
{
	*count = fold->rows ? fold->rows[tag].size / sizeof(struct fold_row) : 0;
	return *count ? (const void *)fold->rows[tag].data : NULL;
}

int fold_add(struct fold *fold, size_t tag, const struct period *period)
{
	struct fold_row *rows;
	struct pack *pack;
	size_t count, at;
	int64_t key;

	if (!find_key(fold, period->start_ns, &key))
		return 0;
	fold->rows = fold->rows ?: calloc(fold->tag_count, sizeof(*fold->rows));
	if (!fold->rows || !pack_reserve(&fold->rows[tag], sizeof(*rows)))
		return -ENOMEM;
	pack = &fold->rows[tag];
	rows = (void *)pack->data;
	count = pack->size / sizeof(*rows);

	for (at = count; at && rows[at - 1].key > key;)
		at--;
	if (at && rows[at - 1].key == key) {
		period_merge(&rows[at - 1].period, period);
		return 0;
	}
	memmove(rows + at + 1, rows + at, (count - at) * sizeof(*rows));
	rows[at] = (struct fold_row){ key, *period };
	pack->size += sizeof(*rows);
	fold->row_count++;
	return 0;
}
