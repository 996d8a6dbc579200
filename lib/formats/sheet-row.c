// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/sheet-row.h"

#include <csv.h>
#include <errno.h>

#include "core/text.h"

/* What libcsv's callbacks share. */
struct split {
	struct sheet_row *row;
	bool ended;
	bool cell_too_long;
};

void sheet_row_done(struct sheet_row *row)
{
	if (row->parser)
		csv_free(row->parser);
	free(row->parser);
	pack_done(&row->texts);
	pack_done(&row->index);
	*row = (struct sheet_row){};
}

bool sheet_needs_guard(const char *text)
{
	text += strspn(text, "'");
	return *text && strchr("=+-@", *text);
}

/* Text that is pasted from documents brings spaces that cannot be seen. */
static bool is_blank(uint32_t c)
{
	return c == ' ' || (c >= '\t' && c <= '\r') || c == 0xa0 || (c >= 0x2000 && c <= 0x200b) ||
	       c == 0x200e || c == 0x200f || c == 0x202f || c == 0x3000 || c == 0xfeff;
}

/* Narrows @text, which is NUL-terminated, to what it means. */
static const char *find_meaning(const char *text, size_t *length)
{
	const char *start = NULL, *end = text;

	while (*text) {
		uint32_t c = '?';
		size_t size = text_decode(text, &c) ?: 1;

		if (!is_blank(c)) {
			start = start ?: text;
			end = text + size;
		}
		text += size;
	}
	start = start ?: end;

	if (*start == '\'' && sheet_needs_guard(start)) {
		start++;
	} else if (end - start >= 3 && start[0] == '=' && start[1] == '"' &&
		   memchr(start + 2, '"', end - start - 2) == end - 1) {
		/* ="007" is how exporters keep a spreadsheet from making a number of a text. */
		start += 2;
		end--;
	}
	*length = end - start;
	return start;
}

bool sheet_is_blank(const char *written)
{
	size_t length;

	find_meaning(written, &length);
	return length == 0;
}

static void on_cell(void *data, size_t size, void *context)
{
	struct split *split = context;
	struct sheet_row *row = split->row;
	const char *written = size ? data : "", *text;
	size_t length;

	split->cell_too_long |= size > SHEET_CELL_MAX;
	if (++row->count > SHEET_COLUMNS_MAX)
		return;
	text = find_meaning(written, &length);
	if (length)
		row->used = row->count;
	pack_bytes(&row->texts, text, length);
	pack_bytes(&row->texts, "", 1);
	pack_bytes(&row->texts, written, size + 1);
}

static void on_row_end(_unused_ int terminator, void *context)
{
	((struct split *)context)->ended = true;
}

/* libcsv would take a tab for a space even where it separates. */
static int is_space(unsigned char c)
{
	return c == ' ';
}

static int start_row(struct sheet_row *row, char separator)
{
	if (!row->parser) {
		row->parser = malloc(sizeof(*row->parser));
		if (!row->parser)
			return -ENOMEM;
		csv_init(row->parser, 0);
		csv_set_space_func(row->parser, is_space);
	}
	/* Drops what a row that failed has left behind. */
	csv_set_opts(row->parser, CSV_APPEND_NULL | CSV_REPALL_NL);
	csv_fini(row->parser, NULL, NULL, NULL);
	csv_set_delim(row->parser, separator);
	row->count = row->used = row->length = row->size = 0;
	row->texts.size = row->index.size = 0;
	return 0;
}

/* The texts have stopped moving, so they can be pointed at. */
static int index_cells(struct sheet_row *row)
{
	const char *next = (const char *)row->texts.data;

	if (row->texts.failed)
		return -ENOMEM;
	for (size_t i = 0; i < row->count; i++) {
		struct sheet_cell cell = { next, next + strlen(next) + 1 };

		next = cell.written + strlen(cell.written) + 1;
		pack_bytes(&row->index, &cell, sizeof(cell));
	}
	row->cells = (const void *)row->index.data;
	return row->index.failed ? -ENOMEM : 0;
}

static bool feed(struct split *split, const char *text, size_t size)
{
	return csv_parse(split->row->parser, text, size, on_cell, on_row_end, split) == size;
}

static int unclosed_quote(struct error *error)
{
	return error_set(error, -EINVAL,
			 "a cell starts with a quotation mark and does not end with one");
}

int sheet_row_split(struct sheet_row *row, struct text_file *file, size_t offset, char separator,
		    struct error *error)
{
	struct split split = { row };

	if (start_row(row, separator) < 0)
		return error_set(error, -ENOMEM, "out of memory");

	while (!split.ended) {
		struct text_line line;
		int r = text_file_peek(file, offset + row->size, &line, error);

		if (r < 0 || (r == 0 && !row->size))
			return r;
		if (r == 0 || row->size + line.length > TEXT_LINE_MAX ||
		    !feed(&split, line.text, line.length) || !feed(&split, "\n", 1))
			return unclosed_quote(error);
		row->length = row->size + line.length;
		row->size += line.size;
		/* A stray quotation mark is harmless in one line, but must not swallow the next. */
		csv_set_opts(row->parser, CSV_APPEND_NULL | CSV_REPALL_NL | CSV_STRICT);
	}

	if (row->count > SHEET_COLUMNS_MAX)
		return error_set(error, -E2BIG, "has more than the limit of %d columns",
				 SHEET_COLUMNS_MAX);
	if (split.cell_too_long)
		return error_set(error, -E2BIG, "has a cell longer than the limit of %d bytes",
				 SHEET_CELL_MAX);
	return index_cells(row) < 0 ? error_set(error, -ENOMEM, "out of memory") : 1;
}

void sheet_write_cell(struct pack *out, const char *written, char separator)
{
	/* Any separator counts: a spreadsheet that split at another might find a formula after it.
	 */
	bool quoted = strpbrk(written, "\"\r\n,;\t") || strchr(written, separator);

	if (!quoted) {
		pack_bytes(out, written, strlen(written));
		return;
	}
	pack_bytes(out, "\"", 1);
	for (; *written; written++) {
		pack_bytes(out, written, 1);
		pack_bytes(out, written, *written == '"');
	}
	pack_bytes(out, "\"", 1);
}
