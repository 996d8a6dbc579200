/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What soed has, as objects for list models. Their members are there to be read: only the station
 * writes them, on the main thread. Texts are never NULL, and a word of a later release is -1.
 */
#pragma once

#include "core/alarm.h"
#include "core/event.h"
#include "viewer.h"

/* An event that owns its texts. It never changes, and any thread may make one. */
#define SOE_TYPE_EVENT soe_event_get_type()
G_DECLARE_FINAL_TYPE(SoeEvent, soe_event, SOE, EVENT, GObject)

struct _SoeEvent {
	GObject parent;
	struct event event; /* as in lib/: a member counts only if event_has() it */
	char *texts;
};

SoeEvent *soe_event_new(const struct event *event);
/* By true order. */
int soe_event_compare(const SoeEvent *a, const SoeEvent *b);

/* The others keep their identity while soed has them, and emit "changed" (no arguments). */
#define SOE_TYPE_ITEM soe_item_get_type()
G_DECLARE_DERIVABLE_TYPE(SoeItem, soe_item, SOE, ITEM, GObject)

struct _SoeItemClass {
	GObjectClass parent;
	const struct item_member *members;
};

/* Takes what it knows of an a{sv}. If that is news, it emits "changed" and returns true. */
bool soe_item_update(void *item, GVariant *properties);

#define SOE_TYPE_POINT soe_point_get_type()
G_DECLARE_FINAL_TYPE(SoePoint, soe_point, SOE, POINT, SoeItem)

struct _SoePoint {
	SoeItem parent;
	char *tag;
	struct point *row; /* cells, description, states, limits...; an edit replaces it */
	int64_t value; /* -1 until it has been read, and if it is not digital */
	char *state;
	bool off_normal;
	int64_t since_ns;
	double reading; /* the last valid one, or NAN */
	int64_t reading_ns;
	unsigned int quality; /* enum quality */
	bool provisional;
	int alarm_state; /* enum alarm_state, of its state or its readings alone */
	int summary_state; /* the most pressing of all that the summary has under its tag */
	char *permit;
	char *command; /* "idle", "selected" or "running" */
	int64_t changes, glitches, lost_edges;
};

/* Gives each point its summary_state. */
void soe_points_take_alarms(GListModel *points, GListModel *alarms);
/* With the alarms that soed's AlarmState leaves out, such as that of an uncommanded change. */
int soe_point_alarm_state(const SoePoint *point);

#define SOE_TYPE_CARD soe_card_get_type()
G_DECLARE_FINAL_TYPE(SoeCard, soe_card, SOE, CARD, SoeItem)

struct _SoeCard {
	SoeItem parent;
	char *name, *chip, *label, *driver, *capture, *link;
	char *state; /* "ok", "missing", "unpowered", "lost" or "off-scan" */
	char *problem;
	int64_t lines, points, scan_ms;
};

#define SOE_TYPE_ALARM soe_alarm_get_type()
G_DECLARE_FINAL_TYPE(SoeAlarm, soe_alarm, SOE, ALARM, SoeItem)

/* Its identity is the tag with the type. */
struct _SoeAlarm {
	SoeItem parent;
	char *tag, *description, *group, *card, *message;
	int type; /* enum alarm_type */
	int state; /* enum alarm_state */
	int priority; /* enum priority */
	int64_t occurrence, count, time_ns;
	int64_t until_ns; /* of a shelf, or 0 */
	bool active, first_out;
};

#define SOE_TYPE_RECORDER soe_recorder_get_type()
G_DECLARE_FINAL_TYPE(SoeRecorder, soe_recorder, SOE, RECORDER, SoeItem)

struct _SoeRecorder {
	SoeItem parent;
	char *station, *version, *store_id, *store_problem, *clock;
	int64_t revision, started_ns, alarms, unacknowledged;
	int64_t first_id, last_id; /* these two lag by a heartbeat */
	bool commands_enabled, provisional, horn;
};
