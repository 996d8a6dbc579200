/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Rows and columns, written as aligned text, as CSV, as one JSON object a line, as a workbook or
 * as pages for a printer. document.h puts several under one head.
 *
 * Memory does not grow with the rows. Whatever the cells hold, the output is UTF-8 without a
 * control character of theirs, and no text becomes a spreadsheet's formula.
 */
#pragma once

#include <math.h>
#include <stdio.h>

#include "core/text.h"

/* One for each point of a station, and a few more. */
#define TABLE_COLUMNS_MAX 4160
#define CELL_DECIMALS_MAX 9
/* Aligned text takes its widths from these rows. A wider row later on brings a new heading. */
#define TABLE_ROWS_MEASURED 2000

/* In lines and columns. The usual page fits both A4 and Letter at 6 lines and 10 columns an inch.
 */
#define PAGE_LENGTH_USUAL 60
#define PAGE_LENGTH_MIN 20
#define PAGE_WIDTH_USUAL 80
#define PAGE_WIDTH_MIN 40
#define PAGE_EXTENT_MAX 1000

enum table_format {
	TABLE_TEXT,
	TABLE_CSV,
	TABLE_JSON,
	TABLE_XLSX,
	TABLE_PAGED,
};

extern const struct names table_format_names;

enum cell_type {
	CELL_TEXT,
	CELL_NUMBER,
	CELL_LONG_NUMBER, /* outgrows a double, so JSON has it as a string */
	CELL_BOOL,
	CELL_TIME, /* to the microsecond in aligned text; CSV and JSON have all of it, in UTC */
	CELL_SECOND, /* the same, but to the second in aligned text */
	CELL_WORDS,
	CELL_DECIMAL, /* a count of 10^-decimals, by its column */
	CELL_DURATION, /* ns, in a column named "..._ns"; people see a fitting unit instead */
	CELL_REAL, /* a measured value: see cell_real() */
};

enum style {
	STYLE_PLAIN,
	STYLE_DIM,
	STYLE_STRONG,
	STYLE_GOOD,
	STYLE_WARNING,
	STYLE_URGENT,
};

struct table_column {
	const char *name;
	enum cell_type type;
	const char *source; /* for the caller: where the value comes from */
	unsigned int width; /* at least, where the rows cannot be measured beforehand */
	bool derived; /* says again what others say, so CSV and JSON have it only on request */
	unsigned int decimals; /* of CELL_DECIMAL; at most 9 */
	bool verbatim; /* its name is a user's printable text, and is shown as it is */
};

struct table_layout {
	const struct table_column *columns;
	size_t count;
	const char
		*usual; /* the columns of aligned text, as for table_options.columns; NULL is all */
};

struct table_options {
	enum table_format format;
	const char *columns; /* names with commas between; NULL for the usual ones */
	bool utc;
	bool colour;
	unsigned int page_length, page_width; /* 0 for the usual */
	unsigned int
		sheet_rows; /* after which a workbook starts another sheet; 0 for all that fit */
} _designated_;

/* Zeroed, it is absent. Its column's type says which member counts. */
struct cell {
	bool present;
	enum style style;
	union {
		const char *text;
		int64_t number;
		double real;
		const char *const *words; /* up to a NULL */
	};
	bool rounded; /* a real is shown to people with exactly @decimals */
	uint8_t decimals;
};

/* NULL or "" is absent. */
static inline struct cell cell_text(const char *text)
{
	return (struct cell){ .present = !text_is_empty(text), .text = text };
}

static inline struct cell cell_number(int64_t number)
{
	return (struct cell){ .present = true, .number = number };
}

/*
 * CSV, JSON and a workbook have 15 significant digits of it, and people see 7 or its whole part;
 * neither with zeros at the end of a fraction. What is not finite is absent.
 */
static inline struct cell cell_real(double real)
{
	return (struct cell){ .present = isfinite(real), .real = real };
}

/* The same, but people see just so many @decimals, unless that is negative. */
static inline struct cell cell_real_rounded(double real, int decimals)
{
	return (struct cell){ .present = isfinite(real),
			      .real = real,
			      .rounded = decimals >= 0,
			      .decimals =
				      decimals > CELL_DECIMALS_MAX ? CELL_DECIMALS_MAX : decimals };
}

struct table;

/* Returns -EINVAL if @columns names one that @layout lacks. */
int table_check_columns(const struct table_layout *layout, const char *columns,
			struct error *error);
/* A table by itself, as aligned text, CSV or JSON. @layout and @stream must outlive it. */
int table_new(const struct table_layout *layout, const struct table_options *options, FILE *stream,
	      struct table **table, struct error *error);
/* Rows that were not flushed may be lost. */
void table_free(struct table *table);
DEFINE_CLEANUP(struct table *, table_free)

bool table_shows(const struct table *table, size_t column);
uint64_t table_rows(const struct table *table);

/* @cells has one for each column of the layout. Both return the errno of a write that failed. */
int table_add(struct table *table, const struct cell *cells);
/* Writes all rows so far. CSV gets its header even if there are none. More may follow. */
int table_flush(struct table *table);

/* The terminal's code that starts a style; that of STYLE_PLAIN ends any. */
const char *style_code(enum style style);
