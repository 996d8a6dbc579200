// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <linux/sockios.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <systemd/sd-daemon.h>

#include "bus.h"
#include "service.h"
#include "system/log.h"

#define RETRY_US 1000000
/* Clients expect the name once the service is up, but a slow bus must not fail its start. */
#define READY_WITHIN_US 10000000
/* Signals stop first, so that a trip does not cost an operator the answer to a question. */
#define QUEUED_MAX_FOR_SIGNALS 16
#define QUEUED_MAX_FOR_REPLIES 64
#define STUCK_NS (10 * NS_PER_S)
#define STUCK_LOOK_NS NS_PER_S
#define FLUSH_MS 1000
#define NAME_ACQUIRED 1

static const char *bus_kind(const struct bus *bus)
{
	return bus->session ? "session" : "system";
}

static uint64_t count_queued(const struct bus *bus)
{
	uint64_t queued = 0;

	sd_bus_get_n_queued_write(bus->connection, &queued);
	return queued;
}

bool bus_is_congested(const struct bus *bus)
{
	return count_queued(bus) >= QUEUED_MAX_FOR_SIGNALS;
}

int bus_check_room(const struct bus *bus, sd_bus_error *error)
{
	if (count_queued(bus) >= QUEUED_MAX_FOR_REPLIES)
		return sd_bus_error_set(error, SD_BUS_ERROR_LIMITS_EXCEEDED,
					"The bus is not taking replies; try again");
	return 0;
}

uint32_t bus_revision(const struct bus *bus)
{
	struct store_info info;

	store_get_info(bus->station->ledger.store, &info);
	return info.revision;
}

/* sd-bus answers these by itself, with a part for each point, and would queue any number. */
static int guard_queue(sd_bus_message *message, void *bus, sd_bus_error *error)
{
	if (sd_bus_message_is_method_call(message, NULL, "GetManagedObjects") > 0 ||
	    sd_bus_message_is_method_call(message, NULL, "Introspect") > 0)
		return bus_check_room(bus, error);
	return 0;
}

static void tell_ready(struct bus *bus)
{
	if (!bus->ready)
		sd_notify(false, "READY=1\nSTATUS=Running");
	bus->ready = true;
}

static void retry_after(struct bus *bus, uint64_t delay_us)
{
	sd_event_source_set_time_relative(bus->retry, delay_us);
	sd_event_source_set_enabled(bus->retry, SD_EVENT_ONESHOT);
}

static void disconnect(struct bus *bus)
{
	calls_abandon(bus);
	lull_abandon(bus);
	feeder_drop(bus, "the bus has gone, and soe-modbus with it");
	bus->named = false;
	bus->outflow = (struct outflow){};
	if (bus->connection)
		sd_bus_detach_event(bus->connection);
	bus->connection = sd_bus_close_unref(bus->connection);
}

static int on_disconnected(_unused_ sd_bus_message *message, void *context,
			   _unused_ sd_bus_error *error)
{
	struct bus *bus = context;

	if (bus->named)
		log_warning(MESSAGE_BUS_AWAY, "The %s bus has gone. Recording goes on.",
			    bus_kind(bus));
	disconnect(bus);
	tell_ready(bus);
	retry_after(bus, RETRY_US);
	return 0;
}

/*
 * The holder may be the connection that we closed. While dbus-daemon does not read from it, only a
 * message to it shows the bus that it has gone.
 */
static void prod_name_holder(struct bus *bus)
{
	sd_bus_call_method_async(bus->connection, NULL, BUS_NAME, "/", "org.freedesktop.DBus.Peer",
				 "Ping", NULL, NULL, "");
}

static int on_name(sd_bus_message *reply, void *context, _unused_ sd_bus_error *unused)
{
	const sd_bus_error *error = sd_bus_message_get_error(reply);
	struct bus *bus = context;
	uint32_t result = 0;

	if (!error)
		sd_bus_message_read(reply, "u", &result);
	if (result == NAME_ACQUIRED) {
		if (bus->ready)
			log_info("Serving on the %s bus.", bus_kind(bus));
		bus->named = true;
		tell_ready(bus);
		station_wake(bus->station);
		return 0;
	}

	log_error(0, MESSAGE_BUS_NAME, "Cannot take the name " BUS_NAME " on the %s bus: %s",
		  bus_kind(bus), error ? error->message : "another soed has it");
	if (!bus->ready && (!error || sd_bus_error_has_name(error, SD_BUS_ERROR_ACCESS_DENIED)))
		return sd_event_exit(bus->station->loop, -EEXIST);
	prod_name_holder(bus);
	return on_disconnected(reply, bus, NULL);
}

static int connect_bus(struct bus *bus)
{
	int r = bus->session ? sd_bus_open_user(&bus->connection) :
			       sd_bus_open_system(&bus->connection);

	/* Otherwise the end of the loop waits for as long as the bus does not read. */
	if (r >= 0)
		r = sd_bus_set_close_on_exit(bus->connection, false);
	if (r >= 0)
		r = sd_bus_add_filter(bus->connection, NULL, guard_queue, bus);
	if (r >= 0)
		r = sd_bus_add_filter(bus->connection, NULL, lull_await, bus);
	if (r >= 0)
		r = sd_bus_attach_event(bus->connection, bus->station->loop,
					SD_EVENT_PRIORITY_NORMAL);
	if (r >= 0)
		r = sd_bus_match_signal_async(bus->connection, NULL, "org.freedesktop.DBus.Local",
					      NULL, "org.freedesktop.DBus.Local", "Disconnected",
					      on_disconnected, NULL, bus);
	if (r >= 0)
		r = objects_add(bus);
	if (r >= 0)
		r = sd_bus_request_name_async(bus->connection, NULL, BUS_NAME, 0, on_name, bus);
	if (r < 0)
		disconnect(bus);
	return r;
}

