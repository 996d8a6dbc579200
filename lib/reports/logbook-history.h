/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The history of measurements, whether it comes from soed or straight from a store. */
#pragma once

#include "core/period.h"
#include "reports/logbook.h"

/*
 * Which periods to read: those of @tags that start at @since_ns or later, and before @until_ns.
 *
 * With @edges_ns, which rise, the two times are not used. Bucket n then runs from edge n up to edge
 * n + 1, and all the periods of a tag that start in it are merged into one.
 */
struct history_query {
	const char *const *tags; /* exact names, any number; one without history gives nothing */
	size_t tag_count;
	int64_t since_ns;
	int64_t until_ns;
	const int64_t *edges_ns;
	size_t edge_count; /* 0, or one more than there are buckets; any number */
} _designated_;

/*
 * @tag is a position in the query's tags, and @bucket is 0 without edges. A positive result ends
 * the reading, which then returns 0; a negative one is returned. It must not use the logbook's
 * store or client, from which another thread may be reading on.
 */
typedef int (*logbook_period_fn)(void *context, size_t tag, size_t bucket,
				 const struct period *period);

/*
 * Visits tag by tag, and each by time. An empty bucket is left out. From soed, the period that is
 * still open counts too. Without edges, the parts that a restart or a clock step left of one period
 * come merged.
 */
int logbook_read_history(const struct logbook *book, const struct history_query *query,
			 logbook_period_fn visit, void *context);

/*
 * Gives the start of the earliest period of any of the query's tags, and the end of the latest,
 * whatever its times. Returns 0 if there is none, else 1.
 */
int logbook_find_history_ends(const struct logbook *book, const struct history_query *query,
			      int64_t *first_ns, int64_t *last_ns);
