/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Modbus ASCII, which libmodbus lacks: a colon, the frame and its LRC in hexadecimal, CR LF. */
#pragma once

#include "query.h"

#define ASCII_TEXT_MAX (1 + 2 * (FRAME_MAX + 1) + 2)

/* Returns the length of the text, which has no NUL. */
size_t ascii_encode(const uint8_t *frame, size_t size, char text[ASCII_TEXT_MAX]);

/* Starts zeroed. */
struct ascii_reader {
	enum {
		ASCII_BETWEEN_FRAMES,
		ASCII_IN_DIGITS,
		ASCII_AFTER_CR
	} state;
	size_t digits;
	uint8_t frame[FRAME_MAX + 1];
};

/*
 * Returns the size of the frame that @character completes, 0 if there is more to come, or -EBADMSG
 * if it spoils one or stands outside any. A colon always begins afresh.
 */
int ascii_take(struct ascii_reader *reader, char character);
