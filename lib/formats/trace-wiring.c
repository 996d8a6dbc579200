// SPDX-License-Identifier: GPL-2.0-or-later
/* From a trace's signals to points and their lines. */
#include <errno.h>
#include <stdio.h>

#include "formats/trace-private.h"

#define WIRES_MAX (LINES_MAX + CARDS_MAX)
#define LABELLED_SIZE (CARD_NAME_MAX + 1 + TRACE_NAME_SIZE)

/* The lines that a signal names. */
struct target {
	char card[CARD_NAME_MAX + 1];
	uint16_t lines[POINT_BITS_MAX];
	unsigned int bits;
};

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

static char *label_name(const struct trace *trace, const char *name, char buffer[LABELLED_SIZE])
{
	snprintf(buffer, LABELLED_SIZE, "%s:%s", trace->label, name);
	return buffer;
}

static const char *choose_tag(const struct trace *trace, const struct trace_signal *signal,
			      const struct point_list *points, char tag[TRACE_NAME_SIZE])
{
	char labelled[LABELLED_SIZE];
	const char *name =
		signal->name_shared ? label_name(trace, signal->name, labelled) : signal->name;

	if (!*trace->label)
		return signal->name;
	trace_fit_name(name, 0, tag, TRACE_NAME_SIZE);
	for (size_t number = points->count + 1; point_list_find(points, tag); number++)
		trace_fit_name(name, number, tag, TRACE_NAME_SIZE);
	return tag;
}

static int add_point(const char *const cells[COLUMN_COUNT], struct point_list *points,
		     struct error *error)
{
	_cleanup_(point_freep) struct point *point = point_new();
	enum column column;

	for (column = 0; column < COLUMN_COUNT; column++)
		if (!point || point_set(point, column, cells[column]) < 0)
			return error_set(error, -ENOMEM, "out of memory");
	if (point_finish(point, &column, error) < 0)
		return error_prefix(error, -EINVAL, "%s", column_name(column));
	if (points->count == POINTS_MAX)
		return error_set(error, -E2BIG,
				 "is past the limit of %d points; choose some with a point list",
				 POINTS_MAX);
	return point_list_add(points, TAKE_PTR(point)) < 0 ?
		       error_set(error, -ENOMEM, "out of memory") :
		       0;
}

/* The lines of a signal of several bits are those of the spare signals that follow it. */
static int make_point(const struct trace *trace, size_t index, const char *debounce_ms,
		      struct point_list *points, struct error *error)
{
	const struct trace_signal *signal = &trace->reader->signals[index];
	struct target target = { TRACE_CARD, { (uint16_t)index } };
	char tag[TRACE_NAME_SIZE], line[POINT_BITS_MAX * 8];
	const char *cells[COLUMN_COUNT] = {
		[COLUMN_TAG] = choose_tag(trace, signal, points, tag),
		[COLUMN_DESCRIPTION] = signal->description,
		[COLUMN_CARD] = *trace->label ? trace->label : target.card,
		[COLUMN_LINE] = line,
		[COLUMN_DEBOUNCE_MS] = debounce_ms ?: trace->format->debounce_ms,
		[COLUMN_STATES] = trace->format->states,
		[COLUMN_ALARM_STATES] = signal->normally_high ? "0" : NULL,
	};
	int used;

	/* Only a CSV file is likely to be written for our cards; elsewhere "IN:1" is just a name.
	 */
	if (!*trace->label && trace->format == &trace_format_csv)
		parse_address(signal->name, &target);
	used = snprintf(line, sizeof(line), "%u", target.lines[0]);
	for (unsigned int bit = 1; bit < signal->bits; bit++)
		used += snprintf(line + used, sizeof(line) - used, "+%u", target.lines[0] + bit);
	return add_point(cells, points, error);
}

static int blame_signal(const struct trace *trace, const char *name, int code, struct error *error)
{
	return error_prefix(error, code, "%s: %s %.128s", trace->path, trace->format->noun, name);
}

