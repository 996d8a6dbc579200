/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * How periods travel on the bus. Both ends use this; io.soe1.xml describes it.
 *
 * They go as columns by name, each an array of numbers. Such an array is copied whole, where
 * structs would be built, checked and taken apart member by member.
 */
#pragma once

#include "client/wire.h"
#include "core/period.h"

#define PAGE_PERIODS_MAX 2048
#define HISTORY_TAGS_MAX 512
#define HISTORY_EDGES_MAX 4096

struct period_row {
	uint64_t tag; /* a position in the tags of the call, or of the reply */
	struct period period;
};

/* Appends an array of struct period_row as one a{sv}. */
int wire_append_periods(sd_bus_message *message, const struct pack *rows);
/* Fills an empty @rows. A column of a later release is passed over. */
int wire_read_periods(sd_bus_message *message, size_t tag_count, struct pack *rows);

static inline const struct period_row *period_rows(const struct pack *rows, size_t *count)
{
	*count = rows->size / sizeof(struct period_row);
	return (const void *)rows->data;
}
