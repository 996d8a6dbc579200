// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "../../clients/modbus/ascii.h"
#include "../../clients/modbus/backlog.h"
#include "../../clients/modbus/plan.h"
#include "../../clients/modbus/schedule.h"
#include "sandbox.h"

static const struct query known = { .unit = 1, .function = 2, .address = 0x200, .count = 16 };

/* Returns the last result that is not 0. */
static int read_text(struct ascii_reader *reader, const char *text)
{
	int result = 0;

	while (*text)
		result = ascii_take(reader, *text++) ?: result;
	return result;
}

static void the_known_exchange_in_ascii(_unused_ void **state)
{
	struct ascii_reader reader = {};
	char text[ASCII_TEXT_MAX + 1] = "";
	uint8_t frame[FRAME_MAX];
	uint16_t values[16];

	ascii_encode(frame, query_encode(&known, frame), text);
	assert_string_equal(text, ":010202000010EB\r\n");
	assert_int_equal(read_text(&reader, ":010202610199\r\n"), 5);
	assert_true(query_fits(&known, reader.frame, 5));
	assert_int_equal(query_decode(&known, reader.frame, values), 0);
	for (int bit = 0; bit < 16; bit++)
		assert_int_equal(values[bit], 0x0161 >> bit & 1);
}

static void spoilt_ascii_is_refused_and_the_next_frame_is_read(_unused_ void **state)
{
	static const char *const spoilt[] = {
		":010202610198\r\n",  ":0102026101990\r\n",
		":010202610199\n",    ":010202610199\r\r\n",
		":0102 02610199\r\n", ":01020261G199\r\n",
		"010202610199\r\n",   ":\r\n",
		":01FF\r\n",
	};
	struct ascii_reader reader = {};

	for (size_t i = 0; i < ARRAY_SIZE(spoilt); i++) {
		assert_int_equal(read_text(&reader, spoilt[i]), -EBADMSG);
		assert_int_equal(read_text(&reader, "\xff:01:010202000010eb\r\n"), 6);
	}
}

static void the_longest_frame_is_read_and_no_longer_one(_unused_ void **state)
{
	char text[ASCII_TEXT_MAX + 3] = "";
	uint8_t frame[FRAME_MAX] = { 1, 3 };
	struct ascii_reader reader = {};

	assert_int_equal(ascii_encode(frame, FRAME_MAX, text), ASCII_TEXT_MAX);
	assert_int_equal(read_text(&reader, text), FRAME_MAX);
	memcpy(text + ASCII_TEXT_MAX - 2, "00\r\n", 5);
	assert_int_equal(read_text(&reader, text), -EBADMSG);
}

static void a_write_is_answered_only_by_its_own_echo(_unused_ void **state)
{
	struct query write = {
		.unit = 1, .function = 5, .address = 3, .count = 1, .values = { 1 }
	};

	assert_true(query_fits(&write, (uint8_t[]){ 1, 5, 0, 3, 0xff, 0 }, 6));
	assert_true(query_fits(&write, (uint8_t[]){ 1, 0x85, 2 }, 3));
	assert_false(query_fits(&write, (uint8_t[]){ 1, 0x85, 0 }, 3));
	assert_false(query_fits(&write, (uint8_t[]){ 1, 5, 0, 3, 0, 0 }, 6));
	assert_false(query_fits(&write, (uint8_t[]){ 1, 5, 0, 4, 0xff, 0 }, 6));
	assert_false(query_fits(&write, (uint8_t[]){ 2, 5, 0, 3, 0xff, 0 }, 6));
}

static void assert_plan_is_sound(const struct plan *plan, unsigned int max_gap)
{
	size_t next = 0;

	for (const struct block *b = plan->blocks; b < plan->blocks + plan->block_count; b++) {
		unsigned int reach = b->address;

		assert_int_equal(b->first, next);
		assert_in_range(b->count, 1, function_reads_bits(b->function) ? 2000 : 125);
		for (; next < b->end; next++) {
			const struct span *span = &plan->spans[next];

			assert_int_equal(span->function, b->function);
			assert_in_range(span->address, b->address, reach + max_gap);
			reach = MAX(reach, (unsigned int)span->address + span->count);
		}
		assert_int_equal(reach, b->address + b->count);
	}
	assert_int_equal(next, plan->span_count);
}

static void plans_cover_every_point_within_the_limits(_unused_ void **state)
{
	static struct span spans[600];
	static struct block blocks[ARRAY_SIZE(spans)];

	srandom(1);
	for (int round = 0; round < 200; round++) {
		struct plan plan = { spans, 1 + random() % ARRAY_SIZE(spans), blocks };
		unsigned int max_gap = random() % 3 * 20, range = 1 + random() % 5000;

		for (size_t i = 0; i < plan.span_count; i++)
			spans[i] = (struct span){ 1 + random() % 4, 65534 - random() % range,
						  1 + random() % 2 };
		plan_make(&plan, max_gap, 125);
		assert_plan_is_sound(&plan, max_gap);

		for (size_t i = 0; i < plan.block_count; i++) {
			while (plan_split(&plan, i))
				;
			assert_int_equal(blocks[i].address, spans[blocks[i].end - 1].address);
			assert_int_equal(blocks[i].count, spans[blocks[i].first].count);
		}
		assert_plan_is_sound(&plan, max_gap);
	}
}

