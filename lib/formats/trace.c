// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/trace.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "formats/trace-format.h"

#define WIRES_MAX (LINES_MAX + CARDS_MAX)
#define WARNINGS_MAX 10

static const struct trace_format *const formats[] = { &trace_format_csv };

/* Where a wire gets its level. */
struct feed {
	size_t signal;
	unsigned int bit;
	unsigned int bits; /* of the whole signal */
	bool level;
};

struct trace {
	char *path;
	const struct trace_format *format;
	struct trace_reader *reader;
	struct read_options options;
	unsigned int warnings;
	int64_t start_ns;

	struct trace_wire *wires;
	struct feed *feeds; /* by wire */
	size_t wire_count;
	size_t next_wire; /* to be compared with the step that was read last */
};

/* The lines that a signal names. */
struct target {
	char card[CARD_NAME_MAX + 1];
	uint16_t lines[POINT_BITS_MAX];
	unsigned int bits;
};

static const struct trace_format *choose_format(const char *path)
{
	const char *suffix = strrchr(path, '.') ?: "";

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (strcasecmp(suffix, formats[i]->suffix) == 0)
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
	free(trace->wires);
	free(trace->feeds);
	free(trace->path);
	free(trace);
}

static bool parse_address(const char *name, struct target *target)
{
	const char *colon = strrchr(name, ':');
	int64_t line;

	if (!colon || colon == name || colon - name > CARD_NAME_MAX ||
	    text_parse_integer(colon + 1, 0, POINT_LINE_MAX, &line, NULL) < 0)
		return false;
	*target = (struct target){ .lines = { (uint16_t)line }, .bits = 1 };
	memcpy(target->card, name, colon - name);
	return true;
}

static int make_point(const char *name, size_t signal, const char *debounce_ms,
		      struct point_list *points, struct error *error)
{
	_cleanup_(point_freep) struct point *point = point_new();
	struct target target = { TRACE_CARD, { (uint16_t)signal } };
	char line[sizeof(point->line)];
	enum column column;

	parse_address(name, &target);
	snprintf(line, sizeof(line), "%u", target.lines[0]);
	if (!point || point_set(point, COLUMN_TAG, name) < 0 ||
	    point_set(point, COLUMN_CARD, target.card) < 0 ||
	    point_set(point, COLUMN_LINE, line) < 0 ||
	    point_set(point, COLUMN_DEBOUNCE_MS, debounce_ms) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	if (point_finish(point, &column, error) < 0)
		return error_prefix(error, -EINVAL, "%s", column_name(column));
	if (points->count == POINTS_MAX)
		return error_set(error, -E2BIG, "is past the limit of %d points", POINTS_MAX);
	return point_list_add(points, TAKE_PTR(point)) < 0 ?
		       error_set(error, -ENOMEM, "out of memory") :
		       0;
}

static int blame_signal(const struct trace *trace, const char *name, int code, struct error *error)
{
	return error_prefix(error, code, "%s: column %.128s", trace->path, name);
}

int trace_make_points(const struct trace *trace, const char *debounce_ms, struct point_list *points,
		      struct error *error)
{
	const struct trace_reader *reader = trace->reader;
	struct point_fault fault;

