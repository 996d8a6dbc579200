// SPDX-License-Identifier: GPL-2.0-or-later
#include "intake.h"

#include "../soectl/output.h"
#include "payload.h"

#define EVENT_SIZE_MAX 65536
#define ID_MAX (INT64_MAX / 2)

unsigned int intake_quality(json_object *object)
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
		cell = cell_number(intake_quality(object));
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

static bool read_event(json_object *object, struct event *event)
{
	size_t length;

	for (enum field field = 0; object && field < FIELDS; field++)
		if (json_object_object_get(object, event_fields[field].name))
			read_field(object, field, event);
	length = strlen(event_text(event, FIELD_STORE_ID));
	return event_has(event, FIELD_TIME) && event_has(event, FIELD_KIND) && event->id > 0 &&
	       event->id < ID_MAX && length && length < STORE_ID_SIZE && event->mono_ns >= 0 &&
	       event->boot >= 0 && event->boot <= UINT32_MAX;
}

static bool stands_for_lost(const struct event *event)
{
	return event->kind == KIND_GAP && streq(event_text(event, FIELD_CAUSE), "retention") &&
	       event->count > 0 && event->count <= event->id;
}

/* Returns 1 if it is new. */
static int note(struct arrival *arrival)
{
	struct member *member = arrival->member;
	struct event *event = &arrival->event;
	bool lost = stands_for_lost(event);
	struct ledger *own = lost ? &member->gaps : &member->events;
	int store = ledger_find_store(&member->covered, event->store_id);
	int r = store < 0 ? store : ledger_find_store(own, event->store_id), fresh;
	struct ledger_store *covered;

	fresh = r < 0 ? r : ledger_note(&own->stores[r], event->id, event->id, NULL);
	if (fresh <= 0)
		return fresh;
	covered = &member->covered.stores[store];
	/* One that has no place of its own comes after those before it. */
	if (!event_has(event, FIELD_MONO_NS) || !event->boot) {
		event->boot = MAX(covered->last_boot, 1);
		event->mono_ns = covered->last_mono_ns;
	}
	arrival->first_id = lost ? event->id - event->count + 1 : event->id;
	arrival->place = (struct place){ store, event->boot, event->mono_ns, 2 * event->id + lost };
	r = ledger_note(covered, arrival->first_id, event->id, event);
	return r < 0 ? r : 1;
}

int intake(struct muster *muster, const struct delivery *delivery,
	   int (*take)(void *context, const struct arrival *arrival), void *context)
{
	_cleanup_(payload_freep) json_object *object = NULL;
	struct arrival arrival = { .stored_ns = delivery->stored_ns };
	int r = muster_meet(muster, delivery->subject, &arrival.member);

	if (r <= 0)
		return r;
	if (delivery->size <= EVENT_SIZE_MAX)
		object = payload_parse(delivery->data, delivery->size);
	r = read_event(object, &arrival.event) ? note(&arrival) : -EBADMSG;
	if (r == -ENOMEM)
		return call_out_of_memory(muster->centre->call);
	if (r < 0 && !arrival.member->unreadable++)
		output_remark("station %s: messages are left out, as %s", arrival.member->name,
			      r == -E2BIG ? "it has too many stores or holes" :
					    "they are not events");
	return r > 0 ? take(context, &arrival) : 0;
}

void intake_hole(struct member *member, size_t store, const struct run *run, struct arrival *gap,
		 char text[static HOLE_TEXT_SIZE])
{
	*gap = (struct arrival){
		.member = member,
		.place = { store, run->first_boot, run->first_stamp.mono_ns, 2 * run->first - 1 },
		.first_id = run[-1].last + 1,
	};
	ledger_describe_hole(&member->covered.stores[store], run, &gap->event, text);
}

void intake_pack(const struct event *event, struct pack *pack)
{
	pack_unsigned(pack, event->fields);
	pack_signed(pack, event->id);
	pack_text(pack, event_text(event, FIELD_STORE_ID));
	event_pack(event, pack);
}

void intake_unpack(const void *data, size_t size, struct event *event)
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
