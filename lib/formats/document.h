/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A report: a head, then headings, lines of prose and tables, in any format of table.h and with
 * its promises. CSV and JSON hold the rows of the main table and nothing else.
 *
 * Functions without an error return -ENOMEM, or the errno of a write that failed.
 */
#pragma once

#include "formats/table.h"

/* The time zone is added to it. */
struct document_head {
	const char *title;
	const char *station; /* NULL if it is not known */
	int64_t since_ns, until_ns; /* INT64_MIN and INT64_MAX leave an end open */
	bool timeless; /* it covers no period */
} _designated_;

enum table_part {
	TABLE_MAIN, /* has the columns that the options ask for; at most one */
	TABLE_ASIDE,
};

struct document;

/* @head is copied, and may be NULL. @stream must outlive the document. */
int document_new(const struct table_options *options, const struct document_head *head,
		 FILE *stream, struct document **document);
void document_free(struct document *document);
DEFINE_CLEANUP(struct document *, document_free)

int document_heading(struct document *document, const char *text);
/* Between tables, on paper: starts a new page unless this one has room for so many lines. */
int document_keep_together(struct document *document, size_t lines);
int document_line(struct document *document, enum style style, const char *text);
/* The table is the document's, and lasts until the next one is started. */
int document_table(struct document *document, const struct table_layout *layout,
		   enum table_part part, struct table **table, struct error *error);
/* Ends the table at once, so that its layout may go. It is gone even after a failure. */
int document_end_table(struct document *document);
/* Writes what is left, which for a workbook is everything. Nothing may follow. */
int document_finish(struct document *document);
