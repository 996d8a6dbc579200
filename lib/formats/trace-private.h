/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inside of a trace, for the files that implement trace.h and trace-merge.h. */
#pragma once

#include "formats/trace-format.h"

/* Where a wire gets its level. */
struct feed {
	size_t signal;
	unsigned int bit;
	unsigned int bits; /* of the whole signal */
	bool level;
	bool unknown;
};

/* Where a point without lines gets its readings. */
struct gauge {
	size_t signal;
	size_t position;
	unsigned int bits; /* of a digital point; 0 for a number */
	bool fresh; /* the step that was read last has a value */
	double value;
};

struct trace {
	char *path;
	const struct trace_format *format;
	struct trace_reader *reader;
	struct read_options options;
	unsigned int warnings;
	int64_t start_ns;

	/* Tells it from the traces that are played with it; "" if there are none. */
	char label[CARD_NAME_MAX + 1];
	const struct point **made; /* by signal; NULL before trace_make_points() */

	struct trace_wire *wires;
	struct feed *feeds; /* by wire */
	size_t wire_count;
	size_t next_wire; /* to be compared with the step that was read last */

	struct gauge *gauges;
	size_t gauge_count;
	size_t next_gauge;
};

/* The first few are told, and the rest counted. */
void trace_warn_of_signal(struct trace *trace, size_t signal, const char *what);
/* Takes the initial levels, once the wires are there. */
int trace_begin(struct trace *trace, struct error *error);
