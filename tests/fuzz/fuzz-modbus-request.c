// SPDX-License-Identifier: GPL-2.0-or-later
/* What a master may send. Each request gets one well-formed reply, and only a read is granted. */
#include "../../clients/modbus/answer.h"
#include "fuzz.h"

static struct image image = { .present.expiry_ns = 1, .events_ready = true };

static void try_request(const uint8_t *bytes, size_t size, int64_t now_ns)
{
	_cleanup_free_ uint8_t *request = malloc(size);
	uint8_t reply[MODBUS_TCP_MAX_ADU_LENGTH];
	size_t length;

	/* A copy, so that reading past its end is caught. */
	check(request);
	memcpy(request, bytes, size);
	length = answer_request(&image, now_ns, request, size, reply);
	check(request_size(reply, length) == (int)length);
	check(memcmp(reply, request, 4) == 0 && reply[6] == request[6]);
	check((reply[7] | 0x80) == (request[7] | 0x80));
	check(reply[7] & 0x80 ? length == 9 : reply[7] <= 4 && length == 9U + reply[8]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int wanted;

	while (image.last_id < 1500)
		image_add_event(&image, &(struct event){ .id = (int64_t)image.last_id + 1 }, 1);
	while ((wanted = request_size(data, size)) > 0 && (size_t)wanted <= size) {
		try_request(data, wanted, 0);
		try_request(data, wanted, image.present.expiry_ns);
		data += wanted;
		size -= wanted;
	}
	return 0;
}
