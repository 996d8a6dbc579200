/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How the cells of a point are read. Private to point*.c. */
#pragma once

#include "core/point.h"

#define HOUR_MS 3600000
#define AT(name) offsetof(struct point, name)

/*
 * Columns are read in the order of their table, so one may depend on those above it. A reader is
 * called for an empty cell too, with "", and then sets the default.
 */
struct column_reader {
	const char *name;
	int (*read)(struct point *point, const struct column_reader *column, const char *text,
		    struct error *error);
	size_t offset;
	int64_t min, max; /* of a number, or of a name's length */
	int64_t fallback;
	const struct names *names;
	bool decimal; /* a number that may have a fraction */
	unsigned int needs; /* of enum column_need: which points may fill it in */
};

enum column_need {
	NEEDS_DIGITAL = BIT(0),
	NEEDS_NUMERIC = BIT(1),
	NEEDS_COUNTER = BIT(2),
	NEEDS_WORDS = BIT(3), /* not a coil or a discrete input, and no formula */
};

/* Both are indexed by column: the first below COLUMN_UNWIRED, the second from there on. */
extern const struct column_reader common_columns[COLUMN_UNWIRED], unwired_columns[COLUMN_COUNT];

static inline void *column_member(struct point *point, const struct column_reader *column)
{
	return (char *)point + column->offset;
}

int column_read_name(struct point *point, const struct column_reader *column, const char *text,
		     struct error *error);
int column_read_ms(struct point *point, const struct column_reader *column, const char *text,
		   struct error *error);
int column_read_choice(struct point *point, const struct column_reader *column, const char *text,
		       struct error *error);

/* Copies the next part of a list, without the spaces around it. @rest is NULL after the last. */
void cell_next_part(const char **rest, char separator, char part[static POINT_CELL_MAX + 1]);

/* Sets the type and the source, and compiles the formula. Both set @column to the one at fault. */
int point_classify(struct point *point, enum column *column, struct error *error);
/* The rules between the columns of a point, once all are read. */
int point_check_columns(const struct point *point, enum column *column, struct error *error);
