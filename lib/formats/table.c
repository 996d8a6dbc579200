// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/table.h"

#include <ctype.h>
#include <errno.h>

#include "formats/cell.h"
#include "formats/spelling.h"

#define GUTTER 2

DEFINE_NAMES(table_format_names, "table", "csv", "json");

struct choice {
	size_t columns[TABLE_COLUMNS_MAX];
	size_t count;
	uint64_t mask;
};

struct table {
	const struct table_layout *layout;
	struct table_options options;
	FILE *stream;
	struct choice shown;
	size_t widths[TABLE_COLUMNS_MAX]; /* by place in @shown */
	uint64_t rows;
	bool needs_heading;
	bool measuring;
	struct pack held; /* rows of aligned text that are not written yet: styles and texts */
	struct pack line;
	struct pack spelt;
};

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
	if (choice->mask & BIT_ULL(column))
		return;
	choice->mask |= BIT_ULL(column);
	choice->columns[choice->count++] = column;
}

static int find_column(const struct table_layout *layout, const char *name, struct error *error)
{
	const char *list[TABLE_COLUMNS_MAX];
	const struct names names = { list, layout->count };
	const char *meant;
	int r;

	for (size_t i = 0; i < layout->count; i++)
		list[i] = layout->columns[i].name;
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
		char name[SPELLING_MAX];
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

static const struct table_column *column_at(const struct table *table, size_t place)
{
	return &table->layout->columns[table->shown.columns[place]];
}

int table_new(const struct table_layout *layout, const struct table_options *options, FILE *stream,
	      struct table **ret, struct error *error)
{
	const char *names = options->columns			  ?:
				    options->format == TABLE_TEXT ? layout->usual :
								    NULL;
	_cleanup_(table_freep) struct table *table = malloc(sizeof(*table));

	if (!table)
		return error_set(error, -ENOMEM, "out of memory");
	*table = (struct table){ layout, *options, stream, .needs_heading = true,
				 .measuring = true };

	if (names && choose_named(layout, names, &table->shown, error) < 0)
		return -EINVAL;
	for (size_t i = 0; !names && i < layout->count; i++)
		if (!layout->columns[i].derived)
			choose(&table->shown, i);
	for (size_t i = 0; i < table->shown.count; i++)
		table->widths[i] = strlen(column_at(table, i)->name);

	*ret = TAKE_PTR(table);
	return 0;
}

void table_free(struct table *table)
{
	if (!table)
		return;
	pack_done(&table->held);
	pack_done(&table->line);
	pack_done(&table->spelt);
	free(table);
}

bool table_shows(const struct table *table, size_t column)
{
	return table->shown.mask & BIT_ULL(column);
}

uint64_t table_rows(const struct table *table)
{
	return table->rows;
}

static int write_line(struct table *table)
{
	size_t size;

	cell_put(&table->line, "\n");
	if (table->line.failed || table->spelt.failed || table->held.failed)
		return -ENOMEM;
	size = table->line.size;
	table->line.size = 0;
	if (fwrite(table->line.data, 1, size, table->stream) != size)
		return -errno ?: -EIO;
	return 0;
}

static int add_json(struct table *table, const struct cell *cells)
{
	const char *before = "\"";

	cell_put(&table->line, "{");
	for (size_t i = 0; i < table->shown.count; i++) {
		const struct cell *cell = &cells[table->shown.columns[i]];

		if (!cell->present)
			continue;
		cell_put(&table->line, before);
		cell_put(&table->line, column_at(table, i)->name);
		cell_put(&table->line, "\":");
		cell_write_json(&table->line, column_at(table, i)->type, cell);
		before = ",\"";
	}
	cell_put(&table->line, "}");
	return write_line(table);
}

static const char *spell(struct table *table, const struct cell *cells, size_t place)
{
	return cell_spell(&table->spelt, column_at(table, place)->type,
			  &cells[table->shown.columns[place]], &table->options);
}

static int head_csv(struct table *table)
{
	if (!table->needs_heading)
		return 0;
	table->needs_heading = false;
	for (size_t i = 0; i < table->shown.count; i++) {
		cell_put(&table->line, i ? "," : "");
		cell_put(&table->line, column_at(table, i)->name);
	}
	return write_line(table);
}

static int add_csv(struct table *table, const struct cell *cells)
{
	int r = head_csv(table);

	if (r < 0)
		return r;
	for (size_t i = 0; i < table->shown.count; i++) {
		cell_put(&table->line, i ? "," : "");
		cell_write_csv(&table->line, column_at(table, i)->type, spell(table, cells, i));
	}
	/* Readers pass over an empty line. */
	if (!table->line.size)
		cell_put(&table->line, "\"\"");
	return write_line(table);
}

static bool aligns_right(const struct table *table, size_t place)
{
	return column_at(table, place)->type == CELL_NUMBER ||
	       column_at(table, place)->type == CELL_LONG_NUMBER;
}

/* Spaces are only owed until more text follows, so that no line ends in them. */
static void put_aligned(struct table *table, size_t place, enum style style, const char *text,
			size_t *owed)
{
	size_t width = cell_width(text), spare = MAX(table->widths[place], width) - width;
	bool styled = style != STYLE_PLAIN && table->options.colour;

	*owed += aligns_right(table, place) ? spare : 0;
	if (*text) {
		for (; *owed; (*owed)--)
			cell_put(&table->line, " ");
		cell_put(&table->line, styled ? style_code(style) : "");
		cell_put(&table->line, text);
		cell_put(&table->line, styled ? style_code(STYLE_PLAIN) : "");
	}
	*owed += GUTTER + (aligns_right(table, place) ? 0 : spare);
}

static int head_text(struct table *table)
{
	size_t owed = 0;

	if (!table->needs_heading)
		return 0;
	table->needs_heading = false;
	for (size_t i = 0; i < table->shown.count; i++) {
		char name[SPELLING_MAX];

		snprintf(name, sizeof(name), "%s", column_at(table, i)->name);
		for (char *c = name; *c; c++)
			*c = (char)toupper(*c);
		put_aligned(table, i, STYLE_STRONG, name, &owed);
	}
	return write_line(table);
}

static int release_rows(struct table *table)
{
	struct unpack held = { table->held.data, table->held.size };
	int r = held.size ? head_text(table) : 0;

	while (r >= 0 && held.size && !held.failed) {
		size_t owed = 0;

		for (size_t i = 0; i < table->shown.count; i++) {
			enum style style = unpack_unsigned(&held);

			put_aligned(table, i, style, unpack_text(&held), &owed);
		}
		r = write_line(table);
	}
	table->held.size = 0;
	table->measuring = false;
	return r;
}

static int add_text(struct table *table, const struct cell *cells)
{
	for (size_t i = 0; i < table->shown.count; i++) {
		const char *text = spell(table, cells, i);
		size_t width = cell_width(text);

		if (!table->measuring)
			width = MAX(width, column_at(table, i)->width * table->needs_heading);
		if (width > table->widths[i] &&
		    (i + 1 < table->shown.count || aligns_right(table, i))) {
			table->widths[i] = width;
			table->needs_heading = true;
		}
		pack_unsigned(&table->held, cells[table->shown.columns[i]].style);
		pack_text(&table->held, text);
	}
	return table->measuring && table->rows < TABLE_ROWS_MEASURED ? 0 : release_rows(table);
}

int table_add(struct table *table, const struct cell *cells)
{
	static int (*const adders[])(struct table *, const struct cell *) = {
		[TABLE_TEXT] = add_text,
		[TABLE_CSV] = add_csv,
		[TABLE_JSON] = add_json,
	};

	table->rows++;
	return adders[table->options.format](table, cells);
}

int table_flush(struct table *table)
{
	int r = table->options.format == TABLE_CSV ? head_csv(table) : release_rows(table);

	if (r >= 0 && fflush(table->stream))
		return -errno;
	return r;
}
