// SPDX-License-Identifier: GPL-2.0-or-later
/* Changes one row of a point list. The rest of the file is the engineer's, and stays as it is. */
#include <errno.h>

#include "config/point-sheet.h"
#include "core/real.h"

struct rewrite {
	struct point_sheet list;
	struct point_edit edit;
	char separator;
	size_t old_width;
	size_t width; /* with the columns that the edit adds */
	const char *line_end;
	bool line_open; /* the file's last line has no end */
	bool found;
	struct pack text;
	struct pack cell;
};

static void rewrite_done(struct rewrite *rewrite)
{
	point_sheet_done(&rewrite->list);
	pack_done(&rewrite->text);
	pack_done(&rewrite->cell);
}

static void put(struct rewrite *rewrite, const char *text)
{
	pack_bytes(&rewrite->text, text, strlen(text));
}

static void put_separator(struct rewrite *rewrite)
{
	pack_bytes(&rewrite->text, &rewrite->separator, 1);
}

static void add_columns(struct rewrite *rewrite)
{
	rewrite->old_width = rewrite->width = sheet_header(rewrite->list.sheet)->count;
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (rewrite->list.places[column] == NO_SUCH_COLUMN &&
		    !text_is_empty(rewrite->edit.cells[column]))
			rewrite->list.places[column] = rewrite->width++;
}

static void put_new_cell(struct rewrite *rewrite, enum column column)
{
	const char *text = rewrite->edit.cells[column];
	double number;
	char *point;

	text += strspn(text, " \t\r\n");
	rewrite->cell.size = 0;
	pack_bytes(&rewrite->cell, "'",
		   sheet_needs_guard(text) && !(*text == '-' && column_is_decimal(column) &&
						real_parse(text, &number, NULL) == 0));
	pack_bytes(&rewrite->cell, text, strlen(text) + 1);
	rewrite->text.failed |= rewrite->cell.failed;
	if (rewrite->cell.failed)
		return;

	/* A spreadsheet that separates by semicolons would make a date of 2.5. */
	point = strchr((char *)rewrite->cell.data, '.');
	if (point && rewrite->separator == ';' && column_is_decimal(column))
		*point = ',';
	sheet_write_cell(&rewrite->text, (const char *)rewrite->cell.data, rewrite->separator);
}

static void put_edited_row(struct rewrite *rewrite, const struct sheet_row *old)
{
	for (size_t place = 0; place < rewrite->width; place++) {
		enum column column = point_sheet_column_at(&rewrite->list, place);

		if (place)
			put_separator(rewrite);
		if (column < COLUMN_COUNT && rewrite->edit.cells[column])
			put_new_cell(rewrite, column);
		else if (place < old->count)
			sheet_write_cell(&rewrite->text, old->cells[place].written,
					 rewrite->separator);
	}
}

static void put_kept_row(struct rewrite *rewrite, const struct sheet_entry *entry)
{
	pack_bytes(&rewrite->text, entry->text, entry->row->length);
	if (entry->kind == SHEET_FILLER || rewrite->width == rewrite->old_width)
		return;
	for (size_t place = entry->row->count; place < rewrite->width; place++) {
		put_separator(rewrite);
		if (entry->kind == SHEET_HEADER)
			put(rewrite, column_name(point_sheet_column_at(&rewrite->list, place)));
	}
}

static void put_entry(struct rewrite *rewrite, const struct sheet_entry *entry)
{
	const struct sheet_row *row = entry->row;
	size_t end_size = row->size - row->length;
	bool is_edited =
		entry->kind == SHEET_DATA && !rewrite->found &&
		streq(sheet_row_text(row, rewrite->list.places[COLUMN_TAG]), rewrite->edit.tag);

	rewrite->found |= is_edited;
	if (is_edited && rewrite->edit.verb == POINT_REMOVE)
		return;
	if (is_edited)
		put_edited_row(rewrite, row);
	else
		put_kept_row(rewrite, entry);

	pack_bytes(&rewrite->text, entry->text + row->length, end_size);
	rewrite->line_open = !end_size;
	if (end_size && entry->text[row->length] == '\r')
		rewrite->line_end = end_size == 2 ? "\r\n" : "\r";
	else if (end_size)
		rewrite->line_end = "\n";
}

static int finish_rows(struct rewrite *rewrite, struct error *error)
{
	const char *tag = rewrite->edit.tag;

	if (rewrite->edit.verb != POINT_ADD)
		return rewrite->found ? 0 :
					error_set(error, -ENOENT, "there is no point \"%s\"", tag);
	if (rewrite->found)
		return error_set(error, -EEXIST, "there is already a point \"%s\"", tag);

	if (rewrite->line_open)
		put(rewrite, rewrite->line_end);
	put_edited_row(rewrite, &(struct sheet_row){});
	put(rewrite, rewrite->line_end);
	return 0;
}

static bool gives(const struct point_edit *edit, enum column column)
{
	return edit->cells[column] && !sheet_is_blank(edit->cells[column]);
}

static bool does_without(const struct point_edit *edit, enum column column)
{
	return gives(edit, COLUMN_FORMULA) ||
	       (column == COLUMN_LINE && (gives(edit, COLUMN_REGISTER) ||
					  gives(edit, COLUMN_SIGNAL) || gives(edit, COLUMN_TYPE)));
}

/* A row that reads back as an empty one, or as a remark, would drop its point unseen. */
static int check_edit(const struct point_edit *edit, struct error *error)
{
	static const enum column needed[] = { COLUMN_CARD, COLUMN_LINE };

	for (int column = 0; column < COLUMN_COUNT; column++)
		if (!text_is_utf8(text_or_empty(edit->cells[column])))
			return error_set(error, -EINVAL, "%s: is not valid UTF-8",
					 column_name(column));
	for (size_t i = 0; i < ARRAY_SIZE(needed); i++) {
		const char *text = edit->cells[needed[i]];

		if (does_without(edit, needed[i]))
			continue;
		if (text ? sheet_is_blank(text) : edit->verb == POINT_ADD)
			return error_set(error, -EINVAL, "%s: is empty, and every point needs one",
					 column_name(needed[i]));
	}
	return 0;
}

int point_sheet_edit(const struct text_source *source, const struct point_edit *edit,
		     struct pack *bytes, struct error *error)
{
	_cleanup_(rewrite_done) struct rewrite rewrite = { .edit = *edit, .line_end = "\n" };
	struct sheet_entry entry;
	int r;

	if (edit->verb == POINT_REMOVE)
		memset(rewrite.edit.cells, 0, sizeof(rewrite.edit.cells));
	if (edit->verb == POINT_ADD)
		rewrite.edit.cells[COLUMN_TAG] = edit->tag;
	r = check_edit(&rewrite.edit, error) ?: point_sheet_open(&rewrite.list, source, error);
	if (r < 0)
		return r;
	rewrite.separator = sheet_separator(rewrite.list.sheet);
	add_columns(&rewrite);

	while ((r = sheet_read_entry(rewrite.list.sheet, &entry, error)) > 0)
		put_entry(&rewrite, &entry);
	if (r == 0)
		r = finish_rows(&rewrite, error);
	if (r < 0)
		return r;

	r = text_file_encode(sheet_file(rewrite.list.sheet), &rewrite.text, bytes, error);
	return r < 0 ? error_prefix(error, r, "%s", source->path) : 0;
}