	for (size_t i = 0; i < reader->signal_count; i++) {
		int r;

		/* Remarks, or an analogue channel. Binding will say that it is passed over. */
		if (reader->values[i] == TRACE_NOT_A_VALUE)
			continue;
		r = make_point(reader->names[i], i, debounce_ms, points, error);
		if (r < 0)
			return blame_signal(trace, reader->names[i], r, error);
	}
	if (point_list_check(points, &fault, error) < 0)
		return blame_signal(trace, points->points[fault.position]->tag, -EINVAL, error);
	return 0;
}

/* As in a point list's header, case does not count, unless it tells two tags apart. */
static const struct point *find_point(const struct point_list *points, const char *name)
{
	const struct point *found = point_list_find(points, name);
	size_t matches = 0;

	if (found)
		return found;
	for (size_t i = 0; i < points->count; i++) {
		if (strcasecmp(points->points[i]->tag, name) == 0) {
			found = points->points[i];
			matches++;
		}
	}
	return matches == 1 ? found : NULL;
}

static bool line_in_use(const struct point_list *points, const struct settings *settings,
			const char *card, unsigned int line)
{
	for (size_t i = 0; settings && i < settings->card_count; i++)
		if (settings->cards[i].supervised && settings->cards[i].supervision_line == line &&
		    streq(settings->cards[i].name, card))
			return true;
	return point_list_find_line(points, card, line) >= 0;
}

static bool find_target(const char *name, const struct point_list *points,
			const struct settings *settings, struct target *target)
{
	const struct point *point = find_point(points, name);

	if (!point)
		return parse_address(name, target) &&
		       line_in_use(points, settings, target->card, target->lines[0]);
	snprintf(target->card, sizeof(target->card), "%s", point->card);
	memcpy(target->lines, point->lines, sizeof(target->lines));
	target->bits = point->bits;
	return true;
}

static int add_wire(struct trace *trace, size_t signal, const struct target *target,
		    unsigned int bit, struct error *error)
{
	const char **names = trace->reader->names;
	struct trace_wire *wire = &trace->wires[trace->wire_count];

	for (size_t i = 0; i < trace->wire_count; i++)
		if (trace->wires[i].line == target->lines[bit] &&
		    streq(trace->wires[i].card, target->card))
			return error_set(
				error, -EINVAL,
				"%s: columns %s and %s both give line %u of card %s; keep one",
				trace->path, names[trace->feeds[i].signal], names[signal],
				target->lines[bit], target->card);

	memcpy(wire->card, target->card, sizeof(wire->card));
	wire->line = target->lines[bit];
	trace->feeds[trace->wire_count++] = (struct feed){ signal, bit, target->bits };
	return 0;
}

static void warn_of_signal(struct trace *trace, size_t signal, const char *what)
{
	if (++trace->warnings <= WARNINGS_MAX)
		read_warn(&trace->options, "%s: column \"%.128s\" %s", trace->path,
			  trace->reader->names[signal], what);
}

/* A step is checked as a whole, so that a bad one gives no edges. */
static int check_step(const struct trace *trace, struct error *error)
{
	for (size_t i = 0; i < trace->wire_count; i++) {
		const struct feed *feed = &trace->feeds[i];
		int value = trace->reader->values[feed->signal];

		if (value != TRACE_NOT_A_VALUE && value < (int)BIT(feed->bits))
			continue;
		error_set(error, -EINVAL, "not a level; write 0 %s %u, or nothing for no change",
			  feed->bits == 1 ? "or" : "to", BIT(feed->bits) - 1);
		return trace->format->blame(trace->reader, feed->signal, error);
	}
	return 0;
}

/* Returns whether the latest step changes the wire's level. */
static bool follow_step(const struct trace *trace, struct feed *feed)
{
	int value = trace->reader->values[feed->signal];

	if (value < 0 || !!((unsigned int)value & BIT(feed->bit)) == feed->level)
		return false;
	feed->level = !feed->level;
	return true;
}

static void take_initial_levels(struct trace *trace)
{
	for (size_t i = 0; i < trace->wire_count; i++) {
		struct feed *feed = &trace->feeds[i];

		if (trace->reader->values[feed->signal] == TRACE_UNCHANGED && feed->bit == 0)
			warn_of_signal(trace, feed->signal,
				       "has no initial level, and is taken to start at 0");
		trace->wires[i].initial = follow_step(trace, feed);
	}
	trace->next_wire = trace->wire_count;
}

int trace_bind(struct trace *trace, const struct point_list *points,
	       const struct settings *settings, const char *only_card, struct error *error)
{
	const struct trace_reader *reader = trace->reader;
	size_t room = MIN(reader->signal_count * POINT_BITS_MAX, WIRES_MAX) + 1;

	trace->wires = calloc(room, sizeof(*trace->wires));
	trace->feeds = calloc(room, sizeof(*trace->feeds));
	if (!trace->wires || !trace->feeds)
		return error_set(error, -ENOMEM, "%s: out of memory", trace->path);

	for (size_t i = 0; i < reader->signal_count; i++) {
		struct target target;

		if (!find_target(reader->names[i], points, settings, &target)) {
			warn_of_signal(trace, i,
				       reader->values[i] == TRACE_NOT_A_VALUE ?
					       "does not hold levels, and is passed over" :
					       "names no point, and is passed over");
			continue;
		}
		if (only_card && !streq(target.card, only_card))
			continue;
		for (unsigned int bit = 0; bit < target.bits; bit++)
			if (add_wire(trace, i, &target, bit, error) < 0)
				return -EINVAL;
	}
	if (!trace->wire_count)
		return error_set(
			error, -EINVAL,
			"%s: no column gives the levels of a point%s%s; head each column with a tag, or with card:line",
			trace->path, only_card ? " on card " : "", only_card ?: "");

	take_initial_levels(trace);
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

int trace_next(struct trace *trace, struct trace_edge *edge, struct error *error)
{
	for (;;) {
		int r;

		while (trace->next_wire < trace->wire_count) {
			size_t wire = trace->next_wire++;

			if (!follow_step(trace, &trace->feeds[wire]))
				continue;
			*edge = (struct trace_edge){ trace->reader->time_ns, wire,
						     trace->feeds[wire].level };
			return 1;
		}

		r = trace->format->step(trace->reader, error);
		if (r <= 0)
			return r;
		if (check_step(trace, error) < 0)
			return -EINVAL;
		trace->next_wire = 0;
	}
}

int64_t trace_start_ns(const struct trace *trace)
{
	return trace->start_ns;
}

int64_t trace_end_ns(const struct trace *trace)
{
	return trace->reader->time_ns;
}
