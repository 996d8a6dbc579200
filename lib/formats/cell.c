// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/cell.h"

#include <locale.h>
#include <wchar.h>

#include "formats/sheet-row.h"
#include "formats/time.h"

#define DIGITS_FOR_PEOPLE 7
#define DIGITS_FOR_PROGRAMS 15
#define PLAIN_MAX 1e15 /* from here on, a real has an exponent */
#define PLAIN_MIN 1e-4 /* and below this */

/* Each is exact as a double. */
static const double tens[] = { 1e0,  1e1,  1e2,	 1e3,  1e4,  1e5,  1e6,	 1e7,  1e8, 1e9,
			       1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18 };

/* Lengthens @out by @size bytes, for the caller to fill. Returns NULL if memory is out. */
static char *extend(struct pack *out, size_t size)
{
	if (out->capacity - out->size < size && !pack_reserve(out, size))
		return NULL;
	out->size += size;
	return (char *)out->data + out->size - size;
}

/* By hand and in place: a history has millions of numbers, and printf() would take most of its
 * time. */
static void put_decimal(struct pack *out, int64_t number, unsigned int decimals)
{
	uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
	size_t digits = 1, size;
	char *text;

	for (uint64_t limit = 10; rest >= limit; limit *= 10)
		digits++;
	size = (number < 0) + MAX(digits, decimals + 1) + !!decimals;
	text = extend(out, size);
	if (!text)
		return;
	for (unsigned int i = 0; i < decimals; i++, rest /= 10)
		text[--size] = (char)('0' + rest % 10);
	if (decimals)
		text[--size] = '.';
	do
		text[--size] = (char)('0' + rest % 10);
	while (rest /= 10);
	if (number < 0)
		*text = '-';
}

static void put_utc(struct pack *out, int64_t ns)
{
	char *text = extend(out, TIME_TEXT_SIZE);

	if (!text)
		return;
	time_format_utc(ns, text);
	out->size -= TIME_TEXT_SIZE - TIME_UTC_LENGTH;
}

/*
 * Rounds as printf() does, or returns false. Multiplying rounds too, but it cannot carry a product
 * across a half, only onto it.
 */
static bool count_units(double real, unsigned int decimals, int64_t *count)
{
	double product = real * tens[decimals];

	if (fabs(product) >= PLAIN_MAX)
		return false;
	*count = llrint(product);
	return fabs(product - (double)*count) != 0.5;
}

/* As "%.*f", or not at all. */
static bool put_fixed(struct pack *out, double real, unsigned int decimals)
{
	int64_t count;

	if (!count_units(real, decimals, &count))
		return false;
	put_decimal(out, count, decimals);
	return true;
}

/* As "%.*g", or not at all. */
static bool put_significant(struct pack *out, double real, unsigned int digits)
{
	unsigned int decimals = digits - 1;
	double size = fabs(real);
	int64_t count;

	if (size == 0)
		return put_fixed(out, 0, 0);
	if (size < PLAIN_MIN || size >= tens[digits - 1])
		return false;
	while (size * tens[decimals] >= tens[digits])
		decimals--;
	while (size * tens[decimals] < tens[digits - 1])
		decimals++;
	if (!count_units(real, decimals, &count))
		return false;
	for (; decimals >= 4 && count % 10000 == 0; decimals -= 4)
		count /= 10000;
	for (; decimals && count % 10 == 0; decimals--)
		count /= 10;
	put_decimal(out, count, decimals);
	return true;
}

static void put_real(struct pack *out, const struct cell *cell, bool for_people)
{
	int digits = for_people ? DIGITS_FOR_PEOPLE : DIGITS_FOR_PROGRAMS;
	int decimals = cell->rounded ? cell->decimals : 0;
	double size = fabs(cell->real);
	bool fixed = for_people && size < PLAIN_MAX && (cell->rounded || size >= 1e6);
	char text[32], *comma;

	if (fixed ? put_fixed(out, cell->real, decimals) : put_significant(out, cell->real, digits))
		return;
	snprintf(text, sizeof(text), fixed ? "%.*f" : "%.*g", fixed ? decimals : digits,
		 cell->real);
	/* Whatever the caller's locale, there is a point, and no zero has a sign. */
	comma = strchr(text, ',');
	if (comma)
		*comma = '.';
	cell_put(out, text + (*text == '-' && !text[strspn(text, "-0.")]));
}

static void put_plain(struct pack *out, const struct table_column *column, const struct cell *cell,
		      const struct table_options *options)
{
	static const char *const truths[][2] = { { "false", "true" }, { "no", "yes" } };
	bool for_people = options->format != TABLE_CSV && options->format != TABLE_JSON;
	enum cell_type type = column->type;
	char time[TIME_TEXT_SIZE];

	switch (type) {
	case CELL_TEXT:
		cell_put(out, cell->text);
		break;
	case CELL_NUMBER:
	case CELL_LONG_NUMBER:
		put_decimal(out, cell->number, 0);
		break;
	case CELL_DECIMAL:
		put_decimal(out, cell->number, column->decimals);
		break;
	case CELL_REAL:
		put_real(out, cell, for_people);
		break;
	case CELL_DURATION:
		if (for_people)
			cell_put(out, duration_format(cell->number, time));
		else
			put_decimal(out, cell->number, 0);
		break;
	case CELL_BOOL:
		cell_put(out, truths[for_people][!!cell->number]);
		break;
	case CELL_TIME:
	case CELL_SECOND:
		if (for_people)
			cell_put(out, time_format(cell->number, type == CELL_TIME ? 6 : 0,
						  options->utc, time));
		else
			put_utc(out, cell->number);
		break;
	case CELL_WORDS:
		for (size_t i = 0; cell->words[i]; i++) {
			cell_put(out, i ? "|" : "");
			cell_put(out, cell->words[i]);
		}
		break;
	}
}

