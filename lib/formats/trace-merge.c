// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/trace-merge.h"

#include <errno.h>
#include <stdio.h>

#include "formats/trace-private.h"

/* Timers run on after the last input, and their times must still fit. */
#define RUN_OUT_MAX_NS (NS_PER_S * 3600 * 24 * 30)

struct part {
	struct trace *trace;
	int64_t zero_ns; /* the instant of its time 0 */
	int64_t start_ns; /* and of its initial levels */
	uint8_t drives[POINTS_MAX]; /* by position: a bit for each of the point's lines */

	size_t levels_given;
	struct trace_input next;
	struct stamp next_stamp;
	bool begun, ended;
};

struct trace_merge {
	const struct point_list *points;
	int64_t mono_zero_ns;
	size_t count;
	struct part parts[];
};

void trace_merge_free(struct trace_merge *merge)
{
	for (size_t i = 0; merge && i < merge->count; i++)
		trace_free(merge->parts[i].trace);
	free(merge);
}

size_t trace_merge_count(const struct trace_merge *merge)
{
	return merge->count;
}

static size_t stem_length(const char *path)
{
	const char *dot = strrchr(basename(path), '.');

	return dot && dot != basename(path) ? (size_t)(dot - path) : strlen(path);
}

/* A wildcard gives both files of a COMTRADE record. */
static bool is_data_of_another(const char *path, char *const *paths, size_t count)
{
	for (size_t i = 0; path_has_suffix(path, ".dat") && i < count; i++)
		if (path_has_suffix(paths[i], ".cfg") &&
		    strncmp(paths[i], path, stem_length(path) + 1) == 0 &&
		    strlen(paths[i]) == strlen(path))
			return true;
	return false;
}

/* Gives the last @depth names of @path, without the suffix. */
static void label_path(const char *path, unsigned int depth, size_t number,
		       char label[CARD_NAME_MAX + 1])
{
	size_t end = stem_length(path), start = end;
	char stem[2 * CARD_NAME_MAX];

	while (start && (path[start - 1] != '/' || --depth))
		start--;
	snprintf(stem, sizeof(stem), "%.*s", (int)(end - start), path + start);
	trace_fit_name(stem, number, label, CARD_NAME_MAX + 1);
}

/* Returns whether they all differ. */
static bool try_labels(struct trace_merge *merge, unsigned int depth, bool numbered)
{
	for (size_t i = 0; i < merge->count; i++) {
		struct trace *trace = merge->parts[i].trace;

		label_path(trace->path, depth, numbered ? i + 1 : 0, trace->label);
		for (size_t j = 0; j < i; j++)
			if (streq(trace->label, merge->parts[j].trace->label))
				return false;
	}
	return true;
}

static int by_name(const void *a, const void *b)
{
	return strcmp((*(struct trace_signal *const *)a)->name,
		      (*(struct trace_signal *const *)b)->name);
}

static int mark_shared_names(struct trace_merge *merge)
{
	_cleanup_(pack_done) struct pack list = {};
	struct trace_signal **signals;
	size_t count = 0;

	for (size_t i = 0; i < merge->count; i++) {
		struct trace_reader *reader = merge->parts[i].trace->reader;

		for (size_t j = 0; j < reader->signal_count; j++, count++)
			pack_bytes(&list, &(void *){ &reader->signals[j] }, sizeof(void *));
	}
	if (list.failed || !count)
		return list.failed ? -ENOMEM : 0;
	signals = (void *)list.data;
	qsort(signals, count, sizeof(void *), by_name);
	for (size_t i = 1; i < count; i++)
		if (by_name(&signals[i - 1], &signals[i]) == 0)
			signals[i - 1]->name_shared = signals[i]->name_shared = true;
	return 0;
}

static int out_of_range(const struct part *part, struct error *error)
{
	return error_set(
		error, -ERANGE,
		"%s: its times are not within the years 1678 to 2261, or are too far from the others; check --start",
		part->trace->path);
}

static int read_origin(struct part *part, bool utc, struct error *error)
{
	if (time_parse(part->trace->reader->origin, 0, utc, &part->zero_ns, error) == 0)
		return 0;
	error_prefix(error, 0, "%s: its start", part->trace->path);
	return error_prefix(error, -EINVAL,
			    "give the right time with --start, or a fixed zone with --utc or TZ");
}

