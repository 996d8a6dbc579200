// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Pages for a printer, with a form feed between them. Each has the head, its number, and the
 * headings of a table that goes on. What is too long for its column is wrapped; columns that are
 * too many for one line go on in a further band of lines.
 */
#include <errno.h>

#include "formats/writer.h"

#define WRAPPED_WIDTH_MIN 14
/* A heading is not left at the foot of a page with less room than this below it. */
#define LINES_BELOW_HEADING 4

struct pages {
	size_t length, width;
	unsigned int number;
	size_t used; /* lines of this page */
	size_t top; /* of which at its head */
	bool in_table; /* so its headings belong on a new page */
	size_t widths[TABLE_COLUMNS_MAX]; /* by place */
	bool band_ends[TABLE_COLUMNS_MAX]; /* the place is the last of its line */
	/* Lines that are ready for a page, each with a line end. */
	struct pack head, headings, block;
};

static void put_repeated(struct pack *out, char c, size_t count)
{
	while (count--)
		pack_bytes(out, &c, 1);
}

static void end_line(struct pack *out)
{
	while (out->size && out->data[out->size - 1] == ' ')
		out->size--;
	cell_put(out, "\n");
}

static size_t count_lines(const struct pack *lines)
{
	size_t count = 0;

	for (size_t i = 0; i < lines->size; i++)
		count += lines->data[i] == '\n';
	return count;
}

/* Takes as many words of @text as fit, or else as many characters, and pads them to @width. */
static void put_piece(struct pack *out, const char **text, size_t width, bool right)
{
	size_t size = cell_fit(*text, width), spare;
	const char *space = (*text)[size] ? memrchr(*text, ' ', size + 1) : NULL;
	_cleanup_free_ char *piece = NULL;

	if (space && space > *text + strspn(*text, " "))
		size = space - *text;
	piece = strndup(*text, size);
	*text += size + strspn(*text + size, " ");
	if (!piece) {
		out->failed = true;
		return;
	}
	spare = width - cell_width(piece);
	put_repeated(out, ' ', right ? spare : 0);
	cell_put(out, piece);
	put_repeated(out, ' ', right ? 0 : spare);
}

static void put_wrapped(struct pack *out, const char *text, size_t width)
{
	do {
		put_piece(out, &text, width, false);
		end_line(out);
	} while (*text);
}

static void put_row(struct pack *out, const struct table *table, const char **texts)
{
	const struct pages *pages = table->document->state;

	for (size_t first = 0, end; first < table->shown.count; first = end) {
		bool more;

		for (end = first + 1; !pages->band_ends[end - 1];)
			end++;
		do {
			more = false;
			for (size_t i = first; i < end; i++) {
				put_piece(out, &texts[i], pages->widths[i],
					  table_aligns_right(table, i));
				put_repeated(out, ' ', GUTTER);
				more = more || *texts[i];
			}
			end_line(out);
		} while (more);
	}
}

static void write_lines(struct document *document, const struct pack *lines)
{
	struct pages *pages = document->state;

	if (lines->size)
		fwrite(lines->data, 1, lines->size, document->stream);
	pages->used += count_lines(lines);
}

/* What would crowd the rows out of a small page is not repeated. */
static void start_page(struct document *document)
{
	struct pages *pages = document->state;
	const char *title = document->head_count ? document->head[0] : "";
	struct pack *line = &document->line;
	char number[24];
	size_t size = snprintf(number, sizeof(number), "  Page %u", ++pages->number);

	line->size = 0;
	cell_put(line, pages->number > 1 ? "\f" : "");
	put_piece(line, &title, pages->width - size, false);
	cell_put(line, number);
	end_line(line);
	if (*title)
		put_wrapped(line, title, pages->width);
	pages->used = 0;
	write_lines(document, line);

	if (pages->used + count_lines(&pages->head) < pages->length / 2)
		write_lines(document, &pages->head);
	fputc('\n', document->stream);
	pages->used++;
	if (pages->in_table && count_lines(&pages->headings) < (pages->length - pages->used) / 2)
		write_lines(document, &pages->headings);
	pages->top = pages->used;
}

static void make_room(struct document *document, size_t lines)
{
	const struct pages *pages = document->state;

	if (pages->used + lines > pages->length && pages->used > pages->top)
		start_page(document);
}

/* On one page, if any page can hold it. */
static int write_block(struct document *document, const struct pack *block)
{
	struct pages *pages = document->state;

	if (block->failed || document->line.failed || document->spelt.failed)
		return -ENOMEM;
	make_room(document, count_lines(block));
	for (size_t at = 0, size; at < block->size; at += size) {
		size = (uint8_t *)rawmemchr(block->data + at, '\n') + 1 - (block->data + at);
		make_room(document, 1);
		fwrite(block->data + at, 1, size, document->stream);
		pages->used++;
	}
	return ferror(document->stream) ? -errno ?: -EIO : 0;
}

static int add_line(struct document *document, enum style style _unused_, const char *text)
{
	struct pages *pages = document->state;

	if (pages->in_table)
		document->table->needs_heading = true;
	pages->in_table = false;
	pages->block.size = 0;
	put_wrapped(&pages->block, text, pages->width);
	return write_block(document, &pages->block);
}

