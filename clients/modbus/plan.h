/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which reads cover a device's points: as few as the protocol allows, and no point cut in two. */
#pragma once

#include "query.h"

/* The bits or registers of one point. */
struct span {
	uint8_t function; /* that reads it */
	uint16_t address;
	uint16_t count;
	uint32_t point; /* the caller's */
};

/* One read, which covers the spans from @first up to @end. */
struct block {
	uint8_t function;
	uint16_t address;
	uint16_t count;
	size_t first, end;
};

struct plan {
	struct span *spans;
	size_t span_count;
	struct block *blocks; /* has room for one a span */
	size_t block_count;
};

/* Sorts the spans, and joins those with at most @max_gap unwanted bits or registers between. */
void plan_make(struct plan *plan, unsigned int max_gap, unsigned int max_registers);
/* Puts two smaller reads in the place of one. Returns false if none could be smaller. */
bool plan_split(struct plan *plan, size_t index);
