/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The requests that one device on a serial line may still answer.
 *
 * A serial reply does not say which request it answers, so no amount of waiting or flushing makes
 * the next one safe. But a device answers in order, and once at most. So a frame is put down to the
 * oldest request that it fits, which settles all before it; and no request is sent while its reply
 * could be put down to an older one. A probe, a small read with a reply of another shape, clears
 * the way.
 */
#pragma once

#include "query.h"

#define BACKLOG_MAX 64

/* Starts zeroed. */
struct backlog {
	struct {
		struct query query;
		int64_t expiry_ns;
	} owed[BACKLOG_MAX];
	size_t count;
	unsigned int probes; /* since it was last empty */
};

enum attribution {
	FITS_NONE,
	FITS_EARLIER,
	FITS_LATEST,
};

/* When it is full, the oldest is forgotten. */
void backlog_add(struct backlog *backlog, const struct query *query, int64_t expiry_ns);
void backlog_expire(struct backlog *backlog, int64_t now_ns);
enum attribution backlog_settle(struct backlog *backlog, const uint8_t *frame, size_t size);
/* Whether @query must wait for a probe. */
bool backlog_obstructs(const struct backlog *backlog, const struct query *query);
/* Gives several kinds in turn, since a device may refuse or ignore some. */
struct query backlog_probe(struct backlog *backlog, const struct query *query);
