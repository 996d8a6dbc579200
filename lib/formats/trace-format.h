/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the reader of one kind of trace file gives to trace.c. */
#pragma once

#include "formats/time.h"
#include "formats/trace.h"

#define TRACE_BYTES_MAX (UINT64_C(16) << 30)
#define TRACE_ROWS_MAX 1000000000
#define TRACE_SIGNALS_MAX (POINT_LINE_MAX + 1)
#define TRACE_NAME_SIZE (POINT_NAME_MAX + 1)

enum {
	TRACE_UNCHANGED = -1,
	TRACE_NOT_A_VALUE = -2,
	TRACE_UNKNOWN = -3, /* the file says that it does not know */
};

/* Its texts belong to the reader, and all but the name may be NULL. */
struct trace_signal {
	char *name;
	char *alias; /* another name by which a point list may call it */
	char *description;
	unsigned int bits;
	bool spare; /* repeats a part of another, so it only counts if a point list names it */
	bool normally_high;
	bool name_shared; /* with a signal of another trace that is played with this one */
};

/* Each format's state starts with this, zeroed. */
struct trace_reader {
	struct trace_signal *signals;
	size_t signal_count;

	/* The date and time of time 0, for time_parse(); "" if the file does not say. */
	char origin[TIME_TEXT_SIZE];
	bool origin_has_zone;
	enum clock_state clock;

	/* The step that was read last. */
	int64_t time_ns;
	int *values; /* by signal: below POINT_VALUES_MAX, or one of the above */
};

struct trace_format {
	const char *noun; /* what its files call a signal */
	const char *debounce_ms; /* and the next: cells of the points that are made, or NULL */
	const char *states;
	/* Whether @path is one of its files. */
	bool (*claims)(const char *path);
	/* Its arguments outlive the reader. It sets @reader, to be freed, even if it fails. */
	int (*open)(const char *path, const struct read_options *options,
		    struct trace_reader **reader, struct error *error);
	/* Reads the values at the next time, which never falls. Returns 1, or 0 at the end. */
	int (*step)(struct trace_reader *reader, struct error *error);
	/*
	 * Gives a signal's latest value as a number, which is NAN for an invalid one. Returns 1, 0
	 * if the step has none, or -EINVAL and the cause alone. NULL for a format of levels only.
	 */
	int (*measure)(struct trace_reader *reader, size_t signal, double *value,
		       struct error *error);
	/* Puts the place and the text of a signal's latest value before a cause. */
	int (*blame)(const struct trace_reader *reader, size_t signal, struct error *error);
	void (*free)(struct trace_reader *reader);
};

extern const struct trace_format trace_format_csv, trace_format_vcd, trace_format_comtrade;

/* Appends a signal of one bit, whose value is TRACE_UNCHANGED. Returns NULL for lack of memory. */
struct trace_signal *trace_add_signal(struct trace_reader *reader, const char *name);
void trace_reader_done(struct trace_reader *reader);

/* Gives @name, or with a @number "name #3", printable and cut to @size. Returns @buffer. */
char *trace_fit_name(const char *name, size_t number, char *buffer, size_t size);
/* Makes each name a valid tag. An empty or repeated one gets its signal's number, from 1. */
int trace_distinguish_names(struct trace_reader *reader);

/* In any case. */
bool path_has_suffix(const char *path, const char *suffix);
