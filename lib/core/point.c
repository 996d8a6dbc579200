// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/point.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "core/stamp.h"

#define DEBOUNCE_DEFAULT_NS (8 * NS_PER_MS)
#define UNSTABLE_FLOOR_NS (200 * NS_PER_MS)
#define UNSTABLE_DEBOUNCES 20
#define PULSE_DEFAULT_NS (500 * NS_PER_MS)
#define FEEDBACK_DEFAULT_NS (5 * NS_PER_S)
#define HOUR_MS 3600000

DEFINE_NAMES(priority_names, "urgent", "normal", "info");
DEFINE_NAMES(alarm_on_names, "abnormal", "normal", "both", "none");
DEFINE_NAMES(mode_names, "enabled", "disabled", "test");
DEFINE_NAMES(role_names, "", "breaker");
DEFINE_NAMES(output_names, "no", "latched", "pulsed");

/*
 * Columns are read in the order of the table, so one may depend on those above it. A reader is
 * called for an empty cell too, with "", and then sets the default.
 */
struct column_reader {
	const char *name;
	int (*read)(struct point *point, const struct column_reader *column, const char *text,
		    struct error *error);
	size_t offset;
	int64_t min, max; /* of a number, or of a name's length */
	int64_t fallback;
	const struct names *names;
};

static void *member(struct point *point, const struct column_reader *column)
{
	return (char *)point + column->offset;
}

static int check_name(const char *text, int64_t max, struct error *error)
{
	if (strlen(text) > (size_t)max)
		return error_set(error, -EINVAL, "\"%.40s...\" is longer than %d bytes", text,
				 (int)max);
	if (!text_is_printable(text))
		return error_set(error, -EINVAL, "\"%s\" holds a line break or a control character",
				 text);
	return 0;
}

static int read_text(struct point *point, const struct column_reader *column, const char *text,
		     _unused_ struct error *error)
{
	*(const char **)member(point, column) = text;
	return 0;
}

static int read_name(struct point *point, const struct column_reader *column, const char *text,
		     struct error *error)
{
	if (column->min && !*text)
		return error_set(error, -EINVAL, "is empty, and every point needs one");
	read_text(point, column, text, error);
	return check_name(text, column->max, error);
}

/* It is put to use by read_states(). */
static int read_state_word(_unused_ struct point *point,
			   _unused_ const struct column_reader *column, const char *text,
			   struct error *error)
{
	return check_name(text, POINT_NAME_MAX, error);
}

static int read_tag(struct point *point, const struct column_reader *column, const char *text,
		    struct error *error)
{
	if (strncmp(text, RECORDER_TAG_PREFIX, strlen(RECORDER_TAG_PREFIX)) == 0)
		return error_set(
			error, -EINVAL,
			"tags that start with \"%s\" are kept for the recorder's own alarms",
			RECORDER_TAG_PREFIX);
	return read_name(point, column, text, error);
}

static int read_ms(struct point *point, const struct column_reader *column, const char *text,
		   struct error *error)
{
	int64_t *ns = member(point, column);

	*ns = column->fallback;
	return *text ? text_parse_ms(text, column->min, column->max, ns, error) : 0;
}

static int read_unstable(struct point *point, const struct column_reader *column, const char *text,
			 struct error *error)
{
	point->unstable_ns = MAX(UNSTABLE_DEBOUNCES * point->debounce_ns, UNSTABLE_FLOOR_NS);
	return *text ? read_ms(point, column, text, error) : 0;
}

static int read_limit(struct point *point, const struct column_reader *column, const char *text,
		      struct error *error)
{
	if (!*text || strcasecmp(text, "off") == 0)
		return 0;
	return text_parse_integer(text, column->min, column->max, member(point, column), error);
}

static int read_bool(struct point *point, const struct column_reader *column, const char *text,
		     struct error *error)
{
	int r = *text ? text_parse_bool(text, error) : 0;

	*(bool *)member(point, column) = r > 0;
	return r;
}

static int read_choice(struct point *point, const struct column_reader *column, const char *text,
		       struct error *error)
{
	int r = *text ? names_parse(column->names, text, error) : (int)column->fallback;

	*(unsigned int *)member(point, column) = MAX(r, 0);
	return r;
}

