// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/point-list.h"

#include <errno.h>
#include <stdio.h>

void point_list_done(struct point_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		point_free(list->points[i]);
	free(list->points);
	free(list->by_tag);
	*list = (struct point_list){};
}

/* Counts the tags that sort before @tag, with or without those equal to it. */
static size_t rank(const struct point_list *list, const char *tag, bool with_equal)
{
	size_t low = 0, high = list->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (strcmp(list->points[list->by_tag[middle]]->tag, tag) < with_equal)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

int point_list_add(struct point_list *list, struct point *point)
{
	_cleanup_(point_freep) struct point *owned = point;
	size_t at;

	if (list->count == POINTS_MAX)
		return -E2BIG;
	list->points = list->points ?: calloc(POINTS_MAX, sizeof(struct point *));
	list->by_tag = list->by_tag ?: calloc(POINTS_MAX, sizeof(*list->by_tag));
	if (!list->points || !list->by_tag)
		return -ENOMEM;

	at = rank(list, point->tag, true);
	memmove(list->by_tag + at + 1, list->by_tag + at,
		(list->count - at) * sizeof(*list->by_tag));
	list->by_tag[at] = (uint16_t)list->count;
	list->points[list->count++] = TAKE_PTR(owned);
	return 0;
}

int point_list_position(const struct point_list *list, const char *tag)
{
	size_t at = rank(list, tag, false);

	if (at == list->count || !streq(list->points[list->by_tag[at]]->tag, tag))
		return -ENOENT;
	return list->by_tag[at];
}

const struct point *point_list_find(const struct point_list *list, const char *tag)
{
	int position = point_list_position(list, tag);

	return position < 0 ? NULL : list->points[position];
}

int point_list_find_line(const struct point_list *list, const char *card, unsigned int line)
{
	for (size_t i = 0; i < list->count; i++) {
		const struct point *point = list->points[i];

		for (unsigned int bit = 0; bit < point->line_count; bit++)
			if (point->lines[bit] == line && streq(point->card, card))
				return (int)i;
	}
	return -ENOENT;
}

int point_list_resolve(const struct point_list *list, const char *text,
		       struct point_reference *reference, struct error *error)
{
	/* Plant tags may hold "=" themselves, so the whole text is tried first. */
	int position = point_list_position(list, text);
	const char *equals = position < 0 ? strrchr(text, '=') : NULL;
	char tag[POINT_CELL_MAX + 1];
	int length = equals ? (int)(equals - text) : (int)strlen(text);

	while (length && text[length - 1] == ' ')
		length--;
	snprintf(tag, sizeof(tag), "%.*s", length, text);
	position = point_list_position(list, tag);
	if (position < 0)
		return error_set(error, -EINVAL, "there is no point \"%s\"", tag);

	if (point_is_numeric(list->points[position]))
		return error_set(error, -EINVAL, "%s has no states; name a digital point", tag);

	*reference = (struct point_reference){ position, -1 };
	if (!equals)
		return 0;
	reference->value = point_parse_state(list->points[position],
					     equals + 1 + strspn(equals + 1, " "), error);
	return reference->value < 0 ? error_prefix(error, -EINVAL, "state of %s", tag) : 0;
}

static int check_reference(const struct point_list *list, size_t position, enum column column,
			   struct error *error)
{
	const struct point *point = list->points[position], *other;
	struct point_reference reference = {};

	if (!point->cells[column])
		return 0;
	if (point_list_resolve(list, point->cells[column], &reference, error) < 0)
		return -EINVAL;

	other = list->points[reference.position];
	if (other == point)
		return error_set(error, -EINVAL, "a point cannot name itself");
	if (other->output)
		return error_set(error, -EINVAL, "%s is an output; name an input", other->tag);
	if (column == COLUMN_FEEDBACK && reference.value < 0 && other->bits != point->bits)
		return error_set(
			error, -EINVAL,
			"%s has another number of lines; say which state confirms, as in %s=%s",
			other->tag, other->tag, other->states[1]);
	return 0;
}

static int check_point(const struct point_list *list, size_t position, struct point_fault *fault,
		       struct error *error)
{
	const struct point *point = list->points[position];
	uint16_t currents[BREAKER_CURRENTS_MAX];
	int first = point_list_position(list, point->tag);

	if ((size_t)first != position) {
		*fault = (struct point_fault){ position, COLUMN_TAG, first };
		return error_set(error, -EINVAL, "duplicate tag \"%s\"", point->tag);
	}

	for (unsigned int bit = 0; bit < point->line_count; bit++) {
		first = point_list_find_line(list, point->card, point->lines[bit]);
		if ((size_t)first == position)
			continue;
		*fault = (struct point_fault){ position, COLUMN_LINE, first };
		return error_set(error, -EINVAL, "line %u of card %s is already used by %s",
				 point->lines[bit], point->card, list->points[first]->tag);
	}

	for (size_t other = 0; point->modbus_slot && other < position; other++) {
		if (list->points[other]->modbus_slot != point->modbus_slot)
			continue;
		*fault = (struct point_fault){ position, COLUMN_MODBUS_SLOT, (ssize_t)other };
		return error_set(error, -EINVAL, "slot %d is already used by %s",
				 (int)point->modbus_slot, list->points[other]->tag);
	}

	*fault = (struct point_fault){ position, COLUMN_SUPPRESS_WHEN, -1 };
	if (check_reference(list, position, fault->column, error) < 0)
		return -EINVAL;
	fault->column = COLUMN_CURRENT;
	if (point->cells[COLUMN_CURRENT] && point_list_currents(list, point, currents, error) < 0)
		return -EINVAL;
	fault->column = COLUMN_FEEDBACK;
	return check_reference(list, position, fault->column, error);
}

int point_list_check(const struct point_list *list, struct point_fault *fault, struct error *error)
{
	uint16_t order[POINTS_MAX];
	size_t lines = 0;

	for (size_t i = 0; i < list->count; i++) {
		if (check_point(list, i, fault, error) < 0)
			return -EINVAL;

		lines += list->points[i]->line_count;
		if (lines > LINES_MAX) {
			*fault = (struct point_fault){ i, COLUMN_LINE, -1 };
			return error_set(error, -EINVAL, "the points use more than %d lines",
					 LINES_MAX);
		}
	}
	return point_list_calculation_order(list, order, fault, error) < 0 ? -EINVAL : 0;
}
