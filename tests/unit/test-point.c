// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "core/stamp.h"
#include "make-point.h"
#include "sandbox.h"

#define _point_ _cleanup_(point_freep)

static void empty_cells_give_the_defaults(_unused_ void **state)
{
	_point_ struct point *point = make_point("tag=A");

	assert_int_equal(point->debounce_ns, 8 * NS_PER_MS);
	assert_int_equal(point->unstable_ns, 200 * NS_PER_MS);
	assert_int_equal(point->inverted, 0);
	assert_int_equal(point->mode, MODE_ENABLED);
	assert_int_equal(point_priority(point, 1), PRIORITY_NORMAL);
	assert_int_equal(point_priority(point, 0), PRIORITY_INFO);
	assert_string_equal(point->states[1], "ALARM");
	assert_string_equal(point->description, "");
}

static void cells_are_read(_unused_ void **state)
{
	_point_ struct point *point = make_point(
		"tag=A,contact=nc,debounce_ms=12.5,priority=U,alarm_text=HIGH,chatter_limit=30");

	assert_int_equal(point->inverted, 1);
	assert_int_equal(point->debounce_ns, 12500 * NS_PER_US);
	assert_int_equal(point->unstable_ns, 250 * NS_PER_MS);
	assert_int_equal(point->priority, PRIORITY_URGENT);
	assert_int_equal(point->chatter_limit, 30);
	assert_string_equal(point->states[1], "HIGH");
}

static void a_point_of_two_bits_has_four_states(_unused_ void **state)
{
	_point_ struct point *breaker = make_point("tag=A,line=4 + 03,role=breaker,travel_ms=100");
	_point_ struct point *valve =
		make_point("tag=B,line=1+2,states=Bad | Open|Shut|Bad,alarm_states=bad");

	assert_string_equal(breaker->line, "4+3");
	assert_int_equal(breaker->lines[0], 4);
	assert_int_equal(breaker->abnormal, BIT(0) | BIT(3));
	assert_int_equal(point_parse_state(breaker, "closed", NULL), 2);
	assert_int_equal(point_parse_state(breaker, "3", NULL), 3);
	assert_int_equal(point_parse_state(breaker, "4", NULL), -EINVAL);
	assert_true(point_in_transit(breaker, 3));
	assert_false(point_in_transit(breaker, 1));
	assert_int_equal(valve->abnormal, BIT(0) | BIT(3));
}

static void a_bad_cell_is_named_with_its_cause(_unused_ void **state)
{
	static const char *const cases[][3] = {
		{ "tag=", "tag", "is empty" },
		{ "tag=soe.x", "tag", "recorder's own" },
		{ "tag=a\nb", "tag", "line break" },
		{ "tag=A,description=\xff", "description", "not valid UTF-8" },
		{ "tag=A,line=65536", "line", "out of range" },
		{ "tag=A,line=1+", "line", "not a whole number" },
		{ "tag=A,line=1+1", "line", "named twice" },
		{ "tag=A,line=1+2+3+4+5", "line", "at most 4" },
		{ "tag=A,contact=open", "contact", "neither NO" },
		{ "tag=A,debounce_ms=65001", "debounce_ms", "0 to 65000" },
		{ "tag=A,normal_text=\x1b[2J", "normal_text", "control character" },
		{ "tag=A,alarm_text=a\nb", "alarm_text", "line break" },
		{ "tag=A,priority=high", "priority", "urgent, normal, info" },
		{ "tag=A,type=text", "type", "digital, analog, counter" },
		{ "tag=A,line=1+2,states=a|b|c", "states", "needs 4 words" },
		{ "tag=A,states=a|b|c", "states", "needs 2 words" },
		{ "tag=A,alarm_states=Open", "alarm_states", "NORMAL, ALARM" },
		{ "tag=A,pulse_ms=5", "pulse_ms", "only for" },
		{ "tag=A,output=pulsed,pulse_ms=1.5", "pulse_ms", "whole number" },
		{ "tag=A,feedback=B", "feedback", "only for" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		_point_ struct point *point = draft_point(cases[i][0]);
		enum column column;
		struct error error;

		assert_int_equal(point_finish(point, &column, &error), -EINVAL);
		assert_string_equal(column_name(column), cases[i][1]);
		assert_contains(error.text, cases[i][2]);
	}
}

static void wiring_is_compared_apart_from_texts(_unused_ void **state)
{
	_point_ struct point *point = make_point("tag=A,line=3");
	_point_ struct point *reworded = make_point("tag=A,line=03,description=new");
	_point_ struct point *inverted = make_point("tag=A,line=3,contact=NC");

	assert_true(point_same_wiring(point, reworded));
	assert_false(point_same_cells(point, reworded));
	assert_false(point_same_wiring(point, inverted));
}

static void a_packed_point_reads_back_whole_or_not_at_all(_unused_ void **state)
{
	_point_ struct point *point = make_point("tag=A,line=1+2,description=Válvula,group=g");
	_point_ struct point *back = NULL;
	_cleanup_(pack_done) struct pack pack = {};

	pack_text(&pack, "a_later_column");
	pack_text(&pack, "is passed over");
	point_pack(point, &pack);
	for (size_t size = 0; size < pack.size; size++)
		assert_int_equal(point_unpack(&(struct unpack){ pack.data, size }, &back),
				 -EBADMSG);
	assert_int_equal(point_unpack(&(struct unpack){ pack.data, pack.size }, &back), 0);
	assert_true(point_same_cells(point, back));
	assert_int_equal(back->bits, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(empty_cells_give_the_defaults),
		cmocka_unit_test(cells_are_read),
		cmocka_unit_test(a_point_of_two_bits_has_four_states),
		cmocka_unit_test(a_bad_cell_is_named_with_its_cause),
		cmocka_unit_test(wiring_is_compared_apart_from_texts),
		cmocka_unit_test(a_packed_point_reads_back_whole_or_not_at_all),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
