// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/event.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "core/alarm.h"

DEFINE_NAMES(kind_names, "initial", "change", "glitch", "unstable", "chatter", "gap", "alarm",
	     "command", "config", "card", "clock", "note", "start", "stop");
DEFINE_NAMES(quality_names, "threaded", "polled", "late", "inferred", "invalid", "test");
DEFINE_NAMES(clock_names, "unknown", "unsynced", "synced");

#define ROW(name, type, ...)                                                                 \
	{                                                                                    \
		__STRING(name), FIELD_TYPE_##type, offsetof(struct event, name), __VA_ARGS__ \
	}

const struct field_info event_fields[FIELDS] = {
	[FIELD_ID] = ROW(id, NUMBER),
	[FIELD_TIME] = ROW(time, TIME),
	[FIELD_KIND] = ROW(kind, NAME, &kind_names),
	[FIELD_TAG] = ROW(tag, TEXT),
	[FIELD_CARD] = ROW(card, TEXT),
	[FIELD_LINE] = ROW(line, TEXT),
	[FIELD_VALUE] = ROW(value, NUMBER),
	[FIELD_STATE] = ROW(state, TEXT),
	[FIELD_ALARM] = ROW(alarm, BOOL),
	[FIELD_PRIORITY] = ROW(priority, NAME, &priority_names),
	[FIELD_FIRST_OUT] = ROW(first_out, BOOL),
	[FIELD_EDGES] = ROW(edges, NUMBER),
	[FIELD_BOUNCE_NS] = ROW(bounce_ns, NUMBER),
	[FIELD_QUALITY] = ROW(quality, FLAGS, &quality_names),
	[FIELD_CLOCK] = ROW(clock, NAME, &clock_names),
	[FIELD_CLOCK_ERROR_US] = ROW(clock_error_us, NUMBER),
	[FIELD_STORE_ID] = ROW(store_id, TEXT),
	[FIELD_BOOT] = ROW(boot, NUMBER),
	[FIELD_MONO_NS] = ROW(mono_ns, LONG_NUMBER),
	[FIELD_DESCRIPTION] = ROW(description, TEXT),
	[FIELD_GROUP] = ROW(group, TEXT),
	[FIELD_COLOUR] = ROW(colour, TEXT),
	[FIELD_TRAVEL_NS] = ROW(travel_ns, NUMBER),
	[FIELD_ACTION] = ROW(action, TEXT),
	[FIELD_CAUSE] = ROW(cause, TEXT),
	[FIELD_COUNT] = ROW(count, NUMBER),
	[FIELD_SINCE] = ROW(since, TIME),
	[FIELD_UNTIL] = ROW(until, TIME),
	[FIELD_ALARM_TYPE] = ROW(alarm_type, NAME, &alarm_type_names),
	[FIELD_ALARM_STATE] = ROW(alarm_state, NAME, &alarm_state_names),
	[FIELD_OCCURRENCE] = ROW(occurrence, NUMBER),
	[FIELD_COMMAND] = ROW(command, NUMBER),
	[FIELD_BIT] = ROW(bit, NUMBER),
	[FIELD_REVISION] = ROW(revision, NUMBER),
	[FIELD_OLD_TIME] = ROW(old_time, TIME),
	[FIELD_NEW_TIME] = ROW(new_time, TIME),
	[FIELD_USER] = ROW(user, TEXT),
	[FIELD_COMMENT] = ROW(comment, TEXT),
	[FIELD_MESSAGE] = ROW(message, TEXT),
	[FIELD_READING] = ROW(reading, REAL),
	[FIELD_UNIT] = ROW(unit, TEXT),
	[FIELD_LIMIT] = ROW(limit, REAL),
	[FIELD_UNCERTAINTY_NS] = ROW(uncertainty_ns, NUMBER),
	[FIELD_CURRENT] = ROW(current, REAL),
};

#define FIELDS_OF_STORE (BIT_ULL(FIELD_ID) | BIT_ULL(FIELD_STORE_ID))
#define FIELDS_OF_POINT                                                                          \
	(BIT_ULL(FIELD_TAG) | BIT_ULL(FIELD_CARD) | BIT_ULL(FIELD_LINE) | BIT_ULL(FIELD_STATE) | \
	 BIT_ULL(FIELD_DESCRIPTION) | BIT_ULL(FIELD_GROUP) | BIT_ULL(FIELD_COLOUR))

int field_find(const char *name)
{
	for (int field = 0; field < FIELDS; field++)
		if (streq(event_fields[field].name, name))
			return field;
	return -ENOENT;
}

void event_set_text(struct event *event, enum field field, const char *text)
{
	*(const char **)((char *)event + event_fields[field].offset) = text;
	if (text_is_empty(text))
		event->fields &= ~BIT_ULL(field);
	else
		event->fields |= BIT_ULL(field);
}

void event_set_stamp(struct event *event, struct stamp stamp)
{
	event_set_number(event, FIELD_TIME, stamp.utc_ns);
	event_set_number(event, FIELD_MONO_NS, stamp.mono_ns);
	event_set_number(event, FIELD_CLOCK, stamp.clock);
	if (stamp.clock == CLOCK_STATE_SYNCED)
		event_set_number(event, FIELD_CLOCK_ERROR_US, stamp.error_us);
	else
		event->fields &= ~BIT_ULL(FIELD_CLOCK_ERROR_US);
}

void event_init(struct event *event, enum kind kind, struct stamp stamp)
{
	*event = (struct event){};
	event_set_stamp(event, stamp);
	event_set_number(event, FIELD_KIND, kind);
	event_set_number(event, FIELD_ALARM, false);
	event_set_number(event, FIELD_PRIORITY, PRIORITY_INFO);
	event_set_number(event, FIELD_QUALITY, 0);
}

