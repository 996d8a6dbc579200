/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reads a stream in its order, a batch at a time. It keeps its place by itself, and so goes on when
 * a node or the connection is lost. If the centre has lost messages meanwhile, some come again.
 */
#pragma once

#include "centre.h"

#define READ_FROM_START INT64_MIN
#define READ_FROM_NOW INT64_MAX

/* It lasts until the next is read. */
struct delivery {
	const char *subject;
	const char *data;
	size_t size;
	int64_t stored_ns; /* by the server's clock */
	bool again; /* its station was asked to send it again */
};

/* Set the first four, and perhaps the node; the rest starts zeroed. The texts must outlive it. */
struct reader {
	struct centre *centre;
	const char *stream;
	const char *subject; /* which may have wildcards */
	int64_t from_ns; /* by the time of storing */
	const char *node; /* whose replica is read, as far as it goes; NULL for any */

	natsSubscription *inbox;
	natsMsg *message;
	char consumer[64];
	uint64_t sequence, delivered, pending; /* of the last message */
	int64_t stored_ns;
	unsigned int awaited; /* of the batch that is asked for */
	bool idle; /* the last batch ran out of time, as there was no more */
	bool endless; /* the server does not know its last message, so all that is pending is read
		       */
	int64_t heard_ns; /* monotonic */
} _designated_;

void reader_done(struct reader *reader);

/*
 * Returns 1, or 0 if nothing came in a short while. After a failure, a later call tries again;
 * -ENOENT is for a stream that is not there.
 */
int reader_next(struct reader *reader, struct delivery *delivery);

typedef int (*delivery_fn)(void *context, const struct delivery *delivery);
/*
 * Visits all that the stream holds now, or fails. Any other result of @visit than 0 ends it, and is
 * returned. A stream that is not there is empty.
 */
int reader_read_all(struct reader *reader, delivery_fn visit, void *context);
