/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Sends the numbered entries of a store, events or periods, to a stream: many at a time, and so
 * that none is missed whatever breaks.
 *
 * The cursor moves only over an unbroken run of receipts, since one message may fail while the next
 * is stored. Each message says where the cursor stood when it was sent. So the centre's last
 * message tells where to go on, and no file at the station could know better: the centre may have
 * lost what it acknowledged.
 */
#pragma once

#include "uplink.h"

struct outflow;

/* The last entry that was sent. The next must follow it. */
struct outflow_place {
	char store_id[STORE_ID_SIZE]; /* "" before the first of any store */
	uint64_t id;
};

struct outflow_source {
	const char *stream;
	const char *leaf;
	/*
	 * Sends some of what follows @place. Returns 1 if there may be more, else 0. It is called
	 * again at once, and so should wait a while when it has found nothing.
	 */
	int (*send)(void *context, struct outflow *flow, const struct outflow_place *place,
		    struct error *error);
	/* These may be NULL. @last is the centre's last message; a failure stops the sending. */
	int (*resume)(void *context, natsMsg *last, struct error *error);
	void (*acknowledged)(void *context, const char *store_id, uint64_t id);
} _designated_;

/* Serves as the run() of a linked job. It waits for a soed that is away. */
int outflow_run(struct job *job, const struct outflow_source *source, void *context,
		struct error *error);

/* Goes to the start of the store, unless it is the one in the place. Returns 1 if it did. */
int outflow_enter_store(struct outflow *flow, const char *store_id, struct error *error);

struct outflow_message {
	uint64_t last_id; /* it stands for all entries after the place, up to this one */
	bool newest; /* nothing follows for now */
	bool stand_in; /* for entries that are gone */
	const struct pack *payload;
} _designated_;

int outflow_send(struct outflow *flow, const struct outflow_message *message, struct error *error);
