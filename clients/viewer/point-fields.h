/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The columns of the point list as the editor offers them. The texts are yet to be translated. */
#pragma once

#include "core/point.h"

/* What a point is. A field applies if the point has a trait of each group that the field names. */
enum trait {
	TRAIT_WIRED = BIT(0),
	TRAIT_POLLED = BIT(1), /* or found in a trace */
	TRAIT_CALCULATED = BIT(2),

	TRAIT_DIGITAL = BIT(3),
	TRAIT_ANALOG = BIT(4),
	TRAIT_COUNTER = BIT(5),

	TRAIT_INPUT = BIT(6),
	TRAIT_OUTPUT = BIT(7),
};

#define TRAITS_SOURCE (TRAIT_WIRED | TRAIT_POLLED | TRAIT_CALCULATED)
#define TRAITS_TYPE (TRAIT_DIGITAL | TRAIT_ANALOG | TRAIT_COUNTER)
#define TRAITS_DIRECTION (TRAIT_INPUT | TRAIT_OUTPUT)

struct field_choice {
	const char *cell, *word;
};

struct point_field {
	const char *heading; /* of the section that starts here, or NULL */
	enum column column;
	unsigned int traits;
	const char *title;
	const char *hint; /* or NULL */
	const char *fallback; /* what an empty cell means, or NULL */
	const struct field_choice *choices; /* the default first, and an empty one last; or NULL */
};

extern const struct point_field point_fields[COLUMN_COUNT];

bool point_field_applies(const struct point_field *field, unsigned int traits);
/* The position of the choice that a cell means, however it is spelt. @cell may be NULL. */
unsigned int point_field_find_choice(const struct point_field *field, const char *cell);
