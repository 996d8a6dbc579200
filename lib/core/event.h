/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An event: one entry of the log.
 *
 * Its fields are the rows of one table, from which the store's records, the bus's dictionaries,
 * JSON and the columns of a listing all follow. An event owns none of its texts.
 */
#pragma once

#include "core/point.h"
#include "core/stamp.h"

#define STORE_ID_SIZE 17 /* 16 hexadecimal digits and a NUL */
#define EVENT_TEXT_MAX 1024 /* bytes of a comment or a message */

/* The numbers of kinds, qualities and fields are in the store: add to the end. */
enum kind {
	KIND_INITIAL,
	KIND_CHANGE,
	KIND_GLITCH,
	KIND_UNSTABLE,
	KIND_CHATTER,
	KIND_GAP,
	KIND_ALARM,
	KIND_COMMAND,
	KIND_CONFIG,
	KIND_CARD,
	KIND_CLOCK,
	KIND_NOTE,
	KIND_START,
	KIND_STOP,
};

enum quality {
	QUALITY_THREADED = 1 << 0,
	QUALITY_POLLED = 1 << 1,
	QUALITY_LATE = 1 << 2,
	QUALITY_INFERRED = 1 << 3,
	QUALITY_INVALID = 1 << 4,
	QUALITY_TEST = 1 << 5,
};

extern const struct names kind_names, quality_names /* by bit */, clock_names;

enum field {
	FIELD_ID,
	FIELD_TIME,
	FIELD_KIND,
	FIELD_TAG,
	FIELD_CARD,
	FIELD_LINE,
	FIELD_VALUE,
	FIELD_STATE,
	FIELD_ALARM,
	FIELD_PRIORITY,
	FIELD_FIRST_OUT,
	FIELD_EDGES,
	FIELD_BOUNCE_NS,
	FIELD_QUALITY,
	FIELD_CLOCK,
	FIELD_CLOCK_ERROR_US,
	FIELD_STORE_ID,
	FIELD_BOOT,
	FIELD_MONO_NS,
	FIELD_DESCRIPTION,
	FIELD_GROUP,
	FIELD_COLOUR,
	FIELD_TRAVEL_NS,
	FIELD_ACTION,
	FIELD_CAUSE,
	FIELD_COUNT,
	FIELD_SINCE,
	FIELD_UNTIL,
	FIELD_ALARM_TYPE,
	FIELD_ALARM_STATE,
	FIELD_OCCURRENCE,
	FIELD_COMMAND,
	FIELD_BIT,
	FIELD_REVISION,
	FIELD_OLD_TIME,
	FIELD_NEW_TIME,
	FIELD_USER,
	FIELD_COMMENT,
	FIELD_MESSAGE,
	FIELD_READING,
	FIELD_UNIT,
	FIELD_LIMIT,
	FIELD_UNCERTAINTY_NS,
	FIELD_CURRENT,
	FIELDS,
};

enum field_type {
	FIELD_TYPE_TEXT,
	FIELD_TYPE_NUMBER,
	FIELD_TYPE_LONG_NUMBER, /* outgrows a double, so JSON has it as a string */
	FIELD_TYPE_BOOL,
	FIELD_TYPE_TIME, /* UTC, ns since the epoch */
	FIELD_TYPE_NAME, /* a number that is shown as one of @names */
	FIELD_TYPE_FLAGS, /* bits that are shown as a list of @names */
	FIELD_TYPE_REAL,
};

struct field_info {
	const char *name;
	enum field_type type;
	size_t offset; /* of a const char * for a text, a double for a real, else an int64_t */
	const struct names *names;
};

extern const struct field_info event_fields[FIELDS];

/* A member counts only if its field's bit is set in @fields. */
struct event {
	uint64_t fields;
	const struct point *point; /* where its texts came from; NULL on the far side of the bus */

	int64_t id;
	int64_t time;
	int64_t kind;
	int64_t value;
	int64_t alarm; /* it raised an alarm */
	int64_t priority;
	int64_t first_out;
	int64_t edges;
	int64_t bounce_ns;
	int64_t quality;
	int64_t clock;
	int64_t clock_error_us;
	int64_t boot;
	int64_t mono_ns;
	int64_t travel_ns;
	int64_t count;
	int64_t since;
	int64_t until;
	int64_t alarm_type;
	int64_t alarm_state;
	int64_t occurrence;
	int64_t command;
	int64_t bit;
	int64_t revision;
	int64_t old_time;
	int64_t new_time;
	int64_t uncertainty_ns; /* it happened up to this long before its time */

	double reading;
	double limit;
	double current; /* through a breaker, just before it moved */

	const char *tag;
	const char *card;
	const char *line;
	const char *state;
	const char *store_id;
	const char *description;
	const char *group;
	const char *colour;
	const char *action;
	const char *cause;
	const char *unit; /* of @reading and @limit, or of @current */
	const char *user;
	const char *comment;
	const char
		*message; /* a sentence for the operator, where the point's texts do not say it */
};

/* Returns the field, or -ENOENT. */
int field_find(const char *name);

static inline bool event_has(const struct event *event, enum field field)
{
	return event->fields & BIT_ULL(field);
}

/* Of a real, this gives the bits, which serve to copy and compare it. */
static inline int64_t event_number(const struct event *event, enum field field)
{
	int64_t number;

	memcpy(&number, (const char *)event + event_fields[field].offset, sizeof(number));
	return number;
}

static inline double event_real(const struct event *event, enum field field)
{
	return *(const double *)((const char *)event + event_fields[field].offset);
}

/* Returns "" for a text that the event does not have. */
static inline const char *event_text(const struct event *event, enum field field)
{
	if (!event_has(event, field))
		return "";
	return *(const char *const *)((const char *)event + event_fields[field].offset);
}

static inline void event_set_number(struct event *event, enum field field, int64_t number)
{
	memcpy((char *)event + event_fields[field].offset, &number, sizeof(number));
	event->fields |= BIT_ULL(field);
}

static inline void event_set_real(struct event *event, enum field field, double real)
{
	*(double *)((char *)event + event_fields[field].offset) = real;
	event->fields |= BIT_ULL(field);
}

/* NULL or "" leaves the field out. */
void event_set_text(struct event *event, enum field field, const char *text);

/* Starts an event of priority info, with no alarm and no doubt about its quality. */
void event_init(struct event *event, enum kind kind, struct stamp stamp);
/* Starts a gap that runs from the UTC of @since_ns to @stamp. */
void event_init_gap(struct event *event, struct stamp stamp, int64_t since_ns, const char *cause,
		    const char *message);
void event_set_stamp(struct event *event, struct stamp stamp);
/* Sets the texts that come from a point; the state's word too, if the value is set by then. */
void event_set_point(struct event *event, const struct point *point);

/*
 * Packs all but the id, the store id and what event_set_point() gives. Unpacking leaves the texts
 * pointing into the data, and returns -EBADMSG if that is malformed.
 */
void event_pack(const struct event *event, struct pack *pack);
int event_unpack(struct unpack *unpack, const struct point *point, struct event *event);

/*
 * What happened, as one line for an operator, without time or tag: "Drum level high: HIGH (first
 * out)". It is printable, and cut short if @size is too small. Returns @buffer.
 */
char *event_describe(const struct event *event, char *buffer, size_t size);
