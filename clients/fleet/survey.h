/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One question to all stations of a muster at once: those that are silent cost one timeout in all.
 */
#pragma once

#include "muster.h"

#define SURVEY_REQUEST_SIZE 64

struct response {
	const struct member *member;
	json_object *answer; /* NULL if none came, or if the station refused */
	const char *problem; /* why not */
	int64_t asked_ns; /* UTC */
	int64_t round_trip_ns;
	char request[SURVEY_REQUEST_SIZE]; /* set it to ask that station again */
};

/* Calls @take at least once for each station. A negative result ends the survey. */
int survey(const struct muster *muster, const char *verb,
	   int (*take)(void *context, struct response *response), void *context);
