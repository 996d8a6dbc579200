/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One disturbance: finding it, what it came to, and its doubts. The account and the diagram share
 * it. */
#pragma once

#include "reports/card-facts.h"
#include "reports/doubts.h"
#include "reports/roster.h"

/* An event, by where and when it was. */
struct mark {
	struct store_cursor place;
	int64_t time_ns;
};

/* A point that moved. */
struct track {
	struct roster_entry entry;
	const struct point *point; /* NULL if it has since been removed */
	struct point_state before, after;
	int64_t first_mono_ns, last_mono_ns;
	int64_t verdict_ns; /* UTC of a change that was only later found to be first out */
	bool has_verdict, first_out, selected;
};

/* Starts zeroed. */
struct trip {
	struct report *report;
	struct mark first, last; /* of its changes */
	int64_t still_mono_ns; /* when the last change, or the last travel, was over */
	struct mark origin; /* of the offsets */
	const struct track *origin_track;
	bool has_first_out; /* else the origin is only the first to go off-normal, or to move */
	uint64_t changes;
	struct roster tracks; /* in the order in which they first moved */
	struct point_state *before; /* by position in the report's points */
	struct card_list cards;
};

/* On a selector or a tap changer, all bits alike is a position like any other. */
static inline bool trip_point_travels(const struct point *point)
{
	return point && (point->role == ROLE_BREAKER || point->travel_ns);
}

/* Also settles the report's period. Returns -ENODATA if nothing changed in it. */
int trip_find(struct report *report, struct trip *trip);
/* What trip_find() does once it has chosen: fills in all that follows from @first and @last. */
int trip_survey(struct trip *trip);
void trip_done(struct trip *trip);

/* Changes that a search goes through, and that it takes of one disturbance, in each direction. */
#define TRIP_SEEK_CHANGES_MAX 100000
#define TRIP_SEEK_BURST_MAX 20000

enum trip_way {
	TRIP_LATEST, /* failing a trip, the largest disturbance; it needs no place */
	TRIP_BEFORE,
	TRIP_AFTER,
	TRIP_AROUND, /* the disturbance that an event is in, or the nearest, however small */
};

/*
 * As trip_find(), for going from trip to trip: it starts at a place in the log, and its work is
 * bounded. A search before or after that reaches its bound gives the disturbance that it came to.
 */
int trip_seek(struct report *report, enum trip_way way, struct store_cursor place,
	      struct trip *trip);

/* With travel_ms, a change is stamped at the start of its travel. Gives the monotonic end. */
static inline int64_t trip_arrival_ns(const struct event *event)
{
	return time_plus(event->mono_ns, event_has(event, FIELD_TRAVEL_NS) ? event->travel_ns : 0);
}

/* Whether an event is of those that make up a disturbance. */
bool trip_is_movement(const struct event *event);
bool trip_contains(const struct trip *trip, const struct event *event);
/*
 * Takes a breaker's changes in turn, and returns how long it travelled to this one's state, or -1.
 * @left_ns starts as -1, and is when it left an end state.
 */
int64_t trip_follow_travel(const struct point *point, const struct event *event, int64_t *left_ns);
/* By how much a change's stamp may be later than its edge. */
int64_t trip_lag_ns(const struct trip *trip, const struct event *event);
bool trip_is_first_out(const struct trip *trip, const struct event *event);
bool track_is_abnormal(const struct track *track, int64_t value);
/* Visits the events of one tag or for NULL of all, with the quiet time before and after. */
int trip_walk(const struct trip *trip, const char *tag, logbook_event_fn visit, void *context);
int trip_find_doubts(const struct trip *trip, doubt_fn visit, void *context);
