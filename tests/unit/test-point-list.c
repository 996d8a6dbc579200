// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <stdio.h>

#include "core/point-list.h"
#include "make-point.h"
#include "sandbox.h"

#define _list_ _cleanup_(point_list_done)

static void add(struct point_list *list, const char *cells)
{
	assert_int_equal(point_list_add(list, make_point(cells)), 0);
}

static void a_full_list_finds_every_point_and_takes_no_more(_unused_ void **state)
{
	_list_ struct point_list list = {};
	struct point_fault fault;

	assert_null(point_list_find(&list, "P0"));
	for (int i = 0; i < POINTS_MAX; i++) {
		char cells[64];

		snprintf(cells, sizeof(cells), "tag=P%d,line=%d", i * 37 % POINTS_MAX, i);
		add(&list, cells);
	}
	for (int i = 0; i < POINTS_MAX; i++)
		assert_int_equal(point_list_position(&list, list.points[i]->tag), i);
	assert_int_equal(point_list_position(&list, "P"), -ENOENT);
	assert_int_equal(point_list_find_line(&list, "c", 77), 77);
	assert_int_equal(point_list_find_line(&list, "d", 77), -ENOENT);
	assert_int_equal(point_list_check(&list, &fault, NULL), 0);
	assert_int_equal(point_list_add(&list, make_point("tag=more")), -E2BIG);
}

static void lines_are_limited_too(_unused_ void **state)
{
	_list_ struct point_list list = {};
	struct point_fault fault;

	for (int i = 0; i <= LINES_MAX / 4; i++) {
		char cells[64];

		snprintf(cells, sizeof(cells), "tag=P%d,card=c%d,line=0+1+2+3", i, i);
		add(&list, cells);
	}
	assert_int_equal(point_list_check(&list, &fault, NULL), -EINVAL);
	assert_int_equal(fault.position, LINES_MAX / 4);
}

static void a_clash_names_both_points(_unused_ void **state)
{
	static const struct {
		const char *cells;
		enum column column;
		ssize_t other;
		const char *cause;
	} cases[] = {
		{ "tag=OUT,line=9", COLUMN_TAG, 1, "duplicate tag \"OUT\"" },
		{ "tag=X,line=9+2", COLUMN_LINE, 0, "line 2 of card c is already used by 52A" },
		{ "tag=X,line=9,suppress_when=Y", COLUMN_SUPPRESS_WHEN, -1, "no point \"Y\"" },
		{ "tag=X,line=9,suppress_when=X", COLUMN_SUPPRESS_WHEN, -1, "itself" },
		{ "tag=X,line=9,suppress_when=OUT", COLUMN_SUPPRESS_WHEN, -1, "is an output" },
		{ "tag=X,line=9,suppress_when=52A=Ajar", COLUMN_SUPPRESS_WHEN, -1, "state of 52A" },
		{ "tag=X,line=9,output=pulsed,feedback=52A", COLUMN_FEEDBACK, -1, "52A=Open" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		_list_ struct point_list list = {};
		struct point_fault fault;
		struct error error;

		add(&list, "tag=52A,line=1+2,role=breaker");
		add(&list, "tag=OUT,line=3,output=latched");
		add(&list, cases[i].cells);
		assert_int_equal(point_list_check(&list, &fault, &error), -EINVAL);
		assert_int_equal(fault.position, 2);
		assert_int_equal(fault.column, cases[i].column);
		assert_int_equal(fault.other, cases[i].other);
		assert_contains(error.text, cases[i].cause);
	}
}

static void a_reference_may_name_a_tag_with_an_equals_sign(_unused_ void **state)
{
	_list_ struct point_list list = {};
	struct point_reference reference;

	add(&list, "tag=A");
	add(&list, "tag==K1-Q0,line=1");
	assert_int_equal(point_list_resolve(&list, "=K1-Q0", &reference, NULL), 0);
	assert_int_equal(reference.position, 1);
	assert_int_equal(reference.value, -1);
	assert_int_equal(point_list_resolve(&list, "=K1-Q0 = alarm", &reference, NULL), 0);
	assert_int_equal(reference.position, 1);
	assert_int_equal(reference.value, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_full_list_finds_every_point_and_takes_no_more),
		cmocka_unit_test(lines_are_limited_too),
		cmocka_unit_test(a_clash_names_both_points),
		cmocka_unit_test(a_reference_may_name_a_tag_with_an_equals_sign),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
