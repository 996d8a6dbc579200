// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/point.h"

#include <errno.h>

#include "core/point-column.h"

static const struct column_reader *reader_of(enum column column)
{
	return column < COLUMN_UNWIRED ? &common_columns[column] : &unwired_columns[column];
}

const char *column_name(enum column column)
{
	return reader_of(column)->name;
}

int column_find(const char *name)
{
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (streq(reader_of(column)->name, name))
			return column;
	return -ENOENT;
}

bool column_is_decimal(enum column column)
{
	return reader_of(column)->decimal;
}

struct point *point_new(void)
{
	return calloc(1, sizeof(struct point));
}

void point_free(struct point *point)
{
	if (!point)
		return;
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		free(point->cells[i]);
	for (size_t i = 0; i < POINT_VALUES_MAX; i++)
		free(point->states[i]);
	formula_free(point->formula);
	free(point);
}

int point_set(struct point *point, enum column column, const char *text)
{
	char *copy = NULL;

	if (!text_is_empty(text)) {
		copy = strdup(text);
		if (!copy)
			return -ENOMEM;
	}
	free(point->cells[column]);
	point->cells[column] = copy;
	return 0;
}

static int check_text(const char *text, struct error *error)
{
	if (strlen(text) > POINT_CELL_MAX)
		return error_set(error, -EINVAL, "is longer than %d bytes", POINT_CELL_MAX);
	if (!text_is_utf8(text))
		return error_set(error, -EINVAL, "\"%.80s\" is not valid UTF-8", text);
	return 0;
}

static int check_needs(const struct point *point, unsigned int needs, struct error *error)
{
	if ((needs & NEEDS_DIGITAL) && point_is_numeric(point))
		return error_set(error, -EINVAL, "is only for a point whose type is digital");
	if ((needs & NEEDS_NUMERIC) && !point_is_numeric(point))
		return error_set(error, -EINVAL,
				 "is only for a point whose type is analog or counter");
	if ((needs & NEEDS_COUNTER) && point->type != POINT_COUNTER)
		return error_set(error, -EINVAL, "is only for a point whose type is counter");
	/* A point may keep these cells while it is tried out on a trace. */
	if ((needs & NEEDS_WORDS) && point->source != POINT_TRACED &&
	    (point->source != POINT_POLLED || register_is_bit(&point->reg)))
		return error_set(error, -EINVAL, "is only for a holding or an input register");
	return 0;
}

static int read_columns(struct point *point, enum column first, enum column end,
			enum column *column, struct error *error)
{
	for (*column = first; *column < end; (*column)++) {
		const struct column_reader *reader = reader_of(*column);
		const char *text = text_or_empty(point->cells[*column]);
		int r = *text ? check_needs(point, reader->needs, error) : 0;

		if (r == 0 && reader->read)
			r = reader->read(point, reader, text, error);
		if (r < 0)
			return r;
	}
	return 0;
}

static int read_cells(struct point *point, enum column *column, struct error *error)
{
	int r;

	/* The list judges the currents, as it alone knows whether they are meant for us. */
	for (*column = 0; *column < COLUMN_COUNT; (*column)++)
		if (*column != COLUMN_CURRENT &&
		    check_text(text_or_empty(point->cells[*column]), error) < 0)
			return -EINVAL;

	/* The register comes first, as it tells how many states there are. */
	r = point_classify(point, column, error);
	r = r ?: read_columns(point, COLUMN_UNWIRED, COLUMN_COUNT, column, error);
	r = r ?: read_columns(point, 0, COLUMN_UNWIRED, column, error);
	return r ?: point_check_columns(point, column, error);
}

int point_finish(struct point *point, enum column *column, struct error *error)
{
	int r;

	/* An I/O list may have a "unit" or a "scale" of its own, which says nothing of a contact.
	 */
	if (point_cells_are_wired(point->cells[COLUMN_TYPE], point->cells[COLUMN_LINE]))
		for (int unused = COLUMN_UNWIRED; unused < COLUMN_COUNT; unused++)
			if (unused != COLUMN_CURRENT)
				point_set(point, unused, NULL);

	r = read_cells(point, column, error);
	if (r == -ENOMEM)
		return error_set(error, r, "out of memory");
	if (point->role != ROLE_BREAKER)
		point_set(point, COLUMN_CURRENT, NULL);
	return r < 0 ? -EINVAL : 0;
}

bool point_same_cells(const struct point *a, const struct point *b)
{
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		if (!streq(text_or_empty(a->cells[i]), text_or_empty(b->cells[i])))
			return false;
	return true;
}

bool point_same_wiring(const struct point *a, const struct point *b)
{
	return streq(a->card, b->card) && streq(a->line, b->line) && a->inverted == b->inverted &&
	       a->output == b->output && a->type == b->type && a->source == b->source &&
	       register_equal(&a->reg, &b->reg) &&
	       streq(text_or_empty(a->cells[COLUMN_FORMULA]),
		     text_or_empty(b->cells[COLUMN_FORMULA]));
}

void point_pack(const struct point *point, struct pack *pack)
{
	for (size_t i = 0; i < COLUMN_COUNT; i++) {
		if (!point->cells[i])
			continue;
		pack_text(pack, reader_of(i)->name);
		pack_text(pack, point->cells[i]);
	}
	pack_text(pack, "");
}

int point_unpack(struct unpack *unpack, struct point **ret)
{
	_cleanup_(point_freep) struct point *point = point_new();
	enum column at_fault;
	const char *name;
	int r;

	if (!point)
		return -ENOMEM;

	while (*(name = unpack_text(unpack))) {
		const char *text = unpack_text(unpack);
		int column = column_find(name);

		if (column >= 0 && point_set(point, column, text) < 0)
			return -ENOMEM;
	}
	r = unpack->failed ? -EINVAL : point_finish(point, &at_fault, NULL);
	if (r < 0)
		return r == -ENOMEM ? r : -EBADMSG;

	*ret = TAKE_PTR(point);
	return 0;
}

int point_parse_state(const struct point *point, const char *text, struct error *error)
{
	const struct names states = { (const char *const *)point->states, BIT(point->bits) };
	int r = names_parse(&states, text, error);
	int64_t value;

	if (r < 0 && text_parse_integer(text, 0, point_all_bits(point), &value, NULL) >= 0)
		return (int)value;
	return r;
}