static int read_priority(struct point *point, const struct column_reader *column, const char *text,
			 struct error *error)
{
	for (size_t i = 0; strlen(text) == 1 && i < priority_names.count; i++)
		if (strncasecmp(text, priority_names.names[i], 1) == 0)
			text = priority_names.names[i];
	return read_choice(point, column, text, error);
}

static int read_type(_unused_ struct point *point, _unused_ const struct column_reader *column,
		     const char *text, struct error *error)
{
	if (*text && strcasecmp(text, "digital") != 0)
		return error_set(error, -EINVAL,
				 "\"%.80s\" cannot be recorded; the only type is digital", text);
	return 0;
}

/* Copies the next part of a list, without the spaces around it. @rest is NULL after the last. */
static void next_part(const char **rest, char separator, char part[static POINT_CELL_MAX + 1])
{
	const char *start = *rest + strspn(*rest, " ");
	const char *end = strchrnul(start, separator);

	*rest = *end ? end + 1 : NULL;
	while (end > start && end[-1] == ' ')
		end--;
	*(char *)mempcpy(part, start, end - start) = '\0';
}

static int read_lines(struct point *point, _unused_ const struct column_reader *column,
		      const char *text, struct error *error)
{
	char part[POINT_CELL_MAX + 1];
	size_t used = 0;

	if (!*text)
		return error_set(error, -EINVAL, "is empty, and every point needs one");

	for (point->bits = 0; text; point->bits++) {
		int64_t line = 0;

		if (point->bits == POINT_BITS_MAX)
			return error_set(error, -EINVAL, "a point has at most %d lines",
					 POINT_BITS_MAX);
		/* The + of a spreadsheet's 3E+00 joins no lines. */
		next_part(&text, strcasestr(text, "e+") ? '\0' : '+', part);
		if (text_parse_integer(part, 0, POINT_LINE_MAX, &line, error) < 0)
			return -EINVAL;
		for (unsigned int bit = 0; bit < point->bits; bit++)
			if (point->lines[bit] == line)
				return error_set(error, -EINVAL, "line %s is named twice", part);
		point->lines[point->bits] = (uint16_t)line;
		used += snprintf(point->line + used, sizeof(point->line) - used, "%s%d",
				 used ? "+" : "", (int)line);
	}
	return 0;
}

static int read_contact(struct point *point, _unused_ const struct column_reader *column,
			const char *text, struct error *error)
{
	if (strcasecmp(text, "NC") == 0)
		point->inverted = point_all_bits(point);
	else if (*text && strcasecmp(text, "NO") != 0 && strcasecmp(text, "NA") != 0)
		return error_set(error, -EINVAL,
				 "\"%.80s\" is neither NO (normally open) nor NC (normally closed)",
				 text);
	return 0;
}

static const char *default_state(const struct point *point, unsigned int value)
{
	static const char *const numbers[POINT_VALUES_MAX] = {
		"0", "1", "2",	"3",  "4",  "5",  "6",	"7",
		"8", "9", "10", "11", "12", "13", "14", "15",
	};
	static const char *const breaker[] = { "Moving", "Open", "Closed", "Fault" };
	static const char *const input[] = { "NORMAL", "ALARM" };
	static const char *const output[] = { "OFF", "ON" };

	if (point->bits == 1)
		return point->cells[value ? COLUMN_ALARM_TEXT : COLUMN_NORMAL_TEXT] ?:
			       (point->output ? output : input)[value];
	return point->bits == 2 && point->role == ROLE_BREAKER ? breaker[value] : numbers[value];
}

static int read_states(struct point *point, _unused_ const struct column_reader *column,
		       const char *text, struct error *error)
{
	const char *rest = *text ? text : NULL;
	char part[POINT_CELL_MAX + 1];

	for (unsigned int value = 0; value < BIT(point->bits); value++) {
		*part = '\0';
		if (rest)
			next_part(&rest, '|', part);
		else if (*text)
			break;
		if (check_name(part, POINT_NAME_MAX, error) < 0)
			return -EINVAL;
		point->states[value] = strdup(*part ? part : default_state(point, value));
		if (!point->states[value])
			return -ENOMEM;
	}
	if (rest || !point->states[point_all_bits(point)])
		return error_set(
			error, -EINVAL,
			"a point on line %s needs %u words, one for each value, with | between",
			point->line, BIT(point->bits));
	return 0;
}

