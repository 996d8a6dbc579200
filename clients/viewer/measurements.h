/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of analog points and counters, with the trend of the one that is selected. */
#pragma once

#include "station.h"

GtkWidget *soe_measurements_new(SoeStation *station);
/* Clears the search if that hides the tag. */
void soe_measurements_show_trend(GtkWidget *measurements, const char *tag);
