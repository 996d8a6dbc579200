// SPDX-License-Identifier: GPL-2.0-or-later
/* io.soe1.Feed: who the feeder is, what it hands over, and the commands that it carries out. */
#include <errno.h>
#include <stdio.h>

#include "../cards/feed.h"
#include "service.h"

#define DEPARTURE_MATCH                                                          \
	"type='signal',sender='org.freedesktop.DBus',member='NameOwnerChanged'," \
	"interface='org.freedesktop.DBus',arg0='%s'"
#define BUS_NAME_MAX 255

/* A command that the feeder has been given, and has yet to report on. */
struct write {
	uint64_t number;
	struct write *next;
	char tag[];
};

static const char *const write_causes[] = { "write-failed", "too-late", "interrupted" };

static struct source *feed_of(const struct bus *bus)
{
	return cards_feed(&bus->station->cards);
}

/* Unlinks the write of that number, or else that tag. The caller frees it. */
static struct write *take_write(struct feeder *feeder, uint64_t number, const char *tag)
{
	for (struct write **link = &feeder->writes; *link; link = &(*link)->next) {
		struct write *write = *link;

		if (write->number == number || streq(write->tag, tag)) {
			*link = write->next;
			return write;
		}
	}
	return NULL;
}

void feeder_done(struct feeder *feeder)
{
	while (feeder->writes)
		free(take_write(feeder, feeder->writes->number, ""));
	sd_bus_slot_unref(feeder->departure);
	free(feeder->name);
	*feeder = (struct feeder){};
}

void feeder_drop(struct bus *bus, const char *why)
{
	struct error words;

	if (!bus->feeder.name)
		return;
	error_set(&words, 0, "%s, and the output may or may not have been written", why);
	for (const struct write *write = bus->feeder.writes; write; write = write->next)
		station_report_drive(bus->station, write->tag, write->number, "interrupted",
				     words.text);
	feeder_done(&bus->feeder);
	feed_abandon(feed_of(bus), why);
	station_wake(bus->station);
}

static int on_departure(_unused_ sd_bus_message *message, void *bus, _unused_ sd_bus_error *error)
{
	feeder_drop(bus, "soe-modbus has stopped");
	return 0;
}

/* Without the match, or if it comes too late, the feeder's silence tells. */
static int on_match_added(_unused_ sd_bus_message *reply, _unused_ void *context,
			  _unused_ sd_bus_error *error)
{
	return 0;
}

static bool is_feeder(const struct bus *bus, sd_bus_message *call)
{
	return bus->feeder.name &&
	       streq(bus->feeder.name, text_or_empty(sd_bus_message_get_sender(call)));
}

static int adopt(struct bus *bus, const char *name)
{
	char match[sizeof(DEPARTURE_MATCH) + BUS_NAME_MAX];

	feeder_drop(bus, "soe-modbus has been replaced");
	bus->feeder.name = strdup(name);
	if (!bus->feeder.name)
		return -ENOMEM;
	snprintf(match, sizeof(match), DEPARTURE_MATCH, name);
	return sd_bus_add_match_async(bus->connection, &bus->feeder.departure, match, on_departure,
				      on_match_added, bus);
}

static int attach(struct bus *bus, sd_bus_message *call, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = bus_check_room(bus, error);

	if (r < 0)
		return r;
	if (bus->feeder.name && !is_feeder(bus, call) && !feed_problem(feed_of(bus)))
		return sd_bus_error_set(error, BUS_ERROR_BUSY, "another soe-modbus is polling");
	if (!is_feeder(bus, call))
		r = adopt(bus, text_or_empty(sd_bus_message_get_sender(call)));
	if (r >= 0)
		r = sd_bus_message_new_method_return(call, &reply);
	if (r >= 0)
		r = sd_bus_message_append(reply, "u", bus_revision(bus));
	if (r >= 0)
		r = scan_list_append(bus->station, reply);
	if (r < 0)
		return r;

	bus->feeder.revision = bus_revision(bus);
	bus->feeder.outdated = false;
	feed_accept(feed_of(bus), clock_mono_ns());
	station_wake(bus->station);
	return sd_bus_send(NULL, reply, NULL);
}

static void on_authorised(struct call *call)
{
	_cleanup_(sd_bus_error_free) sd_bus_error error = SD_BUS_ERROR_NULL;
	int r = attach(call->bus, call->message, &error);

	if (r < 0)
		sd_bus_reply_method_errno(call->message, r, &error);
	call_free(call);
}

