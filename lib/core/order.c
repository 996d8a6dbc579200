// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/order.h"

#include "core/macro.h"

void order_done(struct order *order)
{
	heap_done(&order->holds);
	heap_done(&order->scheduled);
	heap_done(&order->ready);
	heap_done(&order->expiries);
}

bool order_failed(const struct order *order)
{
	return order->holds.failed || order->scheduled.failed || order->ready.failed ||
	       order->expiries.failed;
}

void order_dequeue(struct order *order, struct order_entry *entry)
{
	heap_remove(entry->expiry.slot ? &order->ready : &order->scheduled, &entry->place);
	heap_remove(&order->expiries, &entry->expiry);
}

void order_add(struct order *order, struct order_entry *entry, int64_t mono_ns, uint64_t rank,
	       int64_t expiry_ns)
{
	order_dequeue(order, entry);
	heap_put(&order->expiries, &entry->expiry, expiry_ns, rank);
	if (entry->expiry.slot)
		heap_put(&order->ready, &entry->place, mono_ns, rank);
}

void order_schedule(struct order *order, struct order_entry *entry, int64_t mono_ns, uint64_t rank)
{
	order_dequeue(order, entry);
	heap_put(&order->scheduled, &entry->place, mono_ns, rank);
}

static struct order_entry *top_entry(const struct heap *places)
{
	return places->count ? container_of(heap_top(places), struct order_entry, place) : NULL;
}

struct order_entry *order_first(const struct order *order)
{
	return top_entry(&order->ready);
}

struct order_entry *order_next(struct order *order, int64_t now_ns, int64_t passed_ns)
{
	const struct heap_node *hold = heap_top(&order->holds);
	struct order_entry *entry;

	while ((entry = top_entry(&order->scheduled)) && entry->place.key_ns <= now_ns)
		order_add(order, entry, entry->place.key_ns, entry->place.rank,
			  entry->place.key_ns + order->window_ns);

	entry = order_first(order);
	if (!entry || !hold || heap_node_before(&entry->place, hold))
		return entry;
	/* Whichever entry has waited long enough, those before it have to go first. */
	if (entry->place.key_ns < passed_ns || heap_earliest(&order->expiries) <= now_ns)
		return entry;
	return NULL;
}

int64_t order_deadline(const struct order *order)
{
	return MIN(heap_earliest(&order->scheduled), heap_earliest(&order->expiries));
}
