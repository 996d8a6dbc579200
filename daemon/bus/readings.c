// SPDX-License-Identifier: GPL-2.0-or-later
/* The readings of analog points and counters: their listing, and the signal that tells of them. */
#include <math.h>

#include "service.h"

#define PAGE_READINGS_MAX 256
#define ROUND_NS NS_PER_S
/* A round is cut into signals so short that an edge does not have to wait for one. */
#define SIGNAL_READINGS 256
#define SIGNALS_APART_NS (10 * NS_PER_MS)

static int add_details(const struct bus *bus, sd_bus_message *message, size_t position)
{
	const struct point *point = bus->station->config->points.points[position];
	struct point_view view;
	int r;

	recorder_view_point(bus->station->recorder, position, &view);
	r = sd_bus_message_append(message, "{sv}{sv}{sv}{sv}{sv}{sv}", "type", "s",
				  names_get(&point_type_names, point->type), "unit", "s",
				  point->unit, "card", "s", point->card, "description", "s",
				  point->description, "priority", "s",
				  names_get(&priority_names, point->priority), "alarm_state", "s",
				  names_get(&alarm_state_names, view.alarm_state));
	if (r >= 0 && point->decimals >= 0)
		r = sd_bus_message_append(message, "{sv}", "decimals", "u",
					  (uint32_t)point->decimals);
	return r;
}

static int add_reading(const struct bus *bus, sd_bus_message *message, size_t position,
		       bool detailed)
{
	struct reading_view view;
	int r = sd_bus_message_open_container(message, 'r', READING_MEMBERS);

	recorder_view_reading(bus->station->recorder, position, &view);
	if (r >= 0)
		r = sd_bus_message_append(
			message, "sdx", bus->station->config->points.points[position]->tag,
			view.known ? view.value : NAN, view.known ? view.time_ns : 0);
	if (r >= 0)
		r = wire_append_quality(message, view.quality);
	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{sv}");
	if (r >= 0 && detailed)
		r = add_details(bus, message, position);
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int list_readings(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	struct bus *bus = context;
	const struct point_list *points = &bus->station->config->points;
	uint32_t offset, limit, total = 0;
	int r = sd_bus_message_read(call, "uu", &offset, &limit);

	if (r >= 0)
		r = bus_new_reply(bus, call, &reply, error);
	if (r < 0)
		return r;

	limit = bus_page_limit(limit, PAGE_READINGS_MAX);
	r = sd_bus_message_open_container(reply, 'a', "(" READING_MEMBERS ")");
	for (size_t i = 0; r >= 0 && i < points->count; i++) {
		if (!point_is_numeric(points->points[i]))
			continue;
		if (total >= offset && total - offset < limit)
			r = add_reading(bus, reply, i, true);
		total++;
	}
	if (r >= 0)
		r = sd_bus_message_close_container(reply);
	if (r >= 0)
		r = sd_bus_message_append(reply, "u", total);
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

static int signal_readings(struct bus *bus)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;
	const struct point_list *points = &bus->station->config->points;
	size_t *next = &bus->told.next_reading, count = 0;
	int r = sd_bus_message_new_signal(bus->connection, &signal, RECORDER_PATH,
					  RECORDER_INTERFACE, "Readings");

	if (r >= 0)
		r = sd_bus_message_open_container(signal, 'a', "(" READING_MEMBERS ")");
	for (; r >= 0 && *next < points->count && count < SIGNAL_READINGS; ++*next) {
		if (!point_is_numeric(points->points[*next]) ||
		    !recorder_take_reading(bus->station->recorder, *next))
			continue;
		r = add_reading(bus, signal, *next, false);
		count++;
	}
	if (*next >= points->count)
		*next = 0;
	if (r >= 0)
		r = sd_bus_message_close_container(signal);
	return r < 0 || !count ? r : sd_bus_send(NULL, signal, NULL);
}

int64_t publish_readings(struct bus *bus, int64_t now_ns)
{
	uint64_t changes = recorder_reading_changes(bus->station->recorder);
	struct told *told = &bus->told;

	if (!told->next_reading && told->reading_changes == changes)
		return NS_NEVER;
	if (now_ns < told->readings_due_ns)
		return told->readings_due_ns;
	if (bus_is_congested(bus))
		return told->readings_due_ns = now_ns + ROUND_NS;

	if (!told->next_reading) {
		told->reading_changes = changes;
		told->round_ns = now_ns;
	}
	/* A signal that fails is one that was dropped, and the next round makes up for it. */
	signal_readings(bus);
	told->readings_due_ns =
		told->next_reading ? now_ns + SIGNALS_APART_NS : told->round_ns + ROUND_NS;
	return told->readings_due_ns;
}

/* clang-format off */
const sd_bus_vtable readings_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("ListReadings",
		SD_BUS_ARGS("u", offset, "u", limit),
		SD_BUS_RESULT("a(" READING_MEMBERS ")", readings, "u", total),
		list_readings, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_SIGNAL_WITH_ARGS("Readings", SD_BUS_ARGS("a(" READING_MEMBERS ")", readings), 0),
	SD_BUS_VTABLE_END
};
/* clang-format on */
