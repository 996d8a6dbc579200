/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Telling from a file's bytes how its text is encoded. Encodings have iconv's names. */
#pragma once

#include <stdbool.h>

#include "core/error.h"

/* What the first bytes of a file give away. */
struct signature {
	const char *bytes;
	size_t size;
	const char *encoding;
	const char *refusal; /* instead of an encoding: why this is not text */
};

/* Returns NULL if the start of the file does not tell. Without a mark, the size is 0. */
const struct signature *encoding_from_start(const char *bytes, size_t size);

/* Counts the bytes that are whole UTF-8 characters, up to the first that is not. */
size_t encoding_utf8_span(const char *bytes, size_t size);
/* Whether any of the bytes make a UTF-8 character beyond ASCII, as a code page's hardly ever do. */
bool encoding_has_utf8(const char *bytes, size_t size);
/* How much of @text fits in @room bytes, without ending in the middle of a character. */
size_t encoding_utf8_fit(const char *text, size_t room);
