// SPDX-License-Identifier: GPL-2.0-or-later
/* A header, even without rows, and then the rows. */
#include "formats/writer.h"

static int head_csv(struct table *table)
{
	struct pack *line = &table->document->line;

	if (!table->needs_heading)
		return 0;
	table->needs_heading = false;
	for (size_t i = 0; i < table->shown.count; i++) {
		cell_put(line, i ? "," : "");
		cell_write_csv(line, CELL_TEXT, table_column_at(table, i)->name);
	}
	return document_write_line(table->document);
}

static int add_csv(struct table *table, const struct cell *cells)
{
	struct pack *line = &table->document->line;
	int r = head_csv(table);

	if (r < 0)
		return r;
	for (size_t i = 0; i < table->shown.count; i++) {
		const struct table_column *column = table_column_at(table, i);
		const struct cell *cell = &cells[table->shown.columns[i]];

		if (i)
			cell_put(line, ",");
		if (!cell->present)
			continue;
		if (cell_is_safe_in_csv(column->type, cell))
			cell_write_csv_value(line, column, cell);
		else
			cell_write_csv(line, column->type, table_spell(table, cells, i));
	}
	/* Readers pass over an empty line. */
	if (!line->size)
		cell_put(line, "\"\"");
	return document_write_line(table->document);
}

const struct writer csv_writer = { .row = add_csv, .flush = head_csv };
