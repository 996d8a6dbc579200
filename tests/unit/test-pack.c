// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/pack.h"
#include "sandbox.h"

/* These bytes are in every store, so they may never change. */
static void the_format_is_fixed(_unused_ void **state)
{
	static const uint8_t expected[] = { 0x7f, 0xac, 0x02, 0x01, 0x02, 2, 'o', 'k', 0, 0, 0 };
	_cleanup_(pack_done) struct pack pack = {};

	pack_unsigned(&pack, 127);
	pack_unsigned(&pack, 300);
	pack_signed(&pack, -1);
	pack_signed(&pack, 1);
	pack_text(&pack, "ok");
	pack_text(&pack, NULL);
	assert_int_equal(pack.size, sizeof(expected));
	assert_memory_equal(pack.data, expected, sizeof(expected));
}

static void numbers_of_every_width_read_back(_unused_ void **state)
{
	_cleanup_(pack_done) struct pack pack = {};
	struct unpack unpack;

	for (int bit = 0; bit < 64; bit++) {
		pack_unsigned(&pack, UINT64_MAX >> bit);
		pack_signed(&pack, INT64_MAX >> bit);
		pack_signed(&pack, -(INT64_MAX >> bit) - 1);
	}
	unpack = (struct unpack){ pack.data, pack.size };
	for (int bit = 0; bit < 64; bit++) {
		assert_int_equal(unpack_unsigned(&unpack), UINT64_MAX >> bit);
		assert_int_equal(unpack_signed(&unpack), INT64_MAX >> bit);
		assert_int_equal(unpack_signed(&unpack), -(INT64_MAX >> bit) - 1);
	}
	assert_false(unpack.failed);
	assert_int_equal(unpack.size, 0);
}

static void data_that_is_cut_short_fails(_unused_ void **state)
{
	_cleanup_(pack_done) struct pack pack = {};

	pack_unsigned(&pack, UINT64_MAX);
	pack_text(&pack, "text");
	for (size_t size = 0; size < pack.size; size++) {
		struct unpack unpack = { pack.data, size };

		unpack_unsigned(&unpack);
		assert_string_equal(unpack_text(&unpack), "");
		assert_true(unpack.failed);
	}
}

static void malformed_data_fails_for_good(_unused_ void **state)
{
	struct unpack too_wide = { (const uint8_t *)"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02",
				   10 };
	struct unpack unterminated = { (const uint8_t *)"\1ab", 3 };
	struct unpack too_high = { (const uint8_t *)"\5\1", 2 };

	assert_int_equal(unpack_unsigned(&too_wide), 0);
	assert_true(too_wide.failed);
	assert_string_equal(unpack_text(&unterminated), "");
	assert_true(unterminated.failed);
	assert_int_equal(unpack_below(&too_high, 5), 0);
	assert_int_equal(unpack_unsigned(&too_high), 0);
	assert_true(too_high.failed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_format_is_fixed),
		cmocka_unit_test(numbers_of_every_width_read_back),
		cmocka_unit_test(data_that_is_cut_short_fails),
		cmocka_unit_test(malformed_data_fails_for_good),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
