/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between station.c, which keeps in touch with soed, and mirror.c, which copies what it has. */
#pragma once

#include "item-list.h"
#include "station.h"

#define PROPERTIES_INTERFACE "org.freedesktop.DBus.Properties"
/* The bus may drop an answer as it may a signal. After this long, all is read afresh. */
#define ANSWER_TIMEOUT_MS 10000

/* A list that comes in pages. */
struct paging {
	GPtrArray *rows; /* GVariant; NULL unless it is under way */
	bool wanted; /* once more */
	bool known; /* it has been read since the mirror started */
};

struct mirror {
	SoeStation *station;
	struct item_list points, cards, alarms;
	bool has_told_alarms;

	/* The rest lasts from mirror_start() to mirror_stop(). */
	GCancellable *contact;
	char *owner; /* soed's unique name */
	struct paging point_pages, alarm_pages;
	uint32_t revision; /* of the point list that was read, or is being read */
	int64_t cards_revision;
	GQueue unread; /* items to ask for now, each a reference */
	unsigned int asking; /* how many of those are under way */
	GHashTable *doubted; /* items whose signal may have been dropped, each a reference */
	unsigned int next_point, next_card; /* of the round */
	unsigned int alarm_pause;
};

void mirror_init(struct mirror *mirror, SoeStation *station);
void mirror_done(struct mirror *mirror);

/* Reads everything afresh from @owner. The items stay as they are after mirror_stop(). */
void mirror_start(struct mirror *mirror, const char *owner);
void mirror_stop(struct mirror *mirror);
bool mirror_is_complete(const struct mirror *mirror);

/* These are for a mirror that is started. */
void mirror_take_recorder(struct mirror *mirror, GVariant *properties);
void mirror_take_signal(struct mirror *mirror, const char *path, const char *name,
			GVariant *arguments);
void mirror_take_events(struct mirror *mirror, GPtrArray *events);
/* Once a second: asks again for a few items, as the bus may have dropped any signal. */
void mirror_check(struct mirror *mirror);

/* What the mirror tells the station. */
void station_mirror_advanced(SoeStation *station);
void station_mirror_failed(SoeStation *station);
