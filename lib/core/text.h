/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checking text that users wrote, and reading numbers and words from it, in any locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/error.h"

static inline bool text_is_empty(const char *text)
{
	return !text || !*text;
}

static inline const char *text_or_empty(const char *text)
{
	return text ?: "";
}

static inline const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

/* Returns the bytes that the first character takes, or 0 if it is not UTF-8 that D-Bus accepts. */
size_t text_decode(const char *text, uint32_t *character);
bool text_is_utf8(const char *text);
/* UTF-8 with no control character, nor one that reorders the text around it. */
bool text_is_printable(const char *text);
/* In place: line ends and tabs become spaces, and whatever else is not printable becomes '?'. */
void text_make_printable(char *text);

/* A set of names; a name's position is its number. */
struct names {
	const char *const *names;
	size_t count;
};

#define DEFINE_NAMES(set, ...)                                    \
	static const char *const set##_array[] = { __VA_ARGS__ }; \
	const struct names set = { set##_array, ARRAY_SIZE(set##_array) }

/* Returns "unknown" for a number that has no name. */
const char *names_get(const struct names *set, int64_t number);
/* Ignores case. Returns the number, or -EINVAL and an error that lists the choices. */
int names_parse(const struct names *set, const char *text, struct error *error);

/* yes, no, true, false, on, off, 1, 0 and the like. Returns 0, 1 or -EINVAL. */
int text_parse_bool(const char *text, struct error *error);
int text_parse_integer(const char *text, int64_t min, int64_t max, int64_t *value,
		       struct error *error);
/*
 * Reads a decimal number, with optional sign and exponent, as a count of 10^-@decimals, rounding
 * to the nearest. No floating point is involved, so nine decimals of a second stay exact.
 */
int text_parse_decimal(const char *text, unsigned int decimals, int64_t *value,
		       struct error *error);
/* Milliseconds, with a fraction and "ms" if wished, from @min_ms to @max_ms. */
int text_parse_ms(const char *text, int64_t min_ms, int64_t max_ms, int64_t *ns,
		  struct error *error);
