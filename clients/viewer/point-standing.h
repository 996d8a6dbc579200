/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an operator must know of a point beside its value, and which points act together. */
#pragma once

#include "station.h"

enum mark {
	MARK_UNACKNOWLEDGED = BIT(0),
	MARK_ALARM = BIT(1), /* acknowledged, and still there */
	MARK_OFF_NORMAL = BIT(2), /* with no alarm to say so */
	MARK_LOST = BIT(3), /* its card or device gives nothing */
	MARK_INVALID = BIT(4), /* for another reason */
	MARK_DISABLED = BIT(5),
	MARK_TEST = BIT(6),
	MARK_PERMIT = BIT(7),
	MARK_COMMAND = BIT(8),
};

#define MARK_COUNT 9
/* With any of these, the value is not that of the plant now. */
#define MARKS_UNKNOWN (MARK_LOST | MARK_INVALID | MARK_DISABLED)

unsigned int marks_of_point(SoeStation *station, const SoePoint *point);
unsigned int marks_of_card(const SoeCard *card);
/* "Unacknowledged alarm, Work permit", or "". To g_free(). */
char *marks_text(unsigned int marks);
/* The state or reading, with a "?" after it unless it is @known to hold. To g_free(). */
char *point_value_text(const SoePoint *point, bool known);
/* A row of icons, each of its own shape. */
GtkWidget *marks_widget_new(unsigned int marks);
void marks_widget_set(GtkWidget *widget, unsigned int marks);

/* Reads "TAG" or "TAG=STATE". @value is -1 for the former. Returns NULL if it names nothing. */
SoePoint *point_find_reference(SoeStation *station, const char *text, int *value);
/*
 * The points that share a command and a permit with @point: a breaker, then the outputs that have
 * it for feedback. The array holds references.
 */
GPtrArray *point_find_family(SoeStation *station, SoePoint *point);
/* The first of a family that is under a work permit, or NULL. */
SoePoint *family_find_permit(const GPtrArray *family);

/* With a point for a decimal comma; but 1,500 may mean either, and stays no number. To g_free(). */
char *typed_number(const char *text);
