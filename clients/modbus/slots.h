/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The points that have a slot, and what soed last said of them. Every call to soed blocks. */
#pragma once

#include "image.h"

#define NO_SLOTS_WORDS \
	"No point is served, as none has a modbus_slot. Run \"soectl modbus assign\"."

/* Starts zeroed. */
struct slots {
	struct point_list points;
	const struct point *by_slot[MAP_SLOTS];
	struct slot_tag {
		uint64_t hash;
		unsigned int slot;
	} by_hash[MAP_SLOTS];
	size_t count;
	bool stale[MAP_SLOTS]; /* a digital point that is to be asked for again */
	uint64_t next_stale, next_checked;
	struct image_present present;
};

void slots_done(struct slots *slots);
/* Returns 0 for a tag that has none. */
unsigned int slots_find(void *slots, uint64_t tag_hash);

/* Makes one slot stale; all of them; or the next few in turn, in case a signal was dropped. */
void slots_doubt(struct slots *slots, const char *tag);
void slots_doubt_all(struct slots *slots);
void slots_doubt_some(struct slots *slots);
/* Whether each has been read since all were doubted. */
bool slots_are_complete(const struct slots *slots);

/* A point that keeps its slot keeps its values until it is next read. */
int slots_read_list(struct slots *slots, struct client *client, struct error *error);
/* Reads some of the stale ones. Returns 1 if there may be more. */
int slots_read_states(struct slots *slots, struct client *client, struct error *error);
int slots_read_readings(struct slots *slots, struct client *client, struct error *error);
int slots_read_alarms(struct slots *slots, struct client *client, struct error *error);
