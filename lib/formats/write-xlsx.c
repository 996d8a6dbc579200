// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A workbook. Each table has a sheet, or several if it is long, and the prose has one more.
 *
 * A spreadsheet's date ends at the millisecond and has no zone, so a time takes further columns:
 * the microseconds beyond it, and its offset from UTC in hours.
 */
#include <errno.h>
#include <math.h>
#include <time.h>
#include <xlsxwriter.h>

#include "core/stamp.h"
#include "formats/writer.h"

#define EPOCH_DAY 25569 /* 1970-01-01, as spreadsheets count */
#define FIRST_SOUND_DAY 61 /* they disagree about the days before March 1900 */
#define MS_PER_DAY 86400000
#define EXACT_MAX INT64_C(999999999999999) /* they keep 15 digits */
#define NAME_WIDTH 24 /* leaves room for a number in a sheet's name */
#define NAME_SIZE 128
#define COLUMN_WIDTH_MAX 70
#define FILTER_BUTTON_WIDTH 3
#define ZIP64_FROM_BYTES (INT64_C(1) << 31)

struct book {
	lxw_workbook *workbook;
	FILE *file; /* the library needs one that it can seek in */
	lxw_format *bold, *text, *time, *second, *decimals[CELL_DECIMALS_MAX + 1];
	char heading[NAME_SIZE]; /* the latest, which names the next table's sheet */
	char *owed_heading; /* the same, until prose follows it */
	int failure;

	lxw_worksheet *prose;
	lxw_row_t prose_row;
	lxw_worksheet *sheet; /* of the present table */
	lxw_row_t header_row, row;
	lxw_col_t column;
	size_t widths[3 * TABLE_COLUMNS_MAX];
};

static void check(struct book *book, lxw_error code)
{
	if (code != LXW_NO_ERROR && !book->failure)
		book->failure = code == LXW_ERROR_MEMORY_MALLOC_FAILED ? -ENOMEM : -EIO;
}

/* The library does not check its writes to temporary files. */
static int outcome(const struct book *book, const lxw_worksheet *sheet)
{
	return book->failure ?: ferror(sheet->optimize_tmpfile) ? -errno ?: -EIO : 0;
}

/* Readers take "_x001B_" for that character, unless its underscore is spelt likewise. */
static void write_text(struct book *book, lxw_worksheet *sheet, lxw_row_t row, lxw_col_t column,
		       const char *text, lxw_format *format)
{
	_cleanup_(pack_done) struct pack escaped = {};

	if (strstr(text, "_x")) {
		for (const char *c = text; *c; c++) {
			pack_bytes(&escaped, c, 1);
			if (c[0] == '_' && c[1] == 'x' &&
			    strspn(c + 2, "0123456789abcdefABCDEF") == 4 && c[6] == '_')
				cell_put(&escaped, "x005F_");
		}
		pack_bytes(&escaped, "", 1);
		text = (const char *)escaped.data;
	}
	check(book, escaped.failed ? LXW_ERROR_MEMORY_MALLOC_FAILED :
				     worksheet_write_string(sheet, row, column, text, format));
}

/* Returns NULL with errno set, or a sheet with the head on it and @row below that. */
static lxw_worksheet *add_sheet(struct document *document, const char *wish, lxw_row_t *row)
{
	struct book *book = document->state;
	char base[NAME_SIZE], name[NAME_SIZE + 16];
	lxw_worksheet *sheet;

	snprintf(base, sizeof(base), "%.*s", (int)cell_fit(wish, NAME_WIDTH), wish);
	for (char *c = base; (c = strpbrk(c, "[]:*?/\\'"));)
		*c = ' ';
	if (!*base || !text_is_utf8(base) || lxw_utf8_strlen(base) > NAME_WIDTH)
		snprintf(base, sizeof(base), "Table");
	snprintf(name, sizeof(name), "%s", base);
	for (int n = 2; workbook_validate_sheet_name(book->workbook, name) != LXW_NO_ERROR; n++)
		snprintf(name, sizeof(name), "%s (%d)", base, n);

	sheet = workbook_add_worksheet(book->workbook, name);
	if (!sheet)
		return NULL;
	worksheet_set_landscape(sheet);
	for (*row = 0; *row < document->head_count; (*row)++)
		write_text(book, sheet, *row, 0, document->head[*row],
			   *row ? book->text : book->bold);
	*row += *row > 0;
	return sheet;
}