static int add_heading(struct document *document, const char *text)
{
	struct pages *pages = document->state;

	pages->in_table = false;
	make_room(document, 2 + LINES_BELOW_HEADING);
	pages->block.size = 0;
	cell_put(&pages->block, pages->used > pages->top ? "\n" : "");
	put_wrapped(&pages->block, text, pages->width);
	return write_block(document, &pages->block);
}

static void keep_together(struct document *document, size_t lines)
{
	struct pages *pages = document->state;

	pages->in_table = false;
	make_room(document, lines);
}

static bool may_wrap(const struct table *table, size_t place)
{
	enum cell_type type = table_column_at(table, place)->type;

	return type == CELL_TEXT || type == CELL_WORDS;
}

/* Every column that wants more gets an equal share, so only the longest are wrapped. */
static void share_out(const struct table *table, size_t first, size_t end, size_t spare)
{
	struct pages *pages = table->document->state;

	if (end <= first)
		return;
	pages->band_ends[end - 1] = true;
	for (size_t before = 0; spare && spare != before;) {
		before = spare;
		for (size_t i = first; spare && i < end; i++) {
			if (pages->widths[i] < table->widths[i]) {
				pages->widths[i]++;
				spare--;
			}
		}
	}
	if (may_wrap(table, end - 1))
		pages->widths[end - 1] += spare;
}

static void fit_columns(const struct table *table)
{
	struct pages *pages = table->document->state;
	size_t first = 0, room = pages->width + GUTTER;

	memset(pages->band_ends, 0, sizeof(pages->band_ends));
	for (size_t i = 0; i < table->shown.count; i++) {
		size_t least = may_wrap(table, i) ? WRAPPED_WIDTH_MIN : pages->width;

		/* Two columns hold any character. */
		pages->widths[i] = MAX(MIN(table->widths[i], least), 2);
		if (pages->widths[i] + GUTTER > room) {
			share_out(table, first, i, room);
			first = i;
			room = pages->width + GUTTER;
		}
		room -= pages->widths[i] + GUTTER;
	}
	share_out(table, first, table->shown.count, room);
}

static int head_table(struct table *table)
{
	struct document *document = table->document;
	struct pages *pages = document->state;
	_cleanup_free_ char *names = calloc(table->shown.count, SPELLING_MAX);
	const char *texts[TABLE_COLUMNS_MAX];
	int r;

	if (!names)
		return -ENOMEM;
	fit_columns(table);
	for (size_t i = 0; i < table->shown.count; i++)
		texts[i] = table_heading(table, i, names + i * SPELLING_MAX);
	pages->headings.size = 0;
	put_row(&pages->headings, table, texts);
	put_repeated(&pages->headings, '-', pages->width);
	end_line(&pages->headings);

	pages->in_table = table->needs_heading = false;
	make_room(document, count_lines(&pages->headings) + LINES_BELOW_HEADING / 2);
	r = write_block(document, &pages->headings);
	pages->in_table = true;
	return r;
}

static int release_rows(struct table *table)
{
	struct unpack held = { table->held.data, table->held.size };
	struct pages *pages = table->document->state;
	int r = table->held.failed ? -ENOMEM : 0;

	if (r == 0 && held.size && (table->needs_heading || !pages->in_table))
		r = head_table(table);
	while (r == 0 && held.size) {
		const char *texts[TABLE_COLUMNS_MAX];

		for (size_t i = 0; i < table->shown.count; i++)
			texts[i] = unpack_text(&held);
		pages->block.size = 0;
		put_row(&pages->block, table, texts);
		r = write_block(table->document, &pages->block);
	}
	table->held.size = 0;
	table->measuring = false;
	return r;
}

static int add_row(struct table *table, const struct cell *cells)
{
	const struct pages *pages = table->document->state;

	for (size_t i = 0; i < table->shown.count; i++) {
		const char *text = table_spell(table, cells, i);
		size_t width = cell_width(text);

		table->widths[i] = MAX(table->widths[i], width);
		if (width > pages->widths[i] &&
		    (!may_wrap(table, i) || pages->widths[i] < WRAPPED_WIDTH_MIN))
			table->needs_heading = true;
		pack_text(&table->held, text);
	}
	return table->measuring && table->rows < TABLE_ROWS_MEASURED ? 0 : release_rows(table);
}

static int begin(struct document *document)
{
	struct pages *pages = calloc(1, sizeof(*pages));

	if (!pages)
		return -ENOMEM;
	document->state = pages;
	pages->length = document->options.page_length ?: PAGE_LENGTH_USUAL;
	pages->width = document->options.page_width ?: PAGE_WIDTH_USUAL;
	for (size_t i = 1; i < document->head_count; i++)
		put_wrapped(&pages->head, document->head[i], pages->width);
	start_page(document);
	/* A head that is too long for every page stands once. */
	return pages->used > count_lines(&pages->head) + 1 ? 0 :
							     write_block(document, &pages->head);
}

static void done(struct document *document)
{
	struct pages *pages = document->state;

	pack_done(&pages->head);
	pack_done(&pages->headings);
	pack_done(&pages->block);
	free(pages);
}

const struct writer paged_writer = {
	.for_people = true,
	.begin = begin,
	.heading = add_heading,
	.line = add_line,
	.make_room = keep_together,
	.row = add_row,
	.flush = release_rows,
	.done = done,
};
