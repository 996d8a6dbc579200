// SPDX-License-Identifier: GPL-2.0-or-later
#include "query.h"

#define EXCEPTION_FLAG 0x80
#define EXCEPTION_SIZE 3
#define READ_HEAD_SIZE 3 /* unit, function, count of bytes */
#define ECHO_SIZE 6 /* what the reply to a write repeats */

static uint8_t *put_word(uint8_t *to, uint16_t word)
{
	*to++ = word >> 8;
	*to++ = word & 0xff;
	return to;
}

size_t query_encode(const struct query *query, uint8_t frame[FRAME_MAX])
{
	uint8_t *end = put_word(frame + 2, query->address);

	frame[0] = query->unit;
	frame[1] = query->function;
	if (query->function == MODBUS_FC_WRITE_SINGLE_COIL)
		return put_word(end, query->values[0] ? 0xff00 : 0) - frame;
	if (query->function == MODBUS_FC_WRITE_SINGLE_REGISTER)
		return put_word(end, query->values[0]) - frame;
	end = put_word(end, query->count);
	if (query_writes(query)) {
		*end++ = 2 * query->count;
		for (size_t i = 0; i < query->count; i++)
			end = put_word(end, query->values[i]);
	}
	return end - frame;
}

size_t query_reply_size(const struct query *query)
{
	if (query_writes(query))
		return ECHO_SIZE;
	return READ_HEAD_SIZE +
	       (function_reads_bits(query->function) ? (query->count + 7) / 8 : 2 * query->count);
}

bool query_fits(const struct query *query, const uint8_t *frame, size_t size)
{
	uint8_t sent[FRAME_MAX];

	if (size < EXCEPTION_SIZE || frame[0] != query->unit)
		return false;
	if (frame[1] == (query->function | EXCEPTION_FLAG))
		return size == EXCEPTION_SIZE && frame[2];
	if (frame[1] != query->function || size != query_reply_size(query))
		return false;
	if (!query_writes(query))
		return frame[2] == size - READ_HEAD_SIZE;
	query_encode(query, sent);
	return memcmp(frame, sent, ECHO_SIZE) == 0;
}

int query_decode(const struct query *query, const uint8_t *frame, uint16_t *values)
{
	const uint8_t *data = frame + READ_HEAD_SIZE;

	if (frame[1] & EXCEPTION_FLAG)
		return frame[2];
	for (size_t i = 0; i < query->count && !query_writes(query); i++)
		values[i] = function_reads_bits(query->function) ?
				    data[i / 8] >> (i % 8) & 1 :
				    data[2 * i] << 8 | data[2 * i + 1];
	return 0;
}
