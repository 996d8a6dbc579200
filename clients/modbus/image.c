// SPDX-License-Identifier: GPL-2.0-or-later
#include "image.h"

#include <math.h>
#include <modbus.h>

#define POINTS_END (MAP_POINTS_ADDRESS + MAP_SLOTS * MAP_POINT_WORDS)
#define EVENTS_END (MAP_EVENTS_ADDRESS + MAP_PAGE_EVENTS * MAP_EVENT_WORDS)

static void put_number(uint16_t *words, size_t count, uint64_t number)
{
	for (; count--; number >>= 16)
		words[count] = (uint16_t)number;
}

static void put_float(uint16_t *words, double real)
{
	union {
		float real;
		uint32_t bits;
	} number = { (float)real };

	put_number(words, 2, number.bits);
}

static void put_double(uint16_t *words, double real)
{
	union {
		double real;
		uint64_t bits;
	} number = { real };

	put_number(words, 4, number.bits);
}

void image_set_store(struct image *image, const char *store_id)
{
	image->store_id = strtoull(store_id, NULL, 16);
	image->first_id = image->last_id = 0;
	image->events_ready = false;
}

static uint16_t word_of(const struct event *event, enum field field)
{
	return event_has(event, field) ? (uint16_t)event_number(event, field) : MAP_NONE;
}

static uint16_t flags_of(const struct event *event)
{
	return (uint8_t)event->quality | !!event->alarm << MAP_EVENT_FLAG_ALARM |
	       !!event->first_out << MAP_EVENT_FLAG_FIRST_OUT |
	       (event->priority == PRIORITY_URGENT) << MAP_EVENT_FLAG_URGENT |
	       (event->priority == PRIORITY_INFO) << MAP_EVENT_FLAG_INFO |
	       (event->clock == CLOCK_STATE_SYNCED) << MAP_EVENT_FLAG_CLOCK_SYNCED;
}

void image_add_event(struct image *image, const struct event *event, unsigned int slot)
{
	uint64_t id = event->id, time_ns = MAX(event->time, 0);
	struct image_event *kept = &image->events[id % IMAGE_EVENTS];
	int action = names_parse(&map_action_names, event_text(event, FIELD_ACTION), NULL);
	uint16_t *words = kept->words;

	if (!image->last_id || id != image->last_id + 1)
		image->first_id = id;
	else if (id - image->first_id == IMAGE_EVENTS)
		image->first_id++;
	image->last_id = id;

	kept->tag_hash = map_hash_tag(event_text(event, FIELD_TAG));
	put_number(words + MAP_EVENT_ID, 4, id);
	put_number(words + MAP_EVENT_STORE, 2, image->store_id);
	put_number(words + MAP_EVENT_TIME_S, 2, MIN(time_ns / NS_PER_S, UINT32_MAX));
	put_number(words + MAP_EVENT_TIME_NS, 2, time_ns % NS_PER_S);
	words[MAP_EVENT_KIND] = word_of(event, FIELD_KIND);
	words[MAP_EVENT_SLOT] = slot;
	words[MAP_EVENT_VALUE] = word_of(event, FIELD_VALUE);
	words[MAP_EVENT_FLAGS] = flags_of(event);
	words[MAP_EVENT_ACTION] = action < 0 ? MAP_NONE : action;
	words[MAP_EVENT_ALARM_TYPE] = word_of(event, FIELD_ALARM_TYPE);
	words[MAP_EVENT_ALARM_STATE] = word_of(event, FIELD_ALARM_STATE);
	words[MAP_EVENT_CLOCK_ERROR_US] = event->clock == CLOCK_STATE_SYNCED ?
						  MIN(event->clock_error_us, MAP_NONE) :
						  MAP_NONE;
	put_float(words + MAP_EVENT_READING,
		  event_has(event, FIELD_READING) ? event->reading : NAN);
	words[MAP_EVENT_BOOT] = (uint16_t)event->boot;
	put_number(words + MAP_EVENT_MONO_NS, 4, event->mono_ns);
}

void image_renumber(struct image *image, unsigned int (*slot_of)(void *context, uint64_t tag_hash),
		    void *context)
{
	for (uint64_t id = image->first_id; id && id <= image->last_id; id++) {
		struct image_event *event = &image->events[id % IMAGE_EVENTS];

		event->words[MAP_EVENT_SLOT] = slot_of(context, event->tag_hash);
	}
}

static bool is_live(const struct image *image, const struct image_read *read)
{
	return read->now_ns < image->present.expiry_ns;
}

static uint16_t slot_flags(const struct image *image, const struct image_read *read, size_t slot)
{
	if (!is_live(image, read))
		return 0;
	return image->present.points[slot].flags | (!slot && image->events_ready)
							   << MAP_BIT_EVENTS_READY;
}

