/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks of the recorder's health, each with what to do about it. */
#pragma once

#include "station.h"

enum verdict {
	VERDICT_OK,
	VERDICT_WARNING,
	VERDICT_FAULT
};

extern const struct names verdict_names;

struct finding {
	const char *subject;
	enum verdict verdict;
	const char *found;
	const char *advice; /* "" if there is nothing to do */
};

typedef void (*finding_fn)(void *context, const struct finding *finding);

void doctor_examine(const struct station *station, finding_fn report, void *context);
/* Logs what is not in order. */
void doctor_log(const struct station *station);