static int add_line(struct document *document, enum style style, const char *text)
{
	struct book *book = document->state;
	_cleanup_free_ char *heading = TAKE_PTR(book->owed_heading);

	if (!book->prose || book->prose_row + 3 > LXW_ROW_MAX)
		book->prose = add_sheet(document, book->workbook->num_sheets ? "Notes" : "Summary",
					&book->prose_row);
	else
		book->prose_row += !!heading;
	if (!book->prose)
		return -errno ?: -ENOMEM;
	if (heading)
		write_text(book, book->prose, book->prose_row++, 0, heading, book->bold);
	write_text(book, book->prose, book->prose_row++, 0, text,
		   style == STYLE_PLAIN || style == STYLE_DIM ? book->text : book->bold);
	return outcome(book, book->prose);
}

static int add_heading(struct document *document, const char *text)
{
	struct book *book = document->state;

	snprintf(book->heading, sizeof(book->heading), "%s", text);
	free(book->owed_heading);
	book->owed_heading = strdup(text);
	return book->owed_heading ? 0 : -ENOMEM;
}

static lxw_col_t next_column(struct book *book, size_t width)
{
	book->widths[book->column] = MAX(book->widths[book->column], width);
	return book->column++;
}

static void put_text(struct book *book, const char *text)
{
	write_text(book, book->sheet, book->row, next_column(book, cell_width(text)), text,
		   book->text);
}

static void put_number(struct book *book, double number, size_t width, lxw_format *format)
{
	check(book, worksheet_write_number(book->sheet, book->row, next_column(book, width), number,
					   format));
}

static void put_name(struct book *book, const struct table *table, size_t place, const char *suffix)
{
	char name[2 * NAME_SIZE];
	size_t width = snprintf(name, sizeof(name), "%.*s%s", (int)table_name_length(table, place),
				table_column_at(table, place)->name, suffix);

	write_text(book, book->sheet, book->row, next_column(book, width + FILTER_BUTTON_WIDTH),
		   name, book->bold);
}

static size_t columns_taken(enum cell_type type)
{
	return type == CELL_TIME ? 3 : type == CELL_SECOND ? 2 : 1;
}

static int start_sheet(struct table *table)
{
	struct book *book = table->document->state;

	book->sheet = add_sheet(table->document, book->heading, &book->row);
	if (!book->sheet)
		return -errno ?: -ENOMEM;
	memset(book->widths, 0, sizeof(book->widths));
	book->column = 0;
	for (size_t i = 0; i < table->shown.count; i++) {
		enum cell_type type = table_column_at(table, i)->type;

		put_name(book, table, i, type == CELL_DURATION ? "_ms" : "");
		if (type == CELL_TIME)
			put_name(book, table, i, "_us");
		if (type == CELL_TIME || type == CELL_SECOND)
			put_name(book, table, i, "_utc_offset");
	}
	book->header_row = book->row++;
	worksheet_freeze_panes(book->sheet, book->row, 0);
	check(book, worksheet_repeat_rows(book->sheet, book->header_row, book->header_row));
	return 0;
}

static int end_sheet(struct table *table)
{
	struct book *book = table->document->state;
	int r = book->sheet ? 0 : start_sheet(table);

	if (r < 0)
		return r;
	for (lxw_col_t i = 0; i < book->column; i++)
		check(book, worksheet_set_column(book->sheet, i, i,
						 (double)MIN(book->widths[i], COLUMN_WIDTH_MAX) + 1,
						 NULL));
	check(book, worksheet_autofilter(book->sheet, book->header_row, 0, book->row - 1,
					 book->column - 1));
	if (ftello(book->sheet->optimize_tmpfile) > ZIP64_FROM_BYTES)
		book->workbook->options.use_zip64 = true;
	return outcome(book, TAKE_PTR(book->sheet));
}

static void put_time(struct book *book, enum cell_type type, int64_t ns, bool utc,
		     const char *spelt)
{
	int64_t beyond_ns = (ns % NS_PER_MS + NS_PER_MS) % NS_PER_MS;
	int64_t ms = ns / NS_PER_MS - (ns % NS_PER_MS < 0);
	time_t seconds = ns / NS_PER_S - (ns % NS_PER_S < 0);
	struct tm tm;
	double day;

	(utc ? gmtime_r : localtime_r)(&seconds, &tm);
	day = EPOCH_DAY + (double)(ms + tm.tm_gmtoff * 1000) / MS_PER_DAY;
	if (day < FIRST_SOUND_DAY)
		put_text(book, spelt);
	else if (type == CELL_TIME)
		put_number(book, day, sizeof("2026-03-01 10:31:11.426"), book->time);
	else
		put_number(book, day, sizeof("2026-03-01 10:31:11"), book->second);
	if (type == CELL_TIME)
		put_number(book, (double)beyond_ns / NS_PER_US, 0, book->decimals[3]);
	put_number(book, (double)tm.tm_gmtoff / 3600, 0, NULL);
}

