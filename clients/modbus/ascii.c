// SPDX-License-Identifier: GPL-2.0-or-later
#include "ascii.h"

#include <errno.h>

#define FRAME_MIN 2 /* unit and function */

static uint8_t lrc(const uint8_t *bytes, size_t size)
{
	uint8_t sum = 0;

	while (size--)
		sum -= *bytes++;
	return sum;
}

size_t ascii_encode(const uint8_t *frame, size_t size, char text[ASCII_TEXT_MAX])
{
	static const char digits[] = "0123456789ABCDEF";
	char *end = text;

	*end++ = ':';
	for (size_t i = 0; i <= size; i++) {
		uint8_t byte = i < size ? frame[i] : lrc(frame, size);

		*end++ = digits[byte >> 4];
		*end++ = digits[byte & 0xf];
	}
	*end++ = '\r';
	*end++ = '\n';
	return end - text;
}

static int digit_value(char character)
{
	if (character >= '0' && character <= '9')
		return character - '0';
	if (character >= 'A' && character <= 'F')
		return character - 'A' + 10;
	if (character >= 'a' && character <= 'f')
		return character - 'a' + 10;
	return -1;
}

int ascii_take(struct ascii_reader *reader, char character)
{
	size_t size = reader->digits / 2;
	int value = digit_value(character);
	bool whole;

	if (character == ':') {
		reader->state = ASCII_IN_DIGITS;
		reader->digits = 0;
		return 0;
	}
	if (reader->state == ASCII_IN_DIGITS && character == '\r') {
		reader->state = ASCII_AFTER_CR;
		return 0;
	}
	if (reader->state == ASCII_IN_DIGITS && value >= 0 && size < sizeof(reader->frame)) {
		reader->frame[size] =
			reader->digits++ % 2 ? reader->frame[size] | value : value << 4;
		return 0;
	}
	whole = reader->state == ASCII_AFTER_CR && character == '\n' && reader->digits % 2 == 0 &&
		size > FRAME_MIN && lrc(reader->frame, size) == 0;
	reader->state = ASCII_BETWEEN_FRAMES;
	return whole ? (int)size - 1 : -EBADMSG;
}
