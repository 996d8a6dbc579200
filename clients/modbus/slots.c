// SPDX-License-Identifier: GPL-2.0-or-later
#include "slots.h"

#include <math.h>

#include "core/alarm.h"
#include "system/log.h"

#define STATES_A_TURN 128
#define CHECKED_A_ROUND 32

#define FLAG(name, condition) ((condition) ? BIT(MAP_BIT_##name) : 0)
#define ALARM_FLAGS                                                               \
	(BIT(MAP_BIT_ALARM) | BIT(MAP_BIT_UNACKNOWLEDGED) | BIT(MAP_BIT_URGENT) | \
	 BIT(MAP_BIT_FIRST_OUT) | BIT(MAP_BIT_BLOCKED) | BIT(MAP_BIT_HIGH) | BIT(MAP_BIT_LOW))
#define SUMMARY_FLAGS (BIT(MAP_BIT_ALARM) | BIT(MAP_BIT_UNACKNOWLEDGED) | BIT(MAP_BIT_URGENT))

void slots_done(struct slots *slots)
{
	point_list_done(&slots->points);
}

static int compare_tags(const void *left, const void *right)
{
	const struct slot_tag *a = left, *b = right;

	return (a->hash > b->hash) - (a->hash < b->hash);
}

unsigned int slots_find(void *context, uint64_t tag_hash)
{
	const struct slots *slots = context;
	const struct slot_tag *found = bsearch(&(struct slot_tag){ tag_hash }, slots->by_hash,
					       slots->count, sizeof(*found), compare_tags);

	return found ? found->slot : 0;
}

static unsigned int slot_of(struct slots *slots, const struct record *record)
{
	return slots_find(slots, map_hash_tag(record_text(record, "tag")));
}

static void doubt(struct slots *slots, size_t slot)
{
	slots->stale[slot] = slots->by_slot[slot] && !point_is_numeric(slots->by_slot[slot]);
}

void slots_doubt(struct slots *slots, const char *tag)
{
	doubt(slots, slots_find(slots, map_hash_tag(tag)));
}

void slots_doubt_all(struct slots *slots)
{
	for (size_t slot = 0; slot < MAP_SLOTS; slot++)
		doubt(slots, slot);
	slots->next_stale = 0;
}

bool slots_are_complete(const struct slots *slots)
{
	return slots->next_stale >= MAP_SLOTS;
}

void slots_doubt_some(struct slots *slots)
{
	for (size_t i = 0; i < MIN(slots->count, CHECKED_A_ROUND); i++)
		doubt(slots, slots->by_hash[slots->next_checked++ % slots->count].slot);
}

static void fill(struct slots *slots, unsigned int slot, const struct point *new)
{
	const struct point *old = slots->by_slot[slot];
	bool same_tag = old && new &&streq(old->tag, new->tag);

	if (old && !same_tag)
		log_warning(MESSAGE_MODBUS_SLOT, "Slot %u was %s, and is now %s", slot, old->tag,
			    new ? new->tag : "empty");
	if (!same_tag || !point_same_wiring(old, new))
		slots->present.points[slot] = (struct image_point){};
	slots->by_slot[slot] = new;
	if (!same_tag || !point_same_cells(old, new))
		doubt(slots, slot);
	if (new)
		slots->by_hash[slots->count++] = (struct slot_tag){ map_hash_tag(new->tag), slot };
}

int slots_read_list(struct slots *slots, struct client *client, struct error *error)
{
	_cleanup_(point_list_done) struct point_list points = {};
	const struct point *by_slot[MAP_SLOTS] = {};
	int r = client_load_points(client, &points, error);

	if (r < 0)
		return r;
	for (size_t i = 0; i < points.count; i++)
		by_slot[points.points[i]->modbus_slot] = points.points[i];
	slots->count = 0;
	for (unsigned int slot = 1; slot < MAP_SLOTS; slot++)
		fill(slots, slot, by_slot[slot]);
	qsort(slots->by_hash, slots->count, sizeof(*slots->by_hash), compare_tags);
	slots->present.checksum = map_checksum(&points);

	point_list_done(&slots->points);
	slots->points = points;
	points = (struct point_list){};
	return 0;
}

