/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The analog points and counters that a report is about, and their history by its rows. */
#pragma once

#include "reports/days.h"
#include "reports/logbook-history.h"

enum gauge_choice {
	GAUGES_ANALOG = 1 << 0,
	GAUGES_COUNTERS = 1 << 1,
	GAUGES_REMOVED = 1 << 2, /* tags that are given in full, and have only their history left */
};

/* Its texts are the report's, and never NULL. */
struct gauge {
	const char *tag, *description, *unit;
	int decimals; /* -1 if the point does not say */
	bool counter;
	bool running; /* a counter, and not of interval values */
	bool by_last; /* its last reading says more than its mean */
};

/* Starts zeroed. */
struct gauges {
	struct report *report;
	struct gauge *items; /* in the order of the point list */
	const char **tags; /* the same */
	size_t count;
	struct period *grid; /* see gauges_read() */
};

/* Also settles the report's period, by their history. Release them even after a failure. */
int gauges_choose(struct gauges *gauges, struct report *report, unsigned int choice);
void gauges_done(struct gauges *gauges);
/* For a report that has begun: says so if there are none. */
void gauges_tell_if_none(const struct gauges *gauges, const char *what);

/* Fills the grid. Returns 1 if any has data in the slots, else 0. */
int gauges_read(struct gauges *gauges, const struct slots *slots);
/* Its count is 0 if there are no data. */
static inline const struct period *gauges_at(const struct gauges *gauges, size_t gauge, size_t slot)
{
	return &gauges->grid[gauge * SLOTS_MAX + slot];
}

/* What is to be said of a period by itself, and as the data of a slot. */
unsigned int period_remarks(const struct period *period);
unsigned int gauges_remarks(const struct gauges *gauges, size_t gauge, const struct slots *slots,
			    size_t slot);

/* Each is absent for a period without readings. */
struct cell cell_sample(const struct gauge *gauge, const struct period *period,
			const struct sample *sample);
struct cell cell_mean(const struct gauge *gauge, const struct period *period);
struct cell cell_increase(const struct gauge *gauge, const struct period *period);
