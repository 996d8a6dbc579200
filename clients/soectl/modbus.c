// SPDX-License-Identifier: GPL-2.0-or-later
/* The register map of the Modbus server, and giving points their places in it. */
#include <stdio.h>

#include "client/modbus-map.h"
#include "commands.h"
#include "core/alarm.h"
#include "log.h"
#include "output.h"
#include "receipt.h"

/* A master's six-digit notation counts from these. */
#define FIRST_DISCRETE_REFERENCE 100001
#define FIRST_INPUT_REFERENCE 300001
#define MEANING_SIZE (POINT_VALUES_MAX * (POINT_NAME_MAX + 8))
#define UNSERVED_WORDS "not served for want of a modbus_slot: %zu point%s; see soectl modbus assign"

static const struct table_column columns[] = {
	{ "table" },
	{ "address", CELL_NUMBER },
	{ "reference", CELL_NUMBER },
	{ "format" },
	{ "slot", CELL_NUMBER },
	{ "tag" },
	{ "field" },
	{ "unit" },
	{ "meaning" },
	{ "description" },
};

static const struct table_layout layout = {
	columns, ARRAY_SIZE(columns), "table,address,reference,format,tag,field,unit,meaning"
};

enum owner {
	OF_RECORDER = BIT(0),
	OF_DIGITAL = BIT(1),
	OF_NUMERIC = BIT(2),
	OF_EVENT = BIT(3),
	OF_POINT = OF_DIGITAL | OF_NUMERIC,
};

struct item {
	unsigned int owners;
	unsigned int offset;
	const char *format;
	const char *name;
	const char *meaning; /* NULL if it has to be worked out */
	const struct names *names;
};

