// SPDX-License-Identifier: GPL-2.0-or-later
#include "answer.h"

#define EXCEPTION_FLAG 0x80

enum {
	AT_PROTOCOL = 2,
	AT_LENGTH = 4,
	AT_UNIT = 6, /* the length counts from here */
	AT_FUNCTION = 7,
	AT_ADDRESS = 8,
	AT_COUNT = 10,
	READ_SIZE = 12,
	/* In a reply. */
	AT_BYTE_COUNT = 8,
	AT_DATA = 9,
};

static unsigned int word_in(const uint8_t *bytes, size_t at)
{
	return bytes[at] << 8 | bytes[at + 1];
}

int request_size(const uint8_t *request, size_t size)
{
	unsigned int whole;

	if (size < AT_UNIT)
		return AT_UNIT;
	whole = AT_UNIT + word_in(request, AT_LENGTH);
	if (word_in(request, AT_PROTOCOL) || whole <= AT_FUNCTION ||
	    whole > MODBUS_TCP_MAX_ADU_LENGTH)
		return -EBADMSG;
	return (int)whole;
}

/* Coils and holding registers repeat the inputs, for masters that can read nothing else. */
static int read_data(const struct image *image, int64_t now_ns, const uint8_t *request, size_t size,
		     uint8_t *reply)
{
	uint8_t function = request[AT_FUNCTION];
	bool bits = function <= MODBUS_FC_READ_DISCRETE_INPUTS;
	struct image_read read = { .unit = request[AT_UNIT], .now_ns = now_ns };

	if (function < MODBUS_FC_READ_COILS || function > MODBUS_FC_READ_INPUT_REGISTERS)
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	if (size != READ_SIZE)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	read.address = word_in(request, AT_ADDRESS);
	read.count = word_in(request, AT_COUNT);
	if (!read.count || read.count > (bits ? MODBUS_MAX_READ_BITS : MODBUS_MAX_READ_REGISTERS))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

	reply[AT_BYTE_COUNT] = bits ? (read.count + 7) / 8 : 2 * read.count;
	return (bits ? image_read_bits : image_read_words)(image, &read, reply + AT_DATA);
}

size_t answer_request(const struct image *image, int64_t now_ns, const uint8_t *request,
		      size_t size, uint8_t reply[static MODBUS_TCP_MAX_ADU_LENGTH])
{
	int exception = read_data(image, now_ns, request, size, reply);
	size_t reply_size = AT_DATA + (exception ? 0 : reply[AT_BYTE_COUNT]);

	memcpy(reply, request, AT_FUNCTION + 1);
	reply[AT_LENGTH] = 0;
	reply[AT_LENGTH + 1] = reply_size - AT_UNIT;
	if (exception) {
		reply[AT_FUNCTION] |= EXCEPTION_FLAG;
		reply[AT_BYTE_COUNT] = exception;
	}
	return reply_size;
}
