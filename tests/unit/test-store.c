// SPDX-License-Identifier: GPL-2.0-or-later
/* What is written is what is read. */
#include <inttypes.h>
#include <stdio.h>

#include "store-rig.h"

static int expect_same(void *context, const struct event *event)
{
	const struct event *expected = context;

	assert_int_equal(event->fields, expected->fields);
	for (enum field field = 0; field < FIELDS; field++) {
		if (event_fields[field].type == FIELD_TYPE_TEXT)
			assert_string_equal(event_text(event, field), event_text(expected, field));
		else
			assert_int_equal(event_number(event, field), event_number(expected, field));
	}
	return 0;
}

static void assert_event(struct store_rig *rig, int64_t id, struct event event)
{
	struct store_info info = store_rig_info(rig);

	event_set_number(&event, FIELD_ID, id);
	event_set_number(&event, FIELD_BOOT, 1);
	event_set_text(&event, FIELD_STORE_ID, info.id);
	assert_int_equal(store_read(rig->store, id - 1, 1, expect_same, &event, NULL), 1);
}

static void test_every_field_comes_back(void **state)
{
	struct store_rig *rig = *state;
	struct event change = store_rig_event(rig, rig->points.points[3]), full = {};

	for (enum field field = 0; field < FIELDS; field++) {
		if (event_fields[field].type == FIELD_TYPE_TEXT)
			event_set_text(&full, field, event_fields[field].name);
		else
			event_set_number(&full, field, INT64_MIN + field);
	}
	event_set_number(&full, FIELD_MONO_NS, INT64_MAX);
	assert_int_equal(store_append(rig->store, &change), 0);
	assert_int_equal(store_append(rig->store, &full), 0);
	store_rig_commit(rig);

	rig->flags = 0;
	store_rig_reopen(rig);
	assert_event(rig, 1, change);
	assert_event(rig, 2, full);
	assert_stored(rig, store_verify(rig->path, NULL, &rig->error));
}

static int answer(void *context, _unused_ const struct event *event)
{
	return *(int *)context;
}

static void test_events_have_no_id_before_their_commit(void **state)
{
	struct store_rig *rig = *state;
	int go_on = 0, stop = 1, failure = -EPIPE;

	store_rig_append(rig, 5, 1);
	assert_int_equal(store_rig_info(rig).pending, 5);
	assert_int_equal(store_rig_info(rig).last_id, 0);
	assert_int_equal(store_read(rig->store, 0, 9, answer, &go_on, NULL), 0);
	store_rig_commit(rig);
	assert_int_equal(store_rig_info(rig).pending, 0);
	assert_int_equal(store_read(rig->store, 1, 9, answer, &go_on, NULL), 4);
	assert_int_equal(store_read(rig->store, 1, 2, answer, &go_on, NULL), 2);
	assert_int_equal(store_read(rig->store, 1, 9, answer, &stop, NULL), 1);
	assert_int_equal(store_read(rig->store, 1, 9, answer, &failure, NULL), -EPIPE);
	assert_int_equal(store_read(rig->store, UINT64_MAX, 9, answer, &go_on, NULL), 0);
}

static void test_old_events_keep_old_texts(void **state)
{
	_cleanup_(point_list_done) struct point_list next = {}, loaded = {};
	struct store_rig *rig = *state;
	struct event old = store_rig_event(rig, rig->points.points[0]), new;

	store_rig_make_points(&next, RIG_POINTS, 1, "Second");
	assert_int_equal(store_set_revision(rig->store, &next, "[station]"), 1);
	assert_int_not_equal(next.points[0]->definition, rig->points.points[0]->definition);
	assert_int_equal(next.points[1]->definition, rig->points.points[1]->definition);
	new = store_rig_event(rig, next.points[0]);
	assert_int_equal(store_append(rig->store, &old), 0);
	assert_int_equal(store_append(rig->store, &new), 0);
	store_rig_commit(rig);

	store_rig_reopen(rig);
	assert_event(rig, 1, old);
	assert_event(rig, 2, new);
	assert_int_equal(store_load_points(rig->store, &loaded, NULL), 0);
	assert_int_equal(loaded.count, RIG_POINTS);
	assert_string_equal(loaded.points[0]->description, "Second");
	assert_int_equal(store_set_revision(rig->store, &loaded, "[station]"), 0);
	assert_int_equal(store_set_revision(rig->store, &loaded, "[card c0]"), 1);
	assert_int_equal(store_rig_info(rig).revision, 3);
}

static void test_bad_events_are_refused(void **state)
{
	_cleanup_(point_list_done) struct point_list unknown = {};
	struct store_rig *rig = *state;
	struct event event;

	store_rig_make_points(&unknown, 1, 0, NULL);
	event = store_rig_event(rig, unknown.points[0]);
	assert_int_equal(store_append(rig->store, &event), -EINVAL);
	rig->mono_ns = -1;
	event = store_rig_event(rig, NULL);
	assert_int_equal(store_append(rig->store, &event), -EINVAL);
	assert_int_equal(store_rig_info(rig).pending, 0);
}

/* Each letter is a key to put, "-" clears, and "!" fails. */
static int save_letters(struct store *store, void *context)
{
	for (const char *at = context; *at; at++) {
		if (*at == '!')
			return -EDOM;
		if (*at == '-')
			assert_int_equal(store_clear_state(store), 0);
		else
			assert_int_equal(
				store_put_state(store, (char[]){ *at, 0 }, at, strlen(at + 1)), 0);
	}
	return 0;
}

