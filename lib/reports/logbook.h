/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A recorder's log and points, whether they come from soed or straight from a store.
 *
 * No function's memory grows with the log. One that fails has put the cause in the book's error.
 */
#pragma once

#include "client/client.h"
#include "store/store.h"

#define STATION_NAME_SIZE 256

struct log_copy;

/* It owns nothing. */
struct logbook {
	struct store *store; /* NULL to ask soed */
	const struct log_copy *copy; /* if there is one, it has the events in place of the store */
	struct client *client;
	struct error *error;
	uint32_t boot; /* only this one; 0 for all */
} _designated_;

/*
 * The event lasts until the call returns, and its point may be NULL. A positive result ends the
 * walk, which then returns 0; a negative one is returned. It may start a walk of its own.
 */
typedef int (*logbook_event_fn)(void *context, const struct event *event);

/* Which events to visit, and in what order. */
struct walk {
	const struct selection *selection;
	bool backwards;
	const struct store_cursor *from; /* where to start, itself excluded; NULL for the far end */
	const struct store_cursor *to; /* where to stop, itself included; NULL for the other */
	size_t expected; /* about how many the visitor will take, if few; else 0 */
};

/* A station's events as somebody else keeps them, such as its control centre. */
struct log_copy {
	const char *station;
	/* Visits the selected events beyond @from, until @visit returns other than 0. */
	int (*walk)(void *context, const struct walk *walk, struct store_cursor from,
		    logbook_event_fn visit, void *visitor);
	void *context;
};

static inline struct store_cursor place_of_event(const struct event *event)
{
	return (struct store_cursor){ event->boot, event->mono_ns, event->id };
}

/* No event lies between the two, so a walk from here starts with the one at @place. */
static inline struct store_cursor place_before(struct store_cursor place)
{
	place.id--;
	return place;
}

bool place_is_before(struct store_cursor a, struct store_cursor b);

/* Visits in true order. */
int logbook_walk(const struct logbook *book, const struct walk *walk, logbook_event_fn visit,
		 void *context);
/* Visits the @newest of the selected events, or all of them for UINT64_MAX. */
int logbook_list(const struct logbook *book, const struct selection *selection, uint64_t newest,
		 bool backwards, logbook_event_fn visit, void *context);

/* The stretch of the log that some events lie in. The rest counts only if @count does. */
struct stretch {
	uint64_t count;
	struct store_cursor first, last; /* in true order */
	int64_t earliest_ns, latest_ns; /* UTC, which a clock step can put anywhere in it */
	uint64_t lowest_id;
};

/* Measures the @newest of the selected events. */
int logbook_find_newest(const struct logbook *book, const struct selection *selection,
			uint64_t newest, struct stretch *stretch);
/* Gives the UTC of the first and the last selected event. Returns 0 if there is none, else 1. */
int logbook_find_ends(const struct logbook *book, const struct selection *selection,
		      int64_t *first_ns, int64_t *last_ns);

/* The name is "" for a store that a replay made. */
int logbook_get_station(const struct logbook *book, char name[static STATION_NAME_SIZE]);
/* Fills an empty list with the points in force. Release it even after a failure. */
int logbook_get_points(const struct logbook *book, struct point_list *points);

/* What the recorder holds of a point: now, or when the store was last written. */
struct point_present {
	bool known; /* else the rest is 0 */
	int value; /* -1 until it has been read */
	int64_t since_ns;
	unsigned int quality;
	int alarm_state; /* of its state; negative for one of a later release */
	uint64_t changes, glitches, lost_edges; /* since the point was added or reset */
};

/* A replay keeps its recorder's state under keys of its own, which soed does not go on from. */
#define REPLAY_KEY_PREFIX "replay/"

/* Returns what follows the prefix, or NULL for another key. */
static inline const char *logbook_replay_key(const char *key)
{
	size_t length = strlen(REPLAY_KEY_PREFIX);

	return strncmp(key, REPLAY_KEY_PREFIX, length) ? NULL : key + length;
}

/* Gives an array, by position in @points, for the caller to free. */
int logbook_get_present(const struct logbook *book, const struct point_list *points,
			struct point_present **present);

struct point_state {
	int value; /* -1 if it is not known */
	int64_t since_ns; /* UTC */
	unsigned int quality; /* of the event that gave the value */
	bool first_reading; /* so it may have been so for longer */
	bool unsettled; /* unstable or chattering: the value is only the last that was stored */
};

/* Moves a state on by an event of its point. Returns whether that event gives a value. */
bool point_state_follow(struct point_state *state, const struct event *event);

/*
 * Gives an array, by position in @points, for the caller to free: the states once every event up to
 * and including @at_ns has happened. INT64_MAX is the end of the log.
 */
int logbook_get_states(const struct logbook *book, const struct point_list *points, int64_t at_ns,
		       struct point_state **states);
/* The same, just before the event at @place and @time_ns, whatever the clock did around it. */
int logbook_get_states_before(const struct logbook *book, const struct point_list *points,
			      struct store_cursor place, int64_t time_ns,
			      struct point_state **states);

static inline int logbook_out_of_memory(const struct logbook *book)
{
	error_set(book->error, -ENOMEM, "out of memory");
	return -ENOMEM;
}
