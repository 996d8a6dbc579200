/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the reader of one kind of trace file gives to trace.c. */
#pragma once

#include "formats/trace.h"

enum {
	TRACE_UNCHANGED = -1,
	TRACE_NOT_A_VALUE = -2,
};

/* Each format's state starts with this. */
struct trace_reader {
	const char **names; /* of the signals */
	size_t signal_count;

	/* The step that was read last. */
	int64_t time_ns;
	int *values; /* by signal: below POINT_VALUES_MAX, TRACE_UNCHANGED or TRACE_NOT_A_VALUE */
};

struct trace_format {
	const char *suffix; /* of the files that it reads */
	/* Its arguments outlive the reader. It sets @reader, to be freed, even if it fails. */
	int (*open)(const char *path, const struct read_options *options,
		    struct trace_reader **reader, struct error *error);
	/* Reads the values at the next time, which never falls. Returns 1, or 0 at the end. */
	int (*step)(struct trace_reader *reader, struct error *error);
	/* Puts the place and the text of a signal's latest value before a cause. */
	int (*blame)(const struct trace_reader *reader, size_t signal, struct error *error);
	void (*free)(struct trace_reader *reader);
};

extern const struct trace_format trace_format_csv;