static void warn_of_zones(const struct trace_merge *merge, bool utc)
{
	const struct trace *found[2] = {};

	for (size_t i = 0; i < merge->count; i++)
		if (*merge->parts[i].trace->reader->origin)
			found[merge->parts[i].trace->reader->origin_has_zone] =
				merge->parts[i].trace;
	if (found[false] && found[true])
		read_warn(&found[false]->options,
			  "%s: unlike %s it has no time code, so its times are taken for %s",
			  found[false]->path, found[true]->path, utc ? "UTC" : "local time");
}

static int place(struct trace_merge *merge, const struct trace_placing *placing,
		 struct error *error)
{
	/* A lone record that is moved needs no date, so a wrong one can be put right. */
	bool needs_dates = merge->count > 1 || !placing->has_start, move = placing->has_start;
	int64_t earliest_ns = INT64_MAX;

	for (struct part *part = merge->parts; part < merge->parts + merge->count; part++) {
		part->zero_ns = placing->start_ns;
		if (!needs_dates || !*part->trace->reader->origin)
			move = false;
		else if (read_origin(part, placing->utc, error) < 0)
			return -EINVAL;
		earliest_ns = MIN(earliest_ns, part->zero_ns);
	}

	merge->mono_zero_ns = INT64_MAX;
	for (struct part *part = merge->parts; part < merge->parts + merge->count; part++) {
		if ((move &&
		     (__builtin_sub_overflow(part->zero_ns, earliest_ns, &part->zero_ns) ||
		      __builtin_add_overflow(part->zero_ns, placing->start_ns, &part->zero_ns))) ||
		    __builtin_add_overflow(part->zero_ns, part->trace->start_ns, &part->start_ns))
			return out_of_range(part, error);
		merge->mono_zero_ns = MIN(merge->mono_zero_ns, MIN(part->zero_ns, part->start_ns));
	}
	warn_of_zones(merge, placing->utc);
	return 0;
}

int trace_merge_open(char *const *paths, size_t count, const struct read_options *options,
		     const struct trace_placing *placing, struct trace_merge **ret,
		     struct error *error)
{
	_cleanup_(trace_merge_freep) struct trace_merge *merge =
		calloc(1, sizeof(*merge) + MIN(count, TRACE_MERGE_MAX) * sizeof(struct part));
	int r;

	if (!merge)
		return error_set(error, -ENOMEM, "out of memory");
	for (size_t i = 0; i < count; i++) {
		if (is_data_of_another(paths[i], paths, count))
			continue;
		if (merge->count == TRACE_MERGE_MAX)
			return error_set(error, -E2BIG, "%s: is past the limit of %d traces",
					 paths[i], TRACE_MERGE_MAX);
		r = trace_open(paths[i], options, &merge->parts[merge->count++].trace, error);
		if (r < 0)
			return r;
	}
	if (merge->count > 1) {
		/* Relays of one make give their records the same name, in a folder each. */
		if (!try_labels(merge, 1, false) && !try_labels(merge, 2, false))
			try_labels(merge, 1, true);
		if (mark_shared_names(merge) < 0)
			return error_set(error, -ENOMEM, "out of memory");
	}
	r = place(merge, placing, error);
	if (r < 0)
		return r;

	*ret = TAKE_PTR(merge);
	return 0;
}

int trace_merge_make_points(struct trace_merge *merge, const char *debounce_ms,
			    struct point_list *points, struct error *error)
{
	int r = 0;

	for (size_t i = 0; r >= 0 && i < merge->count; i++)
		r = trace_make_points(merge->parts[i].trace, debounce_ms, points, error);
	return r;
}