/* clang-format off */
static const struct item items[] = {
	{ OF_RECORDER, MAP_BIT_CLOCK_SYNCED, "bit", "clock_synced", "The clock is synchronised" },
	{ OF_RECORDER, MAP_BIT_STORE_FAILING, "bit", "store_failing", "Events cannot be stored" },
	{ OF_RECORDER, MAP_BIT_FAULT, "bit", "fault", "One of the recorder's own alarms stands" },
	{ OF_RECORDER, MAP_BIT_EVENTS_READY, "bit", "events_ready", "Events can be read" },
	{ OF_DIGITAL, 0, "bit", "state" },
	{ OF_DIGITAL, 1, "bit", "state_bit1", "Bit 1 of the value" },
	{ OF_DIGITAL, 2, "bit", "state_bit2", "Bit 2 of the value" },
	{ OF_DIGITAL, 3, "bit", "state_bit3", "Bit 3 of the value" },
	{ OF_RECORDER, MAP_BIT_VALID, "bit", "valid", "soed is running and answering" },
	{ OF_POINT, MAP_BIT_VALID, "bit", "valid", "The value can be trusted" },
	{ OF_DIGITAL, MAP_BIT_OFF_NORMAL, "bit", "off_normal", "The state is off-normal" },
	{ OF_RECORDER | OF_POINT, MAP_BIT_ALARM, "bit", "alarm", "An alarm stands" },
	{ OF_RECORDER | OF_POINT, MAP_BIT_UNACKNOWLEDGED, "bit", "unacknowledged",
	  "An alarm is not acknowledged" },
	{ OF_RECORDER | OF_POINT, MAP_BIT_URGENT, "bit", "urgent", "An urgent alarm stands" },
	{ OF_POINT, MAP_BIT_FIRST_OUT, "bit", "first_out", "It was first in its group" },
	{ OF_POINT, MAP_BIT_BLOCKED, "bit", "blocked", "Shelved, suppressed or out of service" },
	{ OF_POINT, MAP_BIT_TEST, "bit", "test", "In test mode" },
	{ OF_DIGITAL, MAP_BIT_INFERRED, "bit", "inferred", "It changed while nothing recorded" },
	{ OF_NUMERIC, MAP_BIT_HIGH, "bit", "high", "A high or high-high alarm stands" },
	{ OF_NUMERIC, MAP_BIT_LOW, "bit", "low", "A low or low-low alarm stands" },

	{ OF_RECORDER, MAP_RECORDER_VERSION, "u16", "version", "Of this layout" },
	{ OF_RECORDER, MAP_RECORDER_FLAGS, "u16", "flags", "Its discrete inputs, from bit 0" },
	{ OF_RECORDER, MAP_RECORDER_CHECKSUM, "u32", "map_checksum" },
	{ OF_RECORDER, MAP_RECORDER_STORE_ID, "u64", "store_id", "If it changes, ids start again" },
	{ OF_RECORDER, MAP_RECORDER_FIRST_ID, "u64", "first_id", "The oldest event to be read" },
	{ OF_RECORDER, MAP_RECORDER_LAST_ID, "u64", "last_id", "The newest" },
	{ OF_RECORDER, MAP_RECORDER_HEARTBEAT, "u16", "heartbeat", "Counts seconds" },
	{ OF_RECORDER, MAP_RECORDER_ALARMS, "u16", "alarms", "How many are not normal" },
	{ OF_RECORDER, MAP_RECORDER_UNACKNOWLEDGED, "u16", "unacknowledged_alarms",
	  "How many are not acknowledged" },

	{ OF_POINT, MAP_POINT_FLAGS, "u16", "flags", "Its discrete inputs, from bit 0" },
	{ OF_DIGITAL, MAP_POINT_VALUE, "u16", "value" },
	{ OF_NUMERIC, MAP_POINT_READING, "float", "reading", "NaN unless valid" },
	{ OF_NUMERIC, MAP_POINT_PRECISE, "double", "precise_reading", "The same, to 15 digits" },

	{ OF_EVENT, MAP_EVENT_ID, "u64", "event_id",
	  "Add 25 * (id mod 1000) to the address of each field of an event" },
	{ OF_EVENT, MAP_EVENT_STORE, "u32", "event_store", "The low half of store_id" },
	{ OF_EVENT, MAP_EVENT_TIME_S, "u32", "event_time_s", "Since 1970, UTC" },
	{ OF_EVENT, MAP_EVENT_TIME_NS, "u32", "event_time_ns", "Within that second" },
	{ OF_EVENT, MAP_EVENT_KIND, "u16", "event_kind", .names = &kind_names },
	{ OF_EVENT, MAP_EVENT_SLOT, "u16", "event_slot", "Of its point; 0 if it has none" },
	{ OF_EVENT, MAP_EVENT_VALUE, "u16", "event_value", "65535 if it has none" },
	{ OF_EVENT, MAP_EVENT_FLAGS, "u16", "event_flags",
	  "Bits: 0 threaded, 1 polled, 2 late, 3 inferred, 4 invalid, 5 test, 8 alarm, 9 first-out, 10 urgent, 11 info, 12 clock synchronised" },
	{ OF_EVENT, MAP_EVENT_ACTION, "u16", "event_action", .names = &map_action_names },
	{ OF_EVENT, MAP_EVENT_ALARM_TYPE, "u16", "event_alarm_type", .names = &alarm_type_names },
	{ OF_EVENT, MAP_EVENT_ALARM_STATE, "u16", "event_alarm_state", .names = &alarm_state_names },
	{ OF_EVENT, MAP_EVENT_CLOCK_ERROR_US, "u16", "event_clock_error_us",
	  "65535 if it is more, or not known" },
	{ OF_EVENT, MAP_EVENT_READING, "float", "event_reading", "NaN if it has none" },
	{ OF_EVENT, MAP_EVENT_BOOT, "u16", "event_boot", "True order is by this, then by the next" },
	{ OF_EVENT, MAP_EVENT_MONO_NS, "u64", "event_mono_ns", "Monotonic time" },
};
/* clang-format on */

static const char *spell_names(const struct names *names, char text[static MEANING_SIZE])
{
	size_t used = 0;

	*text = '\0';
	for (size_t i = 0; i < names->count && used < MEANING_SIZE; i++)
		if (*names->names[i])
			used += snprintf(text + used, MEANING_SIZE - used, "%s%zu %s",
					 used ? ", " : "", i, names->names[i]);
	return text;
}

static const char *meaning_of(const struct item *item, const struct point_list *points,
			      const struct point *point, char text[static MEANING_SIZE])
{
	if (item->meaning || item->names)
		return item->meaning ?: spell_names(item->names, text);
	if (!point) {
		snprintf(text, MEANING_SIZE, "%u for this map", map_checksum(points));
		return text;
	}
	if (point->bits > 1 && streq(item->format, "bit"))
		return "Bit 0 of the value";
	return spell_names(&(struct names){ (const char *const *)point->states, BIT(point->bits) },
			   text);
}

static unsigned int first_address(enum owner owner, unsigned int slot, bool bit)
{
	if (owner == OF_EVENT)
		return MAP_EVENTS_ADDRESS;
	if (bit)
		return slot * MAP_SLOT_BITS;
	return slot ? MAP_POINTS_ADDRESS + slot * MAP_POINT_WORDS : 0;
}

