// SPDX-License-Identifier: GPL-2.0-or-later
/* What anyone may read: events, alarms and findings; and the signal that announces events. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "../doctor.h"
#include "service.h"

#define PAGE_ALARMS_MAX 4096
#define PAGE_POINTS_MAX 128
/* A page ends early when its texts are this long, as all clients of a user share one bus quota. */
#define PAGE_TEXT_MAX (512 << 10)
#define SIGNAL_EVENTS 1024
#define SIGNALS_A_TURN 8
/* Signals further behind than this are skipped, and clients catch up by id. */
#define SIGNAL_LAG_MAX 1000000
#define CONGESTION_RETRY_NS (10 * NS_PER_MS)
#define CURSOR_FORMAT "%16[0-9a-f]:%" SCNu32 ":%" SCNd64 ":%" SCNu64 "%n"

struct page {
	sd_bus_message *message;
	size_t text_size;
	uint64_t last_id;
};

static void page_done(struct page *page)
{
	sd_bus_message_unref(page->message);
}

static int add_event(void *context, const struct event *event)
{
	struct page *page = context;
	int r = wire_append_event(page->message, event);

	page->last_id = event->id;
	page->text_size += strlen(event_text(event, FIELD_DESCRIPTION)) +
			   strlen(event_text(event, FIELD_MESSAGE)) +
			   strlen(event_text(event, FIELD_COMMENT));
	return r < 0 ? r : page->text_size > PAGE_TEXT_MAX;
}

static int open_page(const struct bus *bus, struct page *page)
{
	int r = sd_bus_message_append(page->message, "s", bus->station->ledger.info.id);

	return r < 0 ? r : sd_bus_message_open_container(page->message, 'a', EVENT_SIGNATURE);
}

int bus_new_reply(struct bus *bus, sd_bus_message *call, sd_bus_message **reply,
		  sd_bus_error *error)
{
	return bus_check_room(bus, error) ?: sd_bus_message_new_method_return(call, reply);
}

static int open_reply_page(struct bus *bus, sd_bus_message *call, struct page *page,
			   sd_bus_error *error)
{
	int r = bus_new_reply(bus, call, &page->message, error);

	return r < 0 ? r : open_page(bus, page);
}

int bus_fail_read(struct bus *bus, int code, const struct error *failure, sd_bus_error *error)
{
	ledger_suspect(&bus->station->ledger, code, failure);
	station_wake(bus->station);
	return sd_bus_error_set(error, BUS_ERROR_STORE_FAILING,
				*failure->text ? failure->text : strerror(-code));
}

static int parse_cursor(const char *text, const char *store_id, struct store_cursor *cursor,
			sd_bus_error *error)
{
	char id[STORE_ID_SIZE];
	int end = 0;

	*cursor = (struct store_cursor){};
	if (!*text)
		return 0;
	/* NOLINTNEXTLINE(cert-err34-c): a number out of range only finds nothing */
	if (sscanf(text, CURSOR_FORMAT, id, &cursor->boot, &cursor->mono_ns, &cursor->id, &end) !=
		    4 ||
	    text[end] || cursor->mono_ns < 0)
		return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS, "That is not a cursor");
	if (!streq(id, store_id))
		return sd_bus_error_set(
			error, SD_BUS_ERROR_INVALID_ARGS,
			"The store has been replaced since that cursor was given; start again");
	return 0;
}

static int list_events(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(page_done) struct page page = {};
	struct bus *bus = context;
	const struct ledger *ledger = &bus->station->ledger;
	struct store_cursor cursor;
	struct selection selection;
	struct error failure = {};
	char next[WIRE_CURSOR_SIZE] = "";
	const char *text;
	uint32_t limit;
	bool backwards;
	int r = wire_read_selection(call, &selection, &backwards, error);

	if (r >= 0)
		r = sd_bus_message_read(call, "su", &text, &limit);
	if (r >= 0)
		r = parse_cursor(text, ledger->info.id, &cursor, error);
	if (r >= 0)
		r = open_reply_page(bus, call, &page, error);
	if (r < 0)
		return r;

	r = store_list(ledger->store, &selection, backwards, &cursor,
		       bus_page_limit(limit, PAGE_EVENTS_MAX), add_event, &page, &failure);
	if (r < 0)
		return bus_fail_read(bus, r, &failure, error);
	if (r > 0)
		wire_format_cursor(ledger->info.id, cursor.boot, cursor.mono_ns, cursor.id, next);

	r = sd_bus_message_close_container(page.message);
	if (r >= 0)
		r = sd_bus_message_append(page.message, "s", next);
	return r < 0 ? r : sd_bus_send(NULL, page.message, NULL);
}

