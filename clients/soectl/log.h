/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The events that a call selects, whether they come from soed or straight from a store. */
#pragma once

#include "call.h"
#include "reports/logbook.h"

struct log {
	struct call *call;
	struct store *store; /* NULL to ask soed */
	uint32_t boot; /* only this one; 0 for all */
	bool several_clocks; /* the events are merged from the files of different devices */
};

/* Opens the store of --store for reading. Without that option, @store stays NULL. */
int log_open_store(struct call *call, struct store **store);
/* The same, and opens the call's table under the name of the station. */
int log_open_listing(struct call *call, const struct table_layout *layout, struct store **store);

static inline struct logbook log_book(const struct log *log)
{
	return (struct logbook){
		.store = log->store,
		.client = &log->call->client,
		.error = &log->call->error,
		.boot = log->boot,
	};
}

/* Adds the events to the call's table, by --lines and --reverse. */
int log_print(const struct log *log);