/* @point is NULL for the recorder and the events. */
static int print_items(struct call *call, const struct point_list *points, enum owner owner,
		       const struct point *point)
{
	unsigned int slot = point ? point->modbus_slot : 0;
	char meaning[MEANING_SIZE];
	int r = 0;

	for (const struct item *item = items; r >= 0 && item < items + ARRAY_SIZE(items); item++) {
		bool bit = streq(item->format, "bit");
		unsigned int address = first_address(owner, slot, bit) + item->offset;

		if (!(item->owners & owner) ||
		    (point && bit && item->offset < POINT_BITS_MAX && item->offset >= point->bits))
			continue;
		r = output_row(
			call, (const struct cell[ARRAY_SIZE(columns)]){
				      cell_text(bit ? "discrete" : "input"),
				      cell_number(address),
				      cell_number(address + (bit ? FIRST_DISCRETE_REFERENCE :
								   FIRST_INPUT_REFERENCE)),
				      cell_text(item->format),
				      { owner != OF_EVENT, .number = slot },
				      cell_text(point ? point->tag : NULL),
				      cell_text(item->name),
				      cell_text(point && !bit && item->offset ? point->unit : NULL),
				      cell_text(meaning_of(item, points, point, meaning)),
				      cell_text(point ? point->description : NULL),
			      });
	}
	return r;
}

int run_modbus_map(struct call *call)
{
	_cleanup_(point_list_done) struct point_list points = {};
	bool whole = !call->given[OPTION_TAG] && !call->given[OPTION_CARD];
	const struct point *by_slot[MAP_SLOTS] = {};
	struct store *none = NULL;
	size_t unserved = 0;
	int r = output_check_columns(call, &layout) ?:
			client_load_points(&call->client, &points, &call->error);

	if (r >= 0)
		r = log_open_listing(call, &layout, &none);
	for (size_t i = 0; i < points.count; i++) {
		const struct point *point = points.points[i];

		if (!output_selects(call, point->tag, point->card, point->priority))
			continue;
		by_slot[point->modbus_slot] = point;
		unserved += !point->modbus_slot;
	}
	if (r >= 0 && whole)
		r = print_items(call, &points, OF_RECORDER, NULL);
	for (size_t slot = 1; r >= 0 && slot < MAP_SLOTS; slot++)
		if (by_slot[slot])
			r = print_items(call, &points,
					point_is_numeric(by_slot[slot]) ? OF_NUMERIC : OF_DIGITAL,
					by_slot[slot]);
	if (r >= 0 && whole)
		r = print_items(call, &points, OF_EVENT, NULL);
	if (r < 0 || !unserved)
		return r;
	if (call->has_pager)
		output_line(call, STYLE_WARNING, UNSERVED_WORDS, unserved, plural(unserved));
	else
		output_remark(UNSERVED_WORDS, unserved, plural(unserved));
	return 0;
}

static int assign(struct call *call, const char *tag, int64_t slot)
{
	char text[16];
	int r;

	if (slot > POINT_SLOT_MAX)
		return error_set(&call->error, -ENOSPC,
				 "no slot is left above the highest for %s; set its modbus_slot",
				 tag);
	snprintf(text, sizeof(text), "%d", (int)slot);
	r = client_call(&call->client, call->command->method, NULL, &call->error, "sa{ss}s", tag, 1,
			column_name(COLUMN_MODBUS_SLOT), text, call_comment(call));
	return r     ?:
		       receipt_print(call, &(struct receipt){ .tag = tag }, "%s has slot %s", tag,
				     text);
}

/* Holes stay, since a master may still read the points that were there. */
int run_modbus_assign(struct call *call)
{
	_cleanup_(point_list_done) struct point_list points = {};
	int r = client_load_points(&call->client, &points, &call->error);
	int64_t highest = 0, given = 0;

	for (size_t i = 0; i < points.count; i++)
		highest = MAX(highest, points.points[i]->modbus_slot);
	for (size_t i = 0; r >= 0 && i < points.count; i++) {
		const struct point *point = points.points[i];

		if (!point->modbus_slot &&
		    output_selects(call, point->tag, point->card, point->priority))
			r = assign(call, point->tag, highest + ++given);
	}
	if (r >= 0 && !given)
		output_line(call, STYLE_PLAIN, "No point lacks a slot.");
	return r;
}
