/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A part of a drawing that is bound to a point or a card, and what it should show now. */
#pragma once

#include "breaker-symbol.h"
#include "drawing.h"
#include "station.h"

struct spot {
	size_t part;
	bool is_text;
	SoePoint *point; /* or else a card */
	SoeCard *card;
	GPtrArray *family; /* of the point */
	int only_value; /* it is shown in this state alone; or -1 */

	struct drawing_change change;
	int symbol; /* to draw in its place, or -1 */
	bool present; /* there is something to see and to press */
	bool measured;
	graphene_rect_t outline; /* as fractions of the picture */

	GtkWidget *button, *marks; /* children of the diagram */
};

/* Returns NULL if none of the part's names means anything at this station. */
struct spot *spot_new(SoeStation *station, const struct drawing *drawing, size_t part,
		      GtkWidget *diagram);
void spot_free(struct spot *spot);
/* Catches up with the station. Returns whether the drawing must be painted again. */
bool spot_refresh(struct spot *spot, SoeStation *station);