/*
 * While soed is away, only the recorder's own part is answered. A master that ignores the valid
 * bits would take zeros for a quiet plant, but none takes an exception for data.
 */
int image_read_bits(const struct image *image, const struct image_read *read, uint8_t *bytes)
{
	if (read->address + read->count > MAP_SLOTS * MAP_SLOT_BITS)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	if (read->address + read->count > MAP_SLOT_BITS && !is_live(image, read))
		return MODBUS_EXCEPTION_GATEWAY_TARGET;

	memset(bytes, 0, (read->count + 7) / 8);
	for (unsigned int i = 0, at = read->address; i < read->count; i++, at++)
		if (slot_flags(image, read, at / MAP_SLOT_BITS) & BIT(at % MAP_SLOT_BITS))
			bytes[i / 8] |= BIT(i % 8);
	return 0;
}

static uint16_t recorder_word(const struct image *image, const struct image_read *read, size_t at)
{
	uint16_t words[MAP_RECORDER_WORDS] = { [MAP_RECORDER_VERSION] = MAP_VERSION };

	if (is_live(image, read)) {
		words[MAP_RECORDER_FLAGS] = slot_flags(image, read, 0);
		put_number(words + MAP_RECORDER_CHECKSUM, 2, image->present.checksum);
		put_number(words + MAP_RECORDER_STORE_ID, 4, image->store_id);
		put_number(words + MAP_RECORDER_FIRST_ID, 4,
			   image->events_ready ? image->first_id : 0);
		put_number(words + MAP_RECORDER_LAST_ID, 4,
			   image->events_ready ? image->last_id : 0);
		words[MAP_RECORDER_HEARTBEAT] = (uint16_t)(read->now_ns / NS_PER_S);
		words[MAP_RECORDER_ALARMS] = image->present.alarms;
		words[MAP_RECORDER_UNACKNOWLEDGED] = image->present.unacknowledged;
	}
	return at < MAP_RECORDER_WORDS ? words[at] : 0;
}

static uint16_t point_word(const struct image *image, size_t slot, size_t at)
{
	const struct image_point *point = &image->present.points[slot];
	bool valid = slot && point->flags & BIT(MAP_BIT_VALID);
	uint16_t words[MAP_POINT_WORDS] = {
		[MAP_POINT_FLAGS] = slot ? point->flags : 0,
		[MAP_POINT_VALUE] = valid ? point->flags % POINT_VALUES_MAX : MAP_NONE,
	};

	put_float(words + MAP_POINT_READING, valid ? point->reading : NAN);
	put_double(words + MAP_POINT_PRECISE, valid ? point->reading : NAN);
	return words[at];
}

/* A place shows the newest event that belongs there, or zeros. */
static uint16_t event_word(const struct image *image, uint8_t unit, size_t place, size_t at)
{
	uint64_t period = MAP_PAGE_EVENTS, age;

	if (unit >= MAP_FIRST_PAGE_UNIT && unit < MAP_FIRST_PAGE_UNIT + MAP_PAGES) {
		place += (size_t)(unit - MAP_FIRST_PAGE_UNIT) * MAP_PAGE_EVENTS;
		period = IMAGE_EVENTS;
	}
	age = (image->last_id % period + period - place) % period;
	if (!image->last_id || age > image->last_id - image->first_id)
		return 0;
	return image->events[(image->last_id - age) % IMAGE_EVENTS].words[at];
}

static uint16_t word_at(const struct image *image, const struct image_read *read, size_t at)
{
	if (at < MAP_POINTS_ADDRESS)
		return recorder_word(image, read, at);
	if (at < POINTS_END) {
		at -= MAP_POINTS_ADDRESS;
		return point_word(image, at / MAP_POINT_WORDS, at % MAP_POINT_WORDS);
	}
	at -= MAP_EVENTS_ADDRESS;
	return event_word(image, read->unit, at / MAP_EVENT_WORDS, at % MAP_EVENT_WORDS);
}

int image_read_words(const struct image *image, const struct image_read *read, uint8_t *bytes)
{
	unsigned int end = read->address + read->count;
	bool of_events = read->address >= MAP_EVENTS_ADDRESS;

	if (end > (of_events ? EVENTS_END : POINTS_END))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	if (end > MAP_POINTS_ADDRESS && !is_live(image, read))
		return MODBUS_EXCEPTION_GATEWAY_TARGET;
	if (of_events && !image->events_ready)
		return MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;

	for (unsigned int at = read->address; at < end; at++) {
		uint16_t word = word_at(image, read, at);

		*bytes++ = word >> 8;
		*bytes++ = (uint8_t)word;
	}
	return 0;
}
