// SPDX-License-Identifier: GPL-2.0-or-later
#include "plan.h"

static int compare_spans(const void *left, const void *right)
{
	const struct span *a = left, *b = right;

	return (a->function - b->function) ?: (a->address - b->address) ?: (a->count - b->count);
}

static unsigned int count_with(const struct block *block, const struct span *span)
{
	return MAX(block->count, span->address + span->count - block->address);
}

static struct block cover(const struct span *spans, size_t first, size_t end)
{
	struct block block = { spans[first].function, spans[first].address, 0, first, end };

	for (size_t i = first; i < end; i++)
		block.count = count_with(&block, &spans[i]);
	return block;
}

static bool can_join(const struct block *block, const struct span *span, unsigned int max_gap,
		     unsigned int max_registers)
{
	unsigned int limit = function_reads_bits(span->function) ?
				     MODBUS_MAX_READ_BITS :
				     MIN(max_registers, MODBUS_MAX_READ_REGISTERS);

	return block->function == span->function &&
	       span->address <= block->address + block->count + max_gap &&
	       count_with(block, span) <= limit;
}

void plan_make(struct plan *plan, unsigned int max_gap, unsigned int max_registers)
{
	struct block *block = NULL;

	qsort(plan->spans, plan->span_count, sizeof(*plan->spans), compare_spans);
	plan->block_count = 0;
	for (size_t i = 0; i < plan->span_count; i++) {
		if (block && can_join(block, &plan->spans[i], max_gap, max_registers)) {
			block->count = count_with(block, &plan->spans[i]);
			block->end = i + 1;
		} else {
			block = &plan->blocks[plan->block_count++];
			*block = cover(plan->spans, i, i + 1);
		}
	}
}

bool plan_split(struct plan *plan, size_t index)
{
	struct block *block = &plan->blocks[index];
	size_t first = block->first, end = block->end, cut = 0;

	/* The first place from the middle on, or else the last before it, where spans differ. */
	for (size_t i = first + 1; i < end && (!cut || cut < (first + end) / 2); i++)
		if (compare_spans(&plan->spans[i - 1], &plan->spans[i]))
			cut = i;
	if (!cut)
		return false;
	memmove(block + 1, block, (plan->block_count++ - index) * sizeof(*block));
	block[0] = cover(plan->spans, first, cut);
	block[1] = cover(plan->spans, cut, end);
	return true;
}
