/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Asking soed for the history of measurements. Each function is one call. */
#pragma once

#include "client/client.h"
#include "client/period-table.h"
#include "core/period-fold.h"

/*
 * Adds to @fold, which has at most HISTORY_TAGS_MAX tags, some of the periods that start from
 * *@since_ns on and before @until_ns, and moves *@since_ns on. All is done when that reaches
 * @until_ns. @store_id starts empty; -ESTALE means that the store is no longer that one.
 */
int client_fold_history(struct client *client, struct fold *fold, int64_t *since_ns,
			int64_t until_ns, char store_id[static STORE_ID_SIZE], struct error *error);

/* Widens the two times until they enclose all periods of at most HISTORY_TAGS_MAX tags. */
int client_span_history(struct client *client, const char *const *tags, size_t count,
			int64_t *first_ns, int64_t *last_ns, struct error *error);

/* Closed periods, in the order of storing. Starts zeroed. */
struct period_page {
	char store_id[STORE_ID_SIZE];
	uint64_t first_seq; /* of the first row; the others follow without a hole */
	uint64_t last_seq; /* the newest in the store */
	char **tags;
	struct pack rows; /* for period_rows() */
};

void period_page_done(struct period_page *page);
/* Fills @page anew. It has no rows if none is after @after_seq. */
int client_read_periods(struct client *client, uint64_t after_seq, struct period_page *page,
			struct error *error);
