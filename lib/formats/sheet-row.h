/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One row of a CSV file, split into cells. */
#pragma once

#include "formats/text-file.h"

#define SHEET_COLUMNS_MAX 16384 /* as many as a spreadsheet has */
#define SHEET_CELL_MAX 32768 /* bytes */

struct sheet_cell {
	const char *text; /* what it means: no space around it, and no guard */
	const char *written; /* with only CSV's own quoting undone */
};

/* Starts zeroed, and keeps its memory from one row to the next. */
struct sheet_row {
	size_t number; /* as a spreadsheet shows it */
	const struct sheet_cell *cells;
	size_t count;
	size_t used; /* cells up to the last that is not empty */
	size_t length; /* of the row in the file's text */
	size_t size; /* the same, with its line end */

	struct pack texts;
	struct pack index;
	struct csv_parser *parser;
};

void sheet_row_done(struct sheet_row *row);

/*
 * Splits the row that starts at @offset, as text_file_peek() counts, and consumes nothing. Returns
 * 1, or 0 at the end of the file. The error has the cause alone.
 */
int sheet_row_split(struct sheet_row *row, struct text_file *file, size_t offset, char separator,
		    struct error *error);

/* A row may stop short of the header; the rest of its cells are empty. */
static inline const char *sheet_row_text(const struct sheet_row *row, size_t column)
{
	return column < row->count ? row->cells[column].text : "";
}

/*
 * Whether a spreadsheet would run @text as a formula. Such a text is written with a guard, an
 * apostrophe, before it, and read without. A text that only looks guarded needs a guard too.
 */
bool sheet_needs_guard(const char *text);

/* Whether a cell that is written so reads as empty. */
bool sheet_is_blank(const char *written);

/* Appends a cell, in quotes if it needs them. */
void sheet_write_cell(struct pack *out, const char *written, char separator);
