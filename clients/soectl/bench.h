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
	struct settings live_settings; /* only its cards */
	struct config *config; /* while live, it may be NULL */
	bool lost; /* soed has since stopped saying what it has stored */

	/* The longest, among the lines in use, from an edge to its stamp and from there to its
	 * event */
	int64_t stamp_delay_ns;
	int64_t burst_ns;
};

/* Asks soed, and if that is away reads the configuration files, saying so. */
int bench_load(struct call *call, struct bench *bench);
void bench_done(struct bench *bench);

const struct point_list *bench_points(const struct bench *bench);
const struct settings *bench_settings(const struct bench *bench);
/* Returns the number of the simulated card, or -ENODEV if @card is not one. */
int bench_find_card(const struct bench *bench, const char *card);

/* Notes a line that will be played. */
void bench_use_line(struct bench *bench, const char *card, unsigned int line);
/*
 * Waits until soed has stored the events of all edges so far. If it is away or cannot store them,
 * waits until their bursts have ended.
 */
void bench_settle(struct call *call, struct bench *bench);
