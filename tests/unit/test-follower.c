// SPDX-License-Identifier: GPL-2.0-or-later
/* The follower on a real bus, against a stand-in for soed that can leave signals out at will. */
#include <inttypes.h>
#include <stdio.h>

#include "client/follower.h"
#include "private-bus.h"

#define STORE_A "aaaaaaaaaaaaaaaa"
#define STORE_B "bbbbbbbbbbbbbbbb"
#define PAGE 3
/* Only a test that fails waits this long, which is less than the follower's heartbeat. */
#define PATIENCE_US (UINT64_C(8) * 1000 * 1000)

static struct {
	sd_event *loop;
	struct follower *follower;
	char heard[1 << 16]; /* ids and news, each followed by a space */
	char follower_name[64];

	struct client soed;
	const char *store_id;
	uint64_t first_id, last_id;
} rig;

static int hear_event(_unused_ void *context, const struct event *event)
{
	assert_string_equal(event->store_id, rig.store_id);
	assert_string_equal(event->user, "soed");
	sprintf(strchr(rig.heard, '\0'), "%" PRId64 " ", event->id);
	return 0;
}

static int hear_news(_unused_ void *context, enum follow_news news, _unused_ const char *words)
{
	static const char *const names[] = { "in-touch", "away", "new-store", "lost" };

	sprintf(strchr(rig.heard, '\0'), "%s ", names[news]);
	return 0;
}

static void append_batch(sd_bus_message *message, uint64_t first, uint64_t last, const char *user)
{
	assert_true(sd_bus_message_append(message, "s", rig.store_id) >= 0);
	assert_true(sd_bus_message_open_container(message, 'a', EVENT_SIGNATURE) >= 0);
	for (uint64_t id = first; id <= last; id++) {
		struct event event;

		event_init(&event, KIND_NOTE, (struct stamp){});
		event_set_number(&event, FIELD_ID, (int64_t)id);
		event_set_text(&event, FIELD_USER, user);
		assert_true(wire_append_event(message, &event) >= 0);
	}
	assert_true(sd_bus_message_close_container(message) >= 0);
}

static int answer(sd_bus_message *call, _unused_ void *context, _unused_ sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	uint64_t after_id, first;

	assert_true(sd_bus_message_is_method_call(call, RECORDER_INTERFACE, "ReadEvents"));
	assert_true(sd_bus_message_read(call, "t", &after_id) > 0);
	snprintf(rig.follower_name, sizeof(rig.follower_name), "%s",
		 sd_bus_message_get_sender(call));

	first = MAX(after_id + 1, rig.first_id);
	assert_true(sd_bus_message_new_method_return(call, &reply) >= 0);
	append_batch(reply, first, MIN(first + PAGE - 1, rig.last_id), "soed");
	assert_true(sd_bus_message_append(reply, "t", rig.last_id) >= 0);
	return sd_bus_message_send(reply);
}

static void start_soed(void)
{
	assert_int_equal(client_connect(&rig.soed, NULL), 0);
	assert_true(sd_bus_attach_event(rig.soed.bus, rig.loop, 0) >= 0);
	assert_true(sd_bus_add_object(rig.soed.bus, NULL, RECORDER_PATH, answer, NULL) >= 0);
	assert_true(sd_bus_request_name(rig.soed.bus, BUS_NAME, 0) >= 0);
}

static void signal_events(sd_bus *bus, const char *to, uint64_t first, uint64_t last,
			  const char *user)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;

	assert_true(sd_bus_message_new_signal(bus, &signal, RECORDER_PATH, RECORDER_INTERFACE,
					      "Events") >= 0);
	append_batch(signal, first, last, user);
	assert_true(sd_bus_send_to(bus, signal, to, NULL) >= 0);
}

static void record(uint64_t count, bool announced)
{
	rig.last_id += count;
	if (announced)
		signal_events(rig.soed.bus, NULL, rig.last_id - count + 1, rig.last_id, "soed");
}

static void follow(struct follow_cursor after)
{
	static const struct follow_handlers handlers = { .event = hear_event, .news = hear_news };

	assert_int_equal(
		follower_new(rig.loop, BUS_SESSION, &after, &handlers, NULL, &rig.follower), 0);
}

static void expect(const char *words)
{
	while (strlen(rig.heard) < strlen(words) && sd_event_run(rig.loop, PATIENCE_US) > 0)
		;
	assert_string_equal(rig.heard, words);
	rig.heard[0] = '\0';
}

