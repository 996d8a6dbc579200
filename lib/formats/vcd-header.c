// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/vcd-header.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "formats/spelling.h"

#define SPACES " \t\v\f"
#define TEXT_SIZE (VCD_NAME_MAX + 1)

struct header {
	struct vcd *vcd;
	struct trace_reader *reader;
	struct error *error;
	struct pack variables; /* its memory is the dump's */
	size_t signal_count;

	char scope[TEXT_SIZE]; /* each name with a dot after it */
	uint16_t outer_lengths[TEXT_SIZE];
	size_t depth;
};

#define refuse(header, ...) line_reader_refuse(&(header)->vcd->lines, (header)->error, __VA_ARGS__)

static int out_of_memory(const struct header *header)
{
	return error_set(header->error, -ENOMEM, "%s: out of memory", header->vcd->lines.path);
}

void vcd_done(struct vcd *vcd)
{
	for (size_t i = 0; i < vcd->variable_count; i++) {
		free(vcd->variables[i].code);
		free(vcd->variables[i].path);
	}
	free(vcd->variables);
	line_reader_done(&vcd->lines);
}

static char *cut_word(char **rest)
{
	char *word = *rest + strspn(*rest, SPACES), *end = word + strcspn(word, SPACES);

	*rest = end + !!*end;
	*end = '\0';
	return word;
}

int vcd_next_word(struct vcd *vcd, char **word, struct error *error)
{
	for (;;) {
		int r;

		*word = vcd->rest ? cut_word(&vcd->rest) : NULL;
		if (!text_is_empty(*word))
			return 1;
		vcd->rest = NULL;
		r = line_reader_next(&vcd->lines, error);
		if (r <= 0)
			return r;
		vcd->rest = vcd->lines.text;
	}
}

/* Joins the words up to $end with single spaces, in @text if that is not NULL. */
static int read_command(struct vcd *vcd, char *text, struct error *error)
{
	size_t used = 0, line = vcd->lines.number;
	char *word;
	int r;

	if (text)
		*text = '\0';
	while ((r = vcd_next_word(vcd, &word, error)) > 0 && !streq(word, "$end")) {
		if (text)
			used += snprintf(text + used, TEXT_SIZE - used, "%s%s", used ? " " : "",
					 word);
		if (used >= TEXT_SIZE)
			return line_reader_refuse(
				&vcd->lines, error,
				"a declaration is longer than the limit of %d bytes", VCD_NAME_MAX);
	}
	if (r == 0)
		return error_set(error, -EINVAL, "%s: line %zu: the command has no $end",
				 vcd->lines.path, line);
	return MIN(r, 0);
}

int vcd_skip_command(struct vcd *vcd, struct error *error)
{
	return read_command(vcd, NULL, error);
}

/* The standard allows only 1, 10 and 100, but analysers write their sample period. */
static int read_timescale(struct header *header, char *text)
{
	static const char *const units[] = { "fs", "ps", "ns", "us", "ms", "s" };
	size_t length = strspn(text, "0123456789.");
	const char *unit = text + length + (text[length] == ' ');
	char number[32];

	snprintf(number, sizeof(number), "%.*s", (int)length, text);
	for (unsigned int i = 0; i < ARRAY_SIZE(units); i++)
		if (strcasecmp(unit, units[i]) == 0 && length < sizeof(number) &&
		    text_parse_decimal(number, 3 * i, &header->vcd->tick_fs, NULL) == 0 &&
		    header->vcd->tick_fs)
			return 0;
	return refuse(header, "\"%.40s\" is not a timescale, such as 1 us or 100 ps", text);
}

/* Most tools write when the file was saved, in words. Only an exact instant is taken for time 0. */
static int read_date(struct header *header, char *text)
{
	size_t length = strlen(text), date = strlen("YYYY-MM-DD");
	int64_t ns;

	if (length > date && length < TIME_TEXT_SIZE && strcspn(text, "-") == strlen("YYYY") &&
	    strpbrk(text + date, "+-ZU") && time_parse(text, 0, true, &ns, NULL) == 0) {
		memcpy(header->reader->origin, text, length + 1);
		header->reader->origin_has_zone = true;
	}
	return 0;
}

static int name_too_long(struct header *header)
{
	return refuse(header, "a name with its scopes is longer than the limit of %d bytes",
		      VCD_NAME_MAX);
}

