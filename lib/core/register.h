/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a Modbus device keeps a value, and how its words turn into engineering units and back. */
#pragma once

#include "core/text.h"

#define REGISTER_WORDS_MAX 2

/* In the order of the functions that read them, 1 to 4. */
enum register_table {
	REGISTER_COIL,
	REGISTER_DISCRETE,
	REGISTER_HOLDING,
	REGISTER_INPUT
};
enum register_format {
	REGISTER_U16,
	REGISTER_S16,
	REGISTER_U32,
	REGISTER_S32,
	REGISTER_FLOAT
};
enum word_order {
	WORD_HIGH_FIRST,
	WORD_LOW_FIRST
};

extern const struct names register_table_names, register_format_names, word_order_names;

/* value = number * scale + offset. A coil or a discrete input is one word, which is 0 or 1. */
struct register_spec {
	enum register_table table;
	unsigned int address; /* as on the wire, from 0: 40257 is 256 */
	enum register_format format;
	enum word_order word_order;
	unsigned int first_bit; /* 0 is the least significant */
	unsigned int bit_count; /* 0 is all of them. With s16 or s32 the field is signed. */
	bool has_sign_bit;
	unsigned int sign_bit; /* if it is set, the number is negative */
	double scale; /* never 0 */
	double offset;
} _designated_;

/* Reads "40257", "400257" or "holding:256" into the table and address of @spec. */
int register_parse(const char *text, struct register_spec *spec, struct error *error);

static inline bool register_is_bit(const struct register_spec *spec)
{
	return spec->table == REGISTER_COIL || spec->table == REGISTER_DISCRETE;
}

/* How many addresses it takes. */
static inline unsigned int register_words(const struct register_spec *spec)
{
	return spec->format >= REGISTER_U32 ? 2 : 1;
}

bool register_equal(const struct register_spec *a, const struct register_spec *b);

/* @words are in the order of their addresses. -EDOM if they hold no finite number. */
int register_decode(const struct register_spec *spec, const uint16_t *words, double *value);
/*
 * Gives the register_words() that are nearest to @value: -ERANGE if it does not fit, -EINVAL for a
 * bit field, which cannot be written alone. Decoding them tells what a read-back will show.
 */
int register_encode(const struct register_spec *spec, double value, uint16_t *words);
