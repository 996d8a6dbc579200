/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A source of edges: the module's ring, the GPIO character device, traces or the feed. Each is a
 * table of functions, serves all the cards of its driver, and hands its inputs to the recorder one
 * at a time, so that those of several can be merged by stamp.
 */
#pragma once

#include "../clock.h"
#include "config/config.h"
#include "system/chips.h"

enum capture {
	CAPTURE_NONE,
	CAPTURE_INTERRUPT,
	CAPTURE_THREADED,
	CAPTURE_POLLED
};

extern const struct names capture_names;

/* Why a card has stopped recording. */
#define CARD_GONE "its chip has gone, or does not answer"
#define CARD_MOVING "its chip, driver or poll_hz is changing"

/* The gpiod driver samples from the event loop, which turns no faster. */
#define GPIOD_POLL_HZ_MAX 1000U

/* A line that the configuration uses. */
struct wire {
	unsigned int line;
	enum output output;
	bool idle_level; /* the one that stands for 0 */
	char name[GPIO_NAME_SIZE];

	/* The source's to fill */
	int failure; /* why it could not be taken, or 0 */
	bool level; /* of an output */
	enum capture capture;
} _designated_;

/* What the feeder says of a polled device. */
enum statistic {
	STATISTIC_REQUESTS,
	STATISTIC_REPLIES,
	STATISTIC_TIMEOUTS,
	STATISTIC_EXCEPTIONS,
	STATISTIC_BAD_FRAMES,
	STATISTIC_LATE_REPLIES,
	STATISTIC_SCANS,
	STATISTIC_OVERRUNS,
	STATISTIC_RESPONSE_US,
	STATISTIC_SCAN_US,
	STATISTICS,
};

extern const struct names statistic_names;

struct statistics {
	unsigned int given; /* bits, by enum statistic */
	uint64_t values[STATISTICS];
};

struct card {
	const char *name;
	const struct card_config *config;
	const struct card_settings *settings;
	unsigned int number; /* the recorder's */
	size_t points;
	struct wire *wires; /* by line */
	size_t wire_count;

	struct chip chip;
	struct source *source; /* NULL while there is nothing to attach it to */
	bool attached;
	struct error problem;
	struct statistics statistics;
};

static inline bool card_is_device(const struct card *card)
{
	return card->config->driver == DRIVER_MODBUS;
}

struct source_ops {
	enum driver driver;

	/* The feed has none of these three. */
	/* Lets go of each card that has gone, or that @cards has elsewhere by now. */
	void (*retain)(struct source *source, struct card *cards, size_t count);
	/* Takes the card's wires and no others, and gives the level of each input. */
	int (*attach)(struct source *source, struct card *card, const struct config *config,
		      struct error *error);
	/* Latches an output, or pulses it if @pulse_ns is not 0. */
	int (*write)(struct source *source, const struct card *card, unsigned int line, bool level,
		     int64_t pulse_ns, struct error *error);

	/* Fetches what has come. Returns the time up to which that is complete, or NS_NEVER. */
	int64_t (*fetch)(struct source *source, int64_t now_ns);
	/* The monotonic time of the next input fetched, or NS_NEVER. */
	int64_t (*peek)(const struct source *source);
	void (*deliver)(struct source *source);
	/* When fetch() is due even if the descriptor stays quiet, or NS_NEVER. May be NULL. */
	int64_t (*deadline)(const struct source *source);
	void (*free)(struct source *source);
};

struct source {
	const struct source_ops *ops;
	struct recorder *recorder;
	struct clock *clock;
	int fd; /* readable when fetch() is due, or -1 */
	bool lost_card; /* a chip has gone from under it */
	bool recaptured; /* a wire's capture, or a device's problem, has proved to be another */
} _designated_;

struct wire *card_find_wire(const struct card *card, unsigned int line);
/* The card of that name, if it is meant for @source. */
struct card *source_find_card(const struct source *source, struct card *cards, size_t count,
			      const char *name);
/* Tells the recorder that a card has stopped recording, whether or not it is still configured. */
void source_lose_card(struct source *source, const char *name, const char *why);

int gpiod_source_new(struct recorder *recorder, struct clock *clock, struct source **source);
int trace_source_new(struct recorder *recorder, struct clock *clock, struct source **source);
