// SPDX-License-Identifier: GPL-2.0-or-later
/* The columns that any point may have, and those of a contact. */
#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "core/point-column.h"
#include "core/stamp.h"

#define DEBOUNCE_DEFAULT_NS (8 * NS_PER_MS)
#define UNSTABLE_FLOOR_NS (200 * NS_PER_MS)
#define UNSTABLE_DEBOUNCES 20
#define PULSE_DEFAULT_NS (500 * NS_PER_MS)
#define FEEDBACK_DEFAULT_NS (5 * NS_PER_S)

DEFINE_NAMES(priority_names, "urgent", "normal", "info");
DEFINE_NAMES(alarm_on_names, "abnormal", "normal", "both", "none");
DEFINE_NAMES(mode_names, "enabled", "disabled", "test");
DEFINE_NAMES(role_names, "", "breaker", "voltage", "current", "energy", "power", "temperature",
	     "tap", "frequency", "power-factor");
DEFINE_NAMES(output_names, "no", "latched", "pulsed", "setpoint");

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
	*(const char **)column_member(point, column) = text;
	return 0;
}

int column_read_name(struct point *point, const struct column_reader *column, const char *text,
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
	return column_read_name(point, column, text, error);
}

int column_read_ms(struct point *point, const struct column_reader *column, const char *text,
		   struct error *error)
{
	int64_t *ns = column_member(point, column);

	*ns = column->fallback;
	return *text ? text_parse_ms(text, column->min, column->max, ns, error) : 0;
}

static int read_card(struct point *point, const struct column_reader *column, const char *text,
		     struct error *error)
{
	if (!*text && (point->source == POINT_WIRED || point->source == POINT_POLLED))
		return error_set(error, -EINVAL, "is empty, and every point needs one");
	return column_read_name(point, column, text, error);
}

static int read_debounce(struct point *point, const struct column_reader *column, const char *text,
			 struct error *error)
{
	int r = column_read_ms(point, column, text, error);

	if (!point_is_wired(point))
		point->debounce_ns = 0;
	return r;
}

static int read_unstable(struct point *point, const struct column_reader *column, const char *text,
			 struct error *error)
{
	point->unstable_ns = MAX(UNSTABLE_DEBOUNCES * point->debounce_ns, UNSTABLE_FLOOR_NS);
	return *text ? column_read_ms(point, column, text, error) : 0;
}

static int read_limit(struct point *point, const struct column_reader *column, const char *text,
		      struct error *error)
{
	if (!*text || strcasecmp(text, "off") == 0)
		return 0;
	return text_parse_integer(text, column->min, column->max, column_member(point, column),
				  error);
}

static int read_bool(struct point *point, const struct column_reader *column, const char *text,
		     struct error *error)
{
	int r = *text ? text_parse_bool(text, error) : 0;

	*(bool *)column_member(point, column) = r > 0;
	return r;
}

int column_read_choice(struct point *point, const struct column_reader *column, const char *text,
		       struct error *error)
{
	int r = *text ? names_parse(column->names, text, error) : (int)column->fallback;

	*(unsigned int *)column_member(point, column) = MAX(r, 0);
	return r;
}

static int read_priority(struct point *point, const struct column_reader *column, const char *text,
			 struct error *error)
{
	for (size_t i = 0; strlen(text) == 1 && i < priority_names.count; i++)
		if (strncasecmp(text, priority_names.names[i], 1) == 0)
			text = priority_names.names[i];
	return column_read_choice(point, column, text, error);
}

void cell_next_part(const char **rest, char separator, char part[static POINT_CELL_MAX + 1])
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

	if (!point_is_wired(point))
		return 0;
	if (!*text)
		return error_set(
			error, -EINVAL,
			"is empty, and every point needs one, or else a register or a formula");

	for (point->bits = 0; text; point->bits++) {
		int64_t line = 0;

		if (point->bits == POINT_BITS_MAX)
			return error_set(error, -EINVAL, "a point has at most %d lines",
					 POINT_BITS_MAX);
		/* The + of a spreadsheet's 3E+00 joins no lines. */
		cell_next_part(&text, strcasestr(text, "e+") ? '\0' : '+', part);
		if (text_parse_integer(part, 0, POINT_LINE_MAX, &line, error) < 0)
			return -EINVAL;
		for (unsigned int bit = 0; bit < point->bits; bit++)
			if (point->lines[bit] == line)
				return error_set(error, -EINVAL, "line %s is named twice", part);
		point->lines[point->bits] = (uint16_t)line;
		used += snprintf(point->line + used, sizeof(point->line) - used, "%s%d",
				 used ? "+" : "", (int)line);
	}
	point->line_count = point->bits;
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

	if (point_is_numeric(point))
		return "";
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
			cell_next_part(&rest, '|', part);
		else if (*text)
			break;
		if (check_name(part, POINT_NAME_MAX, error) < 0)
			return -EINVAL;
		point->states[value] = strdup(*part ? part : default_state(point, value));
		if (!point->states[value])
			return -ENOMEM;
	}
	if (rest || !point->states[point_all_bits(point)])
		return error_set(error, -EINVAL,
				 "a point%s%s needs %u words, one for each value, with | between",
				 point_is_wired(point) ? " on line " : "", point->line,
				 BIT(point->bits));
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

		cell_next_part(&text, '|', part);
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
	int r = column_read_ms(point, column, text, error);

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

