/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report of one order for one day or month. */
#pragma once

#include "schedule.h"

/* What all the editions of one run share. */
struct press {
	struct logbook book; /* whose error takes the cause of any failure */
	const char *state; /* a folder */
	int64_t now_ns;
};

/* On success its file is whole and on disk, or the printer has taken all of it. */
int edition_deliver(const struct press *press, const struct order *order, int64_t start_ns);