void event_init_gap(struct event *event, struct stamp stamp, int64_t since_ns, const char *cause,
		    const char *message)
{
	event_init(event, KIND_GAP, stamp);
	event->priority = PRIORITY_NORMAL;
	event_set_text(event, FIELD_CAUSE, cause);
	event_set_number(event, FIELD_SINCE, since_ns);
	event_set_number(event, FIELD_UNTIL, stamp.utc_ns);
	event_set_text(event, FIELD_MESSAGE, message);
}

void event_set_point(struct event *event, const struct point *point)
{
	event->point = point;
	event_set_text(event, FIELD_TAG, point->tag);
	event_set_text(event, FIELD_CARD, point->card);
	event_set_text(event, FIELD_LINE, point->line);
	event_set_text(event, FIELD_GROUP, point->group);
	event_set_text(event, FIELD_COLOUR, point->colour);
	/* Every event of a point has a description, even if it is empty. */
	event->description = point->description;
	event->fields |= BIT_ULL(FIELD_DESCRIPTION);
	if (event_has(event, FIELD_VALUE) && (uint64_t)event->value <= point_all_bits(point))
		event_set_text(event, FIELD_STATE, point->states[event->value]);
}

void event_pack(const struct event *event, struct pack *pack)
{
	uint64_t fields = event->fields & ~(FIELDS_OF_STORE | (event->point ? FIELDS_OF_POINT : 0));

	pack_unsigned(pack, fields);
	for (; fields; fields &= fields - 1) {
		enum field field = __builtin_ctzll(fields);

		if (event_fields[field].type == FIELD_TYPE_TEXT)
			pack_text(pack, event_text(event, field));
		else if (event_fields[field].type == FIELD_TYPE_REAL)
			pack_real(pack, event_real(event, field));
		else
			pack_signed(pack, event_number(event, field));
	}
}

int event_unpack(struct unpack *unpack, const struct point *point, struct event *event)
{
	*event = (struct event){};
	for (uint64_t left = unpack_below(unpack, BIT_ULL(FIELDS)); left; left &= left - 1) {
		enum field field = __builtin_ctzll(left);

		if (event_fields[field].type == FIELD_TYPE_TEXT)
			event_set_text(event, field, unpack_text(unpack));
		else if (event_fields[field].type == FIELD_TYPE_REAL)
			event_set_real(event, field, unpack_real(unpack));
		else
			event_set_number(event, field, unpack_signed(unpack));
	}
	if (unpack->failed)
		return -EBADMSG;
	if (point)
		event_set_point(event, point);
	return 0;
}

/* Adds a part to a line, after @separator unless it is the first. */
_printf_(4, 5) static void add(char *line, size_t size, const char *separator, const char *format,
			       ...)
{
	size_t used = strlen(line);
	va_list arguments;

	if (used)
		used += snprintf(line + used, size - used, "%s", separator);
	if (used >= size)
		return;
	va_start(arguments, format);
	vsnprintf(line + used, size - used, format, arguments);
	va_end(arguments);
}

static void describe_fact(const struct event *event, char *line, size_t size)
{
	const char *state = event_text(event, FIELD_STATE);

	if (event_has(event, FIELD_MESSAGE))
		add(line, size, ": ", "%s", event->message);
	else if (event->kind == KIND_CHANGE)
		add(line, size, ": ", "%s", state);
	else if (event->kind == KIND_INITIAL)
		add(line, size, ": ", "%s at first reading", state);
	else if (event->kind == KIND_GLITCH)
		add(line, size, ": ", "glitch, still %s", state);
	else
		add(line, size, ": ", "%s", names_get(&kind_names, event->kind));
}

static void add_real(char *line, size_t size, const char *before, double real, const char *unit,
		     const char *after)
{
	add(line, size, "", "%s%.*g%s%s%s", before, real > -1e7 && real < 1e7 ? 7 : 15, real + 0.0,
	    *unit ? " " : "", unit, after);
}

static void describe_measures(const struct event *event, char *line, size_t size)
{
	const char *unit = event_text(event, FIELD_UNIT);
	bool has_limit = event_has(event, FIELD_LIMIT);

	if (event_has(event, FIELD_READING)) {
		add_real(line, size, " (", event->reading, unit, has_limit ? "" : ")");
		if (has_limit)
			add_real(line, size, ", limit ", event->limit, unit,
				 event->alarm_type == ALARM_TYPE_RATE ? " a second)" : ")");
	}
	if (event_has(event, FIELD_CURRENT))
		add_real(line, size, " at ", event->current, unit, "");
}

char *event_describe(const struct event *event, char *buffer, size_t size)
{
	snprintf(buffer, size, "%s", event_text(event, FIELD_DESCRIPTION));
	describe_fact(event, buffer, size);
	if (event_has(event, FIELD_TRAVEL_NS))
		add(buffer, size, " ", "after %" PRId64 ".%" PRId64 " ms",
		    event->travel_ns / NS_PER_MS, event->travel_ns % NS_PER_MS / (NS_PER_MS / 10));
	describe_measures(event, buffer, size);
	if (event->kind == KIND_CHANGE && event_has(event, FIELD_CAUSE))
		add(buffer, size, " ", "(cause: %s)", event_text(event, FIELD_CAUSE));
	if (event->kind == KIND_CHANGE && event->first_out)
		add(buffer, size, " ", "(first out)");
	if (event_has(event, FIELD_USER))
		add(buffer, size, " ", "by %s", event->user);
	if (event_has(event, FIELD_COMMENT))
		add(buffer, size, ": ", "%s", event->comment);
	text_make_printable(buffer);
	return buffer;
}
