/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The point list as a sheet: which of its columns are ours, and the points in its rows. */
#pragma once

#include "config/config.h"
#include "formats/sheet.h"

#define POINT_SHEET_BYTES_MAX (16 << 20)
#define POINT_SHEET_ROWS_MAX 1048576 /* a spreadsheet may save every row that it has */
#define NO_SUCH_COLUMN SIZE_MAX

struct point_sheet {
	struct sheet *sheet;
	size_t places[COLUMN_COUNT]; /* in the file's rows, or NO_SUCH_COLUMN */
};

/* Finds the header. @sheet starts zeroed, and is to be released even on failure. */
int point_sheet_open(struct point_sheet *sheet, const struct text_source *source,
		     struct error *error);
void point_sheet_done(struct point_sheet *sheet);
/* Returns the column at a place in the row, or COLUMN_COUNT if that is not one of ours. */
enum column point_sheet_column_at(const struct point_sheet *sheet, size_t place);

/* Reads and checks a whole list. The caller releases @points and @rows even on failure. */
int point_sheet_load(const struct text_source *source, struct point_list *points, size_t **rows,
		     struct error *error);

/* Gives the bytes of the file as it would be after @edit. The new cells are not judged. */
int point_sheet_edit(const struct text_source *source, const struct point_edit *edit,
		     struct pack *bytes, struct error *error);
