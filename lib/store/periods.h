/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The three tables of the history. None may be touched in a store of format 1.
 *
 * A series gives a tag a short number. Periods lie by start and then by series, so that a commit of
 * thousands writes a few pages at the end, and not one for each point. A bundle lists the series of
 * periods that were stored one after the other with one start: it leads from a sequence number to
 * a period, and is what retention drops.
 */
#pragma once

#include "store/history.h"
#include "store/table.h"

#define BUNDLE_MAX 256

struct series {
	uint32_t number;
	uint64_t last_seq;
	int64_t first_ns; /* the earliest start that it ever had */
	int64_t last_ns; /* and the latest end */
};

int series_get(struct txn *txn, const char *tag, struct series *series);
int series_put(struct txn *txn, const char *tag, const struct series *series);
/* As record_get(). @tag ends with its NUL. */
int series_move(struct txn *txn, MDB_cursor_op how, MDB_val *tag, struct series *series);

struct period_key {
	int64_t start_ns;
	uint32_t series;
	uint32_t seq; /* its low bits */
};

/* As period_pack(), less what the key and the least reading say already. */
void period_body_pack(const struct period *period, struct pack *pack);
int period_body_unpack(struct txn *txn, struct period_key key, struct unpack body,
		       struct period *period);

int periods_put(struct txn *txn, struct period_key key, MDB_val body);
/* Replaces @key with the first from there on, or with the one after that last found. */
int periods_seek(struct txn *txn, struct period_key *key, struct unpack *body);
int periods_step(struct txn *txn, struct period_key *key, struct unpack *body);
/* As store_read_periods(). */
int periods_visit(struct txn *txn, uint64_t after_seq, size_t limit, store_period_fn visit,
		  void *context);

struct bundle {
	uint64_t first_seq;
	int64_t start_ns;
	int64_t run_ns; /* the running time of its commit */
	size_t count;
	uint32_t series[BUNDLE_MAX];
};

int bundle_put(struct txn *txn, const struct bundle *bundle);
/* Reads the one that holds @seq. If there is none, that is damage. */
int bundle_get(struct txn *txn, uint64_t seq, struct bundle *bundle);
/* With its periods. */
int bundle_delete(struct txn *txn, const struct bundle *bundle);

static inline uint64_t header_first_seq(const struct header *header)
{
	return header->last_seq + 1 - header->period_count;
}
