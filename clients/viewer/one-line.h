/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The one-line diagram: a drawing whose parts show the station. Values are set in the drawing's own
 * texts, which a worker paints; breakers and marks are drawn over that picture, and never wait for
 * it.
 *
 * Signals:
 *   "bound" ()		The parts were bound anew.
 *   "failed" (string)	The drawing could not be painted.
 */
#pragma once

#include "drawing.h"
#include "station.h"

#define SOE_TYPE_ONE_LINE soe_one_line_get_type()
G_DECLARE_FINAL_TYPE(SoeOneLine, soe_one_line, SOE, ONE_LINE, GtkWidget)

GtkWidget *soe_one_line_new(SoeStation *station);
/* Takes a reference of its own. @drawing may be NULL. */
void soe_one_line_set_drawing(SoeOneLine *self, struct drawing *drawing, double aspect);
/* The names that mean nothing at this station, each once. They last until the next "bound". */
const GPtrArray *soe_one_line_get_strays(SoeOneLine *self);
unsigned int soe_one_line_count_bound(SoeOneLine *self);
/* By a factor, or with 0 to fit. */
void soe_one_line_zoom(SoeOneLine *self, double factor);
