/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A priority queue of nodes that live in their owners, the earliest on top. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/stamp.h"

/* Starts zeroed. */
struct heap_node {
	int64_t key_ns;
	uint64_t rank; /* decides between equal keys */
	size_t slot; /* from 1; 0 while it is in no heap */
};

/* Starts zeroed. */
struct heap {
	struct heap_node **nodes; /* by slot */
	size_t count;
	size_t capacity;
	bool failed; /* out of memory, and a node was left out */
};

void heap_done(struct heap *heap);
/* Adds the node, or moves it if it is there already. */
void heap_put(struct heap *heap, struct heap_node *node, int64_t key_ns, uint64_t rank);
/* Does nothing to a node that is in no heap. */
void heap_remove(struct heap *heap, struct heap_node *node);

static inline bool heap_node_before(const struct heap_node *a, const struct heap_node *b)
{
	return a->key_ns != b->key_ns ? a->key_ns < b->key_ns : a->rank < b->rank;
}

static inline struct heap_node *heap_top(const struct heap *heap)
{
	return heap->count ? heap->nodes[1] : NULL;
}

static inline int64_t heap_earliest(const struct heap *heap)
{
	return heap->count ? heap->nodes[1]->key_ns : NS_NEVER;
}
