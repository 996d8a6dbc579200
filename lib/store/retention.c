// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeping a store within its limits, by dropping the events with the lowest ids and the periods
 * that were stored first. Each kind has its own limits, and never goes for the sake of the other.
 *
 * Size is judged by live pages, so a reader that pins old ones erases nothing. Age is judged by
 * recorded running time, so no setting of the clock does either.
 */
#include "store/private.h"

#define EVENT_BYTES 128 /* on disk, with its indexes; enough for all but those with long texts */
#define PERIOD_BYTES_MIN 48 /* on disk */
#define KEPT_MIN 256 /* events that stay even if points and state fill the store */

int retention_note_time(struct txn *txn, uint32_t boot, int64_t mono_ns)
{
	struct header *header = &txn->header;
	int r = 0;

	if (boot > header->boot) {
		header->boot = boot;
		header->run_offset_ns = time_less(header->run_ns, mono_ns);
		pack_signed(txn_scratch(txn), header->run_offset_ns);
		r = numbered_put_scratch(txn, TABLE_BOOTS, boot);
	}
	header->run_ns = MAX(header->run_ns, time_less(header->run_offset_ns, -mono_ns));
	return r;
}

int retention_run_time(struct txn *txn, struct place place, int64_t *run_ns)
{
	int64_t offset_ns = 0;
	struct unpack body;

	if (place.boot) {
		int r = numbered_get(txn, TABLE_BOOTS, place.boot, &body);

		if (r < 0)
			return r;
		offset_ns = unpack_signed(&body);
	}
	*run_ns = time_less(offset_ns, -(int64_t)place.mono_ns);
	return 0;
}

/* For the pages that commits copy and that readers pin: deleting needs room as well. */
static uint64_t headroom_of(uint64_t max_bytes)
{
	return max_bytes / 8 + MIN(max_bytes / 4, UINT64_C(8) << 20);
}

static uint64_t headroom_bytes(const struct store *store)
{
	return headroom_of(store->limits.max_bytes);
}

uint64_t retention_history_room(const struct store *store)
{
	return store->limits.history_max_bytes - headroom_of(store->limits.history_max_bytes);
}

uint64_t retention_file_limit(const struct store *store)
{
	const struct store_limits *limits = &store->limits;

	if (!store->header.period_count && !store->history.pending_count)
		return limits->max_bytes;
	if (!limits->max_bytes || !limits->history_max_bytes)
		return 0;
	return limits->max_bytes + limits->history_max_bytes;
}

/* All that is not history counts against the limit of the events. */
static uint64_t log_bytes(const struct store *store)
{
	return store->used_bytes - MIN(store->used_bytes, store->history.used_bytes);
}

static uint64_t history_excess_bytes(const struct store *store)
{
	uint64_t room_bytes = retention_history_room(store) ?: UINT64_MAX;

	return store->history.used_bytes - MIN(store->history.used_bytes, room_bytes);
}

static uint64_t target_bytes(const struct store *store)
{
	return store->limits.max_bytes - headroom_bytes(store);
}

static uint64_t step_events(const struct store *store)
{
	return MIN(headroom_bytes(store) / 16 / EVENT_BYTES, PRUNE_MAX / 4);
}

static uint64_t event_count(const struct store *store)
{
	return store->header.last_id + 1 - store->header.first_id;
}

/* The most events that may go for the sake of size, if @extra_bytes are to be added. */
static uint64_t expendable(const struct store *store, uint64_t extra_bytes)
{
	if (!store->limits.max_bytes || log_bytes(store) + extra_bytes <= target_bytes(store))
		return 0;
	return event_count(store) - MIN(event_count(store), KEPT_MIN);
}

/* What is from before this running time has expired. */
static int64_t expiry_ns(const struct store *store, int64_t mono_ns, int64_t max_age_ns)
{
	int64_t run_ns = store->header.run_ns;

	if (max_age_ns <= 0)
		return INT64_MIN;
	if (store->boot == store->header.boot)
		run_ns = MAX(run_ns, time_less(store->header.run_offset_ns, -mono_ns));
	return time_less(run_ns, max_age_ns);
}

static int has_expired(struct txn *txn, struct place place, int64_t before_ns)
{
	int64_t run_ns;

	return retention_run_time(txn, place, &run_ns) ?: run_ns < before_ns;
}

