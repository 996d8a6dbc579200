/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fields of one point. Those that do not apply to its kind are hidden, and keep their text. */
#pragma once

#include "station.h"

struct point_form;

/* Fills @page, and lasts as long as it. @row is NULL for a new point on @card, or on any if NULL.
 */
struct point_form *point_form_new(AdwPreferencesPage *page, SoeStation *station,
				  const struct point *row, const char *card);
/* What the form says now; "" for the default. It lasts until the field is edited. */
const char *point_form_get(struct point_form *form, enum column column);
/* Whether that differs from what it started with. */
bool point_form_is_changed(struct point_form *form, enum column column);
/* Whether the user has altered anything. */
bool point_form_is_touched(struct point_form *form);
/* Shows @cause at a field, until that is edited, and goes there. False if the field is hidden. */
bool point_form_blame(struct point_form *form, enum column column, const char *cause);
void point_form_focus(struct point_form *form);
