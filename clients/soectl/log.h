/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The events that a call selects, whether they come from soed or straight from a store. */
#pragma once

#include "call.h"
#include "store/store.h"

struct log {
	struct call *call;
	struct store *store; /* NULL to ask soed */
	uint32_t boot; /* only this one, which is the store's latest; 0 for all */
};

/* Opens the store of --store for reading. Without that option, @store stays NULL. */
int log_open_store(struct call *call, struct store **store);

/* The stretch of the log that the newest of the selected events lie in. */
struct log_span {
	uint64_t count;
	struct store_cursor first, last; /* in true order */
	int64_t earliest_ns; /* UTC, which a clock step can put anywhere in it */
	uint64_t lowest_id;
};

/* Looks at as many events as --lines asks for. */
int log_find_newest(const struct log *log, struct log_span *span);
/* Adds the events to the call's table, by --lines and --reverse. */
int log_print(const struct log *log);
