/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The present state of points, cards and alarms. Texts last until the recorder is next called. */
#pragma once

#include "core/alarm.h"
#include "core/recorder.h"

enum command_phase {
	COMMAND_IDLE,
	COMMAND_SELECTED,
	COMMAND_ACCEPTED, /* the output is yet to be driven */
	COMMAND_RUNNING, /* waiting for the feedback */
	COMMAND_PHASES,
};

enum card_state {
	CARD_OK,
	CARD_MISSING,
	CARD_UNPOWERED,
	CARD_LOST, /* a polled device that does not answer */
	CARD_OFF_SCAN,
};

extern const struct names card_state_names;

struct point_view {
	int value; /* -1 until it has been read, and for an analog point or a counter */
	int64_t since_ns; /* UTC */
	unsigned int quality;
	bool masked; /* too noisy, and only sampled for now */
	enum alarm_state alarm_state; /* of its own alarm, or its readings' most pressing */
	const char *permit; /* "" if there is none */
	enum command_phase command;
	uint64_t changes;
	uint64_t glitches;
	uint64_t lost_edges;
};

/* Of an analog point or a counter. */
struct reading_view {
	bool known; /* it has had a valid reading, of which the next two tell */
	double value;
	int64_t time_ns; /* UTC */
	unsigned int quality; /* with QUALITY_INVALID unless that reading still holds */
	int alarm; /* the gravest enum alarm_type whose condition holds, or -1 */
};

struct alarm_view {
	const struct point *point; /* made up, for a fault of the recorder */
	enum alarm_type type;
	enum alarm_state state;
	enum priority priority;
	bool active; /* its condition holds */
	bool first_out;
	uint64_t occurrence; /* of its latest rise, counted over all alarms */
	uint64_t count;
	int64_t time_ns; /* UTC of its latest rise, or 0 */
	int64_t until_ns; /* UTC at which it comes off the shelf, or 0 */
	const char *message;
};

struct alarm_totals {
	size_t listed;
	size_t unacknowledged;
	bool horn;
};

/* Points go by their position in the list in force. */
void recorder_view_point(const struct recorder *recorder, size_t position, struct point_view *view);
/* Whether a point's view has changed since this was last asked. */
bool recorder_take_change(struct recorder *recorder, size_t position);
void recorder_view_reading(const struct recorder *recorder, size_t position,
			   struct reading_view *view);
/*
 * Whether a point has been read, or has gone invalid, since this was last asked. A reading is no
 * change of the point's view unless its quality or an alarm moves.
 */
bool recorder_take_reading(struct recorder *recorder, size_t position);
/* Counts every point as changed. */
void recorder_change_all(struct recorder *recorder);
enum card_state recorder_view_card(const struct recorder *recorder, unsigned int card);

/* Numbers that grow when any view, any alarm, or any reading changes. */
uint64_t recorder_view_changes(const struct recorder *recorder);
uint64_t recorder_alarm_changes(const struct recorder *recorder);
uint64_t recorder_reading_changes(const struct recorder *recorder);

void recorder_total_alarms(const struct recorder *recorder, struct alarm_totals *totals);
/*
 * The alarms that are not normal, by priority and then the newest first, in an array that the
 * caller frees. Returns how many, or -ENOMEM.
 */
int recorder_list_alarms(const struct recorder *recorder, struct alarm_view **views);