const struct column_reader common_columns[COLUMN_UNWIRED] = {
	[COLUMN_TAG] = { "tag", read_tag, AT(tag), 1, POINT_NAME_MAX },
	[COLUMN_DESCRIPTION] = { "description", read_text, AT(description) },
	[COLUMN_CARD] = { "card", read_card, AT(card), 0, CARD_NAME_MAX },
	[COLUMN_LINE] = { "line", read_lines },
	[COLUMN_CONTACT] = { "contact", read_contact },
	[COLUMN_DEBOUNCE_MS] = { "debounce_ms", read_debounce, AT(debounce_ns), 0, 65000,
				 DEBOUNCE_DEFAULT_NS, .decimal = true },
	[COLUMN_UNSTABLE_MS] = { "unstable_ms", read_unstable, AT(unstable_ns), 1, HOUR_MS,
				 .decimal = true },
	[COLUMN_CHATTER_LIMIT] = { "chatter_limit", read_limit, AT(chatter_limit), 0,
				   POINT_CHATTER_LIMIT_MAX },
	[COLUMN_LOG_GLITCHES] = { "log_glitches", read_bool, AT(log_glitches) },
	[COLUMN_NORMAL_TEXT] = { "normal_text", read_state_word },
	[COLUMN_ALARM_TEXT] = { "alarm_text", read_state_word },
	[COLUMN_COLOUR] = { "colour", column_read_name, AT(colour), 0, POINT_NAME_MAX },
	[COLUMN_PRIORITY] = { "priority", read_priority, AT(priority), .fallback = PRIORITY_NORMAL,
			      .names = &priority_names },
	[COLUMN_NORMAL_PRIORITY] = { "normal_priority", read_priority, AT(normal_priority),
				     .fallback = PRIORITY_INFO, .names = &priority_names },
	[COLUMN_ALARM_ON] = { "alarm_on", column_read_choice, AT(alarm_on),
			      .names = &alarm_on_names },
	[COLUMN_MODE] = { "mode", column_read_choice, AT(mode), .names = &mode_names },
	[COLUMN_GROUP] = { "group", column_read_name, AT(group), 0, POINT_NAME_MAX },
	[COLUMN_TYPE] = { "type" },
	[COLUMN_ROLE] = { "role", column_read_choice, AT(role), .names = &role_names },
	[COLUMN_OUTPUT] = { "output", column_read_choice, AT(output), .names = &output_names },
	[COLUMN_STATES] = { "states", read_states, .needs = NEEDS_DIGITAL },
	[COLUMN_TRAVEL_MS] = { "travel_ms", column_read_ms, AT(travel_ns), 0, HOUR_MS,
			       .decimal = true },
	[COLUMN_ALARM_STATES] = { "alarm_states", read_alarm_states, .needs = NEEDS_DIGITAL },
	[COLUMN_ON_DELAY_MS] = { "on_delay_ms", column_read_ms, AT(on_delay_ns), 0, 24L * HOUR_MS,
				 .decimal = true },
	[COLUMN_SUPPRESS_WHEN] = { "suppress_when" },
	[COLUMN_PULSE_MS] = { "pulse_ms", read_pulse, AT(pulse_ns), 1, 60000, PULSE_DEFAULT_NS,
			      .decimal = true },
	[COLUMN_FEEDBACK] = { "feedback", read_feedback },
	[COLUMN_FEEDBACK_MS] = { "feedback_ms", column_read_ms, AT(feedback_ns), 1, HOUR_MS,
				 FEEDBACK_DEFAULT_NS, .decimal = true },
	[COLUMN_UNCOMMANDED_ALARM] = { "uncommanded_alarm", read_bool, AT(uncommanded_alarm) },
	[COLUMN_RECORD_ON] = { "record_on", column_read_choice, AT(record_on),
			       .fallback = ALARM_ON_NONE, .names = &alarm_on_names,
			       .needs = NEEDS_DIGITAL },
	[COLUMN_RECORD_BEFORE_MS] = { "record_before_ms", column_read_ms, AT(record_before_ns), 1,
				      HOUR_MS, 2000 * NS_PER_MS, .decimal = true },
	[COLUMN_RECORD_AFTER_MS] = { "record_after_ms", column_read_ms, AT(record_after_ns), 1,
				     HOUR_MS, 5000 * NS_PER_MS, .decimal = true },
	[COLUMN_MODBUS_SLOT] = { "modbus_slot", read_limit, AT(modbus_slot), 1, POINT_SLOT_MAX },
};
