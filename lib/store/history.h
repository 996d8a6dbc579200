/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The periods of measurements in a store. They are committed with the events, and fail as they do.
 *
 * A period is never overwritten: after a restart or a clock step, a tag may have several with one
 * start. Callbacks run inside a transaction, so they must neither block nor call into the store.
 * A negative result of one ends the call and is returned.
 */
#pragma once

#include "core/period-fold.h"
#include "store/store.h"

/* Copies the period, for the next commit that succeeds. That gives it its sequence number. */
int store_append_period(struct store *store, const char *tag, const struct period *period);

/* @tag lasts until the callback returns. */
typedef int (*store_period_fn)(void *context, uint64_t seq, const char *tag,
			       const struct period *period);

/* Visits at most @limit periods after @after_seq, in the order of storing. Returns how many. */
int store_read_periods(struct store *store, uint64_t after_seq, size_t limit, store_period_fn visit,
		       void *context, struct error *error);

/*
 * Adds to @fold the periods of its tags that start from *@since_ns on and before @until_ns, and
 * moves *@since_ns on. The work of one call is bounded; all is done when it reaches @until_ns.
 */
int store_fold_history(struct store *store, struct fold *fold, int64_t *since_ns, int64_t until_ns,
		       struct error *error);

/* Widens the two times until they enclose all periods of the tags. */
int store_span_history(struct store *store, const char *const *tags, size_t count,
		       int64_t *first_ns, int64_t *last_ns, struct error *error);
