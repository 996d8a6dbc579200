/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The station as masters see it: bits and registers, as modbus-map.h lays them out. No I/O. */
#pragma once

#include <pthread.h>

#include "client/modbus-map.h"

#define IMAGE_EVENTS ((size_t)MAP_PAGES * MAP_PAGE_EVENTS)

struct image_point {
	uint16_t flags; /* of enum map_bit */
	double reading; /* of a digital point, its value; counts only if it is valid */
};

/* All that is replaced at once. */
struct image_present {
	int64_t expiry_ns; /* from then on soed counts as away */
	uint32_t checksum;
	uint16_t alarms, unacknowledged;
	struct image_point points[MAP_SLOTS];
};

struct image_event {
	uint64_t tag_hash;
	uint16_t words[MAP_EVENT_WORDS];
};

/* Zeroed, it has nothing that is valid. It is large. */
struct image {
	pthread_mutex_t lock; /* for the callers to hold */
	struct image_present present;
	uint64_t store_id;
	bool events_ready;
	uint64_t first_id, last_id; /* it has all between; 0 if it has none */
	struct image_event events[IMAGE_EVENTS];
};

/* Forgets the events. */
void image_set_store(struct image *image, const char *store_id);
/* After a hole in the ids, it forgets those before. */
void image_add_event(struct image *image, const struct event *event, unsigned int slot);
/* Gives each event the slot that its tag has now. */
void image_renumber(struct image *image, unsigned int (*slot_of)(void *context, uint64_t tag_hash),
		    void *context);

struct image_read {
	uint8_t unit;
	unsigned int address, count; /* 1 at least */
	int64_t now_ns;
} _designated_;

/* Both fill @bytes as a reply has them and return 0, or return a Modbus exception. */
int image_read_bits(const struct image *image, const struct image_read *read, uint8_t *bytes);
int image_read_words(const struct image *image, const struct image_read *read, uint8_t *bytes);
