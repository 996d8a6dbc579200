// SPDX-License-Identifier: GPL-2.0-or-later
#include "../../clients/modbus/answer.h"
#include "sandbox.h"

static struct image image;
static uint8_t reply[MODBUS_TCP_MAX_ADU_LENGTH];

static int set_up(_unused_ void **state)
{
	image_set_store(&image, "0123456789abcdef");
	image.present.expiry_ns = 1;
	image.events_ready = true;
	return 0;
}

/* Returns the exception, or 0. */
static int ask(uint8_t unit, uint8_t function, unsigned int address, unsigned int count)
{
	const uint8_t request[] = {
		0, 1, 0, 0, 0, 6, unit, function, address >> 8, address, count >> 8, count
	};

	assert_int_equal(request_size(request, sizeof(request)), sizeof(request));
	answer_request(&image, 0, request, sizeof(request), reply);
	return reply[7] & 0x80 ? reply[8] : 0;
}

static uint64_t number_at(uint8_t unit, unsigned int address)
{
	uint64_t number = 0;

	assert_int_equal(ask(unit, 4, address, 4), 0);
	for (size_t i = 0; i < 8; i++)
		number = number << 8 | reply[9 + i];
	return number;
}

static uint64_t newest(uint64_t id)
{
	return number_at(1, 40000 + 25 * (id % 1000));
}

static uint64_t paged(uint64_t id)
{
	return number_at(100 + id / 1000 % 100, 40000 + 25 * (id % 1000));
}

static void add_events(int64_t first, int64_t last)
{
	for (int64_t id = first; id <= last; id++)
		image_add_event(&image, &(struct event){ .id = id }, 0);
}

static void every_function_but_the_four_reads_is_refused(_unused_ void **state)
{
	for (unsigned int function = 0; function <= UINT8_MAX; function++)
		assert_int_equal(ask(1, function, 0, 1), function < 1 || function > 4);
}

static void reads_end_where_the_map_does(_unused_ void **state)
{
	static const unsigned int cases[][4] = {
		{ 2, 0, 0, 3 },	      { 2, 0, 2000, 0 },    { 2, 0, 2001, 3 },
		{ 2, 65535, 1, 0 },   { 2, 65535, 2, 2 },   { 4, 0, 0, 3 },
		{ 4, 990, 125, 0 },   { 4, 0, 126, 3 },	    { 4, 33767, 1, 0 },
		{ 4, 33767, 2, 2 },   { 4, 39999, 2, 2 },   { 4, 64875, 125, 0 },
		{ 4, 64876, 125, 2 }, { 4, 65535, 125, 2 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(ask(1, cases[i][0], cases[i][1], cases[i][2]), cases[i][3]);
	image.events_ready = false;
	assert_int_equal(ask(1, 4, 40000, 25), MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY);
}

static void a_header_that_is_not_modbus_ends_the_stream(_unused_ void **state)
{
	static const uint8_t headers[][6] = { { 0, 0, 0, 1, 0, 6 },
					      { 0, 0, 0, 0, 0, 1 },
					      { 0, 0, 0, 0, 0, 255 },
					      { 0, 0, 0, 0, 1, 6 } };

	for (size_t i = 0; i < ARRAY_SIZE(headers); i++) {
		assert_int_equal(request_size(headers[i], 5), 6);
		assert_int_equal(request_size(headers[i], 6), -EBADMSG);
	}
}

static void each_event_is_at_its_id_until_it_is_overwritten(_unused_ void **state)
{
	const int64_t last = (INT64_C(1) << 32) + 5;

	assert_int_equal(newest(1), 0);
	add_events(last - 150000, last);
	assert_int_equal(number_at(1, 8), last - 99999);
	assert_int_equal(number_at(1, 12), last);
	for (int64_t id = last - 99999; id <= last; id += id > last - 1002 ? 1 : 97) {
		assert_int_equal(paged(id), id);
		assert_int_equal(newest(id), id + (last - id) / 1000 * 1000);
	}
	assert_int_equal(paged(last - 100000), last);
	assert_int_equal(newest(last + 1), last - 999);
}

static void a_hole_moves_the_first_id(_unused_ void **state)
{
	add_events(1, 10);
	add_events(20, 21);
	assert_int_equal(number_at(1, 8), 20);
	assert_int_equal(newest(15), 0);
	assert_int_equal(paged(15), 0);
	assert_int_equal(newest(20), 20);
	assert_int_equal(newest(22), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(every_function_but_the_four_reads_is_refused, set_up),
		cmocka_unit_test_setup(reads_end_where_the_map_does, set_up),
		cmocka_unit_test_setup(a_header_that_is_not_modbus_ends_the_stream, set_up),
		cmocka_unit_test_setup(each_event_is_at_its_id_until_it_is_overwritten, set_up),
		cmocka_unit_test_setup(a_hole_moves_the_first_id, set_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
