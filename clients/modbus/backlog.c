// SPDX-License-Identifier: GPL-2.0-or-later
#include "backlog.h"

static void forget(struct backlog *backlog, size_t count)
{
	backlog->count -= count;
	memmove(backlog->owed, backlog->owed + count, backlog->count * sizeof(backlog->owed[0]));
	if (!backlog->count)
		backlog->probes = 0;
}

void backlog_add(struct backlog *backlog, const struct query *query, int64_t expiry_ns)
{
	if (backlog->count == BACKLOG_MAX)
		forget(backlog, 1);
	backlog->owed[backlog->count].query = *query;
	backlog->owed[backlog->count++].expiry_ns = expiry_ns;
}

void backlog_expire(struct backlog *backlog, int64_t now_ns)
{
	while (backlog->count && backlog->owed[0].expiry_ns <= now_ns)
		forget(backlog, 1);
}

enum attribution backlog_settle(struct backlog *backlog, const uint8_t *frame, size_t size)
{
	for (size_t i = 0; i < backlog->count; i++) {
		if (query_fits(&backlog->owed[i].query, frame, size)) {
			forget(backlog, i + 1);
			return backlog->count ? FITS_EARLIER : FITS_LATEST;
		}
	}
	return FITS_NONE;
}

/* Writes of one function are all alike, because their exceptions are. */
static bool look_alike(const struct query *a, const struct query *b)
{
	return a->function == b->function && query_reply_size(a) == query_reply_size(b);
}

bool backlog_obstructs(const struct backlog *backlog, const struct query *query)
{
	for (size_t i = 0; i < backlog->count; i++)
		if (look_alike(&backlog->owed[i].query, query))
			return true;
	return false;
}

/* The start of what @query touches: reading other registers may clear them. */
static struct query part_of(const struct query *query)
{
	struct query part = { .unit = query->unit,
			      .function = query->function,
			      .address = query->address,
			      .count = query->count > 2 ? 2 : 1 };

	if (query_writes(query)) {
		part.function = query->function == MODBUS_FC_WRITE_SINGLE_COIL ?
					MODBUS_FC_READ_COILS :
					MODBUS_FC_READ_HOLDING_REGISTERS;
		part.count = query->count;
	}
	return part;
}

struct query backlog_probe(struct backlog *backlog, const struct query *query)
{
	const struct query kinds[] = {
		part_of(query),
		{ .unit = query->unit, .function = MODBUS_FC_READ_COILS, .count = 1 },
		{ .unit = query->unit, .function = MODBUS_FC_READ_DISCRETE_INPUTS, .count = 1 },
	};
	const struct query *probe;

	do
		probe = &kinds[backlog->probes++ % ARRAY_SIZE(kinds)];
	while (look_alike(probe, query));
	return *probe;
}
