// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/wire.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

/* The members of EVENT_MEMBERS before the dictionary; 'a' is the list of qualities. */
static const struct member {
	enum field field;
	char type;
} members[] = {
	{ FIELD_ID, 't' },	{ FIELD_TIME, 'x' },	    { FIELD_BOOT, 'u' },
	{ FIELD_MONO_NS, 'x' }, { FIELD_KIND, 's' },	    { FIELD_TAG, 's' },
	{ FIELD_CARD, 's' },	{ FIELD_LINE, 's' },	    { FIELD_VALUE, 'i' },
	{ FIELD_STATE, 's' },	{ FIELD_DESCRIPTION, 's' }, { FIELD_PRIORITY, 's' },
	{ FIELD_ALARM, 'b' },	{ FIELD_EDGES, 'u' },	    { FIELD_BOUNCE_NS, 'x' },
	{ FIELD_QUALITY, 'a' }, { FIELD_CLOCK, 's' },	    { FIELD_CLOCK_ERROR_US, 'u' },
};

#define FIELDS_ALWAYS                                                                             \
	(BIT_ULL(FIELD_ID) | BIT_ULL(FIELD_TIME) | BIT_ULL(FIELD_BOOT) | BIT_ULL(FIELD_MONO_NS) | \
	 BIT_ULL(FIELD_KIND) | BIT_ULL(FIELD_PRIORITY) | BIT_ULL(FIELD_ALARM) |                   \
	 BIT_ULL(FIELD_QUALITY) | BIT_ULL(FIELD_CLOCK))

union basic {
	const char *text;
	int64_t wide;
	uint32_t narrow;
	int32_t narrow_signed;
};

/* A real passes through as its bits. */
static bool is_wide(char type)
{
	return type == 'x' || type == 't' || type == 'd';
}

/*
 * The fields that the members alone show an event to have. Any other travels in the dictionary,
 * even a member that is present but empty, so that the far side gets exactly the same set.
 */
static uint64_t implied_fields(const struct event *event)
{
	static const enum field texts[] = { FIELD_TAG, FIELD_CARD, FIELD_LINE, FIELD_STATE,
					    FIELD_DESCRIPTION };
	uint64_t fields = FIELDS_ALWAYS;

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		if (*event_text(event, texts[i]))
			fields |= BIT_ULL(texts[i]);
	if (*event_text(event, FIELD_TAG) && *event_text(event, FIELD_LINE))
		fields |= BIT_ULL(FIELD_DESCRIPTION);
	if (event_has(event, FIELD_VALUE) && event->value >= 0)
		fields |= BIT_ULL(FIELD_VALUE);
	if (event_has(event, FIELD_EDGES) && event->edges > 0 && event->edges < UINT32_MAX)
		fields |= BIT_ULL(FIELD_EDGES) | BIT_ULL(FIELD_BOUNCE_NS);
	if (event->clock == CLOCK_STATE_SYNCED)
		fields |= BIT_ULL(FIELD_CLOCK_ERROR_US);
	return fields;
}

static int find_word(const struct names *names, const char *word)
{
	for (size_t i = 0; i < names->count; i++)
		if (streq(names->names[i], word))
			return (int)i;
	return -1;
}

static int append_words(sd_bus_message *message, const struct names *names, unsigned int mask)
{
	int r = sd_bus_message_open_container(message, 'a', "s");

	for (; r >= 0 && mask; mask &= mask - 1)
		r = sd_bus_message_append_basic(message, 's',
						names_get(names, __builtin_ctz(mask)));
	return r < 0 ? r : sd_bus_message_close_container(message);
}

int wire_append_quality(sd_bus_message *message, unsigned int quality)
{
	return append_words(message, &quality_names, quality);
}

static int append_field(sd_bus_message *message, const struct event *event, enum field field,
			char type)
{
	const struct field_info *info = &event_fields[field];
	union basic value = { .wide = field == FIELD_VALUE ? -1 : 0 };

	if (info->type == FIELD_TYPE_TEXT)
		return sd_bus_message_append_basic(message, 's', event_text(event, field));
	if (event_has(event, field))
		value.wide = event_number(event, field);
	if (type == 's')
		return sd_bus_message_append_basic(message, 's',
						   names_get(info->names, value.wide));
	if (type == 'a')
		return wire_append_quality(message, value.wide);
	if (!is_wide(type))
		value.narrow = MIN(value.wide, (int64_t)UINT32_MAX);
	return sd_bus_message_append_basic(message, type, &value);
}

static const char *variant_type(enum field field)
{
	switch (event_fields[field].type) {
	case FIELD_TYPE_TEXT:
	case FIELD_TYPE_NAME:
		return "s";
	case FIELD_TYPE_BOOL:
		return "b";
	case FIELD_TYPE_REAL:
		return "d";
	default:
		return "x";
	}
}

