/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a command prints. Every function that fails has put the cause in the call's error. */
#pragma once

#include "call.h"

bool output_has_colour(void);
static inline bool output_is_for_people(const struct call *call)
{
	return call->table_options.format != TABLE_CSV && call->table_options.format != TABLE_JSON;
}

/* A line on standard error, beside the command's output. */
void output_remark(const char *format, ...) _printf_(1, 2);

/* For a command that must not act on a wrong call, but opens its table only afterwards. */
int output_check_columns(struct call *call, const struct table_layout *layout);
/* Starts a report, with a head and on a terminal with a pager. */
int output_begin_head(struct call *call, const struct document_head *head);
/* What is filed or printed has a head, even if it is only a listing. */
bool output_is_filed(const struct call *call);
/* Only a listing that knows its station needs this, before any other output. */
int output_begin_listing(struct call *call, const char *station);
/* Starts the call's main table. The second pages it, on a terminal. */
int output_open(struct call *call, const struct table_layout *layout);
int output_open_paged(struct call *call, const struct table_layout *layout);
/* Explains the result of a function of the call's table. */
int output_check(struct call *call, int code);
int output_row(struct call *call, const struct cell *cells);
/* Whether a point or an alarm passes --tag, --card and --priority. */
bool output_selects(const struct call *call, const char *tag, const char *card, int priority);
enum style output_card_style(const char *state);
/* Fills each cell with the value of @record that its column's source, or else its name, names. */
void output_fill(const struct table_layout *layout, const struct record *record,
		 struct cell *cells);

/* A warning about a listing: in it if it is paged or filed, and else on standard error. */
void output_note(struct call *call, const char *format, ...) _printf_(2, 3);
/* A line for people, made printable. CSV and JSON go without. */
void output_line(struct call *call, enum style style, const char *format, ...) _printf_(3, 4);
/* The counterpart: a row that only CSV and JSON have. Either way, all so far is written now. */
int output_result(struct call *call, const struct table_layout *layout, const struct cell *cells);

/* Writes what is left and waits for the pager, or puts the files in place. Returns @code, or else
 * the failure to write. */
int output_close(struct call *call, int code);
