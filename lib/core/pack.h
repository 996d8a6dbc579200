/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Numbers and texts as bytes that read alike on every machine. This is part of the store format.
 *
 * A number is LEB128, a signed one zigzag-coded first; a text is its length, its bytes and a NUL.
 * A real is the number that its IEEE 754 bytes make in reverse, which is small for a round value.
 * Failures are sticky, so a caller checks once, after its last call.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PACK_NUMBER_SIZE_MAX 10

/* Starts zeroed. Setting @size to 0 empties it and keeps the memory. */
struct pack {
	uint8_t *data;
	size_t size;
	size_t capacity;
	bool failed; /* out of memory */
};

void pack_done(struct pack *pack);
/* Makes room for @size more bytes. */
bool pack_reserve(struct pack *pack, size_t size);
void pack_bytes(struct pack *pack, const void *bytes, size_t size);
/* NULL is packed as the empty text. */
void pack_text(struct pack *pack, const char *text);
void pack_real(struct pack *pack, double value);

/* These two are inline, as every stored event has a dozen numbers. */
static inline void pack_unsigned(struct pack *pack, uint64_t value)
{
	uint8_t *data;
	size_t size = pack->size;

	if (pack->capacity - size < PACK_NUMBER_SIZE_MAX &&
	    !pack_reserve(pack, PACK_NUMBER_SIZE_MAX))
		return;
	for (data = pack->data; value >= 0x80; value >>= 7)
		data[size++] = (uint8_t)value | 0x80;
	data[size++] = (uint8_t)value;
	pack->size = size;
}

static inline void pack_signed(struct pack *pack, int64_t value)
{
	pack_unsigned(pack, (uint64_t)value << 1 ^ (value < 0 ? UINT64_MAX : 0));
}

struct unpack {
	const uint8_t *data;
	size_t size; /* what is left */
	bool failed; /* cut short or malformed; reads then give 0 and "" */
};

uint64_t unpack_unsigned(struct unpack *unpack);
int64_t unpack_signed(struct unpack *unpack);
double unpack_real(struct unpack *unpack);
/* Fails on a number that is not below @limit. */
uint64_t unpack_below(struct unpack *unpack, uint64_t limit);
/* Points into the data. */
const char *unpack_text(struct unpack *unpack);
