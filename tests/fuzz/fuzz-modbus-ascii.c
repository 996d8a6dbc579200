// SPDX-License-Identifier: GPL-2.0-or-later
/* What a serial line may deliver. A frame that is taken must be the very text that was read. */
#include <strings.h>

#include "../../clients/modbus/ascii.h"
#include "fuzz.h"

/* As the reply to each read that could have asked for so many bytes. */
static void try_replies(const uint8_t *frame, size_t size)
{
	uint16_t values[MODBUS_MAX_READ_BITS];

	for (uint8_t function = 1; function <= 4 && size >= 3; function++) {
		struct query query = { .unit = frame[0], .function = function };

		query.count = function_reads_bits(function) ?
				      MIN(8 * frame[2], MODBUS_MAX_READ_BITS) :
				      frame[2] / 2;
		if (query_fits(&query, frame, size))
			check((query_decode(&query, frame, values) > 0) == (frame[1] != function));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct ascii_reader reader = {};
	char text[ASCII_TEXT_MAX];

	for (size_t end = 1; end <= size; end++) {
		int r = ascii_take(&reader, (char)data[end - 1]);
		size_t length;

		if (r <= 0)
			continue;
		check(r <= FRAME_MAX);
		length = ascii_encode(reader.frame, r, text);
		check(length <= end &&
		      strncasecmp(text, (const char *)data + end - length, length) == 0);
		try_replies(reader.frame, r);
	}
	return 0;
}
