/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The station's cards: which source each one is on, and their inputs merged by stamp. */
#pragma once

#include <systemd/sd-event.h>

#include "ring.h"

#define DRIVERS (DRIVER_MODBUS + 1)

struct cards {
	struct recorder *recorder;
	struct clock *clock;
	sd_event *loop;
	sd_event_io_handler_t wake; /* for when a source or udev has news */
	void *context;

	const struct config *config;
	struct card *cards; /* as in the configuration */
	size_t count;

	struct source *sources[DRIVERS];
	sd_event_source *watches[DRIVERS];
	struct error ring_problem; /* why there is no ring, if one is wanted */
	int ring_failure; /* the same as an errno, or 0 */
	struct ring_place place; /* where to go on from, when the ring is opened */
	bool resumed; /* it was there to go on from */
	struct chip_monitor *monitor;
	sd_event_source *monitor_watch;
	int64_t udev_ns; /* when it had news that is yet to be acted on, or NS_NEVER */
	bool scan_failed;
	bool stale; /* cards_reconcile() is due */
	uint64_t changes; /* grows when a card's properties may have changed */
	int64_t lag_ns; /* of the last watermark behind the clock */
} _designated_;

/* The caller has filled in the first five members. */
int cards_init(struct cards *cards);
void cards_done(struct cards *cards);

/* Opens the ring if @config can use it, or the last run did. The error is in @ring_problem. */
int cards_open_ring(struct cards *cards, const struct config *config);
/* Follows recorder_configure(). Nothing may be drained until cards_reconcile() has run. */
int cards_configure(struct cards *cards, const struct config *config);
/* Attaches what is present, and lets go of what is not. Drain and commit first. */
void cards_reconcile(struct cards *cards);
/* Lets the next reconciliation try again for the cards and lines that it could not take. */
void cards_retry(struct cards *cards);

/* Hands a batch of inputs to the recorder and advances it. Returns whether more are waiting. */
bool cards_drain(struct cards *cards);
/* When draining is next due, with @recorder_ns as the recorder's own deadline. */
int64_t cards_deadline(const struct cards *cards, int64_t recorder_ns);

struct card *cards_find(const struct cards *cards, const char *name);
/* Why it is not recording, or not all of it; or "". */
const char *cards_problem(const struct cards *cards, const struct card *card);
enum capture card_capture(const struct card *card);
/* Drives those lines of an output that are in @mask. A pulsed output is pulsed. */
int cards_write(struct cards *cards, const struct point *point, unsigned int mask,
		unsigned int levels, struct error *error);

static inline struct source *cards_feed(const struct cards *cards)
{
	return cards->sources[DRIVER_MODBUS];
}

static inline struct source *cards_ring(const struct cards *cards)
{
	return cards->sources[DRIVER_RING];
}