static void neighbours_are_joined_but_no_value_is_cut(_unused_ void **state)
{
	struct span spans[64];
	struct block blocks[ARRAY_SIZE(spans)];
	struct plan plan = { spans, ARRAY_SIZE(spans), blocks };

	for (size_t i = 0; i < ARRAY_SIZE(spans); i++)
		spans[i] = (struct span){ 3, 2 * i, 2 };
	plan_make(&plan, 0, 125);
	assert_int_equal(plan.block_count, 2);
	assert_int_equal(blocks[0].count, 124);

	plan.span_count = 2;
	spans[1].address = 5;
	plan_make(&plan, 2, 125);
	assert_int_equal(plan.block_count, 2);
	plan_make(&plan, 3, 125);
	assert_int_equal(plan.block_count, 1);
}

/* A device that answers in order, but as late as it likes, with an exception, or never. */
static void no_reply_is_taken_for_a_later_request(_unused_ void **state)
{
	struct backlog backlog = {};
	struct query queue[20000];
	size_t head = 0, tail = 0, taken = 0;

	srandom(2);
	while (tail < ARRAY_SIZE(queue)) {
		struct query query = { .unit = 1,
				       .function = 1 + random() % 4,
				       .count = 1 + random() % 3 };

		if (backlog_obstructs(&backlog, &query))
			query = backlog_probe(&backlog, &query);
		backlog_add(&backlog, &query, NS_NEVER);
		queue[tail++] = query;
		while (head < tail && (random() % 3 || tail - head > 8)) {
			const struct query *asked = &queue[head++];
			size_t size = query_reply_size(asked);
			uint8_t frame[FRAME_MAX] = { 1, asked->function, size - 3 };

			if (random() % 4 == 0)
				continue;
			if (random() % 4 == 0) {
				frame[1] |= 0x80;
				size = 3;
			}
			if (backlog_settle(&backlog, frame, size) == FITS_LATEST) {
				assert_int_equal(head, tail);
				taken++;
			}
		}
	}
	assert_true(taken > ARRAY_SIZE(queue) / 10);
}

static void a_request_is_owed_its_reply_until_it_expires(_unused_ void **state)
{
	struct backlog backlog = {};

	backlog_add(&backlog, &known, 10);
	backlog_expire(&backlog, 9);
	assert_true(backlog_obstructs(&backlog, &known));
	backlog_expire(&backlog, 10);
	assert_false(backlog_obstructs(&backlog, &known));
}

/* One device answers in 10 ms and is due every 100. The others take a second to fail. */
static void lost_devices_take_turns_and_leave_half_the_time(_unused_ void **state)
{
	struct turn turns[32];
	struct schedule schedule = { .turns = turns, .count = ARRAY_SIZE(turns) };
	unsigned int asked[ARRAY_SIZE(turns)] = {};
	int64_t now_ns = 0, served_ns = 0, when_ns;

	for (size_t i = 0; i < ARRAY_SIZE(turns); i++)
		turns[i] = (struct turn){ .on_scan = i != 5,
					  .standing = i ? STANDING_LOST : STANDING_ANSWERING };
	while (now_ns < 600 * NS_PER_S) {
		int next = schedule_next(&schedule, &when_ns);

		now_ns = MAX(now_ns, when_ns) + (next ? NS_PER_S : 10 * NS_PER_MS);
		asked[next]++;
		if (next) {
			schedule.failed_ns = now_ns;
			schedule.wasted_ns = NS_PER_S;
			turns[next].due_ns = now_ns + 10 * NS_PER_S;
		} else {
			assert_in_range(now_ns - served_ns, 0, 1120 * NS_PER_MS);
			served_ns = now_ns;
			turn_advance(&turns[0], 100 * NS_PER_MS, now_ns);
		}
	}
	assert_in_range(asked[0], 3000, 6000);
	for (size_t i = 1; i < ARRAY_SIZE(turns); i++)
		assert_in_range(asked[i], i == 5 ? 0 : 9, i == 5 ? 0 : 11);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_known_exchange_in_ascii),
		cmocka_unit_test(spoilt_ascii_is_refused_and_the_next_frame_is_read),
		cmocka_unit_test(the_longest_frame_is_read_and_no_longer_one),
		cmocka_unit_test(a_write_is_answered_only_by_its_own_echo),
		cmocka_unit_test(plans_cover_every_point_within_the_limits),
		cmocka_unit_test(neighbours_are_joined_but_no_value_is_cut),
		cmocka_unit_test(no_reply_is_taken_for_a_later_request),
		cmocka_unit_test(a_request_is_owed_its_reply_until_it_expires),
		cmocka_unit_test(lost_devices_take_turns_and_leave_half_the_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
