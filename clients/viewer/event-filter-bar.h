/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The controls that narrow the list of events by time, card, point, kind and priority.
 *
 * The signal "changed" () tells of a new selection. A time that cannot be read makes none: the bar
 * says so, and the last one stays.
 */
#pragma once

#include "station.h"

#define SOE_TYPE_FILTER_BAR soe_filter_bar_get_type()
G_DECLARE_FINAL_TYPE(SoeFilterBar, soe_filter_bar, SOE, FILTER_BAR, GtkGrid)

SoeFilterBar *soe_filter_bar_new(SoeStation *station);
/* It lasts until the next change. */
const struct selection *soe_filter_bar_get_selection(SoeFilterBar *bar);
bool soe_filter_bar_is_narrowing(SoeFilterBar *bar);
/* Clears every condition, but for the point, which becomes @tag. That may be "". */
void soe_filter_bar_reset(SoeFilterBar *bar, const char *tag);
