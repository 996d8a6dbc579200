/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the writer of one format does, and what it may see of documents and tables. */
#pragma once

#include "formats/cell.h"
#include "formats/document.h"
#include "formats/spelling.h"

#define GUTTER 2
#define HEAD_LINES_MAX 4

/* All but @row may be NULL. Texts are printable by the time that they arrive. */
struct writer {
	bool for_people; /* else it sees only the main table */
	int (*begin)(struct document *document);
	int (*heading)(struct document *document, const char *text);
	int (*line)(struct document *document, enum style style, const char *text);
	void (*make_room)(struct document *document, size_t lines);
	int (*row)(struct table *table, const struct cell *cells);
	int (*flush)(struct table *table);
	int (*end_table)(struct table *table); /* after a flush */
	int (*finish)(struct document *document);
	void (*done)(struct document *document);
};

extern const struct writer aligned_writer, csv_writer, json_writer, xlsx_writer, paged_writer;

struct document {
	const struct writer *writer;
	void *state; /* the writer's */
	struct table_options options;
	FILE *stream;
	char *head[HEAD_LINES_MAX]; /* the title first */
	size_t head_count;
	struct table *table;
	bool began;
	bool has_lines;
	bool owes_blank; /* before whatever comes next */
	struct pack line;
	struct pack spelt;
};

struct choice {
	uint16_t columns[TABLE_COLUMNS_MAX];
	size_t count;
	bool has[TABLE_COLUMNS_MAX]; /* by column */
};

/* A "place" is a position in @shown. */
struct table {
	struct document *document;
	const struct table_layout *layout;
	enum table_part part;
	struct choice shown;
	size_t widths[TABLE_COLUMNS_MAX]; /* by place */
	uint64_t rows;
	bool needs_heading;
	bool measuring;
	struct pack held; /* rows that are not written yet */
};

/* Nothing is written before this, so a command that fails early prints no head. */
int document_begin(struct document *document);
/* Writes the document's line with a line end, and empties it. */
int document_write_line(struct document *document);

int table_init(struct table *table, struct document *document, const struct table_layout *layout,
	       enum table_part part, struct error *error);
/* Has the writer let go of the rows that it holds. */
int table_release(struct table *table);

static inline const struct table_column *table_column_at(const struct table *table, size_t place)
{
	return &table->layout->columns[table->shown.columns[place]];
}

/* The text lasts until the next call. */
static inline const char *table_spell(struct table *table, const struct cell *cells, size_t place)
{
	return cell_spell(&table->document->spelt, table_column_at(table, place),
			  &cells[table->shown.columns[place]], &table->document->options);
}

/* The length of a column's name without the unit, where its cells are shown in another. */
size_t table_name_length(const struct table *table, size_t place);
/* A column's name as it stands above aligned text. It may lie in @buffer. */
const char *table_heading(const struct table *table, size_t place,
			  char buffer[static SPELLING_MAX]);
bool table_aligns_right(const struct table *table, size_t place);
