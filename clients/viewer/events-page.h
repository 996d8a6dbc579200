/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Events page: the log, live and by pages. */
#pragma once

#include "station.h"

GtkWidget *soe_events_page_new(SoeStation *station);
void soe_events_page_show_tag(GtkWidget *page, const char *tag);