static int read_events(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(page_done) struct page page = {};
	struct bus *bus = context;
	const struct ledger *ledger = &bus->station->ledger;
	struct error failure = {};
	uint64_t after_id;
	uint32_t limit;
	int r = sd_bus_message_read(call, "tu", &after_id, &limit);

	if (r >= 0)
		r = open_reply_page(bus, call, &page, error);
	if (r < 0)
		return r;

	if (after_id < ledger->info.last_id)
		r = store_read(ledger->store, after_id,
			       MIN(bus_page_limit(limit, PAGE_EVENTS_MAX),
				   ledger->info.last_id - after_id),
			       add_event, &page, &failure);
	if (r < 0)
		return bus_fail_read(bus, r, &failure, error);

	r = sd_bus_message_close_container(page.message);
	if (r >= 0)
		r = sd_bus_message_append(page.message, "t", ledger->info.last_id);
	return r < 0 ? r : sd_bus_send(NULL, page.message, NULL);
}

static int signal_events(struct bus *bus)
{
	_cleanup_(page_done) struct page page = { .last_id = bus->station->ledger.info.last_id };
	struct ledger *ledger = &bus->station->ledger;
	struct error failure = {};
	int r = sd_bus_message_new_signal(bus->connection, &page.message, RECORDER_PATH,
					  RECORDER_INTERFACE, "Events");

	if (r >= 0)
		r = open_page(bus, &page);
	if (r >= 0)
		r = store_read(ledger->store, bus->told.last_id, SIGNAL_EVENTS, add_event, &page,
			       &failure);
	ledger_suspect(ledger, r, &failure);
	if (r >= 0)
		r = sd_bus_message_close_container(page.message);
	if (r >= 0)
		r = sd_bus_send(NULL, page.message, NULL);
	/* A signal that fails is one more that was dropped, which clients are ready for. */
	bus->told.last_id = page.last_id;
	return r;
}

int64_t publish_events(struct bus *bus, int64_t now_ns)
{
	const struct store_info *info = &bus->station->ledger.info;
	struct told *told = &bus->told;

	if (!streq(told->store_id, info->id)) {
		memcpy(told->store_id, info->id, STORE_ID_SIZE);
		told->last_id = told->card_changes = 0;
	}
	if (info->last_id > told->last_id + SIGNAL_LAG_MAX)
		told->last_id = info->last_id - 1;

	for (int sent = 0; told->last_id < info->last_id; sent++) {
		if (sent == (station_is_behind(bus->station) ? 1 : SIGNALS_A_TURN))
			return now_ns;
		if (bus_is_congested(bus) || signal_events(bus) < 0)
			return now_ns + CONGESTION_RETRY_NS;
	}
	return NS_NEVER;
}

static int add_text(sd_bus_message *reply, const char *key, const char *text)
{
	return text_is_empty(text) ? 0 : sd_bus_message_append(reply, "{sv}", key, "s", text);
}

static int add_alarm(sd_bus_message *reply, const struct alarm_view *alarm)
{
	const struct point *point = alarm->point;
	int r = sd_bus_message_open_container(reply, 'r', ALARM_MEMBERS);

	if (r >= 0)
		r = sd_bus_message_append(
			reply, "ssssttxs", point->tag, names_get(&alarm_type_names, alarm->type),
			names_get(&alarm_state_names, alarm->state),
			names_get(&priority_names, alarm->priority), alarm->occurrence,
			alarm->count, alarm->time_ns, point->description);
	if (r >= 0)
		r = sd_bus_message_open_container(reply, 'a', "{sv}");
	if (r >= 0)
		r = sd_bus_message_append(reply, "{sv}{sv}", "active", "b", alarm->active,
					  "first_out", "b", alarm->first_out);
	if (r >= 0)
		r = add_text(reply, "group", point->group);
	if (r >= 0)
		r = add_text(reply, "card", point->card);
	if (r >= 0)
		r = add_text(reply, "message", alarm->message);
	if (r >= 0 && alarm->until_ns)
		r = sd_bus_message_append(reply, "{sv}", "until", "x", alarm->until_ns);
	if (r >= 0)
		r = sd_bus_message_close_container(reply);
	return r < 0 ? r : sd_bus_message_close_container(reply);
}

