// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "make-point.h"
#include "sandbox.h"
#include "saved-state.h"

static void drop_event(_unused_ void *context, _unused_ const struct event *event)
{
}

static struct recorder *make_recorder(const struct point_list *points)
{
	static const struct settings settings = SETTINGS_DEFAULT;
	struct recorder *recorder = recorder_new(drop_event, NULL);

	assert_int_equal(recorder_configure(recorder, points, &settings), 0);
	return recorder;
}

/* Returns what loading gives, with @number in place of the one that starts @at. */
static int load_with(const struct point_list *points, const struct saved_record *record, size_t at,
		     int64_t number)
{
	_cleanup_(recorder_freep) struct recorder *recorder = make_recorder(points);
	struct unpack rest = { record->data.data + at, record->data.size - at };
	_cleanup_(pack_done) struct pack changed = {};

	unpack_signed(&rest);
	pack_bytes(&changed, record->data.data, at);
	pack_signed(&changed, number);
	pack_bytes(&changed, rest.data, rest.size);
	return recorder_load(recorder, record->key, changed.data, changed.size);
}

/* UBSan is the judge of the sums that are made with them. */
static void extreme_numbers_are_loaded_or_refused_and_never_overflow(_unused_ void **state)
{
	_cleanup_(point_list_done) struct point_list points = {};
	_cleanup_(saved_state_done) struct saved_state saved = {};
	_cleanup_(recorder_freep) struct recorder *recorder = NULL;

	assert_int_equal(point_list_add(&points, make_point("tag=A,chatter_limit=3,group=g")), 0);
	recorder = make_recorder(&points);
	for (int64_t i = 0; i < 6; i++)
		recorder_input(recorder, &(struct input){ { i * NS_PER_S, i * NS_PER_S },
							  i ? INPUT_EDGE : INPUT_LEVEL,
							  .level = i % 2 });
	saved_state_update(&saved, recorder, true);
	assert_true(saved.count >= 2);

	for (size_t i = 0; i < saved.count; i++) {
		for (size_t at = 0; at < 2 * saved.records[i].data.size; at++) {
			int r = load_with(&points, &saved.records[i], at / 2,
					  at % 2 ? INT64_MAX : INT64_MIN);

			assert_true(r == 0 || r == -EBADMSG);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(extreme_numbers_are_loaded_or_refused_and_never_overflow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
