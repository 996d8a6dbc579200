/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How one cell of a table is spelt in each format. */
#pragma once

#include "core/pack.h"
#include "formats/table.h"

/* Replaces what @out holds with the printable text of the cell, and returns that. */
const char *cell_spell(struct pack *out, const struct table_column *column, const struct cell *cell,
		       const struct table_options *options);
/* All append. A cell must be present. */
void cell_write_json(struct pack *out, const struct table_column *column, const struct cell *cell);
void cell_write_json_text(struct pack *out, const char *text);
void cell_write_csv(struct pack *out, enum cell_type type, const char *spelt);
/* Whether it is plain that a cell is printable, and needs neither quotes nor a guard. */
bool cell_is_safe_in_csv(enum cell_type type, const struct cell *cell);
/* The short way, for such a cell. */
void cell_write_csv_value(struct pack *out, const struct table_column *column,
			  const struct cell *cell);

/* The columns that a printable text takes on a terminal, whatever the caller's locale. */
size_t cell_width(const char *spelt);
/* The bytes of the longest start of it that fits in @width columns. */
size_t cell_fit(const char *spelt, size_t width);

static inline bool cell_is_number(enum cell_type type)
{
	return type == CELL_NUMBER || type == CELL_LONG_NUMBER || type == CELL_DECIMAL ||
	       type == CELL_DURATION || type == CELL_REAL;
}

static inline bool cell_is_text(enum cell_type type)
{
	return type == CELL_TEXT || type == CELL_WORDS;
}

static inline void cell_put(struct pack *out, const char *text)
{
	size_t length = strlen(text);

	/* Inline, a separator costs one store. */
	if (length && (out->capacity - out->size >= length || pack_reserve(out, length))) {
		memcpy(out->data + out->size, text, length);
		out->size += length;
	}
}