static int read_alarm_states(struct point *point, _unused_ const struct column_reader *column,
			     const char *text, struct error *error)
{
	char part[POINT_CELL_MAX + 1];

	if (!*text) {
		/* With a travel time, a value in transit is only ever reported when it is stuck. */
		if (point->bits == 1 && !point->output)
			point->abnormal = BIT(1);
		else if (point->bits > 1 && point->travel_ns)
			point->abnormal = BIT(0) | BIT(point_all_bits(point));
		return 0;
	}

	while (text) {
		int value;

		next_part(&text, '|', part);
		value = point_parse_state(point, part, error);
		if (value < 0)
			return value;
		for (unsigned int v = 0; v < BIT(point->bits); v++)
			if (v == (unsigned int)value || strcasecmp(point->states[v], part) == 0)
				point->abnormal |= BIT(v);
	}
	return 0;
}

static int read_pulse(struct point *point, const struct column_reader *column, const char *text,
		      struct error *error)
{
	int r = read_ms(point, column, text, error);

	if (*text && point->output != OUTPUT_PULSED)
		return error_set(error, -EINVAL, "is only for a point whose output is \"pulsed\"");
	if (point->pulse_ns % NS_PER_MS)
		return error_set(error, -EINVAL, "%s is not a whole number of milliseconds", text);
	return r;
}

/* What a reference names is checked by the list, which knows the other points. */
static int read_feedback(struct point *point, _unused_ const struct column_reader *column,
			 const char *text, struct error *error)
{
	if (*text && !point->output)
		return error_set(error, -EINVAL,
				 "is only for a point whose output is \"latched\" or \"pulsed\"");
	return 0;
}

#define AT(name) offsetof(struct point, name)

static const struct column_reader columns[COLUMN_COUNT] = {
	[COLUMN_TAG] = { "tag", read_tag, AT(tag), 1, POINT_NAME_MAX },
	[COLUMN_DESCRIPTION] = { "description", read_text, AT(description) },
	[COLUMN_CARD] = { "card", read_name, AT(card), 1, CARD_NAME_MAX },
	[COLUMN_LINE] = { "line", read_lines },
	[COLUMN_CONTACT] = { "contact", read_contact },
	[COLUMN_DEBOUNCE_MS] = { "debounce_ms", read_ms, AT(debounce_ns), 0, 65000,
				 DEBOUNCE_DEFAULT_NS },
	[COLUMN_UNSTABLE_MS] = { "unstable_ms", read_unstable, AT(unstable_ns), 1, HOUR_MS },
	[COLUMN_CHATTER_LIMIT] = { "chatter_limit", read_limit, AT(chatter_limit), 0,
				   POINT_CHATTER_LIMIT_MAX },
	[COLUMN_LOG_GLITCHES] = { "log_glitches", read_bool, AT(log_glitches) },
	[COLUMN_NORMAL_TEXT] = { "normal_text", read_state_word },
	[COLUMN_ALARM_TEXT] = { "alarm_text", read_state_word },
	[COLUMN_COLOUR] = { "colour", read_name, AT(colour), 0, POINT_NAME_MAX },
	[COLUMN_PRIORITY] = { "priority", read_priority, AT(priority), .fallback = PRIORITY_NORMAL,
			      .names = &priority_names },
	[COLUMN_NORMAL_PRIORITY] = { "normal_priority", read_priority, AT(normal_priority),
				     .fallback = PRIORITY_INFO, .names = &priority_names },
	[COLUMN_ALARM_ON] = { "alarm_on", read_choice, AT(alarm_on), .names = &alarm_on_names },
	[COLUMN_MODE] = { "mode", read_choice, AT(mode), .names = &mode_names },
	[COLUMN_GROUP] = { "group", read_name, AT(group), 0, POINT_NAME_MAX },
	[COLUMN_TYPE] = { "type", read_type },
	[COLUMN_ROLE] = { "role", read_choice, AT(role), .names = &role_names },
	[COLUMN_OUTPUT] = { "output", read_choice, AT(output), .names = &output_names },
	[COLUMN_STATES] = { "states", read_states },
	[COLUMN_TRAVEL_MS] = { "travel_ms", read_ms, AT(travel_ns), 0, HOUR_MS },
	[COLUMN_ALARM_STATES] = { "alarm_states", read_alarm_states },
	[COLUMN_ON_DELAY_MS] = { "on_delay_ms", read_ms, AT(on_delay_ns), 0, 24L * HOUR_MS },
	[COLUMN_SUPPRESS_WHEN] = { "suppress_when" },
	[COLUMN_PULSE_MS] = { "pulse_ms", read_pulse, AT(pulse_ns), 1, 60000, PULSE_DEFAULT_NS },
	[COLUMN_FEEDBACK] = { "feedback", read_feedback },
	[COLUMN_FEEDBACK_MS] = { "feedback_ms", read_ms, AT(feedback_ns), 1, HOUR_MS,
				 FEEDBACK_DEFAULT_NS },
	[COLUMN_UNCOMMANDED_ALARM] = { "uncommanded_alarm", read_bool, AT(uncommanded_alarm) },
};

