// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

#include "core/stamp.h"

size_t text_decode(const char *text, uint32_t *character)
{
	static const uint32_t lowest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *bytes = (const unsigned char *)text;
	uint32_t c = bytes[0];
	size_t length;

	if (c < 0x80) {
		*character = c;
		return 1;
	}
	if (c < 0xc0 || c >= 0xf8)
		return 0;

	length = 2 + (c >= 0xe0) + (c >= 0xf0);
	c &= 0x7fU >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		c = c << 6 | (bytes[i] & 0x3f);
	}
	if (c < lowest[length] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff))
		return 0;
	/* sd-bus refuses the noncharacters too. */
	if ((c >= 0xfdd0 && c <= 0xfdef) || (c & 0xfffe) == 0xfffe)
		return 0;

	*character = c;
	return length;
}

static bool is_control(uint32_t c)
{
	return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
	       (c >= 0x2066 && c <= 0x2069);
}

static bool is_utf8(const char *text, bool allow_controls)
{
	while (*text) {
		uint32_t c;
		size_t length = text_decode(text, &c);

		if (!length || (!allow_controls && is_control(c)))
			return false;
		text += length;
	}
	return true;
}

bool text_is_utf8(const char *text)
{
	return is_utf8(text, true);
}

bool text_is_printable(const char *text)
{
	return is_utf8(text, false);
}

void text_make_printable(char *text)
{
	char *out = text;

	while (*text) {
		uint32_t c;
		size_t length = text_decode(text, &c);

		if (length && !is_control(c)) {
			memmove(out, text, length);
			out += length;
		} else {
			*out++ = strchr("\t\n\r", *text) ? ' ' : '?';
		}
		text += length ?: 1;
	}
	*out = '\0';
}

const char *names_get(const struct names *set, int64_t number)
{
	if (number < 0 || (size_t)number >= set->count || !set->names[number])
		return "unknown";
	return set->names[number];
}

int names_parse(const struct names *set, const char *text, struct error *error)
{
	char choices[512] = "";
	size_t used = 0;

	for (size_t i = 0; i < set->count; i++)
		if (set->names[i] && strcasecmp(set->names[i], text) == 0)
			return (int)i;

	for (size_t i = 0; i < set->count && used < sizeof(choices); i++)
		if (!text_is_empty(set->names[i]))
			used += snprintf(choices + used, sizeof(choices) - used, "%s%s",
					 used ? ", " : "", set->names[i]);
	return error_set(error, -EINVAL, "\"%.80s\" is not one of: %s", text, choices);
}

int text_parse_bool(const char *text, struct error *error)
{
	static const char *const words[][2] = {
		{ "no", "yes" }, { "false", "true" }, { "off", "on" },		{ "0", "1" },
		{ "n", "y" },	 { "no", "si" },      { "falso", "verdadero" }, { "no", "sí" },
		{ "no", "sÍ" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		for (int value = 0; value < 2; value++)
			if (strcasecmp(words[i][value], text) == 0)
				return value;
	return error_set(error, -EINVAL, "\"%.80s\" is neither yes nor no", text);
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

int text_parse_integer(const char *text, int64_t min, int64_t max, int64_t *value,
		       struct error *error)
{
	int64_t billionths = 0;
	long long number;
	char *end;

	errno = 0;
	number = strtoll(text, &end, 10);
	/*
	 * Spreadsheets write a whole number as 3.0 when its column also has fractions. But 3.000 is
	 * three thousand to half the world.
	 */
	if (end != text && *end == '.' && strspn(end + 1, "0") != 3)
		end += 1 + strspn(end + 1, "0");
	/* And as 1.2E+01 when it has the scientific format. */
	if (strcasestr(text, "e+") && text_parse_decimal(text, 9, &billionths, NULL) >= 0 &&
	    billionths % 1000000000 == 0) {
		number = billionths / 1000000000;
		end += strlen(end);
	}
	if (end == text || *end)
		return error_set(error, -EINVAL, "\"%.80s\" is not a whole number", text);
	if (errno || number < min || number > max)
		return error_set(error, -ERANGE,
				 "%.80s is out of range (%" PRId64 " to %" PRId64 ")", text, min,
				 max);
	*value = number;
	return 0;
}

/* Returns where the exponent ends, which is @text itself if there is none. */
static const char *parse_exponent(const char *text, long *exponent)
{
	char *end;

	*exponent = 0;
	if ((*text != 'e' && *text != 'E') ||
	    !is_digit(text[1 + (text[1] == '-' || text[1] == '+')]))
		return text;
	*exponent = strtol(text + 1, &end, 10);
	*exponent = MAX(-1000, MIN(*exponent, 1000));
	return end;
}

int text_parse_decimal(const char *text, unsigned int decimals, int64_t *value, struct error *error)
{
	const char *digits = text + (*text == '-' || *text == '+');
	long whole = (long)strspn(digits, "0123456789");
	bool point = digits[whole] == '.';
	long count = whole + (point ? (long)strspn(digits + whole + 1, "0123456789") : 0);
	int64_t result = 0;
	long exponent, kept;

	if (*parse_exponent(digits + count + point, &exponent) || !count)
		return error_set(error, -EINVAL, "\"%.80s\" is not a number", text);

	/* The digit after the kept ones only rounds. */
	kept = whole + exponent + (long)decimals;
	for (long i = 0; i <= kept; i++) {
		int digit = i < count ? digits[i + (i >= whole)] - '0' : 0;

		if ((i < kept && __builtin_mul_overflow(result, 10, &result)) ||
		    __builtin_add_overflow(result, i < kept ? digit : digit >= 5, &result))
			return error_set(error, -ERANGE, "%.80s is too large", text);
	}
	*value = *text == '-' ? -result : result;
	return 0;
}

int text_parse_ms(const char *text, int64_t min_ms, int64_t max_ms, int64_t *ns,
		  struct error *error)
{
	size_t length = strcspn(text, " m");
	const char *unit = text + length + strspn(text + length, " ");
	int64_t value = 0;
	char number[64];
	int r;

	snprintf(number, sizeof(number), "%.*s", (int)length, text);
	r = text_parse_decimal(streq(unit, "ms") && length < sizeof(number) ? number : text, 6,
			       &value, error);
	if (r == -EINVAL)
		return r;
	if (r < 0 || value < min_ms * NS_PER_MS || value > max_ms * NS_PER_MS)
		return error_set(error, -ERANGE,
				 "%.80s is out of range (%" PRId64 " to %" PRId64 " ms)", text,
				 min_ms, max_ms);
	*ns = value;
	return 0;
}
