// SPDX-License-Identifier: GPL-2.0-or-later
/* The baseline: sends changes as soed would, so many to a signal. It filters and stores nothing. */
#include "client/wire.h"
#include "plant.h"

static void send_changes(sd_bus *bus, const struct point_list *points, int64_t first, int64_t end)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;
	struct stamp stamp = { now_ns(), .clock = CLOCK_STATE_UNSYNCED };

	must(sd_bus_message_new_signal(bus, &signal, RECORDER_PATH, RECORDER_INTERFACE, "Events"));
	must(sd_bus_message_append_basic(signal, 's', "9f3c61d2a07b44e8"));
	must(sd_bus_message_open_container(signal, 'a', EVENT_SIGNATURE));
	for (int64_t serial = first; serial < end; serial++) {
		struct event event;

		plant_make_change(points, serial, stamp, &event);
		event_set_number(&event, FIELD_ID, serial + 1);
		must(wire_append_event(signal, &event));
	}
	must(sd_bus_message_close_container(signal));
	must(sd_bus_send(bus, signal, NULL));
	must(sd_bus_flush(bus));
}

int main(int argc, char **argv)
{
	_cleanup_(point_list_done) struct point_list points = {};
	_cleanup_(sd_bus_flush_close_unrefp) sd_bus *bus = NULL;
	int64_t count, together;

	if (argc != 3)
		errx(2, "usage: bus-sender CHANGES CHANGES_A_SIGNAL");
	count = number_argument(argv[1]);
	together = MAX(number_argument(argv[2]), 1);
	plant_make_points(&points);
	must(sd_bus_open_user(&bus));
	must(sd_bus_flush(bus));
	for (int64_t first = 0; first < count; first += together)
		send_changes(bus, &points, first, MIN(first + together, count));
	return 0;
}
