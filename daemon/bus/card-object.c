// SPDX-License-Identifier: GPL-2.0-or-later
/* The properties of io.soe1.Card. */
#include <stdio.h>

#include "service.h"

static void gather_device(struct card_properties *properties, const struct card *card)
{
	const struct device_config *device = &card->config->device;

	properties->address = device->address;
	properties->scan_ms = card->settings->scan_ns / NS_PER_MS;
	if (device->serial)
		properties->link = device->serial->name;
	else
		snprintf(properties->link_text, sizeof(properties->link_text),
			 strchr(device->host, ':') ? "[%s]:%u" : "%s:%u", device->host,
			 device->port);
}

void gather_card(struct bus *bus, size_t position)
{
	const struct card *card = &bus->station->cards.cards[position];
	const struct card_settings *settings = card->settings;

	bus->card = (struct card_properties){
		.name = card->name,
		.position = position,
		.chip = text_or_empty(card->config->chip),
		.label = card->chip.label,
		.device = card->chip.device,
		.lines = card->chip.lines,
		.driver = card->source ? names_get(&driver_names, card->source->ops->driver) : "",
		.capture = names_get(&capture_names, card_capture(card)),
		.state = names_get(&card_state_names,
				   recorder_view_card(bus->station->recorder, card->number)),
		.problem = cards_problem(&bus->station->cards, card),
		.points = card->points,
		.poll_hz = card->config->poll_hz,
		.supervision_line = settings->supervised ? (int32_t)settings->supervision_line : -1,
		.supervision_level = settings->supervision_level,
		.link = bus->card.link_text,
		.statistics = &card->statistics,
	};
	if (card_is_device(card))
		gather_device(&bus->card, card);
}

static int get_statistics(_unused_ sd_bus *connection, _unused_ const char *path,
			  _unused_ const char *interface, _unused_ const char *property,
			  sd_bus_message *reply, void *properties, _unused_ sd_bus_error *error)
{
	const struct statistics *statistics = ((struct card_properties *)properties)->statistics;
	int r = sd_bus_message_open_container(reply, 'a', "{st}");

	for (enum statistic i = 0; i < STATISTICS && r >= 0; i++)
		if (statistics->given & BIT(i))
			r = sd_bus_message_append(reply, "{st}", names_get(&statistic_names, i),
						  statistics->values[i]);
	return r < 0 ? r : sd_bus_message_close_container(reply);
}

const sd_bus_vtable card_vtable[] = {
	SD_BUS_VTABLE_START(0),
	PROPERTY("Name", "s", card, name, TOLD),
	PROPERTY("Position", "u", card, position, TOLD),
	PROPERTY("Chip", "s", card, chip, TOLD),
	PROPERTY("Label", "s", card, label, TOLD),
	PROPERTY("Device", "s", card, device, TOLD),
	PROPERTY("Lines", "u", card, lines, TOLD),
	PROPERTY("Driver", "s", card, driver, TOLD),
	PROPERTY("Capture", "s", card, capture, TOLD),
	PROPERTY("State", "s", card, state, TOLD),
	PROPERTY("Problem", "s", card, problem, TOLD),
	PROPERTY("Points", "u", card, points, TOLD),
	PROPERTY("PollHz", "u", card, poll_hz, TOLD),
	PROPERTY("SupervisionLine", "i", card, supervision_line, TOLD),
	PROPERTY("SupervisionLevel", "u", card, supervision_level, TOLD),
	PROPERTY("Link", "s", card, link, TOLD),
	PROPERTY("Address", "u", card, address, TOLD),
	PROPERTY("ScanMs", "u", card, scan_ms, TOLD),
	SD_BUS_PROPERTY("Statistics", "a{st}", get_statistics, 0, 0),
	SD_BUS_VTABLE_END
};
