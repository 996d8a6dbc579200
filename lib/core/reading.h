/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the recorder is told of points that are read rather than wired: analog points, counters and
 * polled digital points, and the devices that they are in.
 *
 * A reading is not an event. It takes its turn in the order queue, where it holds nothing up, and
 * the log gets only what comes of it: a change of a digital point, an alarm, a counter's reset.
 */
#pragma once

#include "core/recorder.h"

struct reading {
	struct stamp stamp; /* when it was taken */
	size_t position; /* of its point, in the list in force */
	/* In the point's unit. For a digital point, the levels of its bits, before `contact`. */
	double value;
	unsigned int quality; /* QUALITY_POLLED; QUALITY_INVALID if the point could not be read */
	int64_t uncertainty_ns; /* the scan period; 0 if the stamp is exact, as in a trace */
} _designated_;

/*
 * Advances the recorder to the stamp, as an input does. A reading from before recorder_now() is
 * welcome, and is logged as of now. Readings of one stamp reach a formula together.
 *
 * One that is not finite is invalid. One for a point that is wired, calculated or disabled, or
 * whose device is off scan, is passed over.
 */
void recorder_reading(struct recorder *recorder, const struct reading *reading);

/*
 * As of recorder_now(), a device does not answer: its points are invalid, and its communication
 * alarm stands, until it is said to answer or gives a valid reading. @card is from
 * recorder_find_card(). Saying either twice, or of a device that is off scan, changes nothing.
 */
void recorder_device_lost(struct recorder *recorder, unsigned int card, const char *problem);
void recorder_device_answers(struct recorder *recorder, unsigned int card);

/* After a restart: all such points are invalid until read, and their open periods are partial. */
void recorder_interrupt_readings(struct recorder *recorder);

/*
 * Readings alone make no record of the checkpoint differ, or they would wear out the disk. This
 * makes the next recorder_save() include them, and returns whether there were any. Call it about
 * once a minute and before a stop. A point whose period has closed is saved without it.
 */
bool recorder_keep_readings(struct recorder *recorder);
