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
	size_t twins[COLUMN_COUNT]; /* a second place, which does no harm to wired points */
};

/* Fills the empty cells of an unfinished point that names a signal. */
struct signal_resolver {
	int (*resolve)(void *context, struct point *point, struct error *error);
	void *context;
	const char *spare_card; /* with it, a contact that has no line is given one */
} _designated_;

/* Finds the header. @sheet starts zeroed, and is to be released even on failure. */
int point_sheet_open(struct point_sheet *sheet, const struct text_source *source,
		     struct error *error);
/* The same for a device profile, whose rows are named by signal. */
int point_sheet_open_profile(struct point_sheet *sheet, const struct text_source *source,
			     struct error *error);
void point_sheet_done(struct point_sheet *sheet);
/* Returns the column at a place in the row, or COLUMN_COUNT if that is not one of ours. */
enum column point_sheet_column_at(const struct point_sheet *sheet, size_t place);

bool point_sheet_row_is_wired(const struct point_sheet *sheet, const struct sheet_row *row);
/* Sets the cells of @point. On failure @column is the one at fault, and @error has the cause. */
int point_sheet_fill(const struct point_sheet *sheet, const struct sheet_row *row,
		     struct point *point, enum column *column, struct error *error);
/* Warns of headings that look like a misspelling of a column from @first up to @end. */
void point_sheet_suggest(const struct point_sheet *sheet, const struct text_source *source,
			 enum column first, enum column end);

/* Reads and checks a whole list. The caller releases @points and @rows even on failure. */
int point_sheet_load(const struct text_source *source, struct point_list *points, size_t **rows,
		     struct error *error);
/* The same, for a list whose points may name signals. */
int point_sheet_load_signals(const struct text_source *source,
			     const struct signal_resolver *signals, struct point_list *points,
			     size_t **rows, struct error *error);

/* Gives the bytes of the file as it would be after @edit. The new cells are not judged. */
int point_sheet_edit(const struct text_source *source, const struct point_edit *edit,
		     struct pack *bytes, struct error *error);
