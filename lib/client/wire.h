/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How events and selections travel on the bus. Both ends use this; io.soe1.xml describes it. */
#pragma once

#include <systemd/sd-bus.h>

#include "core/selection.h"

#define BUS_NAME "io.soe1"
#define RECORDER_PATH "/io/soe1"
#define POINT_PATH_PREFIX RECORDER_PATH "/point"
#define CARD_PATH_PREFIX RECORDER_PATH "/card"
#define RECORDER_INTERFACE BUS_NAME ".Recorder"
#define POINT_INTERFACE BUS_NAME ".Point"
#define CARD_INTERFACE BUS_NAME ".Card"
#define FEED_INTERFACE BUS_NAME ".Feed"
#define UPLINK_INTERFACE BUS_NAME ".Uplink"
#define UPLINK_REPORT_PERIOD_NS (2 * NS_PER_S)
#define UPLINK_USER_MAX 100 /* bytes of a name from the centre */
#define UPLINK_NO_CHANGES \
	"the station does not allow remote changes (remote_changes under [uplink] in its soed.conf)"

#define BUS_ERROR_NO_SUCH_POINT BUS_NAME ".Error.NoSuchPoint"
#define BUS_ERROR_NO_SUCH_GROUP BUS_NAME ".Error.NoSuchGroup"
#define BUS_ERROR_POINT_EXISTS BUS_NAME ".Error.PointExists"
#define BUS_ERROR_INVALID_CONFIGURATION BUS_NAME ".Error.InvalidConfiguration"
#define BUS_ERROR_WRONG_STATE BUS_NAME ".Error.WrongState"
#define BUS_ERROR_NEWER_OCCURRENCE BUS_NAME ".Error.NewerOccurrence"
#define BUS_ERROR_COMMANDS_DISABLED BUS_NAME ".Error.CommandsDisabled"
#define BUS_ERROR_NOT_SELECTED BUS_NAME ".Error.NotSelected"
#define BUS_ERROR_BUSY BUS_NAME ".Error.Busy"
#define BUS_ERROR_WORK_PERMIT BUS_NAME ".Error.WorkPermit"
#define BUS_ERROR_CARD_UNAVAILABLE BUS_NAME ".Error.CardUnavailable"
#define BUS_ERROR_STORE_FAILING BUS_NAME ".Error.StoreFailing"

#define EVENT_MEMBERS "txuxssssisssbuxassua{sv}"
#define EVENT_SIGNATURE "(" EVENT_MEMBERS ")"
#define ALARM_MEMBERS "ssssttxsa{sv}"
#define FINDING_MEMBERS "ssssa{sv}"
#define POINT_MEMBERS "sa{ss}a{sv}"
#define READING_MEMBERS "sdxasa{sv}"

#define FEED_DEVICE_MEMBERS "usba{sv}"
#define FEED_POINT_MEMBERS "uua{ss}"
#define FEED_READING_MEMBERS "uxd"
#define FEED_NEWS_MEMBERS "usa{st}"
#define FEED_READINGS_MAX 16384 /* of one call */
#define FEED_SILENCE_NS (5 * NS_PER_S)

#define PAGE_EVENTS_MAX 4096
#define SELECTION_PATTERN_MAX 256 /* bytes */
#define WIRE_CURSOR_SIZE 96

/* Appends one EVENT_SIGNATURE. The store id is left out, as it goes with the batch. */
int wire_append_event(sd_bus_message *message, const struct event *event);
/* Reads the store id that a batch of events starts with, and enters their array. */
int wire_enter_batch(sd_bus_message *message, const char **store_id);
/*
 * Returns 1, or 0 at the end of the array. The texts are the message's, and the caller adds the
 * store id. Fields and qualities of a later release are passed over; its other words become -1.
 */
int wire_read_event(sd_bus_message *message, struct event *event);

/* Appends a quality as its list of words, "as". */
int wire_append_quality(sd_bus_message *message, unsigned int quality);

int wire_append_selection(sd_bus_message *message, const struct selection *selection,
			  bool backwards);
/* The texts are the message's. An unknown key or word, or a wrong type, is InvalidArgs. */
int wire_read_selection(sd_bus_message *message, struct selection *selection, bool *backwards,
			sd_bus_error *error);

/* The cursor of a listing that has got to a place in true order. */
void wire_format_cursor(const char *store_id, uint32_t boot, int64_t mono_ns, uint64_t id,
			char cursor[static WIRE_CURSOR_SIZE]);