const char *column_name(enum column column)
{
	return columns[column].name;
}

int column_find(const char *name)
{
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (streq(columns[column].name, name))
			return column;
	return -ENOENT;
}

bool column_is_decimal(enum column column)
{
	return columns[column].read == read_ms || columns[column].read == read_unstable ||
	       columns[column].read == read_pulse;
}

struct point *point_new(void)
{
	return calloc(1, sizeof(struct point));
}

void point_free(struct point *point)
{
	if (!point)
		return;
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		free(point->cells[i]);
	for (size_t i = 0; i < POINT_VALUES_MAX; i++)
		free(point->states[i]);
	free(point);
}

int point_set(struct point *point, enum column column, const char *text)
{
	char *copy = NULL;

	if (!text_is_empty(text)) {
		copy = strdup(text);
		if (!copy)
			return -ENOMEM;
	}
	free(point->cells[column]);
	point->cells[column] = copy;
	return 0;
}

int point_finish(struct point *point, enum column *column, struct error *error)
{
	for (*column = 0; *column < COLUMN_COUNT; (*column)++) {
		const struct column_reader *reader = &columns[*column];
		const char *text = text_or_empty(point->cells[*column]);
		int r;

		if (strlen(text) > POINT_CELL_MAX)
			return error_set(error, -EINVAL, "is longer than %d bytes", POINT_CELL_MAX);
		if (!text_is_utf8(text))
			return error_set(error, -EINVAL, "\"%.80s\" is not valid UTF-8", text);

		r = reader->read ? reader->read(point, reader, text, error) : 0;
		if (r == -ENOMEM)
			return error_set(error, r, "out of memory");
		if (r < 0)
			return -EINVAL;
	}
	return 0;
}

bool point_same_cells(const struct point *a, const struct point *b)
{
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		if (!streq(text_or_empty(a->cells[i]), text_or_empty(b->cells[i])))
			return false;
	return true;
}

bool point_same_wiring(const struct point *a, const struct point *b)
{
	return streq(a->card, b->card) && streq(a->line, b->line) && a->inverted == b->inverted &&
	       a->output == b->output;
}

void point_pack(const struct point *point, struct pack *pack)
{
	for (size_t i = 0; i < COLUMN_COUNT; i++) {
		if (!point->cells[i])
			continue;
		pack_text(pack, columns[i].name);
		pack_text(pack, point->cells[i]);
	}
	pack_text(pack, "");
}

int point_unpack(struct unpack *unpack, struct point **ret)
{
	_cleanup_(point_freep) struct point *point = point_new();
	enum column at_fault;
	const char *name;
	int r;

	if (!point)
		return -ENOMEM;

	while (*(name = unpack_text(unpack))) {
		const char *text = unpack_text(unpack);
		int column = column_find(name);

		if (column >= 0 && point_set(point, column, text) < 0)
			return -ENOMEM;
	}
	r = unpack->failed ? -EINVAL : point_finish(point, &at_fault, NULL);
	if (r < 0)
		return r == -ENOMEM ? r : -EBADMSG;

	*ret = TAKE_PTR(point);
	return 0;
}

int point_parse_state(const struct point *point, const char *text, struct error *error)
{
	const struct names states = { (const char *const *)point->states, BIT(point->bits) };
	int r = names_parse(&states, text, error);
	int64_t value;

	if (r < 0 && text_parse_integer(text, 0, point_all_bits(point), &value, NULL) >= 0)
		return (int)value;
	return r;
}