static void take_value(struct slots *slots, size_t slot, double reading, unsigned int flags,
		       const struct value *quality)
{
	struct image_point *point = &slots->present.points[slot];
	bool valid = !isnan(reading) && slots->by_slot[slot]->mode != MODE_DISABLED;

	for (const char **word = quality ? quality->words : NULL; word && *word; word++) {
		valid &= !streq(*word, "invalid");
		flags |=
			FLAG(TEST, streq(*word, "test")) | FLAG(INFERRED, streq(*word, "inferred"));
	}
	point->flags = (point->flags & ALARM_FLAGS) | flags | FLAG(VALID, valid);
	point->reading = reading;
}

static int read_state(struct slots *slots, size_t slot, struct client *client, struct error *error)
{
	_cleanup_(record_done) struct record state = {};
	int r = client_get_point_state(client, slots->by_slot[slot]->tag, &state, error);
	int64_t value = r < 0 ? -1 : record_number(&state, "Value");

	/* It has just been removed, as the next list will tell. */
	if (r < 0 && r != -ENOENT)
		return r;
	take_value(slots, slot, value < 0 ? NAN : (double)value,
		   MAX(value, 0) % POINT_VALUES_MAX |
			   FLAG(OFF_NORMAL, record_number(&state, "OffNormal")),
		   record_find(&state, "Quality"));
	slots->stale[slot] = false;
	return 0;
}

int slots_read_states(struct slots *slots, struct client *client, struct error *error)
{
	for (size_t seen = 0, read = 0; seen < MAP_SLOTS; seen++) {
		size_t slot = slots->next_stale++ % MAP_SLOTS;
		int r;

		if (!slots->stale[slot])
			continue;
		r = read_state(slots, slot, client, error);
		if (r < 0 || ++read == STATES_A_TURN)
			return r ?: 1;
	}
	return 0;
}

int slots_read_readings(struct slots *slots, struct client *client, struct error *error)
{
	_cleanup_(records_done) struct records readings = {};
	int r = client_get_readings(client, &readings, error);

	for (size_t i = 0; r >= 0 && i < readings.count; i++) {
		const struct record *reading = &readings.items[i];
		unsigned int slot = slot_of(slots, reading);

		if (slot)
			take_value(slots, slot, record_find(reading, "reading")->real, 0,
				   record_find(reading, "quality"));
	}
	return r;
}

static unsigned int alarm_flags(const struct record *alarm)
{
	int state = names_parse(&alarm_state_names, record_text(alarm, "state"), NULL);
	int type = names_parse(&alarm_type_names, record_text(alarm, "type"), NULL);
	bool standing = state == ALARM_UNACKNOWLEDGED || state == ALARM_ACKNOWLEDGED;

	if (state < 0)
		return 0;
	return FLAG(ALARM, standing) | FLAG(UNACKNOWLEDGED, alarm_needs_acknowledging(state)) |
	       FLAG(URGENT, standing && streq(record_text(alarm, "priority"), "urgent")) |
	       FLAG(FIRST_OUT, record_number(alarm, "first_out")) |
	       FLAG(BLOCKED, alarm_is_blocked(state)) |
	       FLAG(HIGH, standing && (type == ALARM_TYPE_HIGH || type == ALARM_TYPE_HIGH_HIGH)) |
	       FLAG(LOW, standing && (type == ALARM_TYPE_LOW || type == ALARM_TYPE_LOW_LOW)) |
	       FLAG(FAULT, standing && alarm_type_is_fault(type));
}

int slots_read_alarms(struct slots *slots, struct client *client, struct error *error)
{
	_cleanup_(records_done) struct records alarms = {};
	struct image_point *points = slots->present.points;
	int r = client_get_alarms(client, &alarms, error);

	if (r < 0)
		return r;
	points[0].flags &= ~BIT(MAP_BIT_FAULT);
	for (size_t slot = 0; slot < MAP_SLOTS; slot++)
		points[slot].flags &= ~ALARM_FLAGS;
	for (size_t i = 0; i < alarms.count; i++) {
		unsigned int flags = alarm_flags(&alarms.items[i]);
		unsigned int slot = slot_of(slots, &alarms.items[i]);

		points[0].flags |= flags & (SUMMARY_FLAGS | BIT(MAP_BIT_FAULT));
		if (slot)
			points[slot].flags |= flags & ALARM_FLAGS;
	}
	return 0;
}
