// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/table.h"

#include <ctype.h>
#include <errno.h>

#include "formats/writer.h"

DEFINE_NAMES(table_format_names, "table", "csv", "json", "xlsx", "text");

const char *style_code(enum style style)
{
	static const char *const codes[] = {
		[STYLE_PLAIN] = "\033[0m",	[STYLE_DIM] = "\033[2m",
		[STYLE_STRONG] = "\033[1m",	[STYLE_GOOD] = "\033[32m",
		[STYLE_WARNING] = "\033[1;33m", [STYLE_URGENT] = "\033[1;31m",
	};

	return codes[style];
}

static void choose(struct choice *choice, size_t column)
{
	if (choice->has[column])
		return;
	choice->has[column] = true;
	choice->columns[choice->count++] = column;
}

static int find_column(const struct table_layout *layout, const char *name, struct error *error)
{
	const char *list[TABLE_COLUMNS_MAX];
	const struct names names = { list, layout->count };
	const char *meant;
	int r;

	for (size_t i = 0; i < layout->count; i++) {
		list[i] = layout->columns[i].name;
		/* Users' names may differ by their case alone. */
		if (streq(list[i], name))
			return (int)i;
	}
	r = names_parse(&names, name, error);
	meant = r < 0 ? spelling_suggest(name, &names) : NULL;
	if (meant)
		return error_set(error, r, "there is no column \"%s\"; did you mean %s?", name,
				 meant);
	return r;
}

static int choose_named(const struct table_layout *layout, const char *names, struct choice *choice,
			struct error *error)
{
	do {
		char name[4 * SPELLING_MAX];
		size_t length;
		int r;

		names += strspn(names, " ");
		length = strcspn(names, ",");
		snprintf(name, sizeof(name), "%.*s", (int)MIN(length, sizeof(name)), names);
		r = find_column(layout, name, error);
		if (r < 0)
			return r;
		choose(choice, r);
		names += length;
	} while (*names++);
	return 0;
}

int table_check_columns(const struct table_layout *layout, const char *columns, struct error *error)
{
	struct choice choice = {};

	return choose_named(layout, columns, &choice, error);
}

/* A workbook starts with the columns that people read, and goes on with those that they sort by. */
int table_init(struct table *table, struct document *document, const struct table_layout *layout,
	       enum table_part part, struct error *error)
{
	const char *asked = part == TABLE_MAIN ? document->options.columns : NULL;
	const char *names = asked ?: document->writer->for_people ? layout->usual : NULL;
	bool with_rest = !names || (!asked && document->options.format == TABLE_XLSX);

	*table = (struct table){ document, layout, part, .needs_heading = true, .measuring = true };
	if (names && choose_named(layout, names, &table->shown, error) < 0)
		return -EINVAL;
	for (size_t i = 0; with_rest && i < layout->count; i++)
		if (!layout->columns[i].derived)
			choose(&table->shown, i);
	for (size_t i = 0; i < table->shown.count; i++) {
		char name[SPELLING_MAX];

		table->widths[i] = cell_width(table_heading(table, i, name));
	}
	return 0;
}

int table_new(const struct table_layout *layout, const struct table_options *options, FILE *stream,
	      struct table **ret, struct error *error)
{
	struct document *document;
	int r;

	if (document_new(options, NULL, stream, &document) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	r = document_table(document, layout, TABLE_MAIN, ret, error);
	if (r < 0)
		document_free(document);
	return r;
}

void table_free(struct table *table)
{
	if (table)
		document_free(table->document);
}

bool table_shows(const struct table *table, size_t column)
{
	return table->shown.has[column];
}

uint64_t table_rows(const struct table *table)
{
	return table->rows;
}

size_t table_name_length(const struct table *table, size_t place)
{
	const struct table_column *column = table_column_at(table, place);
	const char *unit = strrchr(column->name, '_');

	if (column->type == CELL_DURATION && unit && streq(unit, "_ns"))
		return unit - column->name;
	return strlen(column->name);
}

const char *table_heading(const struct table *table, size_t place, char buffer[static SPELLING_MAX])
{
	if (table_column_at(table, place)->verbatim)
		return table_column_at(table, place)->name;
	snprintf(buffer, SPELLING_MAX, "%.*s", (int)table_name_length(table, place),
		 table_column_at(table, place)->name);
	for (char *c = buffer; *c; c++)
		*c = (char)toupper(*c);
	return buffer;
}

bool table_aligns_right(const struct table *table, size_t place)
{
	return cell_is_number(table_column_at(table, place)->type);
}

static bool is_written(const struct table *table)
{
	return table->part == TABLE_MAIN || table->document->writer->for_people;
}

int table_add(struct table *table, const struct cell *cells)
{
	table->rows++;
	if (!is_written(table))
		return 0;
	return document_begin(table->document) ?: table->document->writer->row(table, cells);
}

int table_release(struct table *table)
{
	const struct writer *writer = table->document->writer;

	if (!is_written(table) || !writer->flush)
		return 0;
	return document_begin(table->document) ?: writer->flush(table);
}

int table_flush(struct table *table)
{
	int r = table_release(table);

	if (r >= 0 && fflush(table->document->stream))
		return -errno;
	return r;
}
