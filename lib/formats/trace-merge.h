/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One or more traces on one clock, as inputs for a recorder.
 *
 * trace_merge_open(); trace_merge_make_points() if there is no point list; trace_merge_bind(); then
 * trace_merge_next() until it returns 0. Each of several traces has a label, from its file's name.
 */
#pragma once

#include "core/reading.h"
#include "formats/trace.h"

#define TRACE_MERGE_MAX CARDS_MAX

struct trace_placing {
	bool utc; /* for files whose times have no zone; else they are local */
	bool has_start;
	/* Time 0 of the files without a date. If all have one, the earliest is moved here. */
	int64_t start_ns;
};

struct trace_input {
	const struct trace_wire *wire; /* lasts as long as the merge; NULL for a reading */
	union {
		struct input input; /* but for its card, which the wire names */
		struct reading reading;
	};
};

struct trace_merge;

/* What @options points to must outlive the merge. */
int trace_merge_open(char *const *paths, size_t count, const struct read_options *options,
		     const struct trace_placing *placing, struct trace_merge **merge,
		     struct error *error);
void trace_merge_free(struct trace_merge *merge);
DEFINE_CLEANUP(struct trace_merge *, trace_merge_free)

size_t trace_merge_count(const struct trace_merge *merge);

/*
 * As for one trace. Of several, each has its label for a card, and a name that two of them have
 * becomes "label:name". In a point list, such a tag comes before the plain one.
 */
int trace_merge_make_points(struct trace_merge *merge, const char *debounce_ms,
			    struct point_list *points, struct error *error);
int trace_merge_bind(struct trace_merge *merge, const struct point_list *points,
		     struct error *error);

/*
 * Returns 1 and the next input in time, or 0 at the end. At one instant, the earlier path comes
 * first. Traces may drive the same line one after the other, but not at once.
 */
int trace_merge_next(struct trace_merge *merge, struct trace_input *input, struct error *error);

/* The label of the trace that drove the point at a position of the list, at that time; or NULL. */
const char *trace_merge_source(const struct trace_merge *merge, size_t position, int64_t utc_ns);
