/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The dialog that adds or changes a point. It sends only the cells that were changed, so it undoes
 * no edit that somebody else has made meanwhile, and it stays open until soed has taken them.
 *
 * Signal:
 *   "saved" (string)	soed has the point under that tag.
 */
#pragma once

#include "station.h"

#define SOE_TYPE_POINT_EDITOR soe_point_editor_get_type()
G_DECLARE_FINAL_TYPE(SoePointEditor, soe_point_editor, SOE, POINT_EDITOR, AdwWindow)

/* Over the window of @parent. @point is NULL for a new one, which starts on @card unless NULL. */
SoePointEditor *soe_point_editor_open(GtkWidget *parent, SoeStation *station, const SoePoint *point,
				      const char *card);
