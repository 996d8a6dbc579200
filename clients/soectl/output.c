// SPDX-License-Identifier: GPL-2.0-or-later
#include "output.h"

#include <signal.h>
#include <stdarg.h>
#include <unistd.h>

#include "options.h"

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
	fprintf(stderr, "soectl: %s\n", line);
}

void output_line(struct call *call, enum style style, const char *format, ...)
{
	bool styled = style != STYLE_PLAIN && call->table_options.colour;
	char line[LINE_SIZE];
	va_list arguments;

	if (!output_is_for_people(call))
		return;
	va_start(arguments, format);
	compose(line, format, arguments);
	va_end(arguments);
	fprintf(call->stream, "%s%s%s\n", styled ? style_code(style) : "", line,
		styled ? style_code(STYLE_PLAIN) : "");
}

/* Without a pager the output is still all there, so none is no failure. */
static void start_pager(struct call *call)
{
	const char *pager = getenv("PAGER");
	FILE *stream;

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
	signal(SIGPIPE, SIG_IGN);
}

int output_check_columns(struct call *call, const struct table_layout *layout)
{
	const char *columns = call->table_options.columns;

	if (columns && table_check_columns(layout, columns, &call->error) < 0)
		return option_blame(call, OPTION_COLUMNS);
	return 0;
}

static int open_table(struct call *call, const struct table_layout *layout, bool paged)
{
	if (output_check_columns(call, layout) < 0)
		return WRONG_CALL;
	if (paged)
		start_pager(call);
	return table_new(layout, &call->table_options, call->stream, &call->table, &call->error);
}

int output_open(struct call *call, const struct table_layout *layout)
{
	return open_table(call, layout, false);
}

int output_open_paged(struct call *call, const struct table_layout *layout)
{
	return open_table(call, layout, true);
}

int output_check(struct call *call, int code)
{
	if (code >= 0)
		return 0;
	call->output_failed = true;
	return error_set(&call->error, code, "cannot write the output: %s", strerror(-code));
}

int output_row(struct call *call, const struct cell *cells)
{
	return output_check(call, table_add(call->table, cells));
}

bool output_selects(const struct call *call, const char *tag, const char *card, int priority)
{
	unsigned int priorities = call->selection.priorities;

	return selection_matches_names(&call->selection, tag, card) &&
	       (!priorities || (priority >= 0 && (priorities & BIT(priority))));
}

static struct cell value_cell(const struct value *value, enum cell_type type)
{
	if (type == CELL_TEXT)
		return cell_text(value->text);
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
	int r = call->table ? table_flush(call->table) : 0;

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

	table_free(TAKE_PTR(call->table));
	if (code >= 0)
		code = output_check(call, r);
	if (call->stream == stdout)
		return code;

	if (pclose(call->stream) > 0 && (code >= 0 || call->output_failed))
		return error_set(&call->error, -EIO,
				 "the pager failed; check PAGER, or use --no-pager");
	/* To leave the pager early is the reader's choice. */
	return call->output_failed && code == -EPIPE ? 0 : code;
}