static int on_attach(sd_bus_message *message, void *bus, sd_bus_error *error)
{
	struct call *call = call_new(bus, message, error);

	if (!call)
		return -sd_bus_error_get_errno(error);
	call->action = ACTION_FEED;
	call->proceed = on_authorised;
	call_authorise(call);
	return 1;
}

static int take_readings(struct source *feed, sd_bus_message *call, int64_t now_ns,
			 struct error *refusal)
{
	uint32_t position;
	int64_t mono_ns;
	double value;
	int r = sd_bus_message_enter_container(call, 'a', "(" FEED_READING_MEMBERS ")");

	for (size_t count = 0; r > 0; count++) {
		r = sd_bus_message_read(call, "(" FEED_READING_MEMBERS ")", &position, &mono_ns,
					&value);
		if (r > 0 && count == FEED_READINGS_MAX)
			return error_set(refusal, -EINVAL, "a call takes %d readings at most",
					 FEED_READINGS_MAX);
		if (r > 0)
			r = feed_add_reading(feed, position, mono_ns, value, now_ns, refusal) ?: 1;
	}
	return r < 0 ? r : sd_bus_message_exit_container(call);
}

/* Those of a later release are passed over. */
static int read_statistics(sd_bus_message *call, struct statistics *statistics)
{
	const char *name;
	uint64_t value;
	int r = sd_bus_message_enter_container(call, 'a', "{st}");

	while (r >= 0 && (r = sd_bus_message_read(call, "{st}", &name, &value)) > 0) {
		int statistic = names_parse(&statistic_names, name, NULL);

		if (statistic < 0)
			continue;
		statistics->given |= BIT(statistic);
		statistics->values[statistic] = MIN(value, INT64_MAX);
	}
	return r < 0 ? r : sd_bus_message_exit_container(call);
}

static int take_news(struct source *feed, sd_bus_message *call, int64_t now_ns,
		     struct error *refusal)
{
	int r = sd_bus_message_enter_container(call, 'a', "(" FEED_NEWS_MEMBERS ")");
	size_t count = 0;

	while (r >= 0 && (r = sd_bus_message_enter_container(call, 'r', FEED_NEWS_MEMBERS)) > 0) {
		struct statistics statistics = {};
		const char *problem;
		uint32_t device;

		if (count++ == FEED_READINGS_MAX)
			return error_set(refusal, -EINVAL, "that is too much news for one call");
		r = sd_bus_message_read(call, "us", &device, &problem);
		if (r >= 0)
			r = read_statistics(call, &statistics);
		if (r >= 0)
			r = feed_add_news(feed, device, problem, &statistics, now_ns, refusal);
		if (r >= 0)
			r = sd_bus_message_exit_container(call);
	}
	return r;
}

static int refuse_stranger(sd_bus_error *error)
{
	return sd_bus_error_set(error, BUS_ERROR_WRONG_STATE,
				"the caller is not attached to the configuration in force");
}

static int on_submit(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct bus *bus = context;
	struct source *feed = feed_of(bus);
	int64_t now_ns = clock_mono_ns();
	struct error refusal;
	uint32_t revision;
	int r = sd_bus_message_read(call, "u", &revision);

	if (r < 0)
		return r;
	if (!is_feeder(bus, call) || bus->feeder.outdated || revision != bus->feeder.revision)
		return refuse_stranger(error);

	error_set(&refusal, 0, "the call cannot be read");
	r = take_readings(feed, call, now_ns, &refusal);
	if (r >= 0)
		r = take_news(feed, call, now_ns, &refusal);
	if (r < 0) {
		feed_reject(feed);
		return sd_bus_error_set(error,
					r == -ENOBUFS || r == -ENOMEM ?
						SD_BUS_ERROR_LIMITS_EXCEEDED :
						SD_BUS_ERROR_INVALID_ARGS,
					refusal.text);
	}
	feed_accept(feed, now_ns);
	station_wake(bus->station);
	return sd_bus_reply_method_return(call, "");
}

static const char *find_cause(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(write_causes); i++)
		if (streq(word, write_causes[i]))
			return write_causes[i];
	return NULL;
}