static int enter_scope(struct header *header, char *text)
{
	size_t length = strlen(header->scope);

	cut_word(&text);
	if (length + strlen(text) + 1 > VCD_NAME_MAX)
		return name_too_long(header);
	header->outer_lengths[header->depth++] = (uint16_t)length;
	snprintf(header->scope + length, TEXT_SIZE - length, "%s.", text);
	return 0;
}

static int leave_scope(struct header *header, char *text _unused_)
{
	if (header->depth)
		header->scope[header->outer_lengths[--header->depth]] = '\0';
	return 0;
}

/* Takes "[7:0]" off a name, and closes up the space in "data [3]". */
static void take_range(char *name, struct vcd_variable *variable)
{
	char *bracket = strrchr(name, '['), *end;
	long high, low;

	variable->index_step = 1;
	if (!bracket || bracket == name)
		return;
	high = strtol(bracket + 1, &end, 10);
	if (streq(end, "]") && bracket[-1] == ' ')
		memmove(bracket - 1, bracket, strlen(bracket) + 1);
	else if (*end == ':') {
		low = strtol(end + 1, &end, 10);
		if (!streq(end, "]") || low < INT32_MIN / 2 || low > INT32_MAX / 2)
			return;
		variable->low_index = low;
		variable->index_step = high < low ? -1 : 1;
		bracket[bracket[-1] == ' ' ? -1 : 0] = '\0';
	}
}

static bool holds_levels(const char *type, int64_t width)
{
	return width <= VCD_WIDTH_MAX &&
	       !spelling_in_list(type, "real realtime shortreal realparameter string event port") &&
	       (width <= POINT_BITS_MAX || !spelling_in_list(type, "integer int time parameter"));
}

static int declare_variable(struct header *header, char *text)
{
	const char *type = cut_word(&text), *size = cut_word(&text), *code = cut_word(&text);
	struct vcd_variable variable = { .leaf = strlen(header->scope),
					 .order = header->vcd->variable_count };
	int64_t width;

	if (!*code || text_parse_integer(size, 0, INT64_MAX, &width, NULL) < 0)
		return refuse(header, "is not a variable, such as $var wire 1 ! TRIP $end");
	if (variable.leaf + strlen(text) > VCD_NAME_MAX)
		return name_too_long(header);
	variable.width = holds_levels(type, width) ? (unsigned int)width : 0;
	header->signal_count +=
		vcd_has_whole(&variable) + (variable.width > 1 ? variable.width : 0);
	if (header->signal_count > TRACE_SIGNALS_MAX)
		return refuse(header,
			      "is past the limit of %d signals, counting each bit; dump fewer",
			      TRACE_SIGNALS_MAX);

	text += *text == '\\';
	take_range(text, &variable);
	if (!pack_reserve(&header->variables, sizeof(variable)))
		return out_of_memory(header);
	variable.code = strdup(code);
	if (asprintf(&variable.path, "%s%s", header->scope, text) < 0)
		variable.path = NULL;
	pack_bytes(&header->variables, &variable, sizeof(variable));
	header->vcd->variables = (void *)header->variables.data;
	header->vcd->variable_count++;
	return variable.code && variable.path ? 0 : out_of_memory(header);
}

static int read_declaration(struct header *header, const char *keyword)
{
	static const struct {
		const char *keyword;
		int (*read)(struct header *header, char *text);
	} declarations[] = {
		{ "$var", declare_variable },	  { "$scope", enter_scope },
		{ "$upscope", leave_scope },	  { "$date", read_date },
		{ "$timescale", read_timescale },
	};
	char text[TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(declarations); i++)
		if (streq(keyword, declarations[i].keyword))
			return read_command(header->vcd, text, header->error) ?:
				       declarations[i].read(header, text);
	return vcd_skip_command(header->vcd, header->error);
}

static int by_order(const void *left, const void *right)
{
	const struct vcd_variable *a = left, *b = right;

	return (a->order > b->order) - (a->order < b->order);
}

static int by_code(const void *left, const void *right)
{
	const struct vcd_variable *a = left, *b = right;

	return strcmp(a->code, b->code) ?: by_order(a, b);
}

static int compare_leaves(const struct vcd_variable *a, const struct vcd_variable *b)
{
	return strcmp(a->path + a->leaf, b->path + b->leaf);
}

