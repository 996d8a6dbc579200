// SPDX-License-Identifier: GPL-2.0-or-later
#include "ledger.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

void ledger_done(struct ledger *ledger)
{
	for (size_t i = 0; i < ledger->count; i++)
		free(ledger->stores[i].runs);
	free(ledger->stores);
	*ledger = (struct ledger){};
}

int ledger_find_store(struct ledger *ledger, const char *id)
{
	struct ledger_store *stores;

	for (size_t i = ledger->count; i--;)
		if (streq(ledger->stores[i].id, id))
			return (int)i;
	if (ledger->count == LEDGER_STORES_MAX)
		return -E2BIG;
	stores = reallocarray(ledger->stores, ledger->count + 1, sizeof(*stores));
	if (!stores)
		return -ENOMEM;
	ledger->stores = stores;
	stores[ledger->count] = (struct ledger_store){};
	snprintf(stores[ledger->count].id, STORE_ID_SIZE, "%s", id);
	return (int)ledger->count++;
}

/* The position of the first run that reaches @id or lies beyond it. */
static size_t find_run(const struct ledger_store *store, uint64_t id)
{
	size_t low = 0, high = store->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (store->runs[middle].last < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static void join(struct run *run, const struct run *other)
{
	struct run joined = other->first <= run->first ? *other : *run;

	joined.last_ns = other->last >= run->last ? other->last_ns : run->last_ns;
	joined.last = MAX(other->last, run->last);
	*run = joined;
}

int ledger_note(struct ledger_store *store, uint64_t first, uint64_t last,
		const struct event *event)
{
	size_t at = find_run(store, first ? first - 1 : 0), end;
	struct run run = { first, last }, *runs = store->runs;
	bool fresh = true;

	if (event) {
		run.first_boot = event->boot;
		run.first_stamp = (struct stamp){ event->mono_ns, event->time, event->clock,
						  event->clock_error_us };
		run.last_ns = event->time;
		if (event->boot > store->last_boot ||
		    (event->boot == store->last_boot && event->mono_ns > store->last_mono_ns)) {
			store->last_boot = event->boot;
			store->last_mono_ns = event->mono_ns;
		}
	}
	for (end = at; end < store->count && runs[end].first <= last + 1; end++) {
		fresh &= last < runs[end].first || last > runs[end].last;
		join(&run, &runs[end]);
	}
	if (end == at) {
		if (store->count == LEDGER_RUNS_MAX)
			return -E2BIG;
		runs = reallocarray(runs, store->count + 1, sizeof(*runs));
		if (!runs)
			return -ENOMEM;
		store->runs = runs;
	}
	memmove(runs + at + 1, runs + end, (store->count - end) * sizeof(*runs));
	store->count = store->count + at + 1 - end;
	runs[at] = run;
	return fresh;
}

const struct run *ledger_after_hole(const struct ledger_store *store, uint64_t id)
{
	size_t at = find_run(store, id);

	if (!store->start || id <= store->start)
		return NULL;
	return at && at < store->count && store->runs[at].first == id ? &store->runs[at] : NULL;
}

void ledger_describe_hole(const struct ledger_store *store, const struct run *run,
			  struct event *gap, char text[static HOLE_TEXT_SIZE])
{
	uint64_t first = run[-1].last + 1, count = run->first - first;

	snprintf(text, HOLE_TEXT_SIZE, "the centre lacks %" PRIu64 " event%s from id %" PRIu64,
		 count, plural(count), first);
	event_init_gap(gap, run->first_stamp, MIN(run[-1].last_ns, run->first_stamp.utc_ns),
		       "missing", text);
	event_set_number(gap, FIELD_BOOT, run->first_boot);
	event_set_number(gap, FIELD_COUNT, (int64_t)count);
	event_set_text(gap, FIELD_STORE_ID, store->id);
}
