// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "core/event.h"
#include "make-point.h"
#include "sandbox.h"

static void make_change(struct event *event, const struct point *point)
{
	event_init(event, KIND_CHANGE, (struct stamp){ .mono_ns = 5, .utc_ns = -7 });
	event_set_number(event, FIELD_VALUE, 1);
	event_set_point(event, point);
}

static void every_field_is_found_and_reads_back(_unused_ void **state)
{
	_cleanup_(pack_done) struct pack pack = {};
	struct event event = {}, back;

	for (int field = 0; field < FIELDS; field++) {
		assert_int_equal(field_find(event_fields[field].name), field);
		if (event_fields[field].type == FIELD_TYPE_TEXT)
			event_set_text(&event, field, event_fields[field].name);
		else
			event_set_number(&event, field, INT64_MIN + field);
	}
	assert_int_equal(field_find("nothing"), -ENOENT);
	event_pack(&event, &pack);
	for (size_t size = 0; size < pack.size; size++)
		assert_int_equal(event_unpack(&(struct unpack){ pack.data, size }, NULL, &back),
				 -EBADMSG);

	assert_int_equal(event_unpack(&(struct unpack){ pack.data, pack.size }, NULL, &back), 0);
	for (int field = 0; field < FIELDS; field++) {
		if (field == FIELD_ID || field == FIELD_STORE_ID)
			assert_false(event_has(&back, field));
		else if (event_fields[field].type == FIELD_TYPE_TEXT)
			assert_string_equal(event_text(&back, field), event_fields[field].name);
		else
			assert_int_equal(event_number(&back, field), INT64_MIN + field);
	}
}

static void a_points_texts_are_not_packed_but_come_back(_unused_ void **state)
{
	_cleanup_(point_freep) struct point *point = make_point("tag=L5210,alarm_text=HIGH");
	_cleanup_(pack_done) struct pack pack = {};
	struct event event, back;

	make_change(&event, point);
	event_pack(&event, &pack);
	assert_null(memmem(pack.data, pack.size, "L5210", 5));
	assert_int_equal(event_unpack(&(struct unpack){ pack.data, pack.size }, point, &back), 0);
	assert_int_equal(back.fields, event.fields);
	assert_string_equal(back.tag, "L5210");
	assert_string_equal(back.state, "HIGH");
}

static void a_value_that_the_point_lacks_has_no_state(_unused_ void **state)
{
	_cleanup_(point_freep) struct point *point = make_point("tag=A");
	struct event event = {};

	event_set_number(&event, FIELD_VALUE, -1);
	event_set_point(&event, point);
	assert_false(event_has(&event, FIELD_STATE));
}

static void only_a_synchronised_clock_has_an_error_estimate(_unused_ void **state)
{
	struct event event;

	event_init(&event, KIND_NOTE, (struct stamp){ 1, 2, CLOCK_STATE_SYNCED, 40 });
	assert_true(event_has(&event, FIELD_CLOCK_ERROR_US));
	assert_int_equal(event.clock_error_us, 40);
	event_set_stamp(&event, (struct stamp){ 1, 2, CLOCK_STATE_UNSYNCED, 40 });
	assert_false(event_has(&event, FIELD_CLOCK_ERROR_US));
}

static void a_description_is_one_printable_line_of_any_size(_unused_ void **state)
{
	_cleanup_(point_freep) struct point *point =
		make_point("tag=A,description=Presión\nalta,alarm_text=HIGH");
	struct event event;
	char whole[64];

	make_change(&event, point);
	event_set_number(&event, FIELD_FIRST_OUT, true);
	assert_string_equal(event_describe(&event, whole, sizeof(whole)),
			    "Presión alta: HIGH (first out)");
	for (size_t size = 1; size <= strlen(whole); size++) {
		_cleanup_free_ char *cut = malloc(size);

		assert_true(text_is_printable(event_describe(&event, cut, size)));
		assert_int_equal(strlen(cut), size - 1);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_field_is_found_and_reads_back),
		cmocka_unit_test(a_points_texts_are_not_packed_but_come_back),
		cmocka_unit_test(a_value_that_the_point_lacks_has_no_state),
		cmocka_unit_test(only_a_synchronised_clock_has_an_error_estimate),
		cmocka_unit_test(a_description_is_one_printable_line_of_any_size),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