static int list_alarms(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	_cleanup_free_ struct alarm_view *alarms = NULL;
	struct bus *bus = context;
	uint32_t offset, limit, total;
	int r = sd_bus_message_read(call, "uu", &offset, &limit);

	if (r >= 0)
		r = bus_new_reply(bus, call, &reply, error);
	if (r >= 0)
		r = recorder_list_alarms(bus->station->recorder, &alarms);
	if (r < 0)
		return r;

	total = r;
	r = sd_bus_message_open_container(reply, 'a', "(" ALARM_MEMBERS ")");
	for (size_t i = offset;
	     r >= 0 && i < total && i - offset < bus_page_limit(limit, PAGE_ALARMS_MAX); i++)
		r = add_alarm(reply, &alarms[i]);
	if (r >= 0)
		r = sd_bus_message_close_container(reply);
	if (r >= 0)
		r = sd_bus_message_append(reply, "u", total);
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

static int add_point(sd_bus_message *reply, const struct point *point)
{
	int r = sd_bus_message_open_container(reply, 'r', POINT_MEMBERS);

	if (r >= 0)
		r = sd_bus_message_append(reply, "s", point->tag);
	if (r >= 0)
		r = append_cells(reply, point);
	if (r >= 0)
		r = sd_bus_message_append(reply, "a{sv}", 0);
	return r < 0 ? r : sd_bus_message_close_container(reply);
}

static int list_points(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	struct bus *bus = context;
	const struct point_list *points = &bus->station->config->points;
	uint32_t offset = 0, limit = 0;
	int r = sd_bus_message_read(call, "uu", &offset, &limit);

	if (r >= 0)
		r = bus_new_reply(bus, call, &reply, error);
	if (r >= 0)
		r = sd_bus_message_open_container(reply, 'a', "(" POINT_MEMBERS ")");
	for (size_t i = offset;
	     r >= 0 && i < points->count && i - offset < bus_page_limit(limit, PAGE_POINTS_MAX);
	     i++)
		r = add_point(reply, points->points[i]);
	if (r >= 0)
		r = sd_bus_message_close_container(reply);
	if (r >= 0)
		r = sd_bus_message_append(reply, "uu", (uint32_t)points->count, bus_revision(bus));
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

/* A failure poisons the message, so closing the array reports it. */
static void add_finding(void *reply, const struct finding *finding)
{
	sd_bus_message_append(reply, "(" FINDING_MEMBERS ")", finding->subject,
			      names_get(&verdict_names, finding->verdict), finding->found,
			      finding->advice, 0);
}

static int diagnose(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	struct bus *bus = context;
	int r = bus_new_reply(bus, call, &reply, error);

	if (r >= 0)
		r = sd_bus_message_open_container(reply, 'a', "(" FINDING_MEMBERS ")");
	if (r < 0)
		return r;
	doctor_examine(bus->station, add_finding, reply);
	r = sd_bus_message_close_container(reply);
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

/* clang-format off */
const sd_bus_vtable query_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("ListEvents",
		SD_BUS_ARGS("a{sv}", selection, "s", cursor, "u", limit),
		SD_BUS_RESULT("s", store_id, "a" EVENT_SIGNATURE, events, "s", next_cursor),
		list_events, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("ReadEvents",
		SD_BUS_ARGS("t", after_id, "u", limit),
		SD_BUS_RESULT("s", store_id, "a" EVENT_SIGNATURE, events, "t", last_id),
		read_events, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("ListAlarms",
		SD_BUS_ARGS("u", offset, "u", limit),
		SD_BUS_RESULT("a(" ALARM_MEMBERS ")", alarms, "u", total),
		list_alarms, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("ListPoints",
		SD_BUS_ARGS("u", offset, "u", limit),
		SD_BUS_RESULT("a(" POINT_MEMBERS ")", points, "u", total, "u", revision),
		list_points, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("Diagnose",
		SD_BUS_NO_ARGS,
		SD_BUS_RESULT("a(" FINDING_MEMBERS ")", findings),
		diagnose, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_SIGNAL_WITH_ARGS("Events", SD_BUS_ARGS("s", store_id, "a" EVENT_SIGNATURE, events), 0),
	SD_BUS_SIGNAL("AlarmsChanged", "", 0),
	SD_BUS_VTABLE_END
};
/* clang-format on */
