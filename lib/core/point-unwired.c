// SPDX-License-Identifier: GPL-2.0-or-later
/* The columns of points that are polled, measured or calculated, and the rules between them. */
#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "core/point-column.h"
#include "core/real.h"

#define DECIMALS_MAX 9

DEFINE_NAMES(point_type_names, "digital", "analog", "counter");
DEFINE_NAMES(counting_names, "running", "interval");

static int read_real(struct point *point, const struct column_reader *column, const char *text,
		     struct error *error)
{
	double *value = column_member(point, column);

	*value = NAN;
	return *text ? real_parse(text, value, error) : 0;
}

static int read_or_default(struct point *point, const struct column_reader *column,
			   const char *text, struct error *error)
{
	double *value = column_member(point, column);

	*value = (double)column->fallback;
	return *text ? real_parse(text, value, error) : 0;
}

static int read_positive(struct point *point, const struct column_reader *column, const char *text,
			 struct error *error)
{
	int r = read_real(point, column, text, error);

	if (r == 0 && *(double *)column_member(point, column) <= 0)
		return error_set(error, -EINVAL, "%.80s is not above 0; leave it empty for none",
				 text);
	return r;
}

static int read_deadband(struct point *point, const struct column_reader *column, const char *text,
			 struct error *error)
{
	int r = read_or_default(point, column, text, error);

	return point->deadband < 0 ? error_set(error, -EINVAL, "%.80s is negative", text) : r;
}

static int read_scale(struct point *point, const struct column_reader *column, const char *text,
		      struct error *error)
{
	int r = read_or_default(point, column, text, error);

	if (!isnormal(point->reg.scale))
		return error_set(error, -EINVAL, "%.80s would make every reading the same", text);
	return r;
}

static int read_unit(struct point *point, const struct column_reader *column, const char *text,
		     struct error *error)
{
	if (text[0] == '#' && text[1] >= 'A' && text[1] <= 'Z')
		return error_set(error, -EINVAL, "%.80s is a spreadsheet's error, not a unit",
				 text);
	return column_read_name(point, column, text, error);
}

static int read_decimals(struct point *point, _unused_ const struct column_reader *column,
			 const char *text, struct error *error)
{
	int64_t decimals = -1;
	int r = *text ? text_parse_integer(text, 0, DECIMALS_MAX, &decimals, error) : 0;

	point->decimals = (int)decimals;
	return r;
}

static int read_register(struct point *point, _unused_ const struct column_reader *column,
			 const char *text, struct error *error)
{
	return *text ? register_parse(text, &point->reg, error) : 0;
}

static int read_format(struct point *point, const struct column_reader *column, const char *text,
		       struct error *error)
{
	int r = column_read_choice(point, column, text, error);

	if (point->reg.address + register_words(&point->reg) > UINT16_MAX + 1)
		return error_set(error, -EINVAL, "%s takes two registers, and this is the last",
				 text);
	if (point->reg.format == REGISTER_FLOAT && !point_is_numeric(point))
		return error_set(error, -EINVAL, "float needs the type analog or counter");
	return r;
}

static int parse_bit(const struct point *point, const char *text, unsigned int least,
		     unsigned int *bit, struct error *error)
{
	int64_t number = least;
	int r = text_parse_integer(text, least, 16 * register_words(&point->reg) - 1, &number,
				   error);

	*bit = (unsigned int)number;
	if (point->reg.format == REGISTER_FLOAT)
		return error_set(error, -EINVAL, "a float is read whole");
	return r;
}

/* "0..6" is for spreadsheets, which make a date of 1-6. */
static int read_bits(struct point *point, _unused_ const struct column_reader *column,
		     const char *text, struct error *error)
{
	const char *dots = strstr(text, ".."), *end = dots ?: strchrnul(text, '-');
	struct register_spec *reg = &point->reg;
	char first[POINT_CELL_MAX + 1];
	unsigned int last = 0;

	if (!*text)
		return 0;
	snprintf(first, sizeof(first), "%.*s", (int)MIN((size_t)(end - text), strcspn(text, " ")),
		 text);
	if (parse_bit(point, *end ? first : text, 0, &reg->first_bit, error) < 0 ||
	    parse_bit(point, *end ? end + (dots ? 2 : 1) : text, reg->first_bit, &last, error) < 0)
		return error_prefix(error, -EINVAL, "write one bit, or a field as 0-6 or 0..6");
	reg->bit_count = last - reg->first_bit + 1;
	if (point_is_numeric(point))
		return 0;
	if (reg->bit_count > POINT_BITS_MAX)
		return error_set(error, -EINVAL,
				 "a digital point has at most %d bits; is its type analog?",
				 POINT_BITS_MAX);
	point->bits = reg->bit_count;
	/* A state is never negative. */
	reg->format = register_words(reg) == 2 ? REGISTER_U32 : REGISTER_U16;
	return 0;
}

