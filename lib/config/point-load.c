// SPDX-License-Identifier: GPL-2.0-or-later
/* From the rows of a sheet to a checked list of points. */
#include <errno.h>
#include <stdio.h>

#include "config/point-sheet.h"

/* Where others have a line, a contact that has a card and none is more likely a slip. */
static bool wants_line(const struct point_sheet *sheet, const struct point *point)
{
	char *const *cells = point->cells;

	return !cells[COLUMN_LINE] && !cells[COLUMN_REGISTER] && !cells[COLUMN_FORMULA] &&
	       point_cells_are_wired(cells[COLUMN_TYPE], "0") &&
	       (!cells[COLUMN_CARD] || sheet->places[COLUMN_LINE] == NO_SUCH_COLUMN);
}

static int give_line(struct point *point, const char *card, size_t line)
{
	char text[24];

	snprintf(text, sizeof(text), "%zu", line);
	if (!point->cells[COLUMN_CARD] && point_set(point, COLUMN_CARD, card) < 0)
		return -ENOMEM;
	return point_set(point, COLUMN_LINE, text);
}

static int make_point(const struct point_sheet *sheet, const struct sheet_row *row, size_t position,
		      const struct signal_resolver *signals, struct point *point,
		      enum column *column, struct error *error)
{
	int r = point_sheet_fill(sheet, row, point, column, error);

	if (r == 0 && signals && point->cells[COLUMN_SIGNAL]) {
		*column = COLUMN_SIGNAL;
		r = signals->resolve(signals->context, point, error);
	}
	if (r == 0 && signals && signals->spare_card && wants_line(sheet, point) &&
	    give_line(point, signals->spare_card, position) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	return r ?: point_finish(point, column, error);
}

static int add_point(const struct point_sheet *sheet, const char *path, const struct sheet_row *row,
		     const struct signal_resolver *signals, struct point_list *points,
		     struct error *error)
{
	_cleanup_(point_freep) struct point *point = point_new();
	enum column column;
	int r;

	if (!point)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	r = make_point(sheet, row, points->count, signals, point, &column, error);
	if (r < 0)
		return sheet_blame(path, row->number, column_name(column), r, error);

	r = point_list_add(points, TAKE_PTR(point));
	if (r == -E2BIG)
		return error_set(error, r, "%s: row %zu: is past the limit of %d points", path,
				 row->number, POINTS_MAX);
	return r < 0 ? error_set(error, r, "%s: out of memory", path) : 0;
}

static int check_list(const char *path, const struct point_list *points, const size_t *rows,
		      struct error *error)
{
	struct point_fault fault;
	struct error cause;

	if (point_list_check(points, &fault, &cause) == 0)
		return 0;
	if (fault.other >= 0)
		error_set(error, 0, "%s (see row %zu)", cause.text, rows[fault.other]);
	else
		error_set(error, 0, "%s", cause.text);
	return sheet_blame(path, rows[fault.position], column_name(fault.column), -EINVAL, error);
}

int point_sheet_load_signals(const struct text_source *source,
			     const struct signal_resolver *signals, struct point_list *points,
			     size_t **rows, struct error *error)
{
	_cleanup_(point_sheet_done) struct point_sheet sheet = {};
	const struct sheet_row *row;
	bool all_wired = true;
	int r = point_sheet_open(&sheet, source, error);

	if (r < 0)
		return r;
	*rows = calloc(POINTS_MAX, sizeof(**rows));
	if (!*rows)
		return error_set(error, -ENOMEM, "%s: out of memory", source->path);

	while ((r = sheet_read(sheet.sheet, &row, error)) > 0) {
		if (all_wired && !point_sheet_row_is_wired(&sheet, row)) {
			all_wired = false;
			point_sheet_suggest(&sheet, source, COLUMN_UNWIRED, COLUMN_COUNT);
		}
		r = add_point(&sheet, source->path, row, signals, points, error);
		if (r < 0)
			return r;
		(*rows)[points->count - 1] = row->number;
	}

	/* Where nothing is measured, a column "current" is the engineer's own: a rating, perhaps.
	 */
	for (size_t i = 0; all_wired && i < points->count; i++)
		point_set(points->points[i], COLUMN_CURRENT, NULL);
	return r ?: check_list(source->path, points, *rows, error);
}

int point_sheet_load(const struct text_source *source, struct point_list *points, size_t **rows,
		     struct error *error)
{
	return point_sheet_load_signals(source, NULL, points, rows, error);
}
