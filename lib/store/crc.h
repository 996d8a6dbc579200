/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The CRC-32 of zlib, for short records. zlib's own goes byte by byte through anything of that
 * size, which would be a quarter of the cost of storing an event.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* @crc is that of the bytes before, or 0 at the start. */
uint32_t crc_add(uint32_t crc, const void *data, size_t size);