static int read_sign_bit(struct point *point, _unused_ const struct column_reader *column,
			 const char *text, struct error *error)
{
	struct register_spec *reg = &point->reg;

	if (!*text)
		return 0;
	if (reg->format == REGISTER_S16 || reg->format == REGISTER_S32)
		return error_set(error, -EINVAL, "the format has a sign already; use u16 or u32");
	if (parse_bit(point, text, 0, &reg->sign_bit, error) < 0)
		return -EINVAL;
	if (reg->sign_bit >= reg->first_bit && reg->sign_bit < reg->first_bit + reg->bit_count)
		return error_set(error, -EINVAL, "bit %s is one of the number's bits", text);
	reg->has_sign_bit = true;
	return 0;
}

#define REAL(name, read, member, need)                                   \
	{                                                                \
		name, read, AT(member), .decimal = true, .needs = (need) \
	}

const struct column_reader unwired_columns[COLUMN_COUNT] = {
	[COLUMN_SIGNAL] = { "signal" },
	[COLUMN_FORMULA] = { "formula" },
	[COLUMN_REGISTER] = { "register", read_register },
	[COLUMN_FORMAT] = { "format", read_format, AT(reg.format), .names = &register_format_names,
			    .needs = NEEDS_WORDS },
	[COLUMN_WORD_ORDER] = { "word_order", column_read_choice, AT(reg.word_order),
				.names = &word_order_names, .needs = NEEDS_WORDS },
	[COLUMN_BITS] = { "bits", read_bits, .needs = NEEDS_WORDS },
	[COLUMN_SIGN_BIT] = { "sign_bit", read_sign_bit, .needs = NEEDS_WORDS | NEEDS_NUMERIC },
	[COLUMN_SCALE] = { "scale", read_scale, AT(reg.scale), .fallback = 1, .decimal = true,
			   .needs = NEEDS_WORDS | NEEDS_NUMERIC },
	[COLUMN_OFFSET] = REAL("offset", read_or_default, reg.offset, NEEDS_WORDS | NEEDS_NUMERIC),
	[COLUMN_UNIT] = { "unit", read_unit, AT(unit), 0, POINT_UNIT_MAX, .needs = NEEDS_NUMERIC },
	[COLUMN_NOMINAL] = REAL("nominal", read_positive, nominal, NEEDS_NUMERIC),
	[COLUMN_DECIMALS] = { "decimals", read_decimals, .needs = NEEDS_NUMERIC },
	[COLUMN_LOW_LOW] = REAL("low_low", read_real, low_low, NEEDS_NUMERIC),
	[COLUMN_LOW] = REAL("low", read_real, low, NEEDS_NUMERIC),
	[COLUMN_HIGH] = REAL("high", read_real, high, NEEDS_NUMERIC),
	[COLUMN_HIGH_HIGH] = REAL("high_high", read_real, high_high, NEEDS_NUMERIC),
	[COLUMN_DEADBAND] = REAL("deadband", read_deadband, deadband, NEEDS_NUMERIC),
	[COLUMN_RATE_LIMIT] = REAL("rate_limit", read_positive, rate_limit, NEEDS_NUMERIC),
	[COLUMN_FROZEN_MS] = { "frozen_ms", column_read_ms, AT(frozen_ns), 0, 7 * 24L * HOUR_MS,
			       .decimal = true, .needs = NEEDS_NUMERIC },
	[COLUMN_RANGE_MIN] = REAL("range_min", read_real, range_min, NEEDS_NUMERIC),
	[COLUMN_RANGE_MAX] = REAL("range_max", read_real, range_max, NEEDS_NUMERIC),
	[COLUMN_ROLLOVER] = REAL("rollover", read_positive, rollover, NEEDS_COUNTER),
	[COLUMN_COUNTING] = { "counting", column_read_choice, AT(counting),
			      .names = &counting_names, .needs = NEEDS_COUNTER },
	[COLUMN_CURRENT] = { "current" },
};

bool point_cells_are_wired(const char *type, const char *line)
{
	return !text_is_empty(line) &&
	       (text_is_empty(type) || names_parse(&point_type_names, type, NULL) == POINT_DIGITAL);
}