static int prune_boots(struct txn *txn)
{
	struct place first = {};
	struct unpack body;
	uint64_t boot = 0;
	int r = places_seek(txn, false, &first);

	if (r == 0)
		first.boot = txn->header.boot;
	while (r >= 0 && (r = numbered_seek(txn, TABLE_BOOTS, &boot, &body)) > 0 &&
	       boot < first.boot)
		r = numbered_delete(txn, TABLE_BOOTS, boot);
	return MIN(r, 0);
}

/* Drops @count events, and after them those that have expired. */
static int prune(struct store *store, struct txn *txn, uint64_t count, int64_t before_ns)
{
	struct header *header = &txn->header;
	uint64_t done = 0;

	for (; done < PRUNE_MAX && header->first_id <= store->header.last_id; done++) {
		struct place place;
		int r;

		if (done >= count && before_ns == INT64_MIN)
			break;
		r = event_read_place(txn, header->first_id, &place);
		if (r == 0)
			r = done < count ? 1 : has_expired(txn, place, before_ns);
		if (r == 0)
			break;
		if (r > 0)
			r = places_remove(txn, place) ?:
							numbered_delete(txn, TABLE_EVENTS, place.id);
		if (r < 0)
			return r;
		header->first_id++;
	}
	if (!done)
		return 0;
	return index_prune(txn) ?: prune_boots(txn) ?: revisions_prune(txn);
}

/* More than come in, so that it keeps up, and a step more, so that most commits need not prune. */
static uint64_t events_to_prune(const struct store *store, uint64_t extra_bytes)
{
	return MIN(expendable(store, extra_bytes), store->pending_count + step_events(store));
}

int retention_prune(struct store *store, struct txn *txn, int64_t mono_ns)
{
	const struct store_limits *limits = &store->limits;
	int r = prune(store, txn, events_to_prune(store, 0),
		      expiry_ns(store, mono_ns, limits->max_age_ns));

	if (r < 0)
		return r;
	return history_prune(store, txn, history_excess_bytes(store) / PERIOD_BYTES_MIN,
			     expiry_ns(store, mono_ns, limits->history_max_age_ns));
}

static int prune_step(struct store *store, struct txn *txn, void *context)
{
	return prune(store, txn, *(uint64_t *)context, INT64_MIN);
}

int retention_make_room(struct store *store)
{
	/* An event takes a little more room on disk than it does while it waits. */
	uint64_t batch_bytes = store->pending.size + store->pending.size / 8;
	uint64_t before_bytes = store->used_bytes;

	if (batch_bytes <= headroom_bytes(store) / 8 && store->pending_count <= PRUNE_MAX)
		return 0;
	/* What is over a lowered limit is left to later commits, which have time for it. */
	while (store->used_bytes + batch_bytes > before_bytes) {
		uint64_t count = MIN(expendable(store, batch_bytes), 4 * step_events(store));
		int r;

		if (!count)
			break;
		r = store_transact(store, prune_step, &count) ?: store_refresh(store);
		if (r < 0)
			return r;
	}
	return 0;
}

bool retention_wants_rewrite(const struct store *store, int64_t mono_ns)
{
	uint64_t limit_bytes = retention_file_limit(store);

	return limit_bytes && store->file_bytes > limit_bytes &&
	       log_bytes(store) <= target_bytes(store) &&
	       history_excess_bytes(store) < PERIOD_BYTES_MIN &&
	       mono_ns >= store->rewrite.not_before_ns;
}

static bool history_needs_pruning(const struct store *store, int64_t mono_ns)
{
	return store->header.period_count &&
	       (history_excess_bytes(store) >= PERIOD_BYTES_MIN ||
		store->history.oldest_run_ns <
			expiry_ns(store, mono_ns, store->limits.history_max_age_ns));
}

bool store_needs_pruning(struct store *store, int64_t mono_ns)
{
	_cleanup_(txn_end) struct txn txn = {};
	struct place place;
	int r;

	if (expendable(store, 0) || history_needs_pruning(store, mono_ns) ||
	    retention_wants_rewrite(store, mono_ns))
		return true;
	if (store->limits.max_age_ns <= 0 || !event_count(store))
		return false;
	r = store_begin_reading(store, &txn);
	r = r ?: event_read_place(&txn, txn.header.first_id, &place);
	r = r ?: has_expired(&txn, place, expiry_ns(store, mono_ns, store->limits.max_age_ns));
	/* If the oldest event cannot be read, a commit will say why. */
	return store_explain(store, r, NULL) != 0;
}
