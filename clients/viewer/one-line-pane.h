/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one-line diagram with its file: choosing it, following it, and saying what is amiss. */
#pragma once

#include "station.h"

#define SOE_TYPE_ONE_LINE_PANE soe_one_line_pane_get_type()
G_DECLARE_FINAL_TYPE(SoeOneLinePane, soe_one_line_pane, SOE, ONE_LINE_PANE, GtkBox)

/* Starts with the file that was last chosen in the window. */
GtkWidget *soe_one_line_pane_new(SoeStation *station);
/* Shows this file, without remembering it. */
void soe_one_line_pane_open(SoeOneLinePane *self, const char *path);
/* Its buttons, for the page to put in its tool bar. */
GtkWidget *soe_one_line_pane_new_tools(SoeOneLinePane *self);
