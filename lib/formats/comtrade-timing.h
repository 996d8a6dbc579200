/* SPDX-License-Identifier: GPL-2.0-or-later */
/* When each sample of a COMTRADE record was taken, from its rates, its number and its timestamp. */
#pragma once

#include "formats/comtrade-config.h"

#define COMTRADE_NO_STAMP INT64_MIN
#define COMTRADE_STAMP_MAX (INT64_MAX / 4)

/* Starts zeroed, but for the first three. */
struct comtrade_timing {
	const struct comtrade_config *config;
	const struct read_options *options;
	const char *path;

	int64_t position; /* of the latest sample, from 1 */
	int64_t number; /* as the file numbers it */
	int64_t time_ns; /* after the first sample */

	int64_t stamp, first_stamp;
	size_t rate; /* the one in force, which counts on from this sample and its time: */
	int64_t anchor;
	long double anchor_ns;
	bool told_of_numbers, told_of_pause, told_of_stamps;
};

/*
 * Moves on to the next sample. Returns 1, or 0 if it is only padding after the last. The error has
 * the cause alone.
 */
int comtrade_timing_next(struct comtrade_timing *timing, int64_t number, int64_t stamp,
			 struct error *error);
