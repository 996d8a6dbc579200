/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The sheets of an .xlsx workbook, each given as the CSV file that a spreadsheet would save, with
 * every row under its own number. Only clients use this: soed links neither libzip nor expat.
 */
#pragma once

#include "core/error.h"
#include "core/pack.h"

#define UTF8_MARK "\xef\xbb\xbf"

#define WORKBOOK_BYTES_MAX (16 << 20) /* of the file, of its texts, and of a sheet as CSV */
#define WORKBOOK_XML_BYTES_MAX (128 << 20) /* of all the parts that are read, unpacked */
#define WORKBOOK_SHEETS_MAX 256
#define WORKBOOK_ROWS_MAX 1048576
#define WORKBOOK_CELLS_MAX 1000000 /* of a sheet, that hold something */

/* A cell that has no value to give. Both count from 0. */
struct workbook_fault {
	uint32_t row, column;
	bool uncalculated; /* a formula that was saved without its result; else an error, as #REF!
			    */
};

/* Starts zeroed, and must be released even after a failure. */
struct worksheet {
	struct pack csv; /* UTF-8 with a byte-order mark, and commas */
	struct pack faults; /* of struct workbook_fault */
};

struct workbook;

/* Whether a file starts as a workbook does. */
bool workbook_recognise(const struct pack *bytes);

/* @bytes must outlive the workbook. Errors do not name the file. */
int workbook_open(const struct pack *bytes, struct workbook **workbook, struct error *error);
void workbook_free(struct workbook *workbook);
DEFINE_CLEANUP(struct workbook *, workbook_free)

/* There is at least one. Sheets that hold only a chart are left out. */
size_t workbook_sheet_count(const struct workbook *workbook);
const char *workbook_sheet_name(const struct workbook *workbook, size_t index);
bool workbook_sheet_is_hidden(const struct workbook *workbook, size_t index);

/*
 * A number has the 15 digits that a spreadsheet shows, a date is ISO 8601, a formula is its saved
 * result, and a cell that is merged down over several rows is in each of them.
 */
int workbook_read_sheet(struct workbook *workbook, size_t index, struct worksheet *sheet,
			struct error *error);
void worksheet_done(struct worksheet *sheet);