static int open_entry(sd_bus_message *message, const char *key, const char *type)
{
	int r = sd_bus_message_open_container(message, 'e', "sv");

	if (r >= 0)
		r = sd_bus_message_append_basic(message, 's', key);
	return r < 0 ? r : sd_bus_message_open_container(message, 'v', type);
}

static int close_two(sd_bus_message *message)
{
	int r = sd_bus_message_close_container(message);

	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int exit_two(sd_bus_message *message)
{
	int r = sd_bus_message_exit_container(message);

	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int append_entry(sd_bus_message *message, const struct event *event, enum field field)
{
	const char *type = variant_type(field);
	int r = open_entry(message, event_fields[field].name, type);

	if (r >= 0)
		r = append_field(message, event, field, *type);
	return r < 0 ? r : close_two(message);
}

int wire_append_event(sd_bus_message *message, const struct event *event)
{
	uint64_t others = event->fields & ~implied_fields(event) & ~BIT_ULL(FIELD_STORE_ID);
	int r = sd_bus_message_open_container(message, 'r', EVENT_MEMBERS);

	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(members); i++)
		r = append_field(message, event, members[i].field, members[i].type);
	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{sv}");
	for (; r >= 0 && others; others &= others - 1)
		r = append_entry(message, event, __builtin_ctzll(others));
	return r < 0 ? r : close_two(message);
}

static int read_quality(sd_bus_message *message, struct event *event)
{
	int r = sd_bus_message_enter_container(message, 'a', "s");
	const char *word;

	event_set_number(event, FIELD_QUALITY, 0);
	while (r >= 0 && (r = sd_bus_message_read_basic(message, 's', &word)) > 0) {
		int bit = find_word(&quality_names, word);

		if (bit >= 0)
			event->quality |= BIT(bit);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_field(sd_bus_message *message, struct event *event, enum field field, char type)
{
	const struct field_info *info = &event_fields[field];
	union basic value;
	int r;

	if (type == 'a')
		return read_quality(message, event);
	r = sd_bus_message_read_basic(message, type, &value);
	if (r <= 0)
		return r ?: -EBADMSG;

	if (info->type == FIELD_TYPE_TEXT)
		event_set_text(event, field, value.text);
	else if (type == 's')
		event_set_number(event, field, find_word(info->names, value.text));
	else if (is_wide(type))
		event_set_number(event, field, value.wide);
	else if (type == 'u')
		event_set_number(event, field, value.narrow);
	else
		event_set_number(event, field, value.narrow_signed);
	return 0;
}

static int read_entry(sd_bus_message *message, struct event *event)
{
	const char *key;
	int field, r = sd_bus_message_read_basic(message, 's', &key);

	if (r < 0)
		return r;
	field = field_find(key);
	if (field < 0) {
		r = sd_bus_message_skip(message, "v");
		return r < 0 ? r : sd_bus_message_exit_container(message);
	}

	r = sd_bus_message_enter_container(message, 'v', variant_type(field));
	if (r >= 0)
		r = read_field(message, event, field, *variant_type(field));
	event->fields |= BIT_ULL(field);
	return r < 0 ? r : exit_two(message);
}

int wire_enter_batch(sd_bus_message *message, const char **store_id)
{
	int r = sd_bus_message_read_basic(message, 's', store_id);

	if (r > 0 && strlen(*store_id) >= STORE_ID_SIZE)
		return -EBADMSG;
	if (r > 0)
		r = sd_bus_message_enter_container(message, 'a', EVENT_SIGNATURE);
	return r ?: -EBADMSG;
}

int wire_read_event(sd_bus_message *message, struct event *event)
{
	int r = sd_bus_message_enter_container(message, 'r', EVENT_MEMBERS);

	if (r <= 0)
		return r;

	*event = (struct event){};
	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(members); i++)
		r = read_field(message, event, members[i].field, members[i].type);
	if (r < 0)
		return r;
	event->fields = implied_fields(event);

	r = sd_bus_message_enter_container(message, 'a', "{sv}");
	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sv")) > 0)
		r = read_entry(message, event);
	if (r >= 0)
		r = exit_two(message);
	return r < 0 ? r : 1;
}

static int append_mask(sd_bus_message *message, const char *key, const struct names *names,
		       unsigned int mask)
{
	int r = open_entry(message, key, "as");

	if (r >= 0)
		r = append_words(message, names, mask);
	return r < 0 ? r : close_two(message);
}

static int append_patterns(sd_bus_message *message, const char *key, const char *const *patterns,
			   size_t count)
{
	int r = open_entry(message, key, "as");

	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "s");
	for (size_t i = 0; r >= 0 && i < count; i++)
		r = sd_bus_message_append_basic(message, 's', patterns[i]);
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	return r < 0 ? r : close_two(message);
}

int wire_append_selection(sd_bus_message *message, const struct selection *selection,
			  bool backwards)
{
	int r = sd_bus_message_open_container(message, 'a', "{sv}");

	if (r >= 0)
		r = sd_bus_message_append(message, "{sv}{sv}{sv}", "since", "x",
					  selection->since_ns, "until", "x", selection->until_ns,
					  "backwards", "b", backwards);
	if (r >= 0)
		r = append_patterns(message, "tags", selection->tags, selection->tag_count);
	if (r >= 0)
		r = append_patterns(message, "cards", selection->cards, selection->card_count);
	if (r >= 0)
		r = append_mask(message, "kinds", &kind_names, selection->kinds);
	if (r >= 0)
		r = append_mask(message, "priorities", &priority_names, selection->priorities);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int enter_variant(sd_bus_message *message, const char *type, struct error *cause)
{
	if (sd_bus_message_enter_container(message, 'v', type) <= 0)
		return error_set(cause, -EINVAL, "its type must be \"%s\"", type);
	return 0;
}

static int read_plain(sd_bus_message *message, const char *type, void *value, struct error *cause)
{
	int r = enter_variant(message, type, cause);

	return r < 0 ? r : sd_bus_message_read_basic(message, *type, value);
}

static int read_patterns(sd_bus_message *message, const char **patterns, size_t *count,
			 struct error *cause)
{
	int r = enter_variant(message, "as", cause);
	const char *pattern;

	if (r >= 0)
		r = sd_bus_message_enter_container(message, 'a', "s");
	while (r >= 0 && (r = sd_bus_message_read_basic(message, 's', &pattern)) > 0) {
		if (*count == SELECTION_NAMES_MAX)
			return error_set(cause, -EINVAL, "it has more than %d entries",
					 SELECTION_NAMES_MAX);
		if (strlen(pattern) > SELECTION_PATTERN_MAX)
			return error_set(cause, -EINVAL, "an entry is longer than %d bytes",
					 SELECTION_PATTERN_MAX);
		patterns[(*count)++] = pattern;
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_mask(sd_bus_message *message, const struct names *names, unsigned int *mask,
		     struct error *cause)
{
	const char *words[SELECTION_NAMES_MAX];
	size_t count = 0;
	int r = read_patterns(message, words, &count, cause);

	for (size_t i = 0; r >= 0 && i < count; i++) {
		r = names_parse(names, words[i], cause);
		if (r >= 0)
			*mask |= BIT(r);
	}
	return r;
}

static int read_condition(sd_bus_message *message, const char *key, struct selection *selection,
			  int *backwards, struct error *cause)
{
	if (streq(key, "since"))
		return read_plain(message, "x", &selection->since_ns, cause);
	if (streq(key, "until"))
		return read_plain(message, "x", &selection->until_ns, cause);
	if (streq(key, "backwards"))
		return read_plain(message, "b", backwards, cause);
	if (streq(key, "tags"))
		return read_patterns(message, selection->tags, &selection->tag_count, cause);
	if (streq(key, "cards"))
		return read_patterns(message, selection->cards, &selection->card_count, cause);
	if (streq(key, "kinds"))
		return read_mask(message, &kind_names, &selection->kinds, cause);
	if (streq(key, "priorities"))
		return read_mask(message, &priority_names, &selection->priorities, cause);
	return error_set(cause, -EINVAL,
			 "the keys are since, until, tags, cards, kinds, priorities and backwards");
}

int wire_read_selection(sd_bus_message *message, struct selection *selection, bool *backwards,
			sd_bus_error *error)
{
	int reverse = 0, r = sd_bus_message_enter_container(message, 'a', "{sv}");

	*selection = SELECTION_ALL;
	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sv")) > 0) {
		struct error cause = { "it is malformed" };
		const char *key;

		r = sd_bus_message_read_basic(message, 's', &key);
		if (r < 0)
			return r;
		r = read_condition(message, key, selection, &reverse, &cause);
		if (r < 0) {
			error_prefix(&cause, r, "Selection key \"%.80s\"", key);
			return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS, cause.text);
		}
		r = exit_two(message);
	}
	*backwards = reverse;
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

void wire_format_cursor(const char *store_id, uint32_t boot, int64_t mono_ns, uint64_t id,
			char cursor[static WIRE_CURSOR_SIZE])
{
	snprintf(cursor, WIRE_CURSOR_SIZE, "%s:%" PRIu32 ":%" PRId64 ":%" PRIu64, store_id, boot,
		 mono_ns, id);
}
