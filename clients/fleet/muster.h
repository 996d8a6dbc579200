/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The stations that a call has met. Who sent a message is told by its subject alone. */
#pragma once

#include "ledger.h"
#include "reader.h"

#define MUSTER_STATIONS_MAX 16384

struct member {
	char token[FLEET_TOKEN_SIZE];
	char name[FLEET_NAME_SIZE];
	size_t number; /* in the order of meeting, from 0 */
	/* The ids of its events, of its gaps for lost events, and all that either kind stands for
	 */
	struct ledger events, gaps, covered;
	uint64_t unreadable; /* messages */
};

/* Set the centre; the rest starts zeroed. */
struct muster {
	struct centre *centre;
	struct member **members; /* only those that --station selects, by name */
	size_t count;
	char subject[FLEET_SUBJECT_SIZE];
};

void muster_done(struct muster *muster);

/* Gives the sender of @subject, who is added if new. Returns 1, or 0 if it is not selected. */
int muster_meet(struct muster *muster, const char *subject, struct member **member);
/* Adds all that have ever sent a heartbeat or an event. Fails if --station selects none. */
int muster_load(struct muster *muster);
/* A reader of @leaf for the selected stations, and perhaps more. One at a time. */
struct reader muster_reader(struct muster *muster, const char *stream, const char *leaf);
