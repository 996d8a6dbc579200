// SPDX-License-Identifier: GPL-2.0-or-later
/* Points that take readings from others: calculated points, and breakers with their currents. */
#include <errno.h>
#include <stdio.h>

#include "core/point-column.h"
#include "core/point-list.h"

/* Depth first, with a stack of its own, as a chain may be as long as the list. */
struct walk {
	const struct point_list *list;
	uint16_t path[POINTS_MAX];
	size_t depth;
	uint8_t inputs_seen[POINTS_MAX];
	bool on_path[POINTS_MAX];
	bool ordered[POINTS_MAX];
};

static void enter(struct walk *walk, size_t position)
{
	if (!walk->list->points[position]->formula || walk->ordered[position])
		return;
	walk->on_path[position] = true;
	walk->path[walk->depth++] = (uint16_t)position;
}

static int name_cycle(const struct walk *walk, size_t start, struct error *error)
{
	char names[512] = "";
	size_t used = 0, i = 0;

	while (walk->path[i] != start)
		i++;
	for (; i < walk->depth && used + POINT_NAME_MAX + 8 < sizeof(names); i++)
		used += snprintf(names + used, sizeof(names) - used, "%s -> ",
				 walk->list->points[walk->path[i]]->tag);
	return error_set(error, -EINVAL, "the formulas form a cycle: %s%s%s", names,
			 i < walk->depth ? "... -> " : "", walk->list->points[start]->tag);
}

static int follow(struct walk *walk, const char *tag, struct error *error)
{
	int position = point_list_position(walk->list, tag);

	if (position < 0)
		return error_set(
			error, -EINVAL,
			"there is no point \"%s\"; a tag with a sign or a space is written in braces, as {F1-IA}",
			tag);
	if (walk->on_path[position])
		return name_cycle(walk, position, error);
	enter(walk, position);
	return 0;
}

int point_list_calculation_order(const struct point_list *list, uint16_t *order,
				 struct point_fault *fault, struct error *error)
{
	struct walk walk = { list };
	int count = 0;

	for (size_t i = 0; i < list->count; i++) {
		for (enter(&walk, i); walk.depth;) {
			uint16_t top = walk.path[walk.depth - 1];
			const struct formula *formula = list->points[top]->formula;

			if (walk.inputs_seen[top] == formula_input_count(formula)) {
				walk.depth--;
				walk.on_path[top] = false;
				walk.ordered[top] = true;
				order[count++] = top;
			} else if (follow(&walk, formula_input(formula, walk.inputs_seen[top]++),
					  error) < 0) {
				*fault = (struct point_fault){ top, COLUMN_FORMULA, -1 };
				return -EINVAL;
			}
		}
	}
	return count;
}

static int named_currents(const struct point_list *list, const char *text, uint16_t *positions,
			  struct error *error)
{
	char tag[POINT_CELL_MAX + 1];
	int count = 0;

	if (strlen(text) > POINT_CELL_MAX)
		return error_set(error, -EINVAL, "is longer than %d bytes", POINT_CELL_MAX);
	while (text) {
		int position;

		cell_next_part(&text, '|', tag);
		position = point_list_position(list, tag);
		if (position < 0 || list->points[position]->type != POINT_ANALOG)
			return error_set(
				error, -EINVAL,
				"there is no analog point \"%s\"; give the tags of the breaker's currents, with | between",
				tag);
		if (count == BREAKER_CURRENTS_MAX)
			return error_set(error, -EINVAL, "a breaker has at most %d currents",
					 BREAKER_CURRENTS_MAX);
		positions[count++] = (uint16_t)position;
	}
	return count;
}

int point_list_currents(const struct point_list *list, const struct point *breaker,
			uint16_t positions[static BREAKER_CURRENTS_MAX], struct error *error)
{
	int count = 0;

	if (breaker->cells[COLUMN_CURRENT])
		return named_currents(list, breaker->cells[COLUMN_CURRENT], positions, error);
	if (breaker->role != ROLE_BREAKER || !*breaker->group)
		return 0;
	for (size_t i = 0; i < list->count && count < BREAKER_CURRENTS_MAX; i++)
		if (list->points[i]->role == ROLE_CURRENT &&
		    streq(list->points[i]->group, breaker->group))
			positions[count++] = (uint16_t)i;
	return count;
}
