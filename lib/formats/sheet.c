// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/sheet.h"

#include <errno.h>
#include <inttypes.h>
#include <strings.h>

#define SEPARATORS ",;\t|"
#define SEARCH_BYTES_MAX (2 * (size_t)TEXT_LINE_MAX)

struct sheet {
	const char *path;
	const struct sheet_layout *layout;
	struct text_file *file;
	char separator;
	size_t header_offset;
	struct sheet_row header;

	size_t rows_read;
	struct sheet_row row;
	/* Spreadsheets obey a "sep=" line and do not show it. */
	bool hidden_line_ahead;
};

int sheet_blame(const char *path, size_t row, const char *column, int code, struct error *error)
{
	return error_prefix(error, code, "%s: row %zu%s%.128s", path, row,
			    column ? ", column " : "", column ?: "");
}

const char *sheet_decimal(const char *text, char buffer[static SHEET_NUMBER_MAX])
{
	const char *comma = strchr(text, ',');
	size_t length = strlen(text);

	if (!comma || length >= SHEET_NUMBER_MAX || strchr(comma + 1, ',') ||
	    strspn(text, "0123456789,+-eE ms") != length)
		return text;
	memcpy(buffer, text, length + 1);
	buffer[comma - text] = '.';
	return buffer;
}

/* Returns the separator that the first line declares, or 0. */
static char declared_separator(struct text_file *file)
{
	struct text_line line;
	size_t quoted;
	char separator;

	if (text_file_peek(file, 0, &line, NULL) <= 0 || !line.length)
		return 0;
	quoted = line.text[0] == '"';
	if (line.length < quoted + 5 || strncasecmp(line.text + quoted, "sep=", 4) != 0)
		return 0;
	separator = line.text[quoted + 4];
	if (separator == '"' || (separator & 0x80))
		return 0;
	return separator;
}

static bool is_filler(const struct sheet_row *row)
{
	return !row->used || (row->used == 1 && row->cells[0].text[0] == '#');
}

/* The search for the header. */
struct search {
	unsigned int best_rating;
	struct sheet_row rows[2];
	int failure; /* the first, which is worth telling if no header is found */
	struct error cause;
};

static void search_done(struct search *search)
{
	sheet_row_done(&search->rows[0]);
	sheet_row_done(&search->rows[1]);
}

/* Moves @offset to the next row that holds something. If there is none, @row has no cells. */
static void look_ahead(struct sheet *sheet, struct search *search, char separator, size_t *offset,
		       struct sheet_row *row)
{
	while (row->number++ <= SHEET_TITLE_ROWS_MAX + 1 && *offset <= SEARCH_BYTES_MAX) {
		struct error *cause = search->failure ? NULL : &search->cause;
		int r = sheet_row_split(row, sheet->file, *offset, separator, cause);

		if (r < 0 && cause)
			search->failure = sheet_blame(sheet->path, row->number, NULL, r, cause);
		if (r <= 0)
			break;
		if (!is_filler(row))
			return;
		*offset += row->size;
	}
	row->count = row->used = 0;
}

static void try_separator(struct sheet *sheet, struct search *search, char separator)
{
	struct sheet_row *row = &search->rows[0], *next = &search->rows[1], *spare;
	struct text_line hidden = {};
	size_t offset;

	if (sheet->hidden_line_ahead)
		text_file_peek(sheet->file, 0, &hidden, NULL);
	offset = hidden.size;
	row->number = 0;
	look_ahead(sheet, search, separator, &offset, row);

	while (row->used && row->number <= SHEET_TITLE_ROWS_MAX + 1) {
		size_t row_offset = offset;
		unsigned int rating;

		offset += row->size;
		next->number = row->number;
		look_ahead(sheet, search, separator, &offset, next);
		rating = sheet->layout->rate_header(row, next);
		if (rating > search->best_rating) {
			search->best_rating = rating;
			sheet->separator = separator;
			sheet->header_offset = row_offset;
			sheet->header.number = row->number;
		}
		if (rating >= sheet->layout->sure_rating)
			return;
		spare = row;
		row = next;
		next = spare;
	}
}

