/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of the plant's model that is read or calculated rather than wired. Private to lib/core.
 */
#pragma once

#include "core/filter.h"
#include "core/period.h"
#include "core/view.h"

#define LEVELS (ALARM_TYPE_HIGH_HIGH - ALARM_TYPE_LOW_LOW + 1)
#define UNCERTAINTY_MAX_NS (NS_PER_S * 24 * 3600)

struct card;
struct channel;
struct item;

/* A reading, as it waits for its turn and as it is remembered. */
struct measured {
	double value;
	int64_t taken_ns; /* monotonic; the stamp of its turn may be later */
	int64_t uncertainty_ns;
};

/* That a formula names a point. */
struct operand {
	struct channel *source;
	struct channel *formula;
	struct operand *next_use; /* of the same source */
};

/* All of it is behind the queue. */
struct measure {
	bool valid;
	bool known; /* @last is there */
	bool continued; /* so is @before, with nothing invalid since */
	bool missed; /* it has been invalid since @last */
	struct measured last, before; /* valid ones */
	int64_t time_ns; /* UTC of @last */
	struct period period; /* open, unless it is empty */

	int64_t still_ns; /* since when it has had its value */
	unsigned int pending; /* the levels that it is beyond, while their on-delay runs */
	int64_t beyond_ns[LEVELS];
	bool falling; /* a counter's latest move was a reset */
	bool travelling; /* a digital point was last read between end states... */
	int64_t travelling_ns; /* ...since then */

	bool woken; /* its formula is to be evaluated */
	unsigned int woken_quality; /* of what woke it */

	bool unkept; /* the checkpoint lacks some of this */
	bool fresh; /* for recorder_take_reading() */
	struct channel *next_of_card;
	struct operand *operands;
};

/* What a breaker knows of the currents through it. */
struct load {
	struct channel **currents;
	size_t count;
	int64_t moved_ns; /* when it last did */
	struct channel *greatest; /* of the currents before the movement that is to come, or NULL */
	double value;
};

/* These numbers are in the store. */
enum link_state {
	LINK_UP,
	LINK_LOST,
	LINK_OFF_SCAN,
	LINK_AWAITED, /* back on scan, and not heard yet */
	LINK_STATES,
};

/* How things stand with a polled device. */
struct link {
	enum link_state state;
	int64_t moved_ns; /* when the state last did */
	int64_t heard_ns; /* UTC of its last valid reading, or 0 */
	int64_t down_since_ns; /* UTC */
	bool by_request; /* it went down by being taken off scan */
};

/* measure.c: a reading's way to its point */
void measure_take_item(struct recorder *recorder, const struct item *item);
void measure_take(struct recorder *recorder, struct channel *channel,
		  const struct measured *reading, unsigned int quality);
void measure_invalidate(struct recorder *recorder, struct channel *channel);
/* Queues the news that a wired point, the points of a card's monitor, or for NULL all are blind. */
void measure_queue_blind(struct recorder *recorder, struct channel *channel);
void measure_take_blind(struct recorder *recorder, struct channel *channel);
/* For a point that is leaving the list, or whose readings will mean something else. */
void measure_forget(struct recorder *recorder, struct channel *channel);

/* limits.c: the alarms of readings */
/* Returns whether @value is in range. */
bool limits_check_range(struct recorder *recorder, struct channel *channel, double value);
/* Judges the last reading, which is @change away from the one before. */
void limits_follow(struct recorder *recorder, struct channel *channel, double change);
void limits_end_delay(struct recorder *recorder, struct channel *channel);
void limits_review(struct recorder *recorder, struct channel *channel);
/* Writes the last reading into the event of an alarm, unless it has one, and the limit. */
void limits_explain(const struct channel *channel, enum alarm_type type, struct event *event);

/* tally.c: counters and periods */
/* Adds the last reading to its period. Returns how far it moved the point, a wrap aside. */
double tally_reading(struct recorder *recorder, struct channel *channel, bool has_before);
void tally_close(struct recorder *recorder, struct channel *channel);
void tally_close_ended(struct recorder *recorder, struct channel *clock);

/* calculate.c */
int calculate_link(struct recorder *recorder);
/* Has the formulas that name @source evaluated, once all else of this stamp has had its turn. */
void calculate_follow(struct recorder *recorder, const struct channel *source,
		      unsigned int quality);
void calculate_wake(struct recorder *recorder, struct channel *channel, unsigned int quality);
void calculate_woken(struct recorder *recorder, struct channel *clock);

/* load.c: a breaker's current */
int load_link(struct recorder *recorder, struct channel *breaker);
/* Notes the currents from before @mono_ns, for the breaker's next change. */
void load_note(struct channel *breaker, int64_t mono_ns);
void load_explain(struct channel *breaker, struct event *change);

/* device.c */
void device_take_item(struct recorder *recorder, const struct item *item);
/* Whether a reading of the device counts. A valid one shows that it answers. */
bool device_admits(struct recorder *recorder, struct card *card, const struct measured *reading,
		   bool valid);
void device_review(struct recorder *recorder, struct card *card);
