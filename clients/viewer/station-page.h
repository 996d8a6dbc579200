/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Station page: the one-line diagram and the measurements. */
#pragma once

#include "station.h"

GtkWidget *soe_station_page_new(SoeStation *station);
void soe_station_page_open_diagram(GtkWidget *page, const char *path);
void soe_station_page_show_trend(GtkWidget *page, const char *tag);
