// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/trace.h"

#include <errno.h>

#include "formats/trace-private.h"

#define WARNINGS_MAX 10

static const struct trace_format *choose_format(const char *path)
{
	static const struct trace_format *const formats[] = { &trace_format_vcd,
							      &trace_format_comtrade };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i]->claims(path))
			return formats[i];
	/* Analysers also save their CSV as .txt or .tsv, and a pipe has no suffix. */
	return &trace_format_csv;
}

int trace_open(const char *path, const struct read_options *options, struct trace **ret,
	       struct error *error)
{
	_cleanup_(trace_freep) struct trace *trace = calloc(1, sizeof(*trace));
	int r;

	if (trace)
		trace->path = strdup(path);
	if (!trace || !trace->path)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	trace->options = *options;
	trace->format = choose_format(path);

	r = trace->format->open(trace->path, &trace->options, &trace->reader, error);
	if (r >= 0)
		r = trace->format->step(trace->reader, error);
	if (r <= 0)
		return r ?: error_set(error, -EINVAL, "%s: has a header but no levels", path);
	trace->start_ns = trace->reader->time_ns;

	*ret = TAKE_PTR(trace);
	return 0;
}

void trace_free(struct trace *trace)
{
	if (!trace)
		return;
	if (trace->reader)
		trace->format->free(trace->reader);
	free(trace->made);
	free(trace->wires);
	free(trace->feeds);
	free(trace->gauges);
	free(trace->path);
	free(trace);
}

void trace_warn_of_signal(struct trace *trace, size_t signal, const char *what)
{
	if (++trace->warnings <= WARNINGS_MAX)
		read_warn(&trace->options, "%s: %s \"%.128s\" %s", trace->path, trace->format->noun,
			  trace->reader->signals[signal].name, what);
}

static int check_level(const struct trace *trace, size_t signal, unsigned int bits,
		       struct error *error)
{
	int value = trace->reader->values[signal];

	if (value != TRACE_NOT_A_VALUE && value < (int)BIT(bits))
		return 0;
	error_set(error, -EINVAL, "not a level; write 0 %s %u, or nothing for no change",
		  bits == 1 ? "or" : "to", BIT(bits) - 1);
	return trace->format->blame(trace->reader, signal, error);
}

static int read_gauge(struct trace *trace, struct gauge *gauge, struct error *error)
{
	int r;

	if (gauge->bits) {
		gauge->value = trace->reader->values[gauge->signal];
		gauge->fresh = gauge->value >= 0;
		return check_level(trace, gauge->signal, gauge->bits, error);
	}
	r = trace->format->measure(trace->reader, gauge->signal, &gauge->value, error);
	gauge->fresh = r > 0;
	return r < 0 ? trace->format->blame(trace->reader, gauge->signal, error) : 0;
}

/* A step is checked as a whole, so that a bad one gives no edges. */
static int check_step(struct trace *trace, struct error *error)
{
	int r = 0;

	for (size_t i = 0; r == 0 && i < trace->wire_count; i++)
		r = check_level(trace, trace->feeds[i].signal, trace->feeds[i].bits, error);
	for (size_t i = 0; r == 0 && i < trace->gauge_count; i++)
		r = read_gauge(trace, &trace->gauges[i], error);
	return r;
}

/* Returns whether the latest step changes the wire's level, or makes it known. */
static bool follow_step(const struct trace *trace, struct feed *feed, struct trace_edge *edge)
{
	int value = trace->reader->values[feed->signal];
	bool level = (unsigned int)value & BIT(feed->bit);

	feed->unknown |= value == TRACE_UNKNOWN;
	if (value < 0 || (level == feed->level && !feed->unknown))
		return false;
	*edge = (struct trace_edge){ trace->reader->time_ns, feed - trace->feeds, level,
				     feed->unknown };
	feed->level = level;
	feed->unknown = false;
	return true;
}

int trace_begin(struct trace *trace, struct error *error)
{
	for (size_t i = 0; i < trace->wire_count; i++) {
		struct feed *feed = &trace->feeds[i];
		struct trace_edge edge;

		if (trace->reader->values[feed->signal] == TRACE_UNCHANGED && feed->bit == 0)
			trace_warn_of_signal(trace, feed->signal,
					     "has no initial level, and is taken to start at 0");
		follow_step(trace, feed, &edge);
		trace->wires[i].initial = feed->level;
		trace->wires[i].unknown = feed->unknown;
	}
	trace->next_wire = trace->wire_count;
	if (trace->warnings > WARNINGS_MAX)
		read_warn(&trace->options, "%s: and %u more such warnings", trace->path,
			  trace->warnings - WARNINGS_MAX);
	return check_step(trace, error);
}

const struct trace_wire *trace_wires(const struct trace *trace, size_t *count)
{
	*count = trace->wire_count;
	return trace->wires;
}

static bool next_reading(struct trace *trace, struct trace_edge *edge)
{
	while (trace->next_gauge < trace->gauge_count) {
		const struct gauge *gauge = &trace->gauges[trace->next_gauge++];

		if (!gauge->fresh)
			continue;
		*edge = (struct trace_edge){ trace->reader->time_ns, .is_reading = true,
					     .position = gauge->position, .reading = gauge->value };
		return true;
	}
	return false;
}

static int next_edge(struct trace *trace, bool changes_only, struct trace_edge *edge,
		     struct error *error)
{
	for (;;) {
		int r;

		while (trace->next_wire < trace->wire_count) {
			struct feed *feed = &trace->feeds[trace->next_wire++];
			bool before = feed->level;

			if (follow_step(trace, feed, edge) &&
			    (!changes_only || edge->level != before))
				return 1;
		}
		if (next_reading(trace, edge))
			return 1;

		r = trace->format->step(trace->reader, error);
		if (r <= 0)
			return r;
		if (check_step(trace, error) < 0)
			return -EINVAL;
		trace->next_wire = trace->next_gauge = 0;
	}
}

int trace_next(struct trace *trace, struct trace_edge *edge, struct error *error)
{
	int r;

	while ((r = trace_next_input(trace, edge, error)) > 0 && edge->is_reading)
		;
	return r;
}

int trace_next_input(struct trace *trace, struct trace_edge *edge, struct error *error)
{
	return next_edge(trace, true, edge, error);
}

int trace_next_level(struct trace *trace, struct trace_edge *edge, struct error *error)
{
	return next_edge(trace, false, edge, error);
}

int64_t trace_start_ns(const struct trace *trace)
{
	return trace->start_ns;
}

int64_t trace_end_ns(const struct trace *trace)
{
	return trace->reader->time_ns;
}
