/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A stretch of the log as a list model of SoeEvent: the newest first, in true order, with no hole.
 * It grows at either end on request, and forgets at the other, so its size does not depend on the
 * log's.
 *
 * While it follows, new events come in at the top. While it is held they are only counted; but one
 * that was stored late, and belongs between two rows, takes its place.
 *
 * The signal "changed" () tells that anything which is asked for below may differ.
 */
#pragma once

#include "event-filter.h"
#include "station.h"

#define SOE_TYPE_EVENT_LOG soe_event_log_get_type()
G_DECLARE_FINAL_TYPE(SoeEventLog, soe_event_log, SOE, EVENT_LOG, GObject)

enum log_end {
	LOG_NEWEST,
	LOG_OLDEST,
};

SoeEventLog *soe_event_log_new(SoeStation *station);
/* Takes @filter, and follows. */
void soe_event_log_set_filter(SoeEventLog *log, struct event_filter *filter);

void soe_event_log_follow(SoeEventLog *log);
void soe_event_log_hold(SoeEventLog *log);
/* Starts again at the beginning of the log, held. */
void soe_event_log_rewind(SoeEventLog *log);
/* Fetches a page more, unless there is none, or it is busy or has a problem. */
void soe_event_log_extend(SoeEventLog *log, enum log_end end);
/* Takes up what a problem stopped. */
void soe_event_log_retry(SoeEventLog *log);

bool soe_event_log_is_following(SoeEventLog *log);
bool soe_event_log_is_busy(SoeEventLog *log);
bool soe_event_log_reaches(SoeEventLog *log, enum log_end end);
/* The matching events that have come since it was held. */
unsigned int soe_event_log_get_unseen(SoeEventLog *log);
/* The event that a search has got to, or NULL if none is under way. */
const SoeEvent *soe_event_log_get_progress(SoeEventLog *log);
/* Why the last fetch failed, or NULL. */
const char *soe_event_log_get_problem(SoeEventLog *log);
/* The rows that do not match, but are gaps that may hide what does. */
unsigned int soe_event_log_count_added_gaps(SoeEventLog *log);
