// SPDX-License-Identifier: GPL-2.0-or-later
/* A value change dump, from a logic analyser or a simulator. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>

#include "formats/vcd-header.h"

struct vcd_trace {
	struct trace_reader reader;
	struct vcd vcd;
	const struct read_options *options;
	struct pack value; /* of a vector, while its code is being read */

	/* The time that ended the latest step, and so starts the next. */
	uint64_t ticks;
	int64_t next_ns;
	bool timed; /* there has been one */
	bool ended;
	bool told_of_unknown, told_of_analogue;
};

#define refuse(trace, error, ...) line_reader_refuse(&(trace)->vcd.lines, error, __VA_ARGS__)

static bool vcd_claims(const char *path)
{
	return path_has_suffix(path, ".vcd");
}

static int vcd_open(const char *path, const struct read_options *options,
		    struct trace_reader **reader, struct error *error)
{
	const struct text_source source = {
		.path = path,
		.max_bytes = TRACE_BYTES_MAX,
		.options = *options,
	};
	struct vcd_trace *trace = calloc(1, sizeof(*trace));

	if (!trace)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	*reader = &trace->reader;
	trace->options = options;
	return line_reader_open(&trace->vcd.lines, &source, error) ?:
		       vcd_read_header(&trace->vcd, options, &trace->reader, error);
}

/* To the nearest nanosecond, in parts that are small enough to be exact. */
static bool ticks_to_ns(uint64_t ticks, uint64_t tick_fs, int64_t *ns)
{
	uint64_t rest_fs = tick_fs % FS_PER_NS, whole;
	uint64_t fraction = ticks / FS_PER_NS * rest_fs +
			    (ticks % FS_PER_NS * rest_fs + FS_PER_NS / 2) / FS_PER_NS;

	return !__builtin_mul_overflow(ticks, tick_fs / FS_PER_NS, &whole) &&
	       !__builtin_add_overflow(whole, fraction, ns) && *ns <= TRACE_TIME_MAX_NS;
}

static int read_time(struct vcd_trace *trace, const char *text, struct error *error)
{
	uint64_t ticks;
	char *end;

	errno = 0;
	ticks = strtoull(text, &end, 10);
	if (*end == '.')
		end += 1 + strspn(end + 1, "0");
	if (!isdigit((unsigned char)*text) || *end)
		return refuse(trace, error, "\"#%.40s\" is not a time, such as #1250", text);
	if (errno || !ticks_to_ns(ticks, trace->vcd.tick_fs, &trace->next_ns))
		return refuse(trace, error, "#%.40s is too large; check the $timescale", text);
	if (ticks < trace->ticks)
		return refuse(trace, error, "time goes backwards: #%.40s follows #%" PRIu64, text,
			      trace->ticks);
	trace->ticks = ticks;
	return 0;
}

/* VHDL's simulators add weak levels, and more ways of not knowing. */
static int parse_level(char c)
{
	if (c == '0' || c == 'l' || c == 'L')
		return 0;
	if (c == '1' || c == 'h' || c == 'H')
		return 1;
	return c && strchr("xXzZuUwW-", c) ? TRACE_UNKNOWN : TRACE_NOT_A_VALUE;
}

static void set_value(struct vcd_trace *trace, size_t signal, int value)
{
	if (value == TRACE_UNKNOWN && trace->reader.values[signal] >= 0 &&
	    !trace->told_of_unknown) {
		read_warn(
			trace->options,
			"%s: line %zu: the level of %s becomes unknown; here and wherever else that happens, the last known level holds",
			trace->vcd.lines.path, trace->vcd.lines.number,
			trace->reader.signals[signal].name);
		trace->told_of_unknown = true;
	}
	trace->reader.values[signal] = value;
}

/* Digits that are left out at the top are 0, unless the first that is there is unknown. */
static int assign(struct vcd_trace *trace, const struct vcd_variable *variable, const char *digits,
		  size_t count, struct error *error)
{
	int top = parse_level(*digits) == TRACE_UNKNOWN ? TRACE_UNKNOWN : 0, whole = 0;

	for (size_t bit = 0; bit < MAX(count, variable->width); bit++) {
		int level = bit < count ? parse_level(digits[count - 1 - bit]) : top;

		if (!count || level == TRACE_NOT_A_VALUE || (bit >= variable->width && level == 1))
			return refuse(trace, error,
				      "\"%.*s\" is not a value of %s, which has %u bit%s",
				      (int)MIN(count, 40), digits, variable->path, variable->width,
				      plural(variable->width));
		if (bit >= variable->width)
			continue;
		if (variable->width > 1)
			set_value(trace, variable->signal + vcd_has_whole(variable) + bit, level);
		if (vcd_has_whole(variable))
			whole = level < 0 || whole < 0 ? TRACE_UNKNOWN : whole | level << bit;
	}
	if (vcd_has_whole(variable))
		set_value(trace, variable->signal, whole);
	return 0;
}

