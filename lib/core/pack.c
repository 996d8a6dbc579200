// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/pack.h"

#include "core/macro.h"
#include "core/text.h"

void pack_done(struct pack *pack)
{
	free(pack->data);
	*pack = (struct pack){};
}

bool pack_reserve(struct pack *pack, size_t size)
{
	size_t capacity;
	uint8_t *data;

	if (pack->data && pack->capacity - pack->size >= size)
		return true;

	capacity = MAX(2 * (pack->size + size), 256);
	data = realloc(pack->data, capacity);
	if (!data) {
		pack->failed = true;
		return false;
	}
	pack->data = data;
	pack->capacity = capacity;
	return true;
}

void pack_bytes(struct pack *pack, const void *bytes, size_t size)
{
	if (!size || !pack_reserve(pack, size))
		return;
	memcpy(pack->data + pack->size, bytes, size);
	pack->size += size;
}

void pack_text(struct pack *pack, const char *text)
{
	size_t length = strlen(text_or_empty(text));

	pack_unsigned(pack, length);
	pack_bytes(pack, text_or_empty(text), length + 1);
}

void pack_real(struct pack *pack, double value)
{
	uint64_t bits;

	memcpy(&bits, &value, sizeof(bits));
	pack_unsigned(pack, __builtin_bswap64(bits));
}

static uint64_t fail(struct unpack *unpack)
{
	unpack->failed = true;
	unpack->size = 0;
	return 0;
}

uint64_t unpack_unsigned(struct unpack *unpack)
{
	uint64_t value = 0;

	for (unsigned int shift = 0; shift < 64 && unpack->size; shift += 7) {
		uint8_t byte = *unpack->data++;

		unpack->size--;
		if (shift == 63 && byte > 1)
			break;
		value |= (uint64_t)(byte & 0x7f) << shift;
		if (!(byte & 0x80))
			return value;
	}
	return fail(unpack);
}

int64_t unpack_signed(struct unpack *unpack)
{
	uint64_t value = unpack_unsigned(unpack);

	return (int64_t)(value >> 1 ^ -(value & 1));
}

double unpack_real(struct unpack *unpack)
{
	uint64_t bits = __builtin_bswap64(unpack_unsigned(unpack));
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

uint64_t unpack_below(struct unpack *unpack, uint64_t limit)
{
	uint64_t value = unpack_unsigned(unpack);

	return value < limit ? value : fail(unpack);
}

const char *unpack_text(struct unpack *unpack)
{
	uint64_t length = unpack_unsigned(unpack);
	const char *text = (const char *)unpack->data;

	if (length >= unpack->size || text[length]) {
		fail(unpack);
		return "";
	}
	unpack->data += length + 1;
	unpack->size -= length + 1;
	return text;
}
