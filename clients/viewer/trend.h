/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The trend of one measurement up to now: its history, and the readings since it was chosen. */
#pragma once

#include "station.h"

GtkWidget *soe_trend_new(SoeStation *station);
void soe_trend_show(GtkWidget *trend, SoePoint *point);
