// SPDX-License-Identifier: GPL-2.0-or-later
/* A logic analyser's CSV: a column of times, and a column for each signal. */
#include <errno.h>
#include <math.h>

#include "core/real.h"
#include "formats/sheet.h"
#include "formats/spelling.h"
#include "formats/trace-format.h"

struct csv_trace {
	struct trace_reader reader;
	const char *path;
	const struct read_options *options;
	struct sheet *sheet;
	const struct sheet_row *row;
	size_t previous_row; /* 0 before the first */
	size_t *columns; /* by signal */
	size_t time_column;
	unsigned int time_decimals;
	char decimal_mark; /* of the readings so far; 0 before the first that has one */
	size_t mark_row; /* where it was first seen */
	bool mark_is_sure; /* some reading has it where no thousands separator can be */
};

static const struct time_unit {
	const char *names;
	unsigned int decimals; /* that make a nanosecond */
} time_units[] = {
	{ "s sec secs second seconds seg segundos", 9 },
	{ "ms msec millis milliseconds milisegundos", 6 },
	{ "us usec micros microseconds microsegundos", 3 },
	{ "ns nsec nanoseconds nanosegundos", 0 },
};

/* These must not pass for seconds. */
#define OTHER_UNITS \
	"ps picoseconds min mins minutes minutos h hr hrs hours horas days dias cycles ciclos"

static const struct time_unit *find_unit(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(time_units); i++)
		if (spelling_in_list(name, time_units[i].names))
			return &time_units[i];
	return NULL;
}

/* For a heading such as "Time [ms]", "tiempo" or "seconds", returns the unit; else NULL. */
static const struct time_unit *time_heading(const char *heading)
{
	static const char *const words[] = { "timestamp", "time", "tiempo", "t", "" };
	char folded[SPELLING_MAX];

	/* A bare "s" or "ms" is more likely to be in a row of units, below the header. */
	if (!*spelling_fold(heading, folded) || (strlen(folded) <= 3 && find_unit(folded)))
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		const char *unit = folded + strlen(words[i]);

		if (strncmp(folded, words[i], strlen(words[i])) != 0)
			continue;
		if (!*unit || find_unit(unit))
			return *unit ? find_unit(unit) : &time_units[0];
	}
	return NULL;
}

/* It is the first, unless another's heading says so; "T" or "TS" might as well be a tag. */
static size_t find_time_column(const struct sheet_row *header)
{
	for (size_t i = 0; i < header->used; i++)
		if (time_heading(header->cells[i].text) &&
		    (i == 0 || strlen(header->cells[i].text) > 3))
			return i;
	return 0;
}

/* The last word of any heading may be the unit, as in "Elapsed (ms)". */
static int find_time_decimals(const char *heading, unsigned int *decimals, struct error *error)
{
	const struct time_unit *unit = time_heading(heading);

	for (const char *rest = heading; !unit && !text_is_empty(rest);
	     rest = strpbrk(rest + 1, " _[(/")) {
		if (spelling_in_list(rest, OTHER_UNITS))
			return error_set(error, -EINVAL, "give the times in s, ms, us or ns");
		unit = find_unit(rest);
	}
	*decimals = (unit ?: &time_units[0])->decimals;
	return 0;
}

static int parse_number(const char *text, unsigned int decimals, int64_t *value,
			struct error *error)
{
	char buffer[SHEET_NUMBER_MAX];

	return text_parse_decimal(sheet_decimal(text, buffer), decimals, value, error);
}

static bool is_number(const char *text)
{
	int64_t value;

	return parse_number(text, 0, &value, NULL) != -EINVAL;
}

static int parse_value(const char *text)
{
	const int64_t one = 1000000;
	int64_t number;
	int level;

	if (!*text)
		return TRACE_UNCHANGED;
	if (!text[1] && *text >= '0' && *text <= '9')
		return *text - '0';
	if (parse_number(text, 6, &number, NULL) == 0)
		return number >= 0 && number < POINT_VALUES_MAX * one && number % one == 0 ?
			       (int)(number / one) :
			       TRACE_NOT_A_VALUE;
	if (spelling_in_list(text, "low high"))
		return spelling_same(text, "high");
	level = text_parse_bool(text, NULL);
	return level < 0 ? TRACE_NOT_A_VALUE : level;
}

