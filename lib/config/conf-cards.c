// SPDX-License-Identifier: GPL-2.0-or-later
/* The rules between the keys of a card or a serial line, and between cards. */
#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "config/conf-parser.h"

#define SCAN_DEFAULT_NS NS_PER_S
#define SLOW_SCAN_DEFAULT_NS (30 * NS_PER_S)
#define ADDRESS_MAX 247
#define ADDRESS_GATEWAY 255

int conf_finish_serial(const struct config *config, struct serial_config *serial,
		       enum key_index *key, struct error *error)
{
	*key = KEY_DEVICE;
	if (!serial->device)
		return error_set(error, -EINVAL, "serial %s needs its device, such as /dev/ttyS1",
				 serial->name);
	for (const struct serial_config *other = config->serials; other < serial; other++)
		if (streq(other->device, serial->device))
			return error_set(error, -EINVAL, "%s is already the device of serial %s",
					 serial->device, other->name);

	*key = KEY_DATA_BITS;
	serial->data_bits = serial->data_bits ?: serial->framing == FRAMING_ASCII ? 7 : 8;
	if (serial->framing == FRAMING_RTU && serial->data_bits != 8)
		return error_set(error, -EINVAL, "must be 8, unless framing = ascii");
	return 0;
}

static int check_card(const struct parser *parser, const struct card_draft *card,
		      enum key_index *key, struct error *error)
{
	const struct card_config *config = &card->config;
	bool trace = config->driver == DRIVER_TRACE;

	*key = KEY_FILE;
	if (trace && !config->file)
		return error_set(error, -EINVAL, "card %s needs the trace that it is to play",
				 card->settings.name);
	if (!trace && config->file)
		return error_set(error, -EINVAL, "is only for a card with driver = trace");

	for (*key = KEY_HOST; !trace && *key <= KEY_MAX_REGISTERS; (*key)++)
		if (card->key_lines[*key])
			return error_set(error, -EINVAL, "is only for a card with driver = modbus");

	*key = KEY_SUPERVISION_LEVEL;
	if (!card->settings.supervision_level && !card->settings.supervised)
		return error_set(error, -EINVAL, "is only for a card with a supervision_line");

	*key = KEY_CHIP;
	if (!trace && !config->chip)
		return error_set(error, -EINVAL, "card %s needs its chip's label or udev ID_PATH",
				 card->settings.name);
	for (const struct card_draft *other = parser->cards; !trace && other < card; other++)
		if (other->config.chip && streq(other->config.chip, config->chip))
			return error_set(
				error, -EINVAL, "%s is already the chip of card %s (line %zu)",
				config->chip, other->settings.name, other->key_lines[KEY_CHIP]);
	return 0;
}

static int join_serial(const struct parser *parser, struct card_draft *card, enum key_index *key,
		       struct error *error)
{
	struct device_config *device = &card->config.device;
	const struct config *config = parser->config;
	unsigned int neighbours = 0;

	*key = KEY_PORT;
	if (card->key_lines[KEY_PORT])
		return error_set(error, -EINVAL, "is only for a card with a host");

	*key = KEY_SERIAL;
	for (size_t i = 0; i < config->serial_count; i++)
		if (streq(config->serials[i].name, card->serial))
			device->serial = &config->serials[i];
	if (!device->serial)
		return error_set(
			error, -EINVAL,
			"there is no section [serial %s] to give the line's device and speed",
			card->serial);

	for (const struct card_draft *other = parser->cards; other < card; other++) {
		if (other->config.device.serial != device->serial)
			continue;
		if (++neighbours == SERIAL_CARDS_MAX)
			return error_set(error, -EINVAL, "%s has more than %d cards", card->serial,
					 SERIAL_CARDS_MAX);
		if (other->config.device.address == device->address) {
			*key = KEY_ADDRESS;
			return error_set(error, -EINVAL,
					 "%u is already the address of card %s (line %zu)",
					 device->address, other->settings.name, other->line);
		}
	}
	return 0;
}

static int finish_device(const struct parser *parser, struct card_draft *card, enum key_index *key,
			 struct error *error)
{
	struct device_config *device = &card->config.device;
	struct card_settings *settings = &card->settings;

	for (*key = KEY_CHIP; *key <= KEY_SUPERVISION_LEVEL; (*key)++)
		if (*key != KEY_DRIVER && card->key_lines[*key])
			return error_set(error, -EINVAL, "is not for a card with driver = modbus");

	*key = KEY_HOST;
	if (!device->host == !card->serial)
		return error_set(error, -EINVAL, "card %s needs either a host or a serial line",
				 settings->name);

	*key = KEY_ADDRESS;
	if (device->host ? device->address > ADDRESS_MAX && device->address != ADDRESS_GATEWAY :
			   !device->address || device->address > ADDRESS_MAX)
		return error_set(error, -EINVAL,
				 "%u is out of range (1 to %d; over TCP also 0 and %d)",
				 device->address, ADDRESS_MAX, ADDRESS_GATEWAY);

	*key = KEY_SLOW_SCAN_MS;
	settings->polled = true;
	settings->scan_ns = settings->scan_ns ?: SCAN_DEFAULT_NS;
	device->slow_scan_ns = device->slow_scan_ns ?: MAX(SLOW_SCAN_DEFAULT_NS, settings->scan_ns);
	if (device->slow_scan_ns < settings->scan_ns)
		return error_set(error, -EINVAL, "is less than scan_ms");
	if (card->serial && join_serial(parser, card, key, error) < 0)
		return -EINVAL;
	snprintf(settings->place, sizeof(settings->place), "%u %u %s", device->address,
		 device->port,
		 text_or_empty(device->serial ? device->serial->device : device->host));
	return 0;
}

int conf_finish_card(const struct parser *parser, struct card_draft *card, enum key_index *key,
		     struct error *error)
{
	if (card->config.driver == DRIVER_MODBUS)
		return finish_device(parser, card, key, error);
	return check_card(parser, card, key, error);
}
