/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The viewer's picture of soed, which keeps itself up to date and never waits for the bus.
 *
 * While soed is away the models keep what was last known. Pages are made before soed has answered,
 * so they start with empty models. The station outlives them: use g_signal_connect_object().
 *
 * Property:
 *   "live" (boolean)	soed answers, and the models are up to date. Bind "sensitive" to it.
 *
 * Signals:
 *   "events" (GPtrArray of SoeEvent)	The next events by id, each once and with no hole, across
 *					absences too. At most 4096 at a time.
 *   "reset" ()		Forget all events and list them afresh: at first contact, when the store was
 *			replaced, or when retention took some before they were read. A listing that
 *			starts now misses nothing that "events" will not bring, but may overlap it.
 *   "points-changed" ()	The point list was read anew. Look up again what you hold by tag.
 *   "alarms-changed" ()	The alarms were read anew, and some differ; always after the first
 *time.
 */
#pragma once

#include "client/client.h"
#include "items.h"

#define SOE_TYPE_STATION soe_station_get_type()
G_DECLARE_FINAL_TYPE(SoeStation, soe_station, SOE, STATION, GObject)

enum standing {
	STANDING_CONNECTING, /* nothing has been heard yet */
	STANDING_NO_BUS,
	STANDING_NOT_RUNNING,
	STANDING_NOT_ANSWERING,
	STANDING_CATCHING_UP,
	STANDING_LIVE,
};

SoeStation *soe_station_new(enum bus_kind bus);

bool soe_station_is_live(SoeStation *station);
/* "notify::standing" tells of a change. */
enum standing soe_station_get_standing(SoeStation *station);
/* When soed last answered while all was up to date, or 0. */
int64_t soe_station_get_heard_ns(SoeStation *station);
enum bus_kind soe_station_get_bus(SoeStation *station);
/* NULL while there is none. */
GDBusConnection *soe_station_get_connection(SoeStation *station);

/* None of these gives a reference. The lists are in soed's order. */
SoeRecorder *soe_station_get_recorder(SoeStation *station);
GListModel *soe_station_get_points(SoeStation *station);
GListModel *soe_station_get_cards(SoeStation *station);
GListModel *soe_station_get_alarms(SoeStation *station);
/* NULL if there is none. */
SoePoint *soe_station_find_point(SoeStation *station, const char *tag);
SoeCard *soe_station_find_card(SoeStation *station, const char *name);
