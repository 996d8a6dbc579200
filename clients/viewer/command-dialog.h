/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One command, from its choice to its result: select, confirm, operate.
 *
 * Operate is never the default and never takes the focus, and it is off until a box elsewhere is
 * ticked, so no repeated key or click can reach it. Leaving drops the selection.
 */
#pragma once

#include "station.h"

#define SOE_TYPE_COMMAND_DIALOG soe_command_dialog_get_type()
G_DECLARE_FINAL_TYPE(SoeCommandDialog, soe_command_dialog, SOE, COMMAND_DIALOG, AdwWindow)

/* Over the window of @parent. @point must have something for command_choices_find(). */
void soe_command_dialog_open(GtkWidget *parent, SoeStation *station, SoePoint *point);
