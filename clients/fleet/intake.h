/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From the messages of the stream of events to events, each once. */
#pragma once

#include "muster.h"
#include "told-event.h"

/* Where an event stands in its station's true order. */
struct place {
	uint64_t store; /* a position in the station's ledgers */
	uint64_t boot;
	uint64_t mono_ns;
	uint64_t turn; /* twice the id; one more for a gap that stands for missing ids */
};

struct arrival {
	struct member *member;
	struct place place;
	struct event event;
	uint64_t first_id; /* of those that it stands for */
	int64_t stored_ns;
};

/*
 * Calls @take and returns its result, unless the message is a repeat, of a station that is not
 * selected, or unreadable. The last is counted with its sender, and remarked on once.
 */
int intake(struct muster *muster, const struct delivery *delivery,
	   int (*take)(void *context, const struct arrival *arrival), void *context);
/* Makes the gap for the hole before @run. Its message is in @text. */
void intake_hole(struct member *member, size_t store, const struct run *run, struct arrival *gap,
		 char text[static HOLE_TEXT_SIZE]);