static int by_leaf(const void *a, const void *b)
{
	return compare_leaves(a, b) ?: by_code(a, b);
}

static void mark_namesakes(struct vcd_variable *variables, size_t count)
{
	qsort(variables, count, sizeof(*variables), by_leaf);
	for (size_t first = 0, end; first < count; first = end) {
		for (end = first + 1;
		     end < count && !compare_leaves(&variables[first], &variables[end]); end++)
			variables[end].repeated =
				streq(variables[end].code, variables[end - 1].code);
		for (size_t i = first; i < end; i++)
			variables[i].ambiguous =
				!streq(variables[first].code, variables[end - 1].code);
	}
	qsort(variables, count, sizeof(*variables), by_order);
}

/* A name that is too long for a tag loses its outer scopes, as its end is what tells it apart. */
static const char *last_scopes(const char *path, size_t room)
{
	while (strlen(path) > room && strchr(path, '.'))
		path = strchr(path, '.') + 1;
	return path;
}

static struct trace_signal *add_signal(struct trace_reader *reader,
				       const struct vcd_variable *variable, const char *index)
{
	const char *path = last_scopes(variable->path, POINT_NAME_MAX - strlen(index));
	const char *leaf = variable->path + variable->leaf;
	bool by_path = variable->ambiguous || variable->repeated;
	struct trace_signal *signal;
	char name[2 * TRACE_NAME_SIZE];

	snprintf(name, sizeof(name), "%.*s%s", TRACE_NAME_SIZE, by_path ? path : leaf, index);
	signal = trace_add_signal(reader, name);
	if (!signal)
		return NULL;
	reader->values[reader->signal_count - 1] =
		variable->width ? TRACE_UNKNOWN : TRACE_NOT_A_VALUE;
	signal->spare = variable->repeated;
	snprintf(name, sizeof(name), "%.*s%s", TRACE_NAME_SIZE, path, index);
	signal->alias = strdup(name);
	return signal->alias ? signal : NULL;
}

static int add_signals(struct trace_reader *reader, struct vcd_variable *variable)
{
	struct trace_signal *signal;

	variable->signal = reader->signal_count;
	if (vcd_has_whole(variable)) {
		signal = add_signal(reader, variable, "");
		if (!signal)
			return -ENOMEM;
		signal->bits = variable->width;
	}
	for (long bit = 0; variable->width > 1 && bit < (long)variable->width; bit++) {
		char index[24];

		snprintf(index, sizeof(index), "[%ld]",
			 variable->low_index + bit * variable->index_step);
		signal = add_signal(reader, variable, index);
		if (!signal)
			return -ENOMEM;
		signal->spare |= vcd_has_whole(variable);
	}
	return 0;
}

static int name_signals(struct header *header)
{
	struct vcd *vcd = header->vcd;

	if (!vcd->variable_count)
		return refuse(header, "no $var declares a signal");
	mark_namesakes(vcd->variables, vcd->variable_count);
	for (size_t i = 0; i < vcd->variable_count; i++)
		if (add_signals(header->reader, &vcd->variables[i]) < 0)
			return out_of_memory(header);
	qsort(vcd->variables, vcd->variable_count, sizeof(*vcd->variables), by_code);
	return trace_distinguish_names(header->reader) < 0 ? out_of_memory(header) : 0;
}

int vcd_read_header(struct vcd *vcd, const struct read_options *options,
		    struct trace_reader *reader, struct error *error)
{
	struct header header = { vcd, reader, error };
	char *word;
	int r;

	/* Words outside a command are passed over, such as the "META samplerate" of sigrok. */
	while ((r = vcd_next_word(vcd, &word, error)) > 0 && !streq(word, "$enddefinitions")) {
		r = *word == '$' && !streq(word, "$end") ? read_declaration(&header, word) : 0;
		if (r < 0)
			return r;
	}
	if (r <= 0)
		return r     ?:
			       error_set(
				       error, -EINVAL,
				       "%s: has no $enddefinitions, so it is not a whole VCD file",
				       vcd->lines.path);
	if (!vcd->tick_fs) {
		read_warn(options, "%s: has no $timescale, so its times are taken for nanoseconds",
			  vcd->lines.path);
		vcd->tick_fs = FS_PER_NS;
	}
	return name_signals(&header);
}
