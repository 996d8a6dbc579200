// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/client.h"
#include "private-bus.h"

static struct client client = { BUS_SESSION };
static sd_bus_message *message;

static void start_message(void)
{
	message = sd_bus_message_unref(message);
	assert_int_equal(client_prepare(&client, "Test", &message, NULL), 0);
}

static void turn_message(void)
{
	assert_true(sd_bus_message_seal(message, 1, 0) >= 0);
	assert_true(sd_bus_message_rewind(message, true) >= 0);
}

static void set_at_random(struct event *event, enum field field)
{
	const struct field_info *info = &event_fields[field];
	int64_t number = random() % 3 ? random() : 0;

	if (info->type == FIELD_TYPE_TEXT)
		event_set_text(event, field, info->name);
	else if (info->type == FIELD_TYPE_NAME)
		event_set_number(event, field, number % (int64_t)info->names->count);
	else if (info->type == FIELD_TYPE_FLAGS)
		event_set_number(event, field, number % BIT(info->names->count));
	else
		event_set_number(event, field, info->type == FIELD_TYPE_BOOL ? number % 2 : number);
}

static void need(struct event *event, enum field field)
{
	if (!event_has(event, field))
		set_at_random(event, field);
}

/* Any fields, within what the recorder and the store promise of every event. */
static void make_event(struct event *event)
{
	event_init(event, KIND_CHANGE, (struct stamp){ random(), -random() * NS_PER_S });
	need(event, FIELD_ID);
	need(event, FIELD_BOOT);
	for (int field = 0; field < FIELDS; field++)
		if (field != FIELD_STORE_ID && random() % 2)
			set_at_random(event, field);
	if (event->clock == CLOCK_STATE_SYNCED)
		need(event, FIELD_CLOCK_ERROR_US);
	if (event_has(event, FIELD_EDGES))
		need(event, FIELD_BOUNCE_NS);
	if (event_has(event, FIELD_TAG) && !event_has(event, FIELD_DESCRIPTION)) {
		event->description = "";
		event->fields |= BIT_ULL(FIELD_DESCRIPTION);
	}
}

static void an_event_comes_out_with_exactly_its_fields(_unused_ void **state)
{
	srandom(1);
	for (int round = 0; round < 2000; round++) {
		struct event sent, got;

		make_event(&sent);
		start_message();
		assert_true(wire_append_event(message, &sent) >= 0);
		turn_message();
		assert_int_equal(wire_read_event(message, &got), 1);
		assert_int_equal(got.fields, sent.fields);
		for (int field = 0; field < FIELDS; field++) {
			if (event_fields[field].type == FIELD_TYPE_TEXT)
				assert_string_equal(event_text(&got, field),
						    event_text(&sent, field));
			else if (event_has(&sent, field))
				assert_int_equal(event_number(&got, field),
						 event_number(&sent, field));
		}
	}
}

static void what_a_later_release_adds_is_passed_over(_unused_ void **state)
{
	struct event got;

	start_message();
	assert_true(sd_bus_message_append(message, EVENT_SIGNATURE, UINT64_C(7), INT64_C(1), 1,
					  INT64_C(2), "omen", "", "", "", -1, "", "", "info", 0, 0,
					  INT64_C(0), 2, "vague", "late", "unknown", 0, 2, "aura",
					  "d", 1.5, "user", "s", "ana") >= 0);
	turn_message();
	assert_int_equal(wire_read_event(message, &got), 1);
	assert_int_equal(got.kind, -1);
	assert_int_equal(got.quality, QUALITY_LATE);
	assert_string_equal(event_text(&got, FIELD_USER), "ana");
	assert_false(event_has(&got, FIELD_VALUE));
}

static void a_selection_comes_out_as_it_went_in(_unused_ void **state)
{
	struct selection got, sent = {
		.since_ns = -5,
		.until_ns = 9,
		.tags = { "A*", "B" },
		.tag_count = 2,
		.cards = { "bay" },
		.card_count = 1,
		.kinds = BIT(KIND_GAP) | BIT(KIND_STOP),
		.priorities = BIT(PRIORITY_INFO),
	};
	bool backwards = false;

	start_message();
	assert_true(wire_append_selection(message, &sent, true) >= 0);
	turn_message();
	assert_true(wire_read_selection(message, &got, &backwards, NULL) >= 0);
	assert_true(backwards);
	assert_int_equal(got.since_ns, -5);
	assert_int_equal(got.until_ns, 9);
	assert_int_equal(got.tag_count, 2);
	assert_string_equal(got.tags[1], "B");
	assert_string_equal(got.cards[0], "bay");
	assert_int_equal(got.kinds, sent.kinds);
	assert_int_equal(got.priorities, sent.priorities);
}

static void assert_invalid(const char *cause)
{
	_cleanup_(sd_bus_error_free) sd_bus_error error = SD_BUS_ERROR_NULL;
	struct selection selection;
	bool backwards;

	turn_message();
	assert_int_equal(wire_read_selection(message, &selection, &backwards, &error), -EINVAL);
	assert_string_equal(error.name, SD_BUS_ERROR_INVALID_ARGS);
	assert_contains(error.message, cause);
	start_message();
}

static void a_bad_selection_is_refused_with_its_cause(_unused_ void **state)
{
	char pattern[SELECTION_PATTERN_MAX + 2] = {};

	start_message();
	sd_bus_message_append(message, "a{sv}", 1, "tag", "as", 1, "A");
	assert_invalid("\"tag\": the keys are");
	sd_bus_message_append(message, "a{sv}", 1, "since", "s", "today");
	assert_invalid("type must be \"x\"");
	sd_bus_message_append(message, "a{sv}", 1, "kinds", "as", 1, "chnage");
	assert_invalid("\"chnage\" is not one of");
	sd_bus_message_append(message, "a{sv}", 1, "tags", "as", 1,
			      memset(pattern, '*', sizeof(pattern) - 1));
	assert_invalid("longer than");

	sd_bus_message_open_container(message, 'a', "{sv}");
	for (int i = 0; i <= SELECTION_NAMES_MAX; i++)
		sd_bus_message_append(message, "{sv}", "cards", "as", 1, "bay");
	sd_bus_message_close_container(message);
	assert_invalid("more than");
}

static void a_call_without_soed_says_what_to_do(_unused_ void **state)
{
	struct error error;

	assert_int_equal(client_call(&client, "Reload", NULL, &error, ""), -EHOSTDOWN);
	assert_contains(error.text, "soed is not running on the session bus; start it");
}

static int leave(void **state)
{
	sd_bus_message_unref(message);
	client_done(&client);
	return private_bus_leave(state);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_event_comes_out_with_exactly_its_fields),
		cmocka_unit_test(what_a_later_release_adds_is_passed_over),
		cmocka_unit_test(a_selection_comes_out_as_it_went_in),
		cmocka_unit_test(a_bad_selection_is_refused_with_its_cause),
		cmocka_unit_test(a_call_without_soed_says_what_to_do),
	};

	return cmocka_run_group_tests(tests, private_bus_enter, leave);
}