/* Returns the first of the variables that have @code, or NULL. */
static const struct vcd_variable *find_variable(const struct vcd *vcd, const char *code)
{
	size_t low = 0, high = vcd->variable_count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (strcmp(vcd->variables[middle].code, code) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low < vcd->variable_count && streq(vcd->variables[low].code, code) ?
		       &vcd->variables[low] :
		       NULL;
}

static int change(struct vcd_trace *trace, const char *code, const char *digits, size_t count,
		  struct error *error)
{
	const struct vcd_variable *variable = find_variable(&trace->vcd, code);
	const struct vcd_variable *end = trace->vcd.variables + trace->vcd.variable_count;

	if (!variable)
		return refuse(trace, error, "no $var declares the code \"%.40s\"", code);
	for (; variable < end && streq(variable->code, code); variable++)
		if (variable->width && assign(trace, variable, digits, count, error) < 0)
			return -EINVAL;
	return 0;
}

/* A value that stands apart from its code, which may be on the next line. */
static int read_spaced_change(struct vcd_trace *trace, const char *value, struct error *error)
{
	char *code;
	int r;

	trace->value.size = 0;
	pack_bytes(&trace->value, value, strlen(value) + 1);
	if (trace->value.failed)
		return error_set(error, -ENOMEM, "%s: out of memory", trace->vcd.lines.path);
	r = vcd_next_word(&trace->vcd, &code, error);
	if (r <= 0)
		return r ?: refuse(trace, error, "the file ends within a change");
	return change(trace, code, (const char *)trace->value.data, trace->value.size - 1, error);
}

/* sigrok-cli prints the samples of analogue channels among the changes, as "A0: 1.5 V DC". */
static bool skip_analogue(struct vcd_trace *trace, const char *word)
{
	if (word != trace->vcd.lines.text || word[strlen(word) - 1] != ':' ||
	    (parse_level(*word) != TRACE_NOT_A_VALUE && find_variable(&trace->vcd, word + 1)))
		return false;
	if (!trace->told_of_analogue)
		read_warn(
			trace->options,
			"%s: line %zu: lines such as this \"%.40s\" are not VCD, and are passed over",
			trace->vcd.lines.path, trace->vcd.lines.number, word);
	trace->told_of_analogue = true;
	trace->vcd.rest = NULL;
	return true;
}

/* Returns 1 for a change, or 0 for a word that is none. */
static int read_word(struct vcd_trace *trace, const char *word, struct error *error)
{
	/* $dumpvars and its like only put brackets round changes. */
	if (streq(word, "$end") || strncmp(word, "$dump", strlen("$dump")) == 0 ||
	    skip_analogue(trace, word))
		return 0;
	if (*word == '$')
		return vcd_skip_command(&trace->vcd, error);
	if (strchr("bBrRsS", *word))
		return read_spaced_change(trace, word + 1, error) ?: 1;
	if (parse_level(*word) == TRACE_NOT_A_VALUE)
		return refuse(trace, error, "\"%.40s\" is neither a time nor a change", word);
	if (!word[1])
		return read_spaced_change(trace, word, error) ?: 1;
	return change(trace, word + 1, word, 1, error) ?: 1;
}

static int vcd_step(struct trace_reader *reader, struct error *error)
{
	struct vcd_trace *trace = container_of(reader, struct vcd_trace, reader);
	bool changed = false;
	char *word;
	int r;

	if (trace->ended)
		return 0;
	reader->time_ns = trace->next_ns;
	while ((r = vcd_next_word(&trace->vcd, &word, error)) > 0) {
		bool first = !trace->timed;

		if (*word != '#') {
			r = read_word(trace, word, error);
			if (r < 0)
				return r;
			changed |= r;
			continue;
		}
		if (read_time(trace, word + 1, error) < 0)
			return -EINVAL;
		trace->timed = true;
		/* Changes before the first time are the levels at 0. */
		if (!first || (changed && trace->ticks))
			return 1;
		reader->time_ns = trace->next_ns;
	}
	trace->ended = true;
	return r < 0 ? r : trace->timed || changed;
}

static int vcd_blame(const struct trace_reader *reader, size_t signal, struct error *error)
{
	const struct vcd_trace *trace = container_of(reader, const struct vcd_trace, reader);

	return error_prefix(error, -EINVAL, "%s: up to line %zu, signal %s", trace->vcd.lines.path,
			    trace->vcd.lines.number, reader->signals[signal].name);
}

static void vcd_free(struct trace_reader *reader)
{
	struct vcd_trace *trace = container_of(reader, struct vcd_trace, reader);

	vcd_done(&trace->vcd);
	pack_done(&trace->value);
	trace_reader_done(reader);
	free(trace);
}

const struct trace_format trace_format_vcd = {
	.noun = "signal",
	.claims = vcd_claims,
	.open = vcd_open,
	.step = vcd_step,
	.blame = vcd_blame,
	.free = vcd_free,
};
