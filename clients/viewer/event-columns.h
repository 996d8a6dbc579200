/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The columns of the list of events. */
#pragma once

#include "items.h"

/*
 * Gives @view, whose items are SoeEvent, the columns that were last chosen. Returns the button
 * with which to choose others.
 */
GtkWidget *soe_event_columns_attach(GtkColumnView *view);

/* Goes to the Trip page of the window that holds @widget. */
void soe_event_show_trip(GtkWidget *widget, const SoeEvent *event);
