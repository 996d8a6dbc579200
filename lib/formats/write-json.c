// SPDX-License-Identifier: GPL-2.0-or-later
/* One JSON object a line, without the cells that are absent. */
#include "formats/writer.h"

static int add_json(struct table *table, const struct cell *cells)
{
	struct pack *line = &table->document->line;
	const char *before = "";

	cell_put(line, "{");
	for (size_t i = 0; i < table->shown.count; i++) {
		const struct cell *cell = &cells[table->shown.columns[i]];

		if (!cell->present)
			continue;
		cell_put(line, before);
		cell_write_json_text(line, table_column_at(table, i)->name);
		cell_put(line, ":");
		cell_write_json(line, table_column_at(table, i), cell);
		before = ",";
	}
	cell_put(line, "}");
	return document_write_line(table->document);
}

const struct writer json_writer = { .row = add_json };