static int find_header(struct sheet *sheet, struct error *error)
{
	_cleanup_(search_done) struct search search = {};
	const char declared[] = { declared_separator(sheet->file), '\0' };
	struct text_line line;

	sheet->hidden_line_ahead = *declared;
	for (const char *separator = *declared ? declared : SEPARATORS; *separator; separator++)
		try_separator(sheet, &search, *separator);

	if (search.best_rating)
		return sheet_row_split(&sheet->header, sheet->file, sheet->header_offset,
				       sheet->separator, error);
	if (search.failure)
		return error_set(error, search.failure, "%s", search.cause.text);
	return error_set(error, -EINVAL, "%s: %s; the header must %s", sheet->path,
			 text_file_peek(sheet->file, 0, &line, NULL) ? "no header was found" :
								       "is empty",
			 sheet->layout->header_hint);
}

int sheet_open(const struct text_source *source, const struct sheet_layout *layout,
	       struct sheet **ret, struct error *error)
{
	_cleanup_(sheet_freep) struct sheet *sheet = calloc(1, sizeof(*sheet));
	int r;

	if (!sheet)
		return error_set(error, -ENOMEM, "%s: out of memory", source->path);
	sheet->path = source->path;
	sheet->layout = layout;
	r = text_file_open(source, &sheet->file, error);
	if (r >= 0)
		r = find_header(sheet, error);
	if (r < 0)
		return r;

	*ret = TAKE_PTR(sheet);
	return 0;
}

void sheet_free(struct sheet *sheet)
{
	if (!sheet)
		return;
	sheet_row_done(&sheet->header);
	sheet_row_done(&sheet->row);
	text_file_free(sheet->file);
	free(sheet);
}

const struct sheet_row *sheet_header(const struct sheet *sheet)
{
	return &sheet->header;
}

char sheet_separator(const struct sheet *sheet)
{
	return sheet->separator;
}

const struct text_file *sheet_file(const struct sheet *sheet)
{
	return sheet->file;
}

static int check_row(const struct sheet *sheet, const struct sheet_entry *entry,
		     struct error *error)
{
	const struct sheet_row *row = entry->row;

	if (row->number > sheet->layout->max_rows)
		return error_set(error, -E2BIG, "is past the limit of %" PRIu64 " rows",
				 sheet->layout->max_rows);
	/* One separator too many has moved the cells after it under the wrong headings. */
	if (entry->kind == SHEET_DATA && row->used > sheet->header.count)
		return error_set(
			error, -EINVAL,
			"has %zu cells, but the header has %zu; name every column, and put quotation marks around a text or a number that holds the separator",
			row->used, sheet->header.count);
	return 0;
}

int sheet_read_entry(struct sheet *sheet, struct sheet_entry *entry, struct error *error)
{
	struct sheet_row *row = &sheet->row;
	int r = sheet_row_split(row, sheet->file, 0, sheet->separator, error);

	sheet->rows_read += !sheet->hidden_line_ahead;
	sheet->hidden_line_ahead = false;
	row->number = sheet->rows_read;
	if (r <= 0)
		return r ? sheet_blame(sheet->path, row->number, NULL, r, error) : 0;

	*entry = (struct sheet_entry){ SHEET_FILLER, row,
				       text_file_consume(sheet->file, row->size) };
	if (row->number == sheet->header.number)
		entry->kind = SHEET_HEADER;
	else if (row->number > sheet->header.number && !is_filler(row))
		entry->kind = SHEET_DATA;
	r = check_row(sheet, entry, error);
	return r < 0 ? sheet_blame(sheet->path, row->number, NULL, r, error) : 1;
}

int sheet_read(struct sheet *sheet, const struct sheet_row **row, struct error *error)
{
	struct sheet_entry entry = {};
	int r;

	do
		r = sheet_read_entry(sheet, &entry, error);
	while (r > 0 && entry.kind != SHEET_DATA);
	*row = entry.row;
	return r;
}
