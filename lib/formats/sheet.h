/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A table in a CSV file, as people save them: with commas, semicolons, tabs or bars, perhaps a
 * "sep=" line, a title above the header, and empty rows anywhere. It is read a row at a time.
 */
#pragma once

#include "formats/sheet-row.h"

#define SHEET_TITLE_ROWS_MAX 100

/* What kind of table to look for. */
struct sheet_layout {
	/*
	 * How much @row looks like the header, given the next row that is not empty (which has no
	 * cells if there is none); 0 for not at all. The first of the best wins, with its
	 * separator.
	 */
	unsigned int (*rate_header)(const struct sheet_row *row, const struct sheet_row *next);
	/* This rating ends the search, so that a table is never taken for the title of another. */
	unsigned int sure_rating;
	const char *header_hint; /* completes "the header must ..." */
	uint64_t max_rows;
};

/* A row of the file, valid until the next is read. */
struct sheet_entry {
	enum {
		SHEET_FILLER, /* a title, a remark or an empty row */
		SHEET_HEADER,
		SHEET_DATA,
	} kind;
	const struct sheet_row *row;
	const char *text; /* as the file has it; the row knows the length */
};

struct sheet;

/* What @source and @layout point to must outlive the sheet. Errors name the file and the row. */
int sheet_open(const struct text_source *source, const struct sheet_layout *layout,
	       struct sheet **sheet, struct error *error);
void sheet_free(struct sheet *sheet);
DEFINE_CLEANUP(struct sheet *, sheet_free)

const struct sheet_row *sheet_header(const struct sheet *sheet);
char sheet_separator(const struct sheet *sheet);
const struct text_file *sheet_file(const struct sheet *sheet);

/* Both return 1, or 0 at the end. The first gives only data, the second every row of the file. */
int sheet_read(struct sheet *sheet, const struct sheet_row **row, struct error *error);
int sheet_read_entry(struct sheet *sheet, struct sheet_entry *entry, struct error *error);

/* Puts "file: row 5, column line" before a cause. @column may be NULL. Returns @code. */
int sheet_blame(const char *path, size_t row, const char *column, int code, struct error *error);

#define SHEET_NUMBER_MAX 64

/* Returns @text, or if it is a number with a decimal comma, a copy in @buffer with a point. */
const char *sheet_decimal(const char *text, char buffer[static SHEET_NUMBER_MAX]);
