/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands that a point can be given, in the words of the plant that they move. */
#pragma once

#include "station.h"

struct command_choice {
	SoePoint *output;
	unsigned int value;
	char *word; /* NULL for a set-point, whose value is typed */
};

/*
 * Of an output, its own; of a breaker, those of all the outputs that have it for feedback.
 * The array of struct command_choice may be empty.
 */
GArray *command_choices_find(SoeStation *station, SoePoint *point);
