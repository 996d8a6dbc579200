// SPDX-License-Identifier: GPL-2.0-or-later
/* Long queries wait for a lull, so that none runs between an edge and the signal of its event. */
#include "service.h"

/* Even contacts that never rest must let a report through. */
#define WAIT_MAX_NS (20 * NS_PER_MS)

static const char *const long_queries[] = { "ReadHistory", "ReadPeriods", "ListPoints",
					    "ListReadings" };

static bool is_long(sd_bus_message *message)
{
	for (size_t i = 0; i < ARRAY_SIZE(long_queries); i++)
		if (sd_bus_message_is_method_call(message, RECORDER_INTERFACE, long_queries[i]) > 0)
			return true;
	return false;
}

static bool event_is_coming(const struct station *station)
{
	return !ledger_is_failing(&station->ledger) &&
	       (station->ledger.pending ||
		recorder_complete_ns(station->recorder) < recorder_now(station->recorder).mono_ns);
}

static struct postponed *find_place(struct bus *bus, const sd_bus_message *message)
{
	for (size_t i = 0; i < POSTPONED_MAX; i++)
		if (bus->postponed[i].message == message)
			return &bus->postponed[i];
	return NULL;
}

int lull_await(sd_bus_message *message, void *context, _unused_ sd_bus_error *error)
{
	struct bus *bus = context;
	struct postponed *place = find_place(bus, message);

	if (place) {
		place->message = sd_bus_message_unref(message);
		return 0;
	}
	place = find_place(bus, NULL);
	if (!place || !is_long(message) || !event_is_coming(bus->station))
		return 0;
	*place = (struct postponed){ sd_bus_message_ref(message), clock_mono_ns() + WAIT_MAX_NS };
	station_wake(bus->station);
	return 1;
}

int64_t lull_release(struct bus *bus, int64_t now_ns)
{
	int64_t next_ns = NS_NEVER;

	for (struct postponed *each = bus->postponed; each < bus->postponed + POSTPONED_MAX;
	     each++) {
		if (!each->message || each->due_ns == NS_NEVER)
			continue;
		if (now_ns >= each->due_ns || !event_is_coming(bus->station))
			each->due_ns = sd_bus_enqueue_for_read(bus->connection, each->message) < 0 ?
					       now_ns + WAIT_MAX_NS :
					       NS_NEVER;
		next_ns = MIN(next_ns, each->due_ns);
	}
	return next_ns;
}

void lull_abandon(struct bus *bus)
{
	for (size_t i = 0; i < POSTPONED_MAX; i++)
		bus->postponed[i].message = sd_bus_message_unref(bus->postponed[i].message);
}
