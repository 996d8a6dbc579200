// SPDX-License-Identifier: GPL-2.0-or-later
#include "output.h"

#include <signal.h>
#include <stdarg.h>
#include <unistd.h>

#include "destination.h"
#include "options.h"
#include "program.h"
#include "progress.h"

#define LINE_SIZE 4096
#define DEFAULT_PAGER "/usr/bin/less"

static bool is_capable_terminal(void)
{
	return isatty(STDOUT_FILENO) && !streq(getenv("TERM") ?: "dumb", "dumb");
}

bool output_has_colour(void)
{
	return is_capable_terminal() && text_is_empty(getenv("NO_COLOR"));
}

_printf_(2, 0) static void compose(char line[static LINE_SIZE], const char *format,
				   va_list arguments)
{
	vsnprintf(line, LINE_SIZE, format, arguments);
	text_make_printable(line);
}

void output_remark(const char *format, ...)
{
	char line[LINE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	compose(line, format, arguments);
	va_end(arguments);
	progress_clear();
	fprintf(stderr, "soectl: %s\n", line);
}

static int start_document(struct call *call, const struct document_head *head)
{
	if (document_new(&call->table_options, head, call->stream, &call->document) < 0)
		return call_out_of_memory(call);
	return 0;
}

bool output_is_filed(const struct call *call)
{
	return call->table_options.format == TABLE_XLSX ||
	       call->table_options.format == TABLE_PAGED;
}

int output_begin_listing(struct call *call, const char *station)
{
	char title[64];
	const struct document_head head = {
		.title = title,
		.station = station,
		.since_ns = call->selection.since_ns,
		.until_ns = call->selection.until_ns,
		.timeless = !(call->command->options & TAKES(SINCE)),
	};

	snprintf(title, sizeof(title), "%s %s", program.name, call->command->name);
	return start_document(call, output_is_filed(call) ? &head : NULL);
}

static int need_document(struct call *call)
{
	return call->document ? 0 : output_begin_listing(call, NULL);
}

void output_line(struct call *call, enum style style, const char *format, ...)
{
	char line[LINE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	compose(line, format, arguments);
	va_end(arguments);
	if (!call->prose_failure)
		call->prose_failure =
			need_document(call) ?: document_line(call->document, style, line);
}

void output_note(struct call *call, const char *format, ...)
{
	char line[LINE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	compose(line, format, arguments);
	va_end(arguments);
	if (!call->prose_failure && call->table)
		call->prose_failure = table_flush(call->table);
	/* In a pipe, every line but the heading is a row. */
	if (output_is_filed(call) || (call->has_pager && output_is_for_people(call)))
		output_line(call, STYLE_WARNING, "Note: %s", line);
	else
		output_remark("%s", line);
}

/* Without a pager the output is still all there, so none is no failure. */
static void start_pager(struct call *call)
{
	const char *pager = getenv("PAGER");
	FILE *stream;

	if (call->document || call->stream != stdout)
		return;
	if (!pager && access(DEFAULT_PAGER, X_OK) == 0)
		pager = DEFAULT_PAGER;
	if (text_is_empty(pager) || call->given[OPTION_NO_PAGER] || !is_capable_terminal())
		return;
	/* Whoever may run soectl through sudo is not thereby given a shell. */
	if (getenv("SUDO_UID")) {
		pager = DEFAULT_PAGER;
		if (access(pager, X_OK) < 0 || setenv("LESSSECURE", "1", true) < 0)
			return;
	}
	setenv("LESS", "FRXK", true);
	setenv("LESSCHARSET", "utf-8", false);

	stream = popen(pager, "we"); /* NOLINT(cert-env33-c): PAGER is a shell command */
	if (!stream)
		return;
	call->stream = stream;
	call->has_pager = true;
	signal(SIGPIPE, SIG_IGN);
}

int output_check_columns(struct call *call, const struct table_layout *layout)
{
	const char *columns = call->table_options.columns;

	if (columns && table_check_columns(layout, columns, &call->error) < 0)
		return option_blame(call, OPTION_COLUMNS);
	return 0;
}

int output_begin_head(struct call *call, const struct document_head *head)
{
	start_pager(call);
	return start_document(call, head);
}

int output_open(struct call *call, const struct table_layout *layout)
{
	int r = output_check_columns(call, layout) ?: need_document(call);

	if (r < 0)
		return r;
	r = document_table(call->document, layout, TABLE_MAIN, &call->table, &call->error);
	call->output_failed |= r < 0;
	return r;
}

int output_open_paged(struct call *call, const struct table_layout *layout)
{
	if (output_check_columns(call, layout) < 0)
		return WRONG_CALL;
	start_pager(call);
	return output_open(call, layout);
}

int output_check(struct call *call, int code)
{
	if (code >= 0)
		return 0;
	call->output_failed = true;
	return error_set(&call->error, code, "cannot write %s: %s",
			 call->given[OPTION_OUTPUT] ?: "the output", strerror(-code));
}

int output_row(struct call *call, const struct cell *cells)
{
	progress_step();
	return output_check(call, table_add(call->table, cells));
}

bool output_selects(const struct call *call, const char *tag, const char *card, int priority)
{
	unsigned int priorities = call->selection.priorities;

	return selection_matches_names(&call->selection, tag, card) &&
	       (!priorities || (priority >= 0 && (priorities & BIT(priority))));
}

enum style output_card_style(const char *state)
{
	if (streq(state, "off-scan"))
		return STYLE_WARNING;
	return streq(state, "ok") ? STYLE_GOOD : STYLE_URGENT;
}

static struct cell value_cell(const struct value *value, enum cell_type type)
{
	if (type == CELL_TEXT)
		return cell_text(value->text);
	if (type == CELL_REAL)
		return cell_real(value->real);
	if (type == CELL_WORDS)
		return (struct cell){ .present = value->words, .words = value->words };
	/* The bus has 0 for "never". */
	if ((type == CELL_TIME || type == CELL_SECOND) && !value->number)
		return (struct cell){};
	return cell_number(value->number);
}

void output_fill(const struct table_layout *layout, const struct record *record, struct cell *cells)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct table_column *column = &layout->columns[i];
		const struct value *value = record_find(record, column->source ?: column->name);

		cells[i] = value ? value_cell(value, column->type) : (struct cell){};
	}
}

static int flush(struct call *call)
{
	int r = call->prose_failure ?: call->table ? table_flush(call->table) : 0;

	if (r >= 0 && fflush(call->stream))
		r = -errno;
	return r >= 0 && ferror(call->stream) ? -EIO : r;
}

int output_result(struct call *call, const struct table_layout *layout, const struct cell *cells)
{
	int r = 0;

	if (!output_is_for_people(call)) {
		r = call->table ? 0 : output_open(call, layout);
		r = r ?: output_row(call, cells);
	}
	return r ?: output_check(call, flush(call));
}

int output_close(struct call *call, int code)
{
	bool has_output = code >= 0 || !call->table || table_rows(call->table);
	int r = has_output && !call->output_failed ? flush(call) : 0;

	if (r == 0 && code >= 0 && call->document)
		r = document_finish(call->document);
	document_free(TAKE_PTR(call->document));
	call->table = NULL;
	if (code >= 0)
		code = output_check(call, r);
	if (!call->has_pager)
		return destination_close(call, code);

	if (pclose(call->stream) > 0 && (code >= 0 || call->output_failed))
		return error_set(&call->error, -EIO,
				 "the pager failed; check PAGER, or use --no-pager");
	/* To leave the pager early is the reader's choice. */
	return call->output_failed && code == -EPIPE ? 0 : code;
}
