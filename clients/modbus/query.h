/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A Modbus request and its reply, whatever carries them. A frame here is the unit and the PDU. */
#pragma once

#include <modbus.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/macro.h"

#define FRAME_MAX (1 + MODBUS_MAX_PDU_LENGTH)

struct query {
	uint8_t unit;
	uint8_t function; /* 1 to 6, or 16 */
	uint16_t address;
	uint16_t count;
	uint16_t values[2]; /* to write */
} _designated_;

static inline bool query_writes(const struct query *query)
{
	return query->function > MODBUS_FC_READ_INPUT_REGISTERS;
}

static inline bool function_reads_bits(uint8_t function)
{
	return function <= MODBUS_FC_READ_DISCRETE_INPUTS;
}

/* Returns the size of the frame. */
size_t query_encode(const struct query *query, uint8_t frame[FRAME_MAX]);
/* That of the frame with which a device grants it. */
size_t query_reply_size(const struct query *query);
/* Whether this frame could be its reply, or an exception to it. */
bool query_fits(const struct query *query, const uint8_t *frame, size_t size);
/* Takes a frame that fits. Returns its exception; or 0, with a value for each bit or register. */
int query_decode(const struct query *query, const uint8_t *frame, uint16_t *values);