static int on_written(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_free_ struct write *write = NULL;
	const char *cause, *problem;
	struct bus *bus = context;
	uint64_t number;
	int r = sd_bus_message_read(call, "tss", &number, &cause, &problem);

	if (r < 0)
		return r;
	if (!is_feeder(bus, call))
		return refuse_stranger(error);
	if (*cause && !find_cause(cause))
		return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS, "that is not a cause");
	write = take_write(&bus->feeder, number, "");
	if (!write)
		return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS,
					"no such command is being written");

	cards_drain(&bus->station->cards);
	station_report_drive(bus->station, write->tag, number, find_cause(cause), problem);
	station_wake(bus->station);
	return sd_bus_reply_method_return(call, "");
}

static int tell_feeder(struct bus *bus, const char *member, const char *types, ...)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;
	va_list arguments;
	int r;

	if (!bus->feeder.name)
		return -ENOTCONN;
	r = sd_bus_message_new_signal(bus->connection, &signal, RECORDER_PATH, FEED_INTERFACE,
				      member);
	if (r >= 0)
		r = sd_bus_message_set_destination(signal, bus->feeder.name);
	if (r < 0)
		return r;
	va_start(arguments, types);
	r = sd_bus_message_appendv(signal, types, arguments);
	va_end(arguments);
	return r < 0 ? r : sd_bus_send(NULL, signal, NULL);
}

int feeder_write(void *context, const struct drive *drive, uint64_t number, struct error *error)
{
	const struct point *point = drive->point;
	size_t size = strlen(point->tag) + 1;
	struct bus *bus = context;
	_cleanup_free_ struct write *write = malloc(sizeof(*write) + size);
	int r;

	if (!write)
		return error_set(error, -ENOMEM, "out of memory");
	if (!bus->feeder.name || bus->feeder.outdated)
		return error_set(error, -ENOTCONN, "soe-modbus is not ready, so nothing was sent");
	r = tell_feeder(bus, "Write", "utudux", bus->feeder.revision, number,
			(uint32_t)point_list_position(&bus->station->config->points, point->tag),
			point_is_numeric(point) ? drive->setpoint : (double)drive->levels,
			drive->mask, drive->deadline_ns);
	if (r < 0)
		return error_set(error, r, "soe-modbus cannot be told: %s", strerror(-r));

	/* An earlier command of the point has timed out by now. */
	free(take_write(&bus->feeder, number, point->tag));
	write->number = number;
	write->next = bus->feeder.writes;
	memcpy(write->tag, point->tag, size);
	bus->feeder.writes = TAKE_PTR(write);
	return 0;
}

void feeder_tell_scan(struct bus *bus, const char *name)
{
	const struct station *station = bus->station;
	const struct card *card = cards_find(&station->cards, name);

	if (!card)
		return;
	feed_review(feed_of(bus));
	station_wake(bus->station);
	if (!bus->feeder.outdated)
		tell_feeder(bus, "Scan", "uub", bus->feeder.revision,
			    (uint32_t)(card - station->cards.cards),
			    recorder_view_card(station->recorder, card->number) != CARD_OFF_SCAN);
}

void feeder_tell_configuration(struct bus *bus)
{
	bus->feeder.outdated = true;
	tell_feeder(bus, "Reconfigured", "u", bus_revision(bus));
}

/* clang-format off */
const sd_bus_vtable feed_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("Attach",
		SD_BUS_NO_ARGS,
		SD_BUS_RESULT("u", revision, "a(" FEED_DEVICE_MEMBERS ")", devices,
			      "a(" FEED_POINT_MEMBERS ")", points),
		on_attach, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("Submit",
		SD_BUS_ARGS("u", revision, "a(" FEED_READING_MEMBERS ")", readings,
			    "a(" FEED_NEWS_MEMBERS ")", devices),
		SD_BUS_NO_RESULT, on_submit, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("Written",
		SD_BUS_ARGS("t", command, "s", cause, "s", problem),
		SD_BUS_NO_RESULT, on_written, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_SIGNAL_WITH_ARGS("Write",
		SD_BUS_ARGS("u", revision, "t", command, "u", position, "d", value, "u", mask,
			    "x", deadline_ns), 0),
	SD_BUS_SIGNAL_WITH_ARGS("Scan", SD_BUS_ARGS("u", revision, "u", device, "b", on), 0),
	SD_BUS_SIGNAL_WITH_ARGS("Reconfigured", SD_BUS_ARGS("u", revision), 0),
	SD_BUS_VTABLE_END
};
/* clang-format on */