/* The signals may have any names, so a header is known by its time column and by what follows. */
static unsigned int rate_header(const struct sheet_row *row, const struct sheet_row *next)
{
	size_t column = find_time_column(row);
	const char *heading = sheet_row_text(row, column);
	unsigned int rank, values = 0;

	if (row->used < 2 || is_number(heading))
		return 0;
	rank = 2 * !!time_heading(heading) + is_number(sheet_row_text(next, column));
	/* Decimal commas can make a comma look like the separator, but not for as many cells. */
	for (size_t i = 0; i < MIN(row->used, next->used); i++)
		values += i != column && parse_value(next->cells[i].text) >= 0;
	return rank ? rank * SHEET_COLUMNS_MAX + values : 0;
}

static const struct sheet_layout layout = {
	.rate_header = rate_header,
	.sure_rating = 3 * SHEET_COLUMNS_MAX,
	.header_hint = "name a column of seconds and then the signals, as in Time,TRIP,ALARM",
	.max_rows = TRACE_ROWS_MAX,
};

static int list_signals(struct csv_trace *trace)
{
	const struct sheet_row *header = sheet_header(trace->sheet);
	struct trace_reader *reader = &trace->reader;

	trace->columns = calloc(header->used, sizeof(*trace->columns));
	if (!trace->columns)
		return -ENOMEM;

	trace->time_column = find_time_column(header);
	for (size_t i = 0; i < header->used; i++) {
		if (i == trace->time_column || !*header->cells[i].text)
			continue;
		trace->columns[reader->signal_count] = i;
		if (!trace_add_signal(reader, header->cells[i].text))
			return -ENOMEM;
	}
	return 0;
}

static int csv_open(const char *path, const struct read_options *options,
		    struct trace_reader **reader, struct error *error)
{
	const struct text_source source = {
		.path = path,
		.max_bytes = TRACE_BYTES_MAX,
		.options = *options,
	};
	struct csv_trace *trace = calloc(1, sizeof(*trace));
	const struct sheet_row *header;
	const char *heading;
	int r;

	if (!trace)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	*reader = &trace->reader;
	trace->path = path;
	trace->options = options;
	r = sheet_open(&source, &layout, &trace->sheet, error);
	if (r < 0)
		return r;
	if (list_signals(trace) < 0)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	header = sheet_header(trace->sheet);
	heading = header->cells[trace->time_column].text;
	r = find_time_decimals(heading, &trace->time_decimals, error);
	return r < 0 ? sheet_blame(path, header->number, heading, r, error) : 0;
}

static int read_time(struct csv_trace *trace, struct error *error)
{
	const char *text = sheet_row_text(trace->row, trace->time_column);
	int64_t time_ns = 0;
	int r = parse_number(text, trace->time_decimals, &time_ns, NULL);

	if (r == -EINVAL)
		return error_set(error, -EINVAL,
				 "\"%.80s\" is not a time; write a plain number, such as 12.345",
				 text);
	if (r < 0 || time_ns > TRACE_TIME_MAX_NS || time_ns < -TRACE_TIME_MAX_NS)
		return error_set(
			error, -EINVAL,
			"%.80s is too large; if it is not in seconds, name the unit in the header, as in Time [ms]",
			text);
	if (trace->previous_row && time_ns < trace->reader.time_ns)
		return error_set(
			error, -EINVAL,
			"time goes backwards: %.80s is earlier than row %zu; sort the rows by time",
			text, trace->previous_row);
	trace->reader.time_ns = time_ns;
	trace->previous_row = trace->row->number;
	return 0;
}

static int blame_column(const struct csv_trace *trace, size_t column, struct error *error)
{
	const char *heading = sheet_row_text(sheet_header(trace->sheet), column);

	return sheet_blame(trace->path, trace->row->number, *heading ? heading : "1", -EINVAL,
			   error);
}

