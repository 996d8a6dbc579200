/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Points as rows that keep themselves up to date. Only the rows near the view have widgets. */
#pragma once

#include "station.h"

/* A GtkListView of @points, of which it takes a reference; and the titles to put above it. */
GtkWidget *point_table_new(SoeStation *station, GtkSelectionModel *points);
GtkWidget *point_table_new_heading(void);
