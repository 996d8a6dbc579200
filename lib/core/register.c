// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/register.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

DEFINE_NAMES(register_table_names, "coil", "discrete", "holding", "input");
DEFINE_NAMES(register_format_names, "u16", "s16", "u32", "s32", "float");
DEFINE_NAMES(word_order_names, "high-first", "low-first");

static int parse_table_and_offset(const char *text, const char *colon, struct register_spec *spec,
				  struct error *error)
{
	int64_t address = 0;
	char word[32];
	int table;

	snprintf(word, sizeof(word), "%.*s", (int)strcspn(text, " :"), text);
	table = names_parse(&register_table_names, word, error);
	if (table < 0 || text_parse_integer(colon + 1, 0, UINT16_MAX, &address, error) < 0)
		return -EINVAL;
	spec->table = table;
	spec->address = (unsigned int)address;
	return 0;
}

int register_parse(const char *text, struct register_spec *spec, struct error *error)
{
	static const char first_digits[] = "0143"; /* by table */
	const char *colon = strchr(text, ':'), *table = strchr(first_digits, *text);
	size_t digits = strspn(text, "0123456789");
	int64_t number = 0;

	if (colon)
		return parse_table_and_offset(text, colon, spec, error);
	/* A short number may be a coil whose zeros a spreadsheet dropped, or anyone's offset. */
	if (digits < 5 || digits > 6 || !table ||
	    text_parse_integer(text + 1, 1, UINT16_MAX + 1, &number, NULL) < 0)
		return error_set(
			error, -EINVAL,
			"\"%.80s\" is not a register; write 40257 (counted from 40001), or the table and the offset from 0, as in holding:256, input:0, coil:7 or discrete:7",
			text);
	spec->table = table - first_digits;
	spec->address = (unsigned int)number - 1;
	return 0;
}

bool register_equal(const struct register_spec *a, const struct register_spec *b)
{
	return a->table == b->table && a->address == b->address && a->format == b->format &&
	       a->word_order == b->word_order && a->first_bit == b->first_bit &&
	       a->bit_count == b->bit_count && a->has_sign_bit == b->has_sign_bit &&
	       a->sign_bit == b->sign_bit && a->scale == b->scale && a->offset == b->offset;
}

static bool is_signed(const struct register_spec *spec)
{
	return spec->format == REGISTER_S16 || spec->format == REGISTER_S32;
}

static double number_of(const struct register_spec *spec, uint32_t raw)
{
	unsigned int width = spec->bit_count ?: 16 * register_words(spec);
	bool negative = spec->has_sign_bit && (raw & BIT(spec->sign_bit));
	int64_t number;
	float real;

	if (spec->format == REGISTER_FLOAT) {
		memcpy(&real, &raw, sizeof(real));
		return real;
	}
	if (spec->has_sign_bit)
		raw &= ~BIT(spec->sign_bit);
	number = (int64_t)((raw >> spec->first_bit) & (BIT_ULL(width) - 1));
	if (is_signed(spec) && number >> (width - 1))
		number -= (int64_t)BIT_ULL(width);
	return (double)(negative ? -number : number);
}

/* No double is 0.01, so 5998 * 0.01 misses 59.98, and would cross a limit that it only meets. */
static double scaled(double number, double scale)
{
	double divisor = round(1 / scale);

	return divisor != 0 && 1 / divisor == scale ? number / divisor : number * scale;
}

int register_decode(const struct register_spec *spec, const uint16_t *words, double *value)
{
	bool swapped = spec->word_order == WORD_LOW_FIRST;
	uint32_t raw = words[0];
	double result;

	if (register_words(spec) == 2)
		raw = (uint32_t)words[swapped] << 16 | words[!swapped];
	result = scaled(number_of(spec, raw), spec->scale) + spec->offset;
	if (!isfinite(result))
		return -EDOM;
	*value = result;
	return 0;
}

static int raw_of(const struct register_spec *spec, double number, uint32_t *raw)
{
	double span = register_is_bit(spec) ? 2 : (double)BIT_ULL(16 * register_words(spec));
	double least = is_signed(spec) ? -span / 2 : 0;
	float real;

	if (spec->format == REGISTER_FLOAT) {
		if (!(fabs(number) <= FLT_MAX))
			return -ERANGE;
		real = (float)number;
		memcpy(raw, &real, sizeof(*raw));
		return 0;
	}
	number = round(number);
	if (!(number >= least && number < least + span))
		return -ERANGE;
	*raw = (uint32_t)(int64_t)number;
	return 0;
}

int register_encode(const struct register_spec *spec, double value, uint16_t *words)
{
	bool swapped = spec->word_order == WORD_LOW_FIRST;
	uint32_t raw = 0;

	if (spec->bit_count || spec->has_sign_bit)
		return -EINVAL;
	if (raw_of(spec, (value - spec->offset) / spec->scale, &raw) < 0)
		return -ERANGE;
	if (register_words(spec) == 1) {
		words[0] = (uint16_t)raw;
		return 0;
	}
	words[swapped] = (uint16_t)(raw >> 16);
	words[!swapped] = (uint16_t)raw;
	return 0;
}
