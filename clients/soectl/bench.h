/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The station that a simulation plays to: its points, and which simulated card each card is. */
#pragma once

#include "call.h"
#include "config/config.h"

/* Starts zeroed. */
struct bench {
	bool live; /* soed answered, so the points and the cards are its own */
	struct point_list live_points;
	struct records live_cards;
	struct config *config; /* while live, only for its supervision lines, and may be NULL */
};

/* Asks soed, and if that is away reads the configuration files, saying so. */
int bench_load(struct call *call, struct bench *bench);
void bench_done(struct bench *bench);

const struct point_list *bench_points(const struct bench *bench);
/* Returns the number of the simulated card, or -ENODEV if @card is not one. */
int bench_find_card(const struct bench *bench, const char *card);

/* Lets bursts end, in @burst_ns, and then waits until soed, if it answers, has stored them. */
void bench_settle(struct call *call, const struct bench *bench, int64_t burst_ns);
