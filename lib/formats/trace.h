/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A trace: signals and the times at which they change, played as edges on the lines of cards,
 * and as readings of the points that have no lines.
 *
 * trace_open(); trace_make_points() if there is no point list; trace_bind(); then trace_next()
 * until it returns 0. Memory does not grow with the trace, so a fault far into the file is only
 * met when it is reached. Every error names the file and the place.
 */
#pragma once

#include "core/point-list.h"
#include "core/settings.h"
#include "formats/text-file.h"

/* Times are within this of zero, so the difference of two does not overflow. */
#define TRACE_TIME_MAX_NS (INT64_C(4600000000) * NS_PER_S)
/* The card of the points that trace_make_points() makes. */
#define TRACE_CARD "trace"
/* What a name in a VCD file cannot hold. An underscore stands in for each. */
#define TRACE_NAME_UNSAFE " $\\"

/* A line that the trace drives. */
struct trace_wire {
	char card[CARD_NAME_MAX + 1];
	unsigned int line;
	bool initial; /* its level at trace_start_ns() */
	bool unknown; /* the file does not know that level, so it is given as 0 */
};

/* Times never fall, and may be negative. */
struct trace_edge {
	int64_t time_ns;
	size_t wire; /* index into trace_wires() */
	bool level;
	bool found; /* the level was unknown until now, so it may be older than this */

	/* A reading has these in place of the three above. It counts even if it repeats the last.
	 */
	bool is_reading;
	size_t position; /* of its point, in the list that was bound */
	double reading; /* NAN if the file says that it is invalid */
};

struct trace;

/*
 * Reads as far as the initial levels. The suffix of @path tells VCD and COMTRADE from CSV. What
 * @options points to must outlive the trace.
 */
int trace_open(const char *path, const struct read_options *options, struct trace **trace,
	       struct error *error);
void trace_free(struct trace *trace);
DEFINE_CLEANUP(struct trace *, trace_free)

/*
 * Adds a point for each signal to a list, which the caller releases even on failure, and which is
 * then the one to bind. @debounce_ms is the text of that cell, or NULL for the format's default.
 */
int trace_make_points(struct trace *trace, const char *debounce_ms, struct point_list *points,
		      struct error *error);

/* Whether the two differ only in case, and in underscores for what is unsafe. */
bool trace_names_alike(const char *a, const char *b);

/*
 * Wires the signals to lines, once. A signal is named by a tag, and gives the levels of that
 * point's lines as a number; as "tag[bit]", for one of them; or as "card:line", for a line of a
 * point or a supervision line in @settings (may be NULL). One that names a point without lines
 * gives its readings. One that names nothing is a warning, and if all do, that is an error. With
 * @only_card, the signals of other cards are passed over. No argument is kept.
 */
int trace_bind(struct trace *trace, const struct point_list *points,
	       const struct settings *settings, const char *only_card, struct error *error);
const struct trace_wire *trace_wires(const struct trace *trace, size_t *count);

/* Returns 1 and the next change, or 0 at the end. After an error the trace can only be freed. */
int trace_next(struct trace *trace, struct trace_edge *edge, struct error *error);
/* The same, with readings too. At one time they follow the edges; the first row has some. */
int trace_next_input(struct trace *trace, struct trace_edge *edge, struct error *error);
/* The same, but it also gives a level that is found to be what it was taken for. */
int trace_next_level(struct trace *trace, struct trace_edge *edge, struct error *error);

/* The time of the initial levels. */
int64_t trace_start_ns(const struct trace *trace);
/* The latest time read so far. At the end that is the last row's, even if it changed nothing. */
int64_t trace_end_ns(const struct trace *trace);
