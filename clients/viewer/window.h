/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The window, which holds the pages. While the station is not live it says so, and greys them.
 *
 * Its actions, for gtk_widget_activate_action():
 *   win.show-page "s"	events, alarms, trip, points, station, reports or diagnostics
 *   win.show-trip "(xt)"	the trip around a time, and the id of the event there or 0
 *   win.show-point "s"	a tag, on the Points page
 *   win.show-trend "s"	a tag, on the Station page
 *   win.show-events "s"	a tag, on the Events page
 *
 * The application has app.show-page too, for notifications.
 */
#pragma once

#include "station.h"

#define SOE_TYPE_WINDOW soe_window_get_type()
G_DECLARE_FINAL_TYPE(SoeWindow, soe_window, SOE, WINDOW, AdwApplicationWindow)

GtkWidget *soe_window_new(GtkApplication *application, SoeStation *station);
void soe_window_open_diagram(SoeWindow *window, const char *path);
void soe_window_add_toast(SoeWindow *window, AdwToast *toast);
