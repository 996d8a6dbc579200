// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Shrinking a file that is over its limit, by copying what it holds.
 *
 * On a slow disk that takes minutes, so a thread does it. Meanwhile the store can be read, but
 * nothing may write to it or close its database.
 */
#include <time.h>

#include "store/private.h"

#define RETRY_NS (NS_PER_S * 600)
/* A small store is done by then, and nobody need hear of it. */
#define LIVE_WAIT_S 1

static void *copy(void *context)
{
	struct store *store = context;

	store->rewrite.result = folder_write_copy(&store->folder, &store->db);
	return NULL;
}

static void conclude(struct store *store, int r)
{
	store->rewrite.running = false;
	store->rewrite.failed = folder_adopt_copy(&store->folder, &store->db, r) < 0;
	store_refresh(store);
}

void store_await_rewrite(struct store *store)
{
	if (!store->rewrite.running)
		return;
	pthread_join(store->rewrite.thread, NULL);
	conclude(store, store->rewrite.result);
}

int rewrite_collect(struct store *store)
{
	if (!store->rewrite.running)
		return 0;
	if (pthread_tryjoin_np(store->rewrite.thread, NULL))
		return error_set(&store->db.fault, -EAGAIN,
				 "it is being rewritten to fit its size limit");
	conclude(store, store->rewrite.result);
	return 0;
}

static void begin(struct store *store)
{
	struct rewrite *rewrite = &store->rewrite;
	struct timespec until;
	int r = folder_exclude_readers(&store->folder) ?:
			-pthread_create(&rewrite->thread, NULL, copy, store);

	if (r < 0) {
		conclude(store, r);
		return;
	}

	rewrite->running = true;
	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_sec += LIVE_WAIT_S;
	if (!store->live)
		store_await_rewrite(store);
	else if (pthread_clockjoin_np(rewrite->thread, NULL, CLOCK_MONOTONIC, &until) == 0)
		conclude(store, rewrite->result);
}

void rewrite_if_due(struct store *store, int64_t mono_ns)
{
	/* After an attempt that failed or was killed, let the recorder work for a while. */
	if (!store->rewrite.failed && retention_wants_rewrite(store, mono_ns))
		begin(store);
	if (store->rewrite.failed)
		store->rewrite.not_before_ns = time_less(mono_ns, -RETRY_NS);
	store->rewrite.failed = false;
}
