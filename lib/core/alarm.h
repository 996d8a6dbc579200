/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life cycle of an alarm, after ISA-18.2. */
#pragma once

#include "core/text.h"

/* The numbers of states and types are in the store: add to the end. */
enum alarm_state {
	ALARM_NORMAL,
	ALARM_UNACKNOWLEDGED,
	ALARM_ACKNOWLEDGED,
	ALARM_RETURNED,
	ALARM_SHELVED,
	ALARM_SUPPRESSED,
	ALARM_OUT_OF_SERVICE,
	ALARM_STATES,
};

enum alarm_type {
	/* Every point has these. */
	ALARM_TYPE_STATE,
	ALARM_TYPE_UNSTABLE,
	ALARM_TYPE_CHATTER,
	ALARM_TYPE_COMMAND_FAILURE,
	ALARM_TYPE_UNCOMMANDED_CHANGE,
	/* These are faults of the recorder. */
	ALARM_TYPE_GAP,
	ALARM_TYPE_CARD,
	ALARM_TYPE_STORE,
	ALARM_TYPE_CLOCK,
	/* Analog points and counters have these. */
	ALARM_TYPE_LOW_LOW,
	ALARM_TYPE_LOW,
	ALARM_TYPE_HIGH,
	ALARM_TYPE_HIGH_HIGH,
	ALARM_TYPE_RATE,
	ALARM_TYPE_FROZEN,
	ALARM_TYPE_RANGE,
	/* A polled device has this, under the tag of its card's alarm. */
	ALARM_TYPE_COMMUNICATION,
	/* A station with a control centre has these, with made-up tags like the faults. */
	ALARM_TYPE_UPLINK,
	ALARM_TYPE_NOTE,
	ALARM_TYPES,
};

#define POINT_ALARMS (ALARM_TYPE_UNCOMMANDED_CHANGE + 1)

static inline bool alarm_type_is_of_reading(int64_t type)
{
	return type >= ALARM_TYPE_LOW_LOW && type <= ALARM_TYPE_RANGE;
}

/* Whether it is a fault of the recorder, with a made-up tag, rather than an alarm of a point. */
static inline bool alarm_type_is_fault(int64_t type)
{
	return type >= POINT_ALARMS && !alarm_type_is_of_reading(type);
}

enum alarm_input {
	ALARM_RAISE,
	ALARM_CLEAR,
	ALARM_ACKNOWLEDGE,
	ALARM_SHELVE,
	ALARM_UNSHELVE,
	ALARM_SUPPRESS,
	ALARM_UNSUPPRESS,
	ALARM_INHIBIT,
	ALARM_UNINHIBIT,
	ALARM_RESET,
	ALARM_INPUTS,
};

extern const struct names alarm_state_names, alarm_type_names, alarm_input_names;

/* Returns the next state, which may be the same, or -EPERM if the input is refused in this one. */
int alarm_next(enum alarm_state state, enum alarm_input input);

static inline bool alarm_needs_acknowledging(enum alarm_state state)
{
	return state == ALARM_UNACKNOWLEDGED || state == ALARM_RETURNED;
}

/* Whether the alarm is kept from the operator, so that its condition raises nothing. */
static inline bool alarm_is_blocked(enum alarm_state state)
{
	return state >= ALARM_SHELVED;
}
