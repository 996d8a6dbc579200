// SPDX-License-Identifier: GPL-2.0-or-later
#include "standing.h"

#include <systemd/sd-daemon.h>

#include "system/log.h"

#define PROPERTY(name, member)                                              \
	SD_BUS_PROPERTY(name, "s", NULL, offsetof(struct standing, member), \
			SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE)

static const sd_bus_vtable vtable[] = {
	SD_BUS_VTABLE_START(0),
	PROPERTY("State", state),
	PROPERTY("Problem", problem),
	SD_BUS_VTABLE_END,
};

static void serve(struct standing *standing)
{
	struct client *client = &standing->client;

	if (client->bus && sd_bus_is_open(client->bus) > 0)
		return;
	client_done(client);
	if (client_connect(client, NULL) < 0 ||
	    sd_bus_attach_event(client->bus, standing->loop, SD_EVENT_PRIORITY_NORMAL) < 0 ||
	    sd_bus_add_object_vtable(client->bus, NULL, PRINTER_PATH, PRINTER_NAME, vtable,
				     standing) < 0 ||
	    sd_bus_request_name(client->bus, PRINTER_NAME, 0) < 0)
		client_done(client);
}

void standing_set(struct standing *standing, const char *problem)
{
	bool changed = !standing->state || !streq(standing->problem, text_or_empty(problem));

	standing->state = problem ? "offline" : "online";
	standing->problem = standing->cause.text;
	error_set(&standing->cause, 0, "%s", text_or_empty(problem));
	serve(standing);
	if (!changed)
		return;

	if (problem)
		log_error(0, MESSAGE_PRINTER_OFF_LINE,
			  "The printer is off line, and its events wait: %s", problem);
	else
		log_info("The printer is on line.");
	sd_notifyf(false, "STATUS=%s%s", problem ? "OFF LINE: " : "On line", standing->problem);
	if (standing->client.bus)
		sd_bus_emit_properties_changed(standing->client.bus, PRINTER_PATH, PRINTER_NAME,
					       "State", "Problem", NULL);
}