static int enter(void **state)
{
	int r = private_bus_enter(state);

	memset(&rig, 0, sizeof(rig));
	rig.soed.kind = BUS_SESSION;
	rig.store_id = STORE_A;
	rig.first_id = 1;
	rig.last_id = 4;
	assert_true(sd_event_new(&rig.loop) >= 0);
	start_soed();
	return r;
}

static int leave(void **state)
{
	follower_free(rig.follower);
	client_done(&rig.soed);
	sd_event_unref(rig.loop);
	return private_bus_leave(state);
}

static void follow_from_now(void)
{
	follow((struct follow_cursor){ .id = FOLLOW_FROM_NOW });
	expect("in-touch ");
}

static void it_reads_on_from_a_cursor_page_by_page(_unused_ void **state)
{
	record(5, false);
	follow((struct follow_cursor){ STORE_A, 2 });
	expect("in-touch 3 4 5 6 7 8 9 ");
}

static void a_dropped_signal_leaves_no_hole(_unused_ void **state)
{
	follow_from_now();
	record(4, false);
	record(1, true);
	expect("5 6 7 8 9 ");
}

static void dropped_last_signals_leave_no_hole(_unused_ void **state)
{
	follow_from_now();
	record(1, true);
	record(2, false);
	expect("5 6 7 ");
}

static void any_mix_of_drops_and_repeats_gives_each_event_once(_unused_ void **state)
{
	static char expected[sizeof(rig.heard)];

	srandom(1);
	follow_from_now();
	for (int round = 0; round < 500; round++) {
		record(1 + random() % 4, random() % 3);
		if (random() % 5 == 0)
			signal_events(rig.soed.bus, NULL, rig.last_id - 3, rig.last_id, "soed");
		for (long turns = random() % 8; turns; turns--)
			sd_event_run(rig.loop, 100);
	}
	record(1, true);
	for (uint64_t id = 5; id <= rig.last_id; id++)
		sprintf(strchr(expected, '\0'), "%" PRIu64 " ", id);
	expect(expected);
}

static void it_catches_up_after_a_restart_of_soed(_unused_ void **state)
{
	follow_from_now();
	client_done(&rig.soed);
	expect("away ");
	record(2, false);
	start_soed();
	expect("in-touch 5 6 ");
	record(1, true);
	expect("7 ");
}

static void it_catches_up_after_a_restart_of_the_bus(_unused_ void **state)
{
	follow_from_now();
	private_bus_stop();
	client_done(&rig.soed);
	expect("away ");
	record(2, false);
	private_bus_start();
	start_soed();
	expect("in-touch 5 6 ");
	record(1, true);
	expect("7 ");
}

static void a_new_store_is_told_and_read_from_its_start(_unused_ void **state)
{
	follow_from_now();
	rig.store_id = STORE_B;
	record(1, true);
	expect("new-store 1 2 3 4 5 ");
}

static void what_retention_removed_is_told(_unused_ void **state)
{
	rig.first_id = 4;
	follow((struct follow_cursor){ STORE_A, 1 });
	expect("in-touch lost 4 ");

	record(1, true);
	record(2, false);
	rig.first_id = rig.last_id + 1;
	expect("5 lost ");
	record(1, true);
	expect("8 ");
}

static void only_the_owner_of_the_name_is_believed(_unused_ void **state)
{
	_cleanup_(client_done) struct client other = { BUS_SESSION };

	follow_from_now();
	assert_int_equal(client_connect(&other, NULL), 0);
	signal_events(other.bus, rig.follower_name, 5, 6, "other");
	/* Once the bus has answered this, it has passed the signal on. */
	assert_true(sd_bus_request_name(other.bus, "io.soe1.Other", 0) >= 0);
	record(1, true);
	expect("5 ");
}

#define follower_test(function) cmocka_unit_test_setup_teardown(function, enter, leave)

int main(void)
{
	const struct CMUnitTest tests[] = {
		follower_test(it_reads_on_from_a_cursor_page_by_page),
		follower_test(a_dropped_signal_leaves_no_hole),
		follower_test(dropped_last_signals_leave_no_hole),
		follower_test(any_mix_of_drops_and_repeats_gives_each_event_once),
		follower_test(it_catches_up_after_a_restart_of_soed),
		follower_test(it_catches_up_after_a_restart_of_the_bus),
		follower_test(a_new_store_is_told_and_read_from_its_start),
		follower_test(what_retention_removed_is_told),
		follower_test(only_the_owner_of_the_name_is_believed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
