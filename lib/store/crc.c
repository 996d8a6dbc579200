// SPDX-License-Identifier: GPL-2.0-or-later
#include "store/crc.h"

#include <endian.h>
#include <string.h>
#include <zlib.h>

#define STRIDE sizeof(uint64_t)

/* What a byte adds to the sum, by the number of bytes that follow it in its stride. */
static uint32_t effects[STRIDE][256];

static uint32_t add_byte(uint32_t sum, uint8_t byte)
{
	return effects[0][(sum ^ byte) & 0xff] ^ sum >> 8;
}

__attribute__((__constructor__)) static void work_out_effects(void)
{
	memcpy(effects[0], get_crc_table(), sizeof(effects[0]));
	for (size_t following = 1; following < STRIDE; following++)
		for (size_t byte = 0; byte < 256; byte++)
			effects[following][byte] = add_byte(effects[following - 1][byte], 0);
}

uint32_t crc_add(uint32_t crc, const void *data, size_t size)
{
	const uint8_t *bytes = data;
	uint32_t sum = ~crc;

	for (; size >= STRIDE; size -= STRIDE, bytes += STRIDE) {
		uint64_t word;

		memcpy(&word, bytes, STRIDE);
		word = le64toh(word) ^ sum;
		sum = 0;
#pragma GCC unroll 8
		for (size_t i = 0; i < STRIDE; i++)
			sum ^= effects[STRIDE - 1 - i][word >> 8 * i & 0xff];
	}
	for (; size; size--)
		sum = add_byte(sum, *bytes++);
	return ~sum;
}