static size_t ascii_length(const char *text)
{
	size_t length = 0;

	while (text[length] >= ' ' && text[length] <= '~')
		length++;
	return length;
}

const char *cell_spell(struct pack *out, const struct table_column *column, const struct cell *cell,
		       const struct table_options *options)
{
	if (!cell->present)
		return "";

	out->size = 0;
	put_plain(out, column, cell, options);
	pack_bytes(out, "", 1);
	if (out->failed)
		return "";
	if (cell_is_text(column->type) && ascii_length((char *)out->data) < out->size - 1)
		text_make_printable((char *)out->data);
	return (const char *)out->data;
}

/* Returns the bytes that it took. */
static size_t put_json_character(struct pack *out, const char *text)
{
	char spelt[sizeof("\\u0000")] = "";
	uint32_t c = 0xfffd;
	size_t length = text_decode(text, &c);

	memcpy(spelt, text, length);
	if (c == '"' || c == '\\')
		snprintf(spelt, sizeof(spelt), "\\%c", (char)c);
	else if (!length || !text_is_printable(spelt))
		snprintf(spelt, sizeof(spelt), "\\u%04x", (uint16_t)c);
	cell_put(out, spelt);
	return length ?: 1;
}

/* Not through json-c, which lets C1 controls, bidirectional overrides and bad UTF-8 through. */
void cell_write_json_text(struct pack *out, const char *text)
{
	cell_put(out, "\"");
	while (*text) {
		size_t plain = 0;

		while (text[plain] >= ' ' && text[plain] <= '~' && text[plain] != '"' &&
		       text[plain] != '\\')
			plain++;
		pack_bytes(out, text, plain);
		text += plain;
		if (*text)
			text += put_json_character(out, text);
	}
	cell_put(out, "\"");
}

void cell_write_json(struct pack *out, const struct table_column *column, const struct cell *cell)
{
	static const struct table_options options = { .format = TABLE_JSON };
	enum cell_type type = column->type;
	bool bare = type == CELL_BOOL || (cell_is_number(type) && type != CELL_LONG_NUMBER);
	const char *quote = bare ? "" : "\"";

	if (type == CELL_TEXT) {
		cell_write_json_text(out, cell->text);
	} else if (type == CELL_WORDS) {
		cell_put(out, "[");
		for (size_t i = 0; cell->words[i]; i++) {
			cell_put(out, i ? "," : "");
			cell_write_json_text(out, cell->words[i]);
		}
		cell_put(out, "]");
	} else {
		cell_put(out, quote);
		put_plain(out, column, cell, &options);
		cell_put(out, quote);
	}
}

void cell_write_csv(struct pack *out, enum cell_type type, const char *spelt)
{
	_cleanup_free_ char *guarded = NULL;

	/* Some spreadsheets trim a cell before they judge it. */
	if (!cell_is_text(type) || !sheet_needs_guard(spelt + strspn(spelt, " "))) {
		sheet_write_cell(out, spelt, ',');
	} else if (asprintf(&guarded, "'%s", spelt) >= 0) {
		sheet_write_cell(out, guarded, ',');
	} else {
		guarded = NULL;
		out->failed = true;
	}
}

/* As most tags, units and words are. */
static bool is_simple(const char *text)
{
	if (*text == '-')
		return false;
	while ((*text >= '0' && *text <= '9') || (*text >= 'A' && *text <= 'Z') ||
	       (*text >= 'a' && *text <= 'z') || *text == '-' || *text == '_' || *text == '.')
		text++;
	return !*text;
}

bool cell_is_safe_in_csv(enum cell_type type, const struct cell *cell)
{
	if (type != CELL_WORDS)
		return type != CELL_TEXT || is_simple(cell->text);
	for (const char *const *word = cell->words; *word; word++)
		if (!is_simple(*word))
			return false;
	return true;
}

void cell_write_csv_value(struct pack *out, const struct table_column *column,
			  const struct cell *cell)
{
	static const struct table_options options = { .format = TABLE_CSV };

	put_plain(out, column, cell, &options);
}

static size_t character_width(uint32_t c)
{
	static locale_t utf8;
	locale_t before;
	int width;

	if (!utf8)
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	before = uselocale(utf8);
	width = wcwidth((wchar_t)c);
	uselocale(before);
	return width < 0 ? 1 : width;
}

size_t cell_width(const char *spelt)
{
	size_t width = ascii_length(spelt);

	for (spelt += width; *spelt;) {
		uint32_t c = 0;

		spelt += text_decode(spelt, &c) ?: 1;
		width += c < 0x80 ? 1 : character_width(c);
	}
	return width;
}

size_t cell_fit(const char *spelt, size_t width)
{
	size_t size = 0;

	while (spelt[size]) {
		uint32_t c = 0;
		size_t length = text_decode(spelt + size, &c) ?: 1;
		size_t needed = c < 0x80 ? 1 : character_width(c);

		if (needed > width)
			break;
		width -= needed;
		size += length;
	}
	return size;
}
