/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Points page: present states, edits, permits and commands. */
#pragma once

#include "station.h"

GtkWidget *soe_points_page_new(SoeStation *station);
void soe_points_page_show(GtkWidget *page, const char *tag);
