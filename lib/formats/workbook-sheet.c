// SPDX-License-Identifier: GPL-2.0-or-later
/* The cells of one sheet. All are gathered first, as the file tells last which are merged. */
#include <errno.h>
#include <stdio.h>

#include "formats/sheet-row.h"
#include "formats/workbook-private.h"

#define UNCALCULATED "#N/A"

struct place {
	uint32_t row, column; /* from 0 */
};

struct filled {
	struct place place;
	uint32_t text; /* offset in the texts */
};

struct grid {
	const struct workbook *workbook;
	struct worksheet *sheet;
	struct pack cells; /* of struct filled */
	size_t own_count; /* those that are not copies come first, in order */
	struct pack texts;
	uint32_t width;
	size_t merged_rows;

	uint32_t next_row, next_column;
	/* The cell that is being read. */
	struct place place;
	char type[16];
	int64_t style;
	bool has_formula, has_value;
};

static void grid_done(struct grid *grid)
{
	pack_done(&grid->cells);
	pack_done(&grid->texts);
}

void worksheet_done(struct worksheet *sheet)
{
	pack_done(&sheet->csv);
	pack_done(&sheet->faults);
}

static int compare_places(const void *left, const void *right)
{
	const struct place *a = left, *b = right;

	return a->row != b->row ? (int)a->row - (int)b->row : (int)a->column - (int)b->column;
}

static int compare_rows(const void *left, const void *right)
{
	return (int)((const struct place *)left)->row - (int)((const struct place *)right)->row;
}

static const struct filled *find(const struct grid *grid, struct place place,
				 int (*compare)(const void *left, const void *right))
{
	if (!grid->own_count)
		return NULL;
	return bsearch(&place, grid->cells.data, grid->own_count, sizeof(struct filled), compare);
}

/* Reads "AB12". Returns what follows it, or NULL. */
static const char *parse_place(const char *text, struct place *place)
{
	uint32_t column = 0, row = 0;

	for (; *text >= 'A' && *text <= 'Z' && column <= SHEET_COLUMNS_MAX; text++)
		column = column * 26 + (*text - 'A' + 1);
	for (; *text >= '0' && *text <= '9' && row <= WORKBOOK_ROWS_MAX; text++)
		row = row * 10 + (*text - '0');
	if (!column || column > SHEET_COLUMNS_MAX || !row || row > WORKBOOK_ROWS_MAX)
		return NULL;
	*place = (struct place){ row - 1, column - 1 };
	return text;
}

static int damaged(const struct grid *grid, const char *cause, struct error *error)
{
	return error_set(error, -EBADMSG, "is damaged in row %u (%s); save it again",
			 grid->next_row, cause);
}

static int too_large(struct error *error)
{
	return error_set(error, -EFBIG, "is larger than the limit of %d cells or %d MiB",
			 WORKBOOK_CELLS_MAX, WORKBOOK_BYTES_MAX >> 20);
}

static int add_cell(struct grid *grid, struct place place, uint32_t text, struct error *error)
{
	pack_bytes(&grid->cells, &(struct filled){ place, text }, sizeof(struct filled));
	if (grid->cells.failed || grid->texts.failed || grid->sheet->faults.failed)
		return error_set(error, -ENOMEM, "out of memory");
	if (grid->cells.size > WORKBOOK_CELLS_MAX * sizeof(struct filled) ||
	    grid->texts.size > WORKBOOK_BYTES_MAX)
		return too_large(error);
	return 0;
}

static int add_text(struct grid *grid, const char *text, bool guarded, struct error *error)
{
	const struct filled *cells = (const void *)grid->cells.data;
	uint32_t offset = grid->texts.size;
	int r;

	if (!*text)
		return 0;
	if (grid->own_count * sizeof(*cells) != grid->cells.size ||
	    (grid->own_count && compare_places(&cells[grid->own_count - 1], &grid->place) >= 0))
		return damaged(grid, "cells are out of order", error);
	pack_bytes(&grid->texts, "'", guarded && sheet_needs_guard(text));
	pack_bytes(&grid->texts, text, strlen(text) + 1);
	grid->width = MAX(grid->width, grid->place.column + 1);
	r = add_cell(grid, grid->place, offset, error);
	grid->own_count += r == 0;
	return r;
}

static int add_fault(struct grid *grid, const char *text, struct error *error)
{
	const struct workbook_fault fault = { grid->place.row, grid->place.column, !*text };

	pack_bytes(&grid->sheet->faults, &fault, sizeof(fault));
	return add_text(grid, *text ? text : UNCALCULATED, true, error);
}

static int add_shared(struct grid *grid, const char *stored, struct error *error)
{
	const struct workbook *workbook = grid->workbook;
	const uint32_t *offsets = (const void *)workbook->string_offsets.data;
	int64_t count = (int64_t)(workbook->string_offsets.size / sizeof(*offsets)), index = 0;

	if (!count || text_parse_integer(stored, 0, count - 1, &index, NULL) < 0)
		return damaged(grid, "a text is missing", error);
	return add_text(grid, (const char *)workbook->strings.data + offsets[index], true, error);
}

