/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A SoeEventLog on the screen. It fetches pages as the operator scrolls, and holds the log while
 * they have scrolled away from the newest event, have selected one, or have paused it.
 */
#pragma once

#include "event-log.h"

#define SOE_TYPE_EVENT_LIST soe_event_list_get_type()
G_DECLARE_FINAL_TYPE(SoeEventList, soe_event_list, SOE, EVENT_LIST, AdwBin)

SoeEventList *soe_event_list_new(SoeEventLog *log);
GtkColumnView *soe_event_list_get_view(SoeEventList *list);
GtkSingleSelection *soe_event_list_get_selection(SoeEventList *list);

/* Holds until it is told to go to the newest. */
void soe_event_list_pause(SoeEventList *list);
void soe_event_list_go_to_newest(SoeEventList *list);
void soe_event_list_go_to_oldest(SoeEventList *list);
