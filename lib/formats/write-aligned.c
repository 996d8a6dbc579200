// SPDX-License-Identifier: GPL-2.0-or-later
/* Aligned text, for a terminal. */
#include "formats/writer.h"

static int pay_blank(struct document *document)
{
	bool owed = document->owes_blank;

	document->owes_blank = false;
	return owed ? document_write_line(document) : 0;
}

static int add_line(struct document *document, enum style style, const char *text)
{
	bool styled = style != STYLE_PLAIN && document->options.colour;
	int r = pay_blank(document);

	if (r < 0)
		return r;
	cell_put(&document->line, styled ? style_code(style) : "");
	cell_put(&document->line, text);
	cell_put(&document->line, styled ? style_code(STYLE_PLAIN) : "");
	return document_write_line(document);
}

static int add_heading(struct document *document, const char *text)
{
	document->owes_blank = document->has_lines;
	return add_line(document, STYLE_STRONG, text);
}

static int add_head(struct document *document)
{
	int r = 0;

	for (size_t i = 0; r == 0 && i < document->head_count; i++)
		r = add_line(document, i ? STYLE_PLAIN : STYLE_STRONG, document->head[i]);
	document->owes_blank = document->head_count;
	return r;
}

/* Spaces are only owed until more text follows, so that no line ends in them. */
static void put_aligned(struct table *table, size_t place, enum style style, const char *text,
			size_t *owed)
{
	struct pack *line = &table->document->line;
	size_t width = cell_width(text), spare = MAX(table->widths[place], width) - width;
	bool styled = style != STYLE_PLAIN && table->document->options.colour;

	*owed += table_aligns_right(table, place) ? spare : 0;
	if (*text) {
		for (; *owed; (*owed)--)
			cell_put(line, " ");
		cell_put(line, styled ? style_code(style) : "");
		cell_put(line, text);
		cell_put(line, styled ? style_code(STYLE_PLAIN) : "");
	}
	*owed += GUTTER + (table_aligns_right(table, place) ? 0 : spare);
}

static int head_text(struct table *table)
{
	size_t owed = 0;

	if (!table->needs_heading)
		return 0;
	table->needs_heading = false;
	for (size_t i = 0; i < table->shown.count; i++) {
		char name[SPELLING_MAX];

		put_aligned(table, i, STYLE_STRONG, table_heading(table, i, name), &owed);
	}
	return document_write_line(table->document);
}

static int release_rows(struct table *table)
{
	struct unpack held = { table->held.data, table->held.size };
	int r = held.size ? pay_blank(table->document) ?: head_text(table) : 0;

	while (r >= 0 && held.size && !held.failed) {
		size_t owed = 0;

		for (size_t i = 0; i < table->shown.count; i++) {
			enum style style = unpack_unsigned(&held);

			put_aligned(table, i, style, unpack_text(&held), &owed);
		}
		r = document_write_line(table->document);
	}
	table->held.size = 0;
	table->measuring = false;
	return r;
}

static int add_text(struct table *table, const struct cell *cells)
{
	for (size_t i = 0; i < table->shown.count; i++) {
		const char *text = table_spell(table, cells, i);
		size_t width = cell_width(text);

		if (!table->measuring)
			width = MAX(width, table_column_at(table, i)->width * table->needs_heading);
		if (width > table->widths[i] &&
		    (i + 1 < table->shown.count || table_aligns_right(table, i))) {
			table->widths[i] = width;
			table->needs_heading = true;
		}
		pack_unsigned(&table->held, cells[table->shown.columns[i]].style);
		pack_text(&table->held, text);
	}
	return table->measuring && table->rows < TABLE_ROWS_MEASURED ? 0 : release_rows(table);
}

const struct writer aligned_writer = {
	.for_people = true,
	.begin = add_head,
	.heading = add_heading,
	.line = add_line,
	.row = add_text,
	.flush = release_rows,
};
