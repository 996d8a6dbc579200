// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/encoding.h"

#include "core/text.h"

#define SAMPLE_BYTES 512

/* The UTF-32 marks come first, as one starts like a UTF-16 mark. */
static const struct signature signatures[] = {
	{ "\xef\xbb\xbf", 3, "UTF-8" },
	{ "\xff\xfe\0\0", 4, "UTF-32LE" },
	{ "\0\0\xfe\xff", 4, "UTF-32BE" },
	{ "\xff\xfe", 2, "UTF-16LE" },
	{ "\xfe\xff", 2, "UTF-16BE" },
	{ "PK\3\4", 4, NULL,
	  "is a workbook or a zip archive; save the sheet as CSV, or give a point list to \"soectl points import\"" },
	{ "\xd0\xcf\x11\xe0", 4, NULL, "is a workbook; save the sheet as CSV" },
	{ "\x1f\x8b", 2, NULL, "is compressed; unpack it first" },
};

static const struct signature unmarked[] = { { "", 0, "UTF-16BE" }, { "", 0, "UTF-16LE" } };

const struct signature *encoding_from_start(const char *bytes, size_t size)
{
	size_t zeros[2] = {};

	for (size_t i = 0; i < ARRAY_SIZE(signatures); i++)
		if (size >= signatures[i].size &&
		    memcmp(bytes, signatures[i].bytes, signatures[i].size) == 0)
			return &signatures[i];

	/* In any language the digits and separators are ASCII, which has a zero half in UTF-16. */
	size = MIN(size, SAMPLE_BYTES);
	for (size_t i = 0; i < size; i++)
		zeros[i % 2] += !bytes[i];
	for (size_t half = 0; half < 2; half++)
		if (zeros[half] > size / 16 && zeros[half] > 4 * zeros[!half])
			return &unmarked[half];
	return NULL;
}

size_t encoding_utf8_span(const char *bytes, size_t size)
{
	size_t span = 0, length = 1;

	while (span < size && length) {
		char sequence[5] = {};
		uint32_t character;

		memcpy(sequence, bytes + span, MIN(size - span, 4));
		length = text_decode(sequence, &character);
		span += length;
	}
	return span;
}

bool encoding_has_utf8(const char *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if ((bytes[i] & 0x80) && encoding_utf8_span(bytes + i, MIN(size - i, 4)))
			return true;
	return false;
}

size_t encoding_utf8_fit(const char *text, size_t room)
{
	size_t size = strnlen(text, room);

	while (size && (text[size] & 0xc0) == 0x80)
		size--;
	return size;
}
