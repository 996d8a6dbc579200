// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Takes a number of changes from Events signals on the session bus, whoever sends them. It decodes
 * every field, and fails on a hole in the ids or a change that is out of turn.
 */
#include "bench.h"
#include "client/wire.h"

#define PATIENCE_US (60 * 1000000)

struct listener {
	int64_t wanted, changes, signals, last_id;
	int64_t first_edge_ns;
	bool list;
};

static void take_change(struct listener *listener, const struct event *event)
{
	if (number_argument(event->tag + 1) != listener->changes % BENCH_LINES ||
	    event->value == listener->changes / BENCH_LINES % 2)
		errx(EXIT_FAILURE, "change %" PRId64 " is %s to %" PRId64, listener->changes,
		     event->tag, event->value);
	if (!listener->changes++)
		listener->first_edge_ns = event->mono_ns;
	if (listener->list)
		printf("%" PRId64 "\n", now_ns() - event->mono_ns);
}

static int on_events(sd_bus_message *signal, void *context, _unused_ sd_bus_error *error)
{
	struct listener *listener = context;
	const char *store_id;
	struct event event;

	must(wire_enter_batch(signal, &store_id));
	while (must(wire_read_event(signal, &event)) > 0) {
		if (listener->last_id && event.id != listener->last_id + 1)
			errx(EXIT_FAILURE, "id %" PRId64 " follows %" PRId64, event.id,
			     listener->last_id);
		listener->last_id = event.id;
		if (event.kind == KIND_CHANGE)
			take_change(listener, &event);
	}
	listener->signals++;
	return 0;
}

int main(int argc, char **argv)
{
	_cleanup_(sd_bus_flush_close_unrefp) sd_bus *bus = NULL;
	struct listener listener = {};

	if (argc != 3)
		errx(2, "usage: bus-client CHANGES list|count");
	listener.wanted = number_argument(argv[1]);
	listener.list = streq(argv[2], "list");
	must(sd_bus_open_user(&bus));
	must(sd_bus_match_signal(bus, NULL, NULL, RECORDER_PATH, RECORDER_INTERFACE, "Events",
				 on_events, &listener));
	say_ready();

	while (listener.changes < listener.wanted)
		if (!must(sd_bus_process(bus, NULL)) && !must(sd_bus_wait(bus, PATIENCE_US)))
			errx(EXIT_FAILURE, "only %" PRId64 " changes came", listener.changes);
	printf("{\"changes\":%" PRId64 ",\"signals\":%" PRId64 ",\"elapsed_ns\":%" PRId64 "}\n",
	       listener.changes, listener.signals, now_ns() - listener.first_edge_ns);
	return 0;
}
