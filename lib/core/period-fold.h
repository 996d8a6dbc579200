/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Gathers the periods of some tags, and merges those that belong together: by the bucket in which
 * they start, or without buckets by their start. They may come in any order, but rising is fastest.
 */
#pragma once

#include "core/pack.h"
#include "core/period.h"

struct fold_row {
	int64_t key; /* the bucket, or the start */
	struct period period;
};

/* The caller fills in the first four members, which it owns, and zeroes the rest. */
struct fold {
	const char *const *tags;
	size_t tag_count;
	const int64_t *edges_ns; /* rising; bucket n is from edge n up to edge n + 1 */
	size_t edge_count; /* 0 for no buckets */

	struct pack *rows; /* by tag */
	size_t row_count; /* of all tags */
	size_t bucket; /* the one last used */
} _designated_;

/* Leaves it empty, and fit for more. */
void fold_done(struct fold *fold);
/* A period that starts in no bucket is passed over. Fails only with -ENOMEM. */
int fold_add(struct fold *fold, size_t tag, const struct period *period);
/* Gives the rows of a tag, by time. They last until the next change. */
const struct fold_row *fold_rows(const struct fold *fold, size_t tag, size_t *count);
/* Returns how many of the edges are not after @time_ns. */
size_t fold_edges_until(const struct fold *fold, int64_t time_ns);