int point_classify(struct point *point, enum column *column, struct error *error)
{
	char **cells = point->cells;
	int r = cells[COLUMN_TYPE] ? names_parse(&point_type_names, cells[COLUMN_TYPE], error) : 0;

	*column = COLUMN_TYPE;
	if (r < 0)
		return r;
	point->type = r;
	if (cells[COLUMN_FORMULA])
		point->source = POINT_CALCULATED;
	else if (cells[COLUMN_REGISTER])
		point->source = POINT_POLLED;
	else
		point->source = point_is_numeric(point) ? POINT_TRACED : POINT_WIRED;

	if (point->source == POINT_CALCULATED) {
		*column = cells[COLUMN_REGISTER] ? COLUMN_REGISTER : COLUMN_CARD;
		if (cells[*column])
			return error_set(error, -EINVAL, "a point with a formula has none");
		*column = COLUMN_FORMULA;
		r = formula_compile(cells[COLUMN_FORMULA], &point->formula, error);
		if (r < 0)
			return r;
		if (!cells[COLUMN_TYPE] && !formula_is_boolean(point->formula))
			point->type = POINT_ANALOG;
	}
	point->bits = !point_is_numeric(point);
	return 0;
}

/* An empty limit is NAN, which is neither above nor below anything. */
static int check_rising(const struct point *point, enum column first, enum column last,
			enum column *column, struct error *error)
{
	for (*column = first; *column <= last; (*column)++)
		for (enum column below = first; below < *column; below++)
			if (*(const double *)((const char *)point +
					      unwired_columns[below].offset) >=
			    *(const double *)((const char *)point +
					      unwired_columns[*column].offset))
				return error_set(error, -EINVAL, "%.80s is not above %s, %.80s",
						 point->cells[*column], column_name(below),
						 point->cells[below]);
	return 0;
}

static int check_setpoint(const struct point *point, enum column *column, struct error *error)
{
	uint16_t words[REGISTER_WORDS_MAX];

	for (*column = COLUMN_RANGE_MIN; *column <= COLUMN_RANGE_MAX; (*column)++) {
		double end = *column == COLUMN_RANGE_MIN ? point->range_min : point->range_max;

		if (isnan(end))
			return error_set(error, -EINVAL, "is empty, and a set-point needs one");
		if (register_encode(&point->reg, end, words) < 0)
			return error_set(error, -EINVAL, "%.80s does not fit in the format %s",
					 point->cells[*column],
					 names_get(&register_format_names, point->reg.format));
	}
	*column = COLUMN_FEEDBACK;
	if (point->cells[*column])
		return error_set(error, -EINVAL, "a set-point is confirmed by reading it back");
	return 0;
}

static int check_output(const struct point *point, enum column *column, struct error *error)
{
	const struct register_spec *reg = &point->reg;

	*column = COLUMN_OUTPUT;
	if (point->type != (point->output == OUTPUT_SETPOINT ? POINT_ANALOG : POINT_DIGITAL))
		return error_set(
			error, -EINVAL,
			"an analog output is a setpoint; a digital one, latched or pulsed");
	if (point_is_wired(point))
		return 0;
	if (point->source != POINT_POLLED ||
	    (reg->table != REGISTER_HOLDING && reg->table != REGISTER_COIL))
		return error_set(error, -EINVAL,
				 "only a line, a coil or a holding register can be written");
	if (reg->bit_count || reg->has_sign_bit)
		return error_set(error, -EINVAL,
				 "bits of a register cannot be written without the others");
	if (point->output == OUTPUT_PULSED)
		return error_set(
			error, -EINVAL,
			"a pulse would stay on if the link to the device failed; use latched, and let the device time it");
	return point->output == OUTPUT_SETPOINT ? check_setpoint(point, column, error) : 0;
}

int point_check_columns(const struct point *point, enum column *column, struct error *error)
{
	*column = COLUMN_ROLE;
	if (point->role && (point->role == ROLE_BREAKER) == point_is_numeric(point))
		return error_set(error, -EINVAL, "%s needs the type %s",
				 names_get(&role_names, point->role),
				 point_is_numeric(point) ? "digital" : "analog or counter");

	*column = COLUMN_REGISTER;
	if (point->source == POINT_POLLED && point_is_numeric(point) &&
	    register_is_bit(&point->reg))
		return error_set(error, -EINVAL, "%s is a single bit, so the type must be digital",
				 point->cells[*column]);

	if (check_rising(point, COLUMN_LOW_LOW, COLUMN_HIGH_HIGH, column, error) < 0 ||
	    check_rising(point, COLUMN_RANGE_MIN, COLUMN_RANGE_MAX, column, error) < 0)
		return -EINVAL;
	return point->output ? check_output(point, column, error) : 0;
}
