/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Numbers and texts as bytes that read alike on every machine. This is part of the store format.
 *
 * A number is LEB128, a signed one zigzag-coded first; a text is its length, its bytes and a NUL.
 * Failures are sticky, so a caller checks once, after its last call.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts zeroed. Setting @size to 0 empties it and keeps the memory. */
struct pack {
	uint8_t *data;
	size_t size;
	size_t capacity;
	bool failed; /* out of memory */
};

void pack_done(struct pack *pack);
void pack_bytes(struct pack *pack, const void *bytes, size_t size);
void pack_unsigned(struct pack *pack, uint64_t value);
void pack_signed(struct pack *pack, int64_t value);
/* NULL is packed as the empty text. */
void pack_text(struct pack *pack, const char *text);

struct unpack {
	const uint8_t *data;
	size_t size; /* what is left */
	bool failed; /* cut short or malformed; reads then give 0 and "" */
};

uint64_t unpack_unsigned(struct unpack *unpack);
int64_t unpack_signed(struct unpack *unpack);
/* Fails on a number that is not below @limit. */
uint64_t unpack_below(struct unpack *unpack, uint64_t limit);
/* Points into the data. */
const char *unpack_text(struct unpack *unpack);
