// SPDX-License-Identifier: GPL-2.0-or-later
#include "told-event.h"

#include "ledger.h"
#include "payload.h"

#define SPAN_MAX_NS (INT64_C(1) << 60) /* 36 years */
#define COUNT_MAX (INT64_C(1) << 48)

/* Reports add these up, so what no recorder can have measured must not reach them. */
static const struct {
	enum field field;
	int64_t min, max;
} ranges[] = {
	{ FIELD_ID, 1, INT64_MAX / 2 },
	{ FIELD_BOOT, 0, UINT32_MAX / LEDGER_STORES_MAX },
	{ FIELD_MONO_NS, 0, SPAN_MAX_NS },
	{ FIELD_BOUNCE_NS, -SPAN_MAX_NS, SPAN_MAX_NS },
	{ FIELD_TRAVEL_NS, -SPAN_MAX_NS, SPAN_MAX_NS },
	{ FIELD_UNCERTAINTY_NS, -SPAN_MAX_NS, SPAN_MAX_NS },
	{ FIELD_EDGES, -COUNT_MAX, COUNT_MAX },
	{ FIELD_COUNT, -COUNT_MAX, COUNT_MAX },
};

unsigned int told_quality(json_object *object)
{
	const char *words[PAYLOAD_WORDS_MAX + 1] = {};
	unsigned int quality = 0;

	payload_cell(object, "quality", CELL_WORDS, words);
	for (size_t i = 0; words[i]; i++) {
		int bit = names_parse(&quality_names, words[i], NULL);

		if (bit >= 0)
			quality |= BIT(bit);
	}
	return quality;
}

/* Unlike event_set_text(), this keeps an empty text, such as a station has for a description. */
static void keep_text(struct event *event, enum field field, const char *text)
{
	memcpy((char *)event + event_fields[field].offset, &text, sizeof(text));
	event->fields |= BIT_ULL(field);
}

static void read_field(json_object *object, enum field field, struct event *event)
{
	const struct field_info *info = &event_fields[field];
	const char *text = payload_text(object, info->name);
	struct cell cell = {};

	switch (info->type) {
	case FIELD_TYPE_TEXT:
		if (payload_member(object, info->name, json_type_string))
			keep_text(event, field, text);
		break;
	case FIELD_TYPE_NAME:
		if (*text)
			cell = cell_number(names_parse(info->names, text, NULL));
		break;
	case FIELD_TYPE_FLAGS:
		cell = cell_number(told_quality(object));
		break;
	case FIELD_TYPE_LONG_NUMBER:
		cell = payload_cell(object, info->name, CELL_LONG_NUMBER, NULL);
		break;
	case FIELD_TYPE_NUMBER:
		cell = payload_cell(object, info->name, CELL_NUMBER, NULL);
		break;
	case FIELD_TYPE_BOOL:
		cell = payload_cell(object, info->name, CELL_BOOL, NULL);
		break;
	case FIELD_TYPE_TIME:
		cell = payload_cell(object, info->name, CELL_TIME, NULL);
		break;
	case FIELD_TYPE_REAL:
		cell = payload_cell(object, info->name, CELL_REAL, NULL);
		break;
	}
	/* Of a real, these are the bits. */
	if (cell.present)
		event_set_number(event, field, cell.number);
}

bool told_event_read(json_object *object, struct event *event)
{
	size_t length;

	for (enum field field = 0; object && field < FIELDS; field++)
		if (json_object_object_get(object, event_fields[field].name))
			read_field(object, field, event);
	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++) {
		int64_t number = event_number(event, ranges[i].field);

		if (number < ranges[i].min || number > ranges[i].max)
			return false;
	}
	length = strlen(event_text(event, FIELD_STORE_ID));
	return event_has(event, FIELD_TIME) && event_has(event, FIELD_KIND) && length &&
	       length < STORE_ID_SIZE;
}

void told_event_pack(const struct event *event, struct pack *pack)
{
	pack_unsigned(pack, event->fields);
	pack_signed(pack, event->id);
	pack_text(pack, event_text(event, FIELD_STORE_ID));
	event_pack(event, pack);
}

void told_event_unpack(const void *data, size_t size, struct event *event)
{
	struct unpack unpack = { data, size };
	uint64_t fields = unpack_unsigned(&unpack);
	int64_t id = unpack_signed(&unpack);
	const char *store_id = unpack_text(&unpack);

	event_unpack(&unpack, NULL, event);
	event_set_text(event, FIELD_STORE_ID, store_id);
	if (fields & BIT_ULL(FIELD_ID))
		event_set_number(event, FIELD_ID, id);
	for (fields &= ~event->fields; fields; fields &= fields - 1)
		keep_text(event, __builtin_ctzll(fields), "");
}