static int add_value(struct grid *grid, const char *stored, struct error *error)
{
	bool is_text = streq(grid->type, "str") || streq(grid->type, "inlineStr") ||
		       streq(grid->type, "d");
	char number[NUMBER_TEXT_SIZE];

	if (!*stored && !is_text)
		return 0;
	grid->has_value = true;
	if (is_text)
		return add_text(grid, stored, true, error);
	if (streq(grid->type, "s"))
		return add_shared(grid, stored, error);
	if (streq(grid->type, "e"))
		return add_fault(grid, stored, error);
	if (streq(grid->type, "b"))
		return add_text(grid, text_parse_bool(stored, NULL) > 0 ? "TRUE" : "FALSE", false,
				error);
	if (!workbook_spell_number(grid->workbook, stored, grid->style, number))
		return damaged(grid, "a number is none", error);
	return add_text(grid, number, false, error);
}

/* Rows and cells need not say where they are, and then follow the last. */
static int start_row(struct grid *grid, const struct element *element, struct error *error)
{
	const char *given = element_attribute(element, "r");
	int64_t number = grid->next_row + 1;

	if ((*given && text_parse_integer(given, 1, WORKBOOK_ROWS_MAX, &number, NULL) < 0) ||
	    number > WORKBOOK_ROWS_MAX)
		return error_set(error, -E2BIG, "has a row past the limit of %d",
				 WORKBOOK_ROWS_MAX);
	grid->next_row = number;
	grid->next_column = 0;
	return 0;
}

static int start_cell(struct grid *grid, const struct element *element, struct error *error)
{
	const char *given = element_attribute(element, "r");

	grid->place = (struct place){ grid->next_row - 1, grid->next_column };
	if (!grid->next_row || (*given && !parse_place(given, &grid->place)) ||
	    grid->place.column == SHEET_COLUMNS_MAX)
		return damaged(grid, "a cell is outside the sheet", error);
	grid->next_column = grid->place.column + 1;
	snprintf(grid->type, sizeof(grid->type), "%s", element_attribute(element, "t"));
	grid->style = strtol(element_attribute(element, "s"), NULL, 10);
	grid->has_formula = grid->has_value = false;
	return 0;
}

/* A row that has nothing of its own stays empty, so a heading may be two rows tall. */
static int fill_down(struct grid *grid, const char *range, struct error *error)
{
	struct place first = {}, last = {};
	const char *rest = parse_place(range, &first);
	const struct filled *top = NULL;
	uint32_t text;
	int r = 0;

	if (rest && *rest == ':' && parse_place(rest + 1, &last))
		top = find(grid, first, compare_places);
	if (!top)
		return 0;
	text = top->text;
	while (r == 0 && first.row++ < last.row) {
		if (++grid->merged_rows > WORKBOOK_CELLS_MAX)
			return too_large(error);
		if (find(grid, first, compare_rows) && !find(grid, first, compare_places))
			r = add_cell(grid, first, text, error);
	}
	return r;
}

static int on_element(void *context, const struct element *element, struct error *error)
{
	struct grid *grid = context;

	if (streq(element->parent, "c")) {
		grid->has_formula |= element_starts(element, "f");
		if (!grid->has_value && (element_ends(element, "v") || element_ends(element, "is")))
			return add_value(grid, element->text, error);
	} else if (streq(element->parent, "row")) {
		if (element_starts(element, "c"))
			return start_cell(grid, element, error);
		if (element_ends(element, "c") && grid->has_formula && !grid->has_value)
			return add_fault(grid, "", error);
	} else if (element_starts(element, "row")) {
		return start_row(grid, element, error);
	} else if (element_starts(element, "mergeCell")) {
		return fill_down(grid, element_attribute(element, "ref"), error);
	}
	return 0;
}

/* Returns the first cell of a later row. */
static const struct filled *write_row(const struct grid *grid, const struct filled *cell,
				      const struct filled *end, struct pack *csv)
{
	uint32_t row = cell->place.row;

	for (uint32_t column = 0; column < grid->width; column++) {
		const char *text = "";

		for (; cell < end && cell->place.row == row && cell->place.column == column; cell++)
			text = (const char *)grid->texts.data + cell->text;
		pack_bytes(csv, ",", column > 0);
		if (csv->size <= WORKBOOK_BYTES_MAX)
			sheet_write_cell(csv, text, ',');
	}
	return cell;
}

static int write_csv(struct grid *grid, struct pack *csv, struct error *error)
{
	size_t count = grid->cells.size / sizeof(struct filled);
	const struct filled *cell = (const void *)grid->cells.data, *end;

	pack_bytes(csv, UTF8_MARK, strlen(UTF8_MARK));
	if (count)
		qsort(grid->cells.data, count, sizeof(*cell), compare_places);
	end = count ? cell + count : cell;
	for (uint32_t row = 0; cell != end && !csv->failed; row++) {
		if (cell->place.row == row)
			cell = write_row(grid, cell, end, csv);
		pack_bytes(csv, "\n", 1);
		if (csv->size > WORKBOOK_BYTES_MAX)
			return too_large(error);
	}
	return csv->failed ? error_set(error, -ENOMEM, "out of memory") : 0;
}

int workbook_read_sheet(struct workbook *workbook, size_t index, struct worksheet *sheet,
			struct error *error)
{
	_cleanup_(grid_done) struct grid grid = { workbook, sheet };
	int r = workbook_parse(workbook, workbook->sheets[index].part, on_element, &grid, error);

	return r < 0 ? r : write_csv(&grid, &sheet->csv, error);
}