static int set_next(const struct trace_merge *merge, struct part *part,
		    const struct trace_edge *edge, struct error *error)
{
	struct stamp stamp = { .clock = part->trace->reader->clock };
	int64_t latest_ns;

	if (__builtin_add_overflow(part->zero_ns, edge->time_ns, &stamp.utc_ns) ||
	    __builtin_sub_overflow(stamp.utc_ns, merge->mono_zero_ns, &stamp.mono_ns) ||
	    __builtin_add_overflow(MAX(stamp.utc_ns, stamp.mono_ns), RUN_OUT_MAX_NS, &latest_ns))
		return out_of_range(part, error);
	part->next_stamp = stamp;
	if (edge->is_reading) {
		part->next = (struct trace_input){
			.reading = { .stamp = stamp,
				     .position = edge->position,
				     .value = edge->reading },
		};
		return 0;
	}
	part->next.wire = &part->trace->wires[edge->wire];
	part->next.input = (struct input){ .stamp = stamp,
					   .type = edge->found ? INPUT_LEVEL : INPUT_EDGE,
					   .line = part->next.wire->line,
					   .level = edge->level };
	return 0;
}

/* The initial levels come first, and then the edges. */
static int advance(const struct trace_merge *merge, struct part *part, struct error *error)
{
	struct trace *trace = part->trace;
	struct trace_edge edge;
	int r;

	while (part->levels_given < trace->wire_count) {
		size_t wire = part->levels_given++;

		edge = (struct trace_edge){ trace->start_ns, wire, trace->wires[wire].initial,
					    true };
		if (!trace->wires[wire].unknown)
			return set_next(merge, part, &edge, error);
	}
	r = trace_next_level(trace, &edge, error);
	part->ended = r == 0;
	return r <= 0 ? r : set_next(merge, part, &edge, error);
}

static void note_lines(struct part *part, const struct point_list *points)
{
	for (size_t i = 0; i < part->trace->gauge_count; i++)
		part->drives[part->trace->gauges[i].position] = 1;
	for (size_t i = 0; i < part->trace->wire_count; i++) {
		const struct trace_wire *wire = &part->trace->wires[i];
		int position = point_list_find_line(points, wire->card, wire->line);

		for (unsigned int bit = 0; position >= 0 && bit < points->points[position]->bits;
		     bit++)
			if (points->points[position]->lines[bit] == wire->line)
				part->drives[position] |= BIT(bit);
	}
}

int trace_merge_bind(struct trace_merge *merge, const struct point_list *points,
		     struct error *error)
{
	merge->points = points;
	for (struct part *part = merge->parts; part < merge->parts + merge->count; part++) {
		int r = trace_bind(part->trace, points, NULL, NULL, error) ?:
				advance(merge, part, error);

		if (r < 0)
			return r;
		note_lines(part, points);
	}
	return 0;
}

static bool runs_past(const struct part *part, int64_t utc_ns)
{
	int64_t end_ns;

	return !part->ended ||
	       __builtin_add_overflow(part->zero_ns, trace_end_ns(part->trace), &end_ns) ||
	       end_ns > utc_ns;
}

static int begin(const struct trace_merge *merge, struct part *part, struct error *error)
{
	for (const struct part *other = merge->parts; other < merge->parts + merge->count;
	     other++) {
		if (!other->begun || !runs_past(other, part->next_stamp.utc_ns))
			continue;
		for (size_t i = 0; i < merge->points->count; i++)
			if (part->drives[i] & other->drives[i])
				return error_set(
					error, -EINVAL,
					"%s and %s both give the point %s at the same time; give each a point of its own, with a tag such as \"%s:%s\"",
					other->trace->path, part->trace->path,
					merge->points->points[i]->tag, part->trace->label,
					merge->points->points[i]->tag);
	}
	part->begun = true;
	return 0;
}

int trace_merge_next(struct trace_merge *merge, struct trace_input *input, struct error *error)
{
	struct part *first = NULL;

	for (struct part *part = merge->parts; part < merge->parts + merge->count; part++)
		if (!part->ended &&
		    (!first || part->next_stamp.mono_ns < first->next_stamp.mono_ns))
			first = part;
	if (!first)
		return 0;
	if (!first->begun && begin(merge, first, error) < 0)
		return -EINVAL;
	*input = first->next;
	return advance(merge, first, error) ?: 1;
}

const char *trace_merge_source(const struct trace_merge *merge, size_t position, int64_t utc_ns)
{
	const struct part *latest = NULL;

	for (const struct part *part = merge->parts; part < merge->parts + merge->count; part++)
		if (part->drives[position] && part->start_ns <= utc_ns &&
		    (!latest || part->start_ns > latest->start_ns))
			latest = part;
	return latest ? latest->trace->label : NULL;
}