static int describe_state(void *context, const char *key, const void *data, size_t size)
{
	fprintf(context, "%s=%.*s ", key, (int)size, (const char *)data);
	return 0;
}

static void assert_state(struct store_rig *rig, const char *expected)
{
	char text[64] = "";
	FILE *stream = fmemopen(text, sizeof(text), "w");

	assert_stored(rig, store_load_state(rig->store, describe_state, stream, &rig->error));
	fclose(stream);
	assert_string_equal(text, expected);
}

static void test_state_is_committed_with_the_events(void **state)
{
	struct store_rig *rig = *state;

	assert_int_equal(store_commit(rig->store, 0, save_letters, "cab", NULL), 0);
	store_rig_reopen(rig);
	assert_state(rig, "a=a b= c=ca ");

	store_rig_append(rig, 3, 1);
	assert_int_equal(store_commit(rig->store, 0, save_letters, "-x!", NULL), -EDOM);
	assert_state(rig, "a=a b= c=ca ");
	assert_int_equal(store_rig_info(rig).last_id, 0);
	assert_int_equal(store_commit(rig->store, 0, save_letters, "-yz", NULL), 0);
	assert_state(rig, "y=y z= ");
	assert_int_equal(store_rig_info(rig).last_id, 3);
	assert_int_equal(store_put_state(rig->store, "a", "", 0), -EBADF);
}

static void test_one_writer_and_no_store(void **state)
{
	struct store_rig *rig = *state;
	struct store *other;

	assert_int_equal(store_open(rig->path, STORE_WRITE, NULL, &other, NULL), -EBUSY);
	assert_int_equal(store_open(rig->root, 0, NULL, &other, &rig->error), -ENOENT);
	assert_non_null(strstr(rig->error.text, "no store"));
	assert_int_equal(store_check(rig->root, NULL), -ENOENT);
	store_rig_shell(rig, "test \"$(ls)\" = store");
}

static void test_creation_that_was_cut_short(void **state)
{
	struct store_rig *rig = *state;

	store_rig_close(rig);
	store_rig_shell(rig,
			"head -c 5000 store/data.mdb >half; rm store/*; mv half store/data.new");
	rig->flags = STORE_WRITE;
	store_rig_reopen(rig);
	assert_false(store_rig_info(rig).renewed);
	store_rig_assert_whole(rig);
}

static int commit_more(void *context, _unused_ const struct event *event)
{
	store_rig_fill(context, 1, 1, 1);
	return 0;
}

static void test_a_callback_may_commit(void **state)
{
	struct store_rig *rig = *state;

	store_rig_fill(rig, 1, 10, 1);
	assert_int_equal(store_read(rig->store, 0, 10, commit_more, rig, NULL), 10);
	assert_int_equal(store_rig_info(rig).last_id, 20);
}

static void test_bytes_an_event(void **state)
{
	struct store_rig *rig = *state;
	struct store_info info;

	/* The worst case: every event has a bucket of its own, and the numbers are long. */
	store_rig_make_points(&rig->points, 240, 0, NULL);
	assert_int_equal(store_set_revision(rig->store, &rig->points, ""), 1);
	store_rig_fill(rig, 10000, 10, 600 * NS_PER_S);
	info = store_rig_info(rig);
	assert_in_range(info.file_bytes / info.last_id, 1, 128);
}

static int describe_event(void *context, const struct event *event)
{
	char line[128];

	fprintf(context, "%" PRId64 " %" PRId64 " %" PRId64 " %s %s\n", event->id, event->boot,
		event->time, event_text(event, FIELD_TAG),
		event_describe(event, line, sizeof(line)));
	return 0;
}

/* The fixture is never made anew: it stands for the stores that users have. */
static void test_format_1_stays_readable(void **state)
{
	struct selection selection = { .until_ns = INT64_MAX, .tags = { "*" }, .tag_count = 1 };
	struct store_rig *rig = *state;
	struct store_cursor cursor = {};
	char text[512] = "";
	FILE *stream = fmemopen(text, sizeof(text), "w");

	store_rig_close(rig);
	store_rig_shell(rig, "rm -r store");
	assert_stored(rig, store_backup("tests/unit/store-format-1", rig->path, NULL, &rig->error));
	store_rig_reopen(rig);
	assert_int_equal(
		store_list(rig->store, &selection, false, &cursor, 9, describe_event, stream, NULL),
		0);
	fclose(stream);
	assert_string_equal(text, "2 1 1772362072500000000 P1 First: NORMAL\n"
				  "1 1 1772362073000000000 P0 First: ALARM\n"
				  "3 1 1772358474000000000 P2 First: ALARM\n"
				  "4 2 1772357476000000000 soe.gap Edges were lost\n"
				  "5 2 1772357477000000000 P0 Second: ALARM\n");
	assert_state(rig, "example=bytes ");
	store_rig_commit(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		store_rig_test(test_every_field_comes_back),
		store_rig_test(test_events_have_no_id_before_their_commit),
		store_rig_test(test_old_events_keep_old_texts),
		store_rig_test(test_bad_events_are_refused),
		store_rig_test(test_state_is_committed_with_the_events),
		store_rig_test(test_one_writer_and_no_store),
		store_rig_test(test_creation_that_was_cut_short),
		store_rig_test(test_a_callback_may_commit),
		store_rig_test(test_bytes_an_event),
		store_rig_test(test_format_1_stays_readable),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