static void put_cell(struct table *table, const struct cell *cells, size_t place)
{
	const struct table_column *column = table_column_at(table, place);
	const struct cell *cell = &cells[table->shown.columns[place]];
	const char *spelt = table_spell(table, cells, place);
	struct book *book = table->document->state;
	double number = (double)cell->number;

	if (!*spelt)
		book->column += columns_taken(column->type);
	else if (column->type == CELL_TIME || column->type == CELL_SECOND)
		put_time(book, column->type, cell->number, table->document->options.utc, spelt);
	else if (column->type == CELL_BOOL)
		check(book, worksheet_write_boolean(book->sheet, book->row,
						    next_column(book, sizeof("FALSE")),
						    !!cell->number, NULL));
	else if (column->type == CELL_REAL)
		put_number(book, cell->real, strlen(spelt),
			   cell->rounded ? book->decimals[cell->decimals] : NULL);
	else if (column->type == CELL_DURATION)
		put_number(book, number / NS_PER_MS, snprintf(NULL, 0, "%.3f", number / NS_PER_MS),
			   book->decimals[3]);
	else if (cell_is_number(column->type) && fabs(number) <= EXACT_MAX)
		put_number(book, number / pow(10, column->decimals), strlen(spelt),
			   book->decimals[column->decimals]);
	else
		put_text(book, spelt);
}

static int add_row(struct table *table, const struct cell *cells)
{
	struct book *book = table->document->state;
	unsigned int limit = table->document->options.sheet_rows ?: LXW_ROW_MAX;
	int r = book->sheet && book->row >= limit ? end_sheet(table) : 0;

	if (r == 0 && !book->sheet)
		r = start_sheet(table);
	if (r < 0)
		return r;
	book->column = 0;
	for (size_t i = 0; i < table->shown.count; i++)
		put_cell(table, cells, i);
	book->row++;
	return table->document->spelt.failed ? -ENOMEM : outcome(book, book->sheet);
}

static lxw_format *add_format(struct book *book, const char *pattern)
{
	lxw_format *format = workbook_add_format(book->workbook);

	if (format)
		format_set_num_format(format, pattern);
	else
		book->failure = -ENOMEM;
	return format;
}

static int begin(struct document *document)
{
	lxw_workbook_options options = { .constant_memory = true, .tmpdir = getenv("TMPDIR") };
	struct book *book = calloc(1, sizeof(*book));
	char path[32];

	if (!book)
		return -ENOMEM;
	document->state = book;
	book->file = lxw_tmpfile(options.tmpdir);
	if (!book->file)
		return -errno ?: -EIO;
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fileno(book->file));
	book->workbook = workbook_new_opt(path, &options);
	if (!book->workbook)
		return -ENOMEM;

	/* A cell of this format stays text, even when someone edits it. */
	book->text = add_format(book, "@");
	book->bold = add_format(book, "@");
	book->time = add_format(book, "yyyy-mm-dd hh:mm:ss.000");
	book->second = add_format(book, "yyyy-mm-dd hh:mm:ss");
	for (int i = 0; i <= CELL_DECIMALS_MAX; i++) {
		char pattern[] = "0.000000000";

		pattern[i ? 2 + i : 1] = '\0';
		book->decimals[i] = add_format(book, pattern);
	}
	if (book->bold)
		format_set_bold(book->bold);
	if (document->head_count)
		snprintf(book->heading, sizeof(book->heading), "%s", document->head[0]);
	return book->failure;
}

static int finish(struct document *document)
{
	struct book *book = document->state;
	char buffer[BUFSIZ];
	size_t size;

	/* Again the library drops the results of its writes, so errno is the only witness. */
	errno = 0;
	check(book, workbook_close(TAKE_PTR(book->workbook)));
	if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO)
		return -errno;
	while (!book->failure && (size = fread(buffer, 1, sizeof(buffer), book->file)))
		if (fwrite(buffer, 1, size, document->stream) != size)
			return -errno ?: -EIO;
	return ferror(book->file) ? -EIO : book->failure;
}

static void done(struct document *document)
{
	struct book *book = document->state;
	lxw_sheet *sheet;

	if (book->workbook) {
		/* Only a workbook that is written closes these. */
		STAILQ_FOREACH(sheet, book->workbook->sheets, list_pointers)
		fclose(sheet->u.worksheet->optimize_tmpfile);
		lxw_workbook_free(book->workbook);
	}
	if (book->file)
		fclose(book->file);
	free(book->owed_heading);
	free(book);
}

const struct writer xlsx_writer = {
	.for_people = true,
	.begin = begin,
	.heading = add_heading,
	.line = add_line,
	.row = add_row,
	.end_table = end_sheet,
	.finish = finish,
	.done = done,
};
