/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One point beside the list: how it stands, and what can be done with it.
 *
 * Signal:
 *   "edit" ()		The user wants to change it.
 */
#pragma once

#include "station.h"

#define SOE_TYPE_POINT_DETAILS soe_point_details_get_type()
G_DECLARE_FINAL_TYPE(SoePointDetails, soe_point_details, SOE, POINT_DETAILS, AdwBin)

GtkWidget *soe_point_details_new(SoeStation *station);
/* @point may be NULL. */
void soe_point_details_set(SoePointDetails *self, SoePoint *point);