static int on_retry(_unused_ sd_event_source *source, _unused_ uint64_t usec, void *context)
{
	struct bus *bus = context;

	tell_ready(bus);
	if (!bus->connection && connect_bus(bus) < 0)
		retry_after(bus, RETRY_US);
	return 0;
}

static struct outflow measure_outflow(const struct bus *bus)
{
	struct outflow outflow = { .queued = count_queued(bus) };

	ioctl(sd_bus_get_fd(bus->connection), SIOCOUTQ, &outflow.socket_bytes);
	return outflow;
}

static bool has_moved(const struct bus *bus)
{
	struct outflow now = measure_outflow(bus);

	return now.socket_bytes < bus->outflow.socket_bytes || now.queued < bus->outflow.queued;
}

/*
 * dbus-daemon charges what waits for a stalled client to its sender, and at a limit stops reading
 * that, which would silence us to all. A new connection starts with nothing to its account.
 */
static void leave_if_stuck(struct bus *bus, int64_t now_ns)
{
	if (!bus->outflow.socket_bytes || has_moved(bus))
		bus->moved_ns = now_ns;
	if (now_ns - bus->moved_ns < STUCK_NS)
		return;
	log_warning(MESSAGE_BUS_AWAY,
		    "The %s bus has stopped reading; connecting anew. Recording goes on.",
		    bus_kind(bus));
	disconnect(bus);
	retry_after(bus, RETRY_US);
}

static int64_t publish(void *context, int64_t now_ns)
{
	static int64_t (*const duties[])(struct bus * bus,
					 int64_t now_ns) = { publish_events, publish_properties,
							     publish_readings, lull_release };
	struct bus *bus = context;
	int64_t due_ns = NS_NEVER;

	leave_if_stuck(bus, now_ns);
	if (!bus->named)
		return NS_NEVER;
	for (size_t i = 0; i < ARRAY_SIZE(duties); i++) {
		int64_t next_ns = duties[i](bus, now_ns);

		due_ns = MIN(due_ns, next_ns);
	}
	publish_history(bus);
	bus->outflow = measure_outflow(bus);
	return MIN(due_ns, bus->outflow.socket_bytes ? now_ns + STUCK_LOOK_NS : NS_NEVER);
}

static void reconfigured(void *context, const struct config *old)
{
	struct bus *bus = context;

	feeder_tell_configuration(bus);
	if (bus->named)
		publish_configuration(bus, old);
}

int bus_new(struct station *station, bool session, struct bus **ret)
{
	_cleanup_(bus_freep) struct bus *bus = calloc(1, sizeof(*bus));
	int r;

	if (!bus)
		return log_error(-ENOMEM, MESSAGE_SYSTEM_REFUSED, "Out of memory.");
	*bus = (struct bus){ .station = station, .session = session };
	memcpy(bus->told.store_id, station->ledger.info.id, STORE_ID_SIZE);
	bus->told.last_id = station->journal.last_id;
	bus->store_directory = realpath(station->ledger.directory, NULL);
	r = bus->store_directory ?
		    sd_event_add_time_relative(station->loop, &bus->retry, CLOCK_MONOTONIC,
					       READY_WITHIN_US, 0, on_retry, bus) :
		    -errno;
	if (r < 0)
		return log_error(r, MESSAGE_SYSTEM_REFUSED, "Cannot set up the bus: %s",
				 strerror(-r));
	text_make_printable(bus->store_directory);

	r = connect_bus(bus);
	if (r < 0 && session)
		return log_error(
			r, MESSAGE_BUS_AWAY,
			"Cannot reach the session bus: %s. \"dbus-run-session\" starts one.",
			strerror(-r));
	/* As at every boot, since soed starts first. */
	if (r == -ENOENT)
		log_info("The system bus is not there yet. Recording goes on.");
	else if (r < 0)
		log_warning(MESSAGE_BUS_AWAY,
			    "Cannot reach the system bus yet: %s. Recording goes on.",
			    strerror(-r));
	if (r < 0)
		retry_after(bus, 0);

	station->audience = (struct audience){
		.publish = publish,
		.reconfigured = reconfigured,
		.write = feeder_write,
		.context = bus,
	};
	*ret = TAKE_PTR(bus);
	return 0;
}

/* Unlike sd_bus_flush() it gives up. While sd-bus has something to write, it takes no calls. */
static void flush(struct bus *bus)
{
	struct pollfd socket = { sd_bus_get_fd(bus->connection), POLLOUT };

	while (count_queued(bus) && poll(&socket, 1, FLUSH_MS) > 0 && socket.revents == POLLOUT &&
	       sd_bus_process(bus->connection, NULL) > 0)
		;
}

void bus_free(struct bus *bus)
{
	if (bus->named)
		flush(bus);
	feeder_done(&bus->feeder);
	disconnect(bus);
	while (bus->calls)
		call_free(bus->calls);
	sd_event_source_disable_unref(bus->retry);
	free(bus->store_directory);
	free(bus);
}
