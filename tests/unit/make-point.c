// SPDX-License-Identifier: GPL-2.0-or-later
#include "make-point.h"

#include "sandbox.h"

struct point *draft_point(const char *cells)
{
	_cleanup_free_ char *copy = strdup(cells);
	struct point *point = point_new();
	char *rest = copy, *value;

	assert_int_equal(point_set(point, COLUMN_CARD, "c"), 0);
	assert_int_equal(point_set(point, COLUMN_LINE, "0"), 0);
	while ((value = strsep(&rest, ","))) {
		int column = column_find(strsep(&value, "="));

		assert_true(column >= 0);
		assert_int_equal(point_set(point, column, value), 0);
	}
	return point;
}

struct point *make_point(const char *cells)
{
	struct point *point = draft_point(cells);
	enum column column;
	struct error error;

	if (point_finish(point, &column, &error) < 0)
		fail_msg("%s: %s: %s", cells, column_name(column), error.text);
	return point;
}
