// SPDX-License-Identifier: GPL-2.0-or-later
#include <zlib.h>

#include "sandbox.h"
#include "store/crc.h"

static void agrees_with_zlib_at_any_length_and_cut(_unused_ void **state)
{
	uint8_t bytes[200];

	srandom(1);
	for (size_t size = 0; size <= sizeof(bytes); size++) {
		for (size_t i = 0; i < size; i++)
			bytes[i] = (uint8_t)random();
		for (size_t cut = 0; cut <= size; cut++)
			assert_int_equal(crc_add(crc_add(0, bytes, cut), bytes + cut, size - cut),
					 crc32_z(0, bytes, size));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(agrees_with_zlib_at_any_length_and_cut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
