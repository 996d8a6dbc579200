/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A master's request and our reply, over TCP. Not libmodbus's, which blocks and sleeps. No I/O. */
#pragma once

#include <modbus.h>

#include "image.h"

/*
 * How long the request is that begins with these @size bytes, as far as they tell: ask again once
 * there are so many. -EBADMSG if they are not Modbus TCP, after which the stream makes no sense.
 */
int request_size(const uint8_t *request, size_t size);
/* Takes a whole request. Returns the size of the reply. */
size_t answer_request(const struct image *image, int64_t now_ns, const uint8_t *request,
		      size_t size, uint8_t reply[static MODBUS_TCP_MAX_ADU_LENGTH]);
