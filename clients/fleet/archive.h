/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The events that the centre holds, fetched to disk, where each station's are in its true order. */
#pragma once

#include "intake.h"
#include "shelf.h"

/* The sequences on its shelf. Those of a place have it as their last four parts. */
enum {
	SHELF_EVENTS, /* a member's number and a place: the event */
	SHELF_MERGED, /* a time, a station's rank and a count: the key of an event */
	SHELF_TAGS, /* the hash of a tag and a place: nothing */
	SHELF_PERIODS, /* what tells one period from another: nothing */
};

/* Set the first two and the muster's centre; the rest starts zeroed. */
struct archive {
	const struct selection *selection;
	bool by_tag; /* it is of one station, and fills SHELF_TAGS */

	struct muster muster;
	struct reader reader; /* which can go on with what comes later */
	struct shelf *shelf;
	struct pack pack;
} _designated_;

void archive_done(struct archive *archive);
/* Shelves the selected events, and a gap for each hole among them. */
int archive_fetch(struct archive *archive);
/* Says what the listing lacks: the holes, and to people the stations that have fallen silent. */
int archive_tell_wants(struct archive *archive, void (*tell)(void *context, const char *text),
		       void *context);
uint64_t archive_hash(const char *tag);

static inline struct shelf_key archive_key(uint64_t sequence, uint64_t part, struct place place)
{
	return (struct shelf_key){ { sequence, part, place.store, place.boot, place.mono_ns,
				     place.turn } };
}

static inline struct place archive_place(const struct shelf_key *key)
{
	return (struct place){ key->parts[2], key->parts[3], key->parts[4], key->parts[5] };
}
