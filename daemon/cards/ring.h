/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The source that reads the ring of soe.ko. Its cards go on recording while soed is away. */
#pragma once

#include "source.h"

#define RING_DEVICE "/dev/soe"

/* How far the ring has been read. It is saved in the same commit as what came of the records. */
struct ring_place {
	uint64_t instance; /* 0 for none */
	uint64_t position;
};

struct ring_usage {
	uint64_t records;
	uint64_t used;
	uint64_t unreleased; /* read, and waiting for a commit */
};

/* Opens the ring at its oldest record. */
int ring_open(struct recorder *recorder, struct clock *clock, struct source **source,
	      struct error *error);
/* Goes on from a saved place. Returns false if the records from there on are gone. */
bool ring_resume(struct source *source, struct ring_place place);
struct ring_place ring_place(const struct source *source);
/* Frees the records up to ring_place(), once that is on disk. */
void ring_release(struct source *source);

/* Whether the module holds a card of that name. */
bool ring_holds(const struct source *source, const char *name);
/* Whether the module can tell which chip is the card's. It finds a chip by its label. */
bool ring_can_find(const struct source *source, const struct card *card);
/* Both clocks at the watermark of the last fetch. */
struct stamp ring_watermark(const struct source *source);
struct ring_usage ring_usage(const struct source *source);
/* Since the module was loaded. */
uint64_t ring_lost_edges(const struct source *source);
