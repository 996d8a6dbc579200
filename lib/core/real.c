// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/real.h"

#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>

#define DIGITS "0123456789"
#define TYPESET_MINUS "\u2212" /* as copied from a manual */
#define DIGITS_MAX 400
#define EXPONENT_MAX 9999

size_t real_scan(const char *text, double *value)
{
	size_t whole = strspn(text, DIGITS);
	bool point = text[whole] == '.';
	size_t fraction = point ? strspn(text + whole + 1, DIGITS) : 0;
	const char *end = text + whole + point + fraction;
	char plain[DIGITS_MAX + 32], *after;
	long exponent = 0;

	if (whole + fraction == 0 || whole + fraction > DIGITS_MAX)
		return 0;
	if ((*end == 'e' || *end == 'E') &&
	    strspn(end + 1 + (end[1] == '-' || end[1] == '+'), DIGITS)) {
		exponent = strtol(end + 1, &after, 10);
		exponent = MAX(-EXPONENT_MAX, MIN(exponent, EXPONENT_MAX));
		end = after;
	}

	/* Without its point, a number is the same in every locale. */
	snprintf(plain, sizeof(plain), "%.*s%.*se%ld", (int)whole, text, (int)fraction,
		 text + whole + point, exponent - (long)fraction);
	*value = strtod(plain, NULL);
	return end - text;
}

int real_parse(const char *text, double *value, struct error *error)
{
	size_t minus = strncmp(text, TYPESET_MINUS, strlen(TYPESET_MINUS)) == 0 ?
			       strlen(TYPESET_MINUS) :
			       *text == '-';
	const char *digits = text + (minus ?: *text == '+');
	double number = 0;
	size_t length = real_scan(digits, &number);

	if (!length || digits[length])
		return error_set(error, -EINVAL, "\"%.80s\" is not a number", text);
	if (!isfinite(number))
		return error_set(error, -ERANGE, "%.80s is too large", text);
	*value = minus ? 0 - number : number;
	return 0;
}
