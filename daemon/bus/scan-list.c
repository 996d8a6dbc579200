// SPDX-License-Identifier: GPL-2.0-or-later
/* What the feeder is to poll, as Attach gives it. */
#include "../cards/feed.h"
#include "service.h"

static int add_number(sd_bus_message *reply, const char *key, int64_t number)
{
	return MIN(sd_bus_message_append(reply, "{sv}", key, "u", (uint32_t)number), 0);
}

static int add_text(sd_bus_message *reply, const char *key, const char *text)
{
	return MIN(sd_bus_message_append(reply, "{sv}", key, "s", text), 0);
}

static int add_link(sd_bus_message *reply, const struct device_config *device)
{
	const struct serial_config *serial = device->serial;
	int r;

	if (!serial)
		return add_text(reply, "host", device->host) ?:
			       add_number(reply, "port", device->port);
	r = add_text(reply, "serial", serial->name);
	r = r ?: add_text(reply, "device", serial->device);
	r = r ?: add_text(reply, "parity", names_get(&parity_names, serial->parity));
	r = r ?: add_text(reply, "framing", names_get(&framing_names, serial->framing));
	r = r ?: add_number(reply, "baud", serial->baud);
	r = r ?: add_number(reply, "data_bits", serial->data_bits);
	return r ?: add_number(reply, "stop_bits", serial->stop_bits);
}

static int add_settings(sd_bus_message *reply, const struct card *card)
{
	const struct device_config *device = &card->config->device;
	int r = add_number(reply, "address", device->address);

	r = r ?: add_number(reply, "scan_ms", card->settings->scan_ns / NS_PER_MS);
	r = r ?: add_number(reply, "slow_scan_ms", device->slow_scan_ns / NS_PER_MS);
	r = r ?: add_number(reply, "timeout_ms", device->timeout_ns / NS_PER_MS);
	r = r ?: add_number(reply, "retries", device->retries);
	r = r ?: add_number(reply, "max_gap", device->max_gap);
	r = r ?: add_number(reply, "max_registers", device->max_registers);
	return r ?: add_link(reply, device);
}

static int add_device(const struct station *station, sd_bus_message *reply, uint32_t number)
{
	const struct card *card = &station->cards.cards[number];
	bool on_scan = recorder_view_card(station->recorder, card->number) != CARD_OFF_SCAN;
	int r = sd_bus_message_open_container(reply, 'r', FEED_DEVICE_MEMBERS);

	if (r >= 0)
		r = sd_bus_message_append(reply, "usb", number, card->name, on_scan);
	if (r >= 0)
		r = sd_bus_message_open_container(reply, 'a', "{sv}");
	if (r >= 0)
		r = add_settings(reply, card);
	if (r >= 0)
		r = sd_bus_message_close_container(reply);
	return r < 0 ? r : sd_bus_message_close_container(reply);
}

static int add_point(const struct station *station, sd_bus_message *reply, uint32_t position)
{
	const struct card *device = feed_find_device(cards_feed(&station->cards), position);
	int r;

	if (!device)
		return 0;
	r = sd_bus_message_open_container(reply, 'r', FEED_POINT_MEMBERS);
	if (r >= 0)
		r = sd_bus_message_append(reply, "uu", position,
					  (uint32_t)(device - station->cards.cards));
	if (r >= 0)
		r = append_cells(reply, station->config->points.points[position]);
	return r < 0 ? r : sd_bus_message_close_container(reply);
}

int scan_list_append(const struct station *station, sd_bus_message *reply)
{
	int r = sd_bus_message_open_container(reply, 'a', "(" FEED_DEVICE_MEMBERS ")");

	for (uint32_t i = 0; r >= 0 && i < station->cards.count; i++)
		if (card_is_device(&station->cards.cards[i]))
			r = add_device(station, reply, i);
	if (r >= 0)
		r = sd_bus_message_close_container(reply);
	if (r >= 0)
		r = sd_bus_message_open_container(reply, 'a', "(" FEED_POINT_MEMBERS ")");
	for (uint32_t i = 0; r >= 0 && i < station->config->points.count; i++)
		r = add_point(station, reply, i);
	return r < 0 ? r : sd_bus_message_close_container(reply);
}
