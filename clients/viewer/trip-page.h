/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Trip page: a timing diagram of the points that moved. */
#pragma once

#include "station.h"

GtkWidget *soe_trip_page_new(SoeStation *station);
void soe_trip_page_show(GtkWidget *page, int64_t time_ns, uint64_t id);
