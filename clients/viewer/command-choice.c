// SPDX-License-Identifier: GPL-2.0-or-later
#include "command-choice.h"

#include "point-standing.h"

static void choice_clear(void *data)
{
	struct command_choice *choice = data;

	g_object_unref(choice->output);
	g_free(choice->word);
}

/* Where the feedback has to be for a value to count as confirmed, or -1 if that is no one state. */
static int aim_of(const struct point *moved, int confirming, unsigned int value)
{
	int other;

	if (confirming < 0)
		return value <= point_all_bits(moved) ? (int)value : -1;
	if (value)
		return confirming;
	other = confirming ^ (int)point_all_bits(moved);
	return moved->bits <= 2 && !point_in_transit(moved, other) ? other : -1;
}

static void add_choices(GArray *choices, SoeStation *station, SoePoint *output)
{
	const struct point *row = output->row;
	const char *feedback = row->cells[COLUMN_FEEDBACK];
	int confirming = -1;
	SoePoint *moved = feedback ? point_find_reference(station, feedback, &confirming) : NULL;

	for (unsigned int value = row->output == OUTPUT_PULSED; value <= point_all_bits(row);
	     value++) {
		struct command_choice choice = { output, value };
		int aim = moved ? aim_of(moved->row, confirming, value) : -1;

		/* Both coils of a breaker at once. */
		if (moved && value && point_in_transit(row, value) &&
		    (row->output == OUTPUT_PULSED || moved->row->role == ROLE_BREAKER))
			continue;
		if (aim >= 0 && (confirming < 0 || row->bits == 1))
			choice.word = g_strdup(moved->row->states[aim]);
		else if (row->output != OUTPUT_SETPOINT)
			choice.word = g_strdup(row->states[value]);
		g_object_ref(output);
		g_array_append_val(choices, choice);
	}
}

GArray *command_choices_find(SoeStation *station, SoePoint *point)
{
	GArray *choices = g_array_new(false, false, sizeof(struct command_choice));
	g_autoptr(GPtrArray) family = point_find_family(station, point);

	g_array_set_clear_func(choices, choice_clear);
	if (point->row->output)
		add_choices(choices, station, point);
	else
		for (unsigned int i = 1; i < family->len; i++)
			add_choices(choices, station, family->pdata[i]);
	return choices;
}