int trace_make_points(struct trace *trace, const char *debounce_ms, struct point_list *points,
		      struct error *error)
{
	const struct trace_reader *reader = trace->reader;
	struct point_fault fault;

	free(trace->made);
	trace->made = calloc(reader->signal_count + 1, sizeof(const struct point *));
	if (!trace->made)
		return error_set(error, -ENOMEM, "%s: out of memory", trace->path);

	for (size_t i = 0; i < reader->signal_count; i++) {
		int r;

		/* Remarks, or an analogue channel. Binding will say that it is passed over. */
		if (reader->values[i] == TRACE_NOT_A_VALUE || reader->signals[i].spare)
			continue;
		r = make_point(trace, i, debounce_ms, points, error);
		if (r < 0)
			return blame_signal(trace, reader->signals[i].name, r, error);
		trace->made[i] = points->points[points->count - 1];
	}
	if (point_list_check(points, &fault, error) < 0)
		return blame_signal(trace, points->points[fault.position]->tag, -EINVAL, error);
	return 0;
}

/* A name that is only like a tag will do, unless it is like two. */
static const struct point *find_point(const struct point_list *points, const char *name)
{
	const struct point *found = point_list_find(points, name);
	size_t matches = 0;

	if (found)
		return found;
	for (size_t i = 0; i < points->count; i++) {
		if (trace_names_alike(points->points[i]->tag, name)) {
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

static const struct point *find_signal_point(const struct trace *trace,
					     const struct trace_signal *signal,
					     const struct point_list *points)
{
	const struct point *point = NULL;
	char labelled[LABELLED_SIZE];

	if (*trace->label)
		point = find_point(points, label_name(trace, signal->name, labelled));
	point = point ?: find_point(points, signal->name);
	return point || !signal->alias ? point : find_point(points, signal->alias);
}

/* For a name such as "52G[1]". */
static const struct point *find_bit(const struct point_list *points, const char *name,
				    unsigned int *bit)
{
	const char *bracket = strrchr(name, '[');
	const struct point *point;
	char tag[TRACE_NAME_SIZE];

	if (!bracket || !bracket[1] || !streq(bracket + 2, "]"))
		return NULL;
	snprintf(tag, sizeof(tag), "%.*s", (int)(bracket - name), name);
	point = find_point(points, tag);
	*bit = (unsigned int)(bracket[1] - '0');
	return point && point->line_count > 1 && *bit < point->line_count ? point : NULL;
}

static bool find_target(const struct trace *trace, size_t index, const struct point_list *points,
			const struct settings *settings, struct target *target)
{
	const struct trace_signal *signal = &trace->reader->signals[index];
	const struct point *point =
		trace->made ? trace->made[index] : find_signal_point(trace, signal, points);
	unsigned int bit;

	if (point) {
		memcpy(target->lines, point->lines, sizeof(target->lines));
		target->bits = point->bits;
	} else if (trace->made || signal->spare) {
		return false;
	} else {
		point = find_bit(points, signal->name, &bit);
		if (!point)
			return parse_address(signal->name, target) &&
			       line_in_use(points, settings, target->card, target->lines[0]);
		*target = (struct target){ .lines = { point->lines[bit] }, .bits = 1 };
	}
	snprintf(target->card, sizeof(target->card), "%s", point->card);
	return true;
}

static int add_wire(struct trace *trace, size_t signal, const struct target *target,
		    unsigned int bit, struct error *error)
{
	const struct trace_signal *signals = trace->reader->signals;
	struct trace_wire *wire = &trace->wires[trace->wire_count];

	for (size_t i = 0; i < trace->wire_count; i++)
		if (trace->wires[i].line == target->lines[bit] &&
		    streq(trace->wires[i].card, target->card))
			return error_set(error, -EINVAL,
					 "%s: %ss %s and %s both give line %u of card %s; keep one",
					 trace->path, trace->format->noun,
					 signals[trace->feeds[i].signal].name, signals[signal].name,
					 target->lines[bit], target->card);

	memcpy(wire->card, target->card, sizeof(wire->card));
	wire->line = target->lines[bit];
	trace->feeds[trace->wire_count++] = (struct feed){ signal, bit, target->bits };
	return 0;
}

/* Returns the point, if the signal names one that has no lines. */
static const struct point *find_unwired(const struct trace *trace, size_t signal,
					const struct point_list *points)
{
	const struct point *point =
		trace->made ? NULL :
			      find_signal_point(trace, &trace->reader->signals[signal], points);

	return point && !point_is_wired(point) ? point : NULL;
}

static int add_gauge(struct trace *trace, size_t signal, const struct point_list *points,
		     const struct point *point, struct error *error)
{
	const struct trace_signal *signals = trace->reader->signals;
	size_t position = point_list_position(points, point->tag);

	if (point->source == POINT_CALCULATED) {
		trace_warn_of_signal(trace, signal, "names a calculated point, and is passed over");
		return 0;
	}
	if (point_is_numeric(point) && !trace->format->measure) {
		trace_warn_of_signal(trace, signal,
				     "holds levels but names a measurement, and is passed over");
		return 0;
	}
	for (size_t i = 0; i < trace->gauge_count; i++)
		if (trace->gauges[i].position == position)
			return error_set(error, -EINVAL,
					 "%s: %ss %s and %s both give the point %s; keep one",
					 trace->path, trace->format->noun,
					 signals[trace->gauges[i].signal].name,
					 signals[signal].name, point->tag);
	trace->gauges[trace->gauge_count++] = (struct gauge){ signal, position, point->bits };
	return 0;
}

static int bind_signal(struct trace *trace, size_t signal, const struct point_list *points,
		       const struct settings *settings, const char *only_card, struct error *error)
{
	const struct point *unwired = find_unwired(trace, signal, points);
	const struct trace_reader *reader = trace->reader;
	struct target target;
	int r = 0;

	if (unwired)
		return only_card && !streq(unwired->card, only_card) ?
			       0 :
			       add_gauge(trace, signal, points, unwired, error);
	if (!find_target(trace, signal, points, settings, &target)) {
		if (!reader->signals[signal].spare)
			trace_warn_of_signal(trace, signal,
					     reader->values[signal] == TRACE_NOT_A_VALUE &&
							     trace->made ?
						     "does not hold levels, and is passed over" :
						     "names no point, and is passed over");
		return 0;
	}
	if (only_card && !streq(target.card, only_card))
		return 0;
	for (unsigned int bit = 0; r == 0 && bit < target.bits; bit++)
		r = add_wire(trace, signal, &target, bit, error);
	return r;
}

int trace_bind(struct trace *trace, const struct point_list *points,
	       const struct settings *settings, const char *only_card, struct error *error)
{
	const struct trace_reader *reader = trace->reader;
	size_t room = MIN(reader->signal_count * POINT_BITS_MAX, WIRES_MAX) + 1;

	trace->wires = calloc(room, sizeof(*trace->wires));
	trace->feeds = calloc(room, sizeof(*trace->feeds));
	trace->gauges =
		calloc(MIN(reader->signal_count, points->count) + 1, sizeof(*trace->gauges));
	if (!trace->wires || !trace->feeds || !trace->gauges)
		return error_set(error, -ENOMEM, "%s: out of memory", trace->path);

	for (size_t i = 0; i < reader->signal_count; i++)
		if (bind_signal(trace, i, points, settings, only_card, error) < 0)
			return -EINVAL;
	if (!trace->wire_count && !trace->gauge_count)
		return error_set(
			error, -EINVAL,
			"%s: no %s gives the levels of a point%s%s; name each by a tag, or as card:line",
			trace->path, trace->format->noun, only_card ? " on card " : "",
			only_card ?: "");
	return trace_begin(trace, error);
}