static void warn_of_unsure_mark(const struct csv_trace *trace)
{
	char usual = sheet_separator(trace->sheet) == ';' ? ',' : '.';

	if (trace->decimal_mark && trace->decimal_mark != usual && !trace->mark_is_sure)
		read_warn(
			trace->options,
			"%s: row %zu and on: the \"%c\" in readings was taken for a decimal mark; if it marks thousands, save the file without",
			trace->path, trace->mark_row, trace->decimal_mark);
}

static int csv_step(struct trace_reader *reader, struct error *error)
{
	struct csv_trace *trace = container_of(reader, struct csv_trace, reader);
	int r = sheet_read(trace->sheet, &trace->row, error);

	if (r == 0)
		warn_of_unsure_mark(trace);
	if (r <= 0)
		return r;
	if (read_time(trace, error) < 0)
		return blame_column(trace, trace->time_column, error);
	for (size_t i = 0; i < reader->signal_count; i++)
		reader->values[i] = parse_value(sheet_row_text(trace->row, trace->columns[i]));
	return 1;
}

/* As in "1,234", but not in "0,234" or "1234,567". */
static bool may_be_grouped(const char *text, const char *mark)
{
	const char *digits = text + strspn(text, "+-");

	return *digits != '0' && mark > digits && mark - digits <= 3 && strlen(mark + 1) == 3 &&
	       !strpbrk(mark, "eE");
}

/* A thousands separator that passed for a decimal mark would make a reading wrong unnoticed. */
static int check_mark(struct csv_trace *trace, const char *text, struct error *error)
{
	const char *mark = strpbrk(text, ".,");

	if (!mark)
		return 0;
	trace->mark_is_sure = trace->mark_is_sure || !may_be_grouped(text, mark);
	if (*mark == trace->decimal_mark)
		return 0;
	if (trace->decimal_mark)
		return error_set(
			error, -EINVAL,
			"row %zu has a decimal %s; use one mark throughout, and no thousands separators",
			trace->mark_row, *mark == ',' ? "point" : "comma");
	if (*mark == ',' && sheet_separator(trace->sheet) == ',' && !trace->mark_is_sure)
		return error_set(
			error, -EINVAL,
			"the comma may mark decimals or thousands; write a decimal point, and no thousands separators");
	trace->decimal_mark = *mark;
	trace->mark_row = trace->row->number;
	return 0;
}

static int csv_measure(struct trace_reader *reader, size_t signal, double *value,
		       struct error *error)
{
	struct csv_trace *trace = container_of(reader, struct csv_trace, reader);
	const char *text = sheet_row_text(trace->row, trace->columns[signal]);
	char buffer[SHEET_NUMBER_MAX];
	int r;

	if (!*text)
		return 0;
	r = real_parse(sheet_decimal(text, buffer), value, NULL);
	if (r == 0)
		return check_mark(trace, text, error) ?: 1;
	if (r == -ERANGE)
		return error_set(error, -EINVAL, "too large for a reading");
	*value = NAN;
	/* A spreadsheet's errors are such as #DIV/0! and #NAME?. */
	if (spelling_in_list(text, "invalid bad nan na null inf infinity") ||
	    (*text == '#' && strpbrk(text, "!?")))
		return 1;
	return error_set(
		error, -EINVAL,
		"not a reading; write a plain number with no unit or thousands separators, \"invalid\", or nothing");
}

static int csv_blame(const struct trace_reader *reader, size_t signal, struct error *error)
{
	const struct csv_trace *trace = container_of(reader, const struct csv_trace, reader);

	error_prefix(error, 0, "\"%.80s\"", sheet_row_text(trace->row, trace->columns[signal]));
	return blame_column(trace, trace->columns[signal], error);
}

static void csv_trace_free(struct trace_reader *reader)
{
	struct csv_trace *trace = container_of(reader, struct csv_trace, reader);

	sheet_free(trace->sheet);
	trace_reader_done(reader);
	free(trace->columns);
	free(trace);
}

const struct trace_format trace_format_csv = {
	.noun = "column",
	.open = csv_open,
	.step = csv_step,
	.measure = csv_measure,
	.blame = csv_blame,
	.free = csv_trace_free,
};
