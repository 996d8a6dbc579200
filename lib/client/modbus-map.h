/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Where the Modbus server has what. Masters are built on these numbers, so none may ever change.
 *
 * A point's addresses follow from its modbus_slot alone. Slot 0 is the recorder. Addresses are
 * those on the wire, from 0, and a number of several registers has its high word first.
 */
#pragma once

#include "client/record.h"
#include "core/point-list.h"

#define MAP_VERSION 1
#define MAP_SLOTS (POINT_SLOT_MAX + 1)
#define MAP_NONE UINT16_MAX /* a register that has no value */

#define MAP_SLOT_BITS 16
#define MAP_POINTS_ADDRESS 1000
#define MAP_POINT_WORDS 8

/* Five events fill a read. */
#define MAP_EVENTS_ADDRESS 40000
#define MAP_EVENT_WORDS 25
#define MAP_PAGE_EVENTS 1000
/* Each unit from this one on shows one page of events; any other shows the newest. */
#define MAP_FIRST_PAGE_UNIT 100
#define MAP_PAGES 100

/* The discrete inputs of a slot. A point's value is in the first four. */
enum map_bit {
	MAP_BIT_CLOCK_SYNCED = 0,
	MAP_BIT_STORE_FAILING = 1,
	MAP_BIT_FAULT = 2,
	MAP_BIT_EVENTS_READY = 3,
	MAP_BIT_VALID = 4,
	MAP_BIT_OFF_NORMAL = 5,
	MAP_BIT_ALARM = 6,
	MAP_BIT_UNACKNOWLEDGED = 7,
	MAP_BIT_URGENT = 8,
	MAP_BIT_FIRST_OUT = 9,
	MAP_BIT_BLOCKED = 10,
	MAP_BIT_TEST = 11,
	MAP_BIT_INFERRED = 12,
	MAP_BIT_HIGH = 13,
	MAP_BIT_LOW = 14,
};

enum map_recorder_word {
	MAP_RECORDER_VERSION = 0,
	MAP_RECORDER_FLAGS = 1,
	MAP_RECORDER_CHECKSUM = 2,
	MAP_RECORDER_STORE_ID = 4,
	MAP_RECORDER_FIRST_ID = 8,
	MAP_RECORDER_LAST_ID = 12,
	MAP_RECORDER_HEARTBEAT = 16,
	MAP_RECORDER_ALARMS = 17,
	MAP_RECORDER_UNACKNOWLEDGED = 18,
	MAP_RECORDER_WORDS,
};

enum map_point_word {
	MAP_POINT_FLAGS = 0,
	MAP_POINT_VALUE = 1,
	MAP_POINT_READING = 2,
	MAP_POINT_PRECISE = 4,
};

enum map_event_word {
	MAP_EVENT_ID = 0,
	MAP_EVENT_STORE = 4,
	MAP_EVENT_TIME_S = 6,
	MAP_EVENT_TIME_NS = 8,
	MAP_EVENT_KIND = 10,
	MAP_EVENT_SLOT = 11,
	MAP_EVENT_VALUE = 12,
	MAP_EVENT_FLAGS = 13,
	MAP_EVENT_ACTION = 14,
	MAP_EVENT_ALARM_TYPE = 15,
	MAP_EVENT_ALARM_STATE = 16,
	MAP_EVENT_CLOCK_ERROR_US = 17,
	MAP_EVENT_READING = 18,
	MAP_EVENT_BOOT = 20,
	MAP_EVENT_MONO_NS = 21,
};

/* The bits below these are the event's quality. */
enum map_event_flag {
	MAP_EVENT_FLAG_ALARM = 8,
	MAP_EVENT_FLAG_FIRST_OUT = 9,
	MAP_EVENT_FLAG_URGENT = 10,
	MAP_EVENT_FLAG_INFO = 11,
	MAP_EVENT_FLAG_CLOCK_SYNCED = 12,
};

/* An event's action by its number. Add to the end. */
extern const struct names map_action_names;

/* Stands for a tag where its text would take too much room. */
uint64_t map_hash_tag(const char *tag);
/* Changes when any slot is filled, emptied or given another meaning, and at no other time. */
uint32_t map_checksum(const struct point_list *points);
