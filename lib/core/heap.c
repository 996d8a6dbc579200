// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/heap.h"

#include <stdlib.h>

void heap_done(struct heap *heap)
{
	free(heap->nodes);
	*heap = (struct heap){};
}

static void place(struct heap *heap, struct heap_node *node, size_t slot)
{
	heap->nodes[slot] = node;
	node->slot = slot;
}

/* Moves @node from the hole at @slot to where it belongs. */
static void sift(struct heap *heap, struct heap_node *node, size_t slot)
{
	for (; slot > 1 && heap_node_before(node, heap->nodes[slot / 2]); slot /= 2)
		place(heap, heap->nodes[slot / 2], slot);

	for (size_t child = 2 * slot; child <= heap->count; slot = child, child *= 2) {
		if (child < heap->count &&
		    heap_node_before(heap->nodes[child + 1], heap->nodes[child]))
			child++;
		if (!heap_node_before(heap->nodes[child], node))
			break;
		place(heap, heap->nodes[child], slot);
	}
	place(heap, node, slot);
}

static bool make_room(struct heap *heap)
{
	size_t capacity = 2 * heap->capacity + 64;
	struct heap_node **nodes;

	if (heap->count + 1 < heap->capacity)
		return true;

	nodes = reallocarray(heap->nodes, capacity, sizeof(struct heap_node *));
	if (!nodes) {
		heap->failed = true;
		return false;
	}
	heap->nodes = nodes;
	heap->capacity = capacity;
	return true;
}

void heap_put(struct heap *heap, struct heap_node *node, int64_t key_ns, uint64_t rank)
{
	node->key_ns = key_ns;
	node->rank = rank;
	if (node->slot)
		sift(heap, node, node->slot);
	else if (make_room(heap))
		sift(heap, node, ++heap->count);
}

void heap_remove(struct heap *heap, struct heap_node *node)
{
	struct heap_node *last;

	if (!node->slot)
		return;

	last = heap->nodes[heap->count--];
	if (last != node)
		sift(heap, last, node->slot);
	node->slot = 0;
}
