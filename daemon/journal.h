/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Copies committed events to the journal, which is a view of the log and never the record. */
#pragma once

#include "ledger.h"

struct journal {
	int fd;
	char store_id[STORE_ID_SIZE];
	uint64_t last_id; /* the last that was copied, or passed over */
	int64_t retry_ns;

	int64_t window_end_ns;
	unsigned int window_count;
	uint64_t window_last_id; /* the newest that was waiting in this window */
	uint64_t flood_from_id; /* the first that was passed over; 0 unless there is a flood */
};

/* Starts after the events that the store has now. */
int journal_open(struct journal *journal, const struct ledger *ledger);
void journal_close(struct journal *journal);
/* Does a bounded amount, and never waits. Returns when to call again, or NS_NEVER. */
int64_t journal_follow(struct journal *journal, struct ledger *ledger, int64_t now_ns);
/* At exit: gives the journal a moment to take what is left. */
void journal_flush(struct journal *journal, struct ledger *ledger);
