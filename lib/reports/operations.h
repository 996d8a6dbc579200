/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The operations of breakers. One is a movement from one end state to the other, whether the log
 * has it as one change or as several; one that comes back to where it began is none.
 */
#pragma once

#include "reports/days.h"

enum operation_cause {
	CAUSE_COMMAND,
	CAUSE_WORK_PERMIT,
	CAUSE_FAULT,
	CAUSE_UNKNOWN,
	CAUSES,
};

extern const struct names operation_cause_names;

struct operation {
	int64_t time_ns; /* when the breaker left the state before */
	int64_t mono_ns;
	struct store_cursor place; /* of the event that shows it in the new one */
	bool opens;
	enum operation_cause cause;
	unsigned int remarks;
	double current; /* just before; NAN if it is not known */
	char unit[POINT_UNIT_MAX + 1];
};

enum breaker_state {
	BREAKER_UNKNOWN,
	BREAKER_OPEN,
	BREAKER_CLOSED,
};

enum breaker_state breaker_state_of(const struct point *point, int64_t value);

/* Where following its events has got to. */
struct breaker {
	const struct point *point;
	enum breaker_state state; /* the last end state */
	bool moving; /* and @departure is how that began */
	bool operated; /* @state came by @latest, rather than by a first reading */
	struct operation latest, departure;
};

/* Starts zeroed. */
struct breakers {
	struct report *report;
	struct breaker *items; /* in the order of the point list */
	size_t count;
	int *by_position; /* an index of @items, or -1 */
};

/* @index is in the breakers' items. A negative result ends the walk. */
typedef int (*operation_fn)(void *context, size_t index, const struct operation *operation);

/* Those that the report selects. Release them even after a failure. */
int breakers_choose(struct breakers *breakers, struct report *report);
void breakers_done(struct breakers *breakers);
void breakers_tell_if_none(const struct breakers *breakers);

/* Puts each where it was just before @ns. */
int breakers_rewind(struct breakers *breakers, int64_t ns);
/* From there, visits the operations that begin before @until_ns. */
int breakers_follow(struct breakers *breakers, int64_t since_ns, int64_t until_ns,
		    operation_fn visit, void *context);
/*
 * Give the operation that a moving breaker is in the middle of, and the one that closes it again
 * after an opening, however late. Both return 0 if there is none, else 1.
 */
int breakers_find_arrival(const struct breakers *breakers, size_t index, struct operation *arrival);
int breakers_find_closing(const struct breakers *breakers, size_t index,
			  const struct operation *opening, struct operation *closing);
