/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What an operator asks of the recorder.
 *
 * A request takes its turn in the order queue like everything else, so it meets the plant as the
 * log shows it at that point. That is at once, unless a burst is open.
 */
#pragma once

#include "core/recorder.h"

enum verb {
	VERB_ACKNOWLEDGE, /* @occurrence; @result is how many */
	VERB_ACKNOWLEDGE_GROUP,
	VERB_ACKNOWLEDGE_ALL,
	VERB_SHELVE, /* @duration_ns */
	VERB_UNSHELVE,
	VERB_INHIBIT,
	VERB_UNINHIBIT,
	VERB_RESET,
	VERB_REARM,
	VERB_SILENCE,
	VERB_NOTE, /* the target is optional */
	VERB_SELECT, /* @bit and @value, or @setpoint */
	VERB_OPERATE, /* the same; @result is the command's number */
	VERB_CANCEL,
	VERB_PLACE_PERMIT,
	VERB_LIFT_PERMIT,
	VERB_DRIVEN, /* the caller's report on command @number; @cause and @comment if it failed */
	VERB_WAIT, /* does nothing but take its turn */
	VERB_SCAN_OFF, /* the target is a card */
	VERB_SCAN_ON,
	VERBS,
};

extern const struct names verb_names;

/*
 * The request and its texts must last until @done is called, which must not call the recorder.
 *
 * A refusal leaves its reason in @error, and in @status one of: -ENOENT (no such point), -ENXIO (no
 * such group), -EINVAL, -EPERM (not in this state), -ESTALE (a newer occurrence), -EOPNOTSUPP
 * (commands are off), -ENOLCK (not selected), -EBUSY, -EACCES (a work permit), -ENODEV (no card,
 * or its device is lost or off scan).
 */
struct request {
	enum verb verb;
	const char *target; /* a tag, a group or a card */
	const char *user;
	const char *comment;
	uint64_t occurrence;
	int64_t duration_ns;
	int bit; /* -1 for the whole point */
	unsigned int value;
	bool has_setpoint; /* the command is for an analog output */
	double setpoint;
	uint64_t number;
	const char *cause;
	void (*done)(struct request *request);

	int status;
	uint64_t result;
	struct error error;
};

void recorder_request(struct recorder *recorder, struct request *request);

/* Refuses, with -EACCES, a new point list under which plant would slip out of its work permit. */
int recorder_check_permits(const struct recorder *recorder, const struct point_list *points,
			   struct error *error);

#define DRIVE_WITHIN_NS (2 * NS_PER_S)

/* What to do to the lines of an output. Bit n stands for the point's nth line or coil. */
struct drive {
	const struct point *point;
	unsigned int mask;
	unsigned int levels;
	double setpoint; /* instead, for an analog output; in its unit */
	int64_t deadline_ns; /* later than this, the operator no longer expects it */
};

/*
 * The caller drives an output once the acceptance of its command is on disk, and reports with
 * VERB_DRIVEN: for a polled output, once it is written and read back.
 * Returns false if the command has been called off, or is about to be.
 */
bool recorder_get_drive(const struct recorder *recorder, const char *tag, uint64_t number,
			struct drive *drive);
