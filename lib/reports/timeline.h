/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The states of some points through a period, and every doubt about them: what an export writes.
 *
 * Its times are UTC, but never fall: after the clock was set back they go on from where they were.
 * The log is read twice, so memory grows only with the points and the gaps.
 */
#pragma once

#include "reports/logbook.h"

#define TIMELINE_NOTES_MAX 200

struct track {
	bool chosen;
	bool seen; /* it has a value at some time */
	int first_value; /* the first that is known */
	struct point_state before; /* at the start */
};

struct timeline {
	const struct logbook *book;
	const struct selection *selection;
	char station[STATION_NAME_SIZE];
	bool utc; /* how times are shown */
	void (*progress)(void); /* called for each event that is read */

	struct point_list points; /* those in force, then those that only the events name */
	struct track *tracks; /* by position in @points */
	int64_t start_ns, end_ns;
	int64_t trigger_ns; /* the first change, or else the start */
	int64_t grain_ns; /* a power of ten, at most 1 ms, that divides every time from the start */
	uint64_t changes;
	bool synced; /* the clock was, at every event */
	bool has_doubt; /* at some time, some state is not certain */

	struct pack notes; /* printable sentences, each with a NUL */
	size_t note_count; /* of which the first TIMELINE_NOTES_MAX are kept */
	struct pack blind; /* struct blind_span, in order and apart */
	struct store_cursor from, to; /* as for a walk; zeroed if there is no event */
} _designated_;

struct timeline_step {
	int64_t time_ns;
	int position; /* of the point that takes a value, or -1 */
	int value;
	bool doubt; /* from now on */
};

/* Returns 0, or a negative errno that ends the walk. */
typedef int (*timeline_step_fn)(void *context, const struct timeline_step *step);

/*
 * Needs the members up to @progress, and fills the rest; release it even after a failure. Tags,
 * cards and priorities choose points, and @newest counts their changes as for logbook_list().
 */
int timeline_survey(struct timeline *timeline, uint64_t newest);
void timeline_done(struct timeline *timeline);

/* The first step is at the start and the last at the end, and neither has a point. */
int timeline_play(const struct timeline *timeline, timeline_step_fn visit, void *context);
/* Visits the events that give a chosen point a value, with their own times. */
int timeline_list(const struct timeline *timeline, logbook_event_fn visit, void *context);

void timeline_note(struct timeline *timeline, const char *format, ...) _printf_(2, 3);
/* Returns the note after @note, the first for NULL, or NULL after the last. */
const char *timeline_next_note(const struct timeline *timeline, const char *note);

static inline bool timeline_shows(const struct timeline *timeline, size_t position)
{
	return timeline->tracks[position].chosen && timeline->tracks[position].seen;
}
