/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The timing diagram as a widget, worked by pointer and by keyboard. It loads nothing itself.
 *
 * Signals, both without arguments:
 *   "scale-changed"	The operator has zoomed or panned.
 *   "cursors-changed"	A cursor has moved, or the other is now the active one.
 */
#pragma once

#include "trip-scene.h"

#define SOE_TYPE_TRIP_VIEW soe_trip_view_get_type()
G_DECLARE_FINAL_TYPE(SoeTripView, soe_trip_view, SOE, TRIP_VIEW, GtkDrawingArea)

/* Its chart is NULL until it is given one. */
const struct scene *soe_trip_view_get_scene(SoeTripView *view);
/* Of the lanes, for a scroll bar. */
GtkAdjustment *soe_trip_view_get_adjustment(SoeTripView *view);

/* Takes a chart, or NULL, and fits it. A is at its origin, and B at the event that was asked for.
 */
void soe_trip_view_open(SoeTripView *view, struct chart *chart);
/* Takes a chart of the same disturbance, and leaves the scale and the cursors where they are. */
void soe_trip_view_update(SoeTripView *view, struct chart *chart);

/* About the active cursor if that is in sight. Below 1 is closer. */
void soe_trip_view_zoom(SoeTripView *view, double factor);
void soe_trip_view_fit(SoeTripView *view);
void soe_trip_view_choose_cursor(SoeTripView *view, int which);
