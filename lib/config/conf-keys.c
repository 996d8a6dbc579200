// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys of soed.conf, and how each is read. */
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "config/conf-parser.h"
#include "formats/spelling.h"

#define STATION_NAME_MAX 128

DEFINE_NAMES(driver_names, "auto", "ring", "gpiod", "trace", "modbus");
DEFINE_NAMES(framing_names, "rtu", "ascii");
DEFINE_NAMES(parity_names, "none", "even", "odd");

static void *member(const struct parser *parser, const struct key *key)
{
	if (key->section == SECTION_SERIAL)
		return (char *)&parser->config->serials[parser->config->serial_count - 1] +
		       key->offset;
	return (key->section == SECTION_CARD ? (char *)parser->card : (char *)parser->config) +
	       key->offset;
}

static int read_text(const struct parser *parser, const struct key *key, const char *text,
		     struct error *error)
{
	char **value = member(parser, key);

	if (key->max && strlen(text) > (size_t)key->max)
		return error_set(error, -EINVAL, "is longer than %d bytes", (int)key->max);
	*value = strdup(text);
	return *value ? 0 : error_set(error, -ENOMEM, "out of memory");
}

static int read_path(const struct parser *parser, const struct key *key, const char *text,
		     struct error *error)
{
	const char *own = parser->config->path;
	int directory = *text == '/' ? 0 : (int)(strrchr(own, '/') - own) + 1;
	char *path;

	if (asprintf(&path, "%.*s%s", directory, own, text) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	*(char **)member(parser, key) = path;
	return 0;
}

static int read_encoding(const struct parser *parser, const struct key *key, const char *text,
			 struct error *error)
{
	return text_check_encoding(text, error) ?: read_text(parser, key, text, error);
}

static int read_chip(const struct parser *parser, const struct key *key, const char *text,
		     struct error *error)
{
	const char *name = text + (strncmp(text, "/dev/", 5) == 0 ? 5 : 0);

	if (strncmp(name, "gpiochip", 8) == 0 && !name[8 + strspn(name + 8, "0123456789")])
		return error_set(
			error, -EINVAL,
			"%s may be another card after the next boot; give the chip's label (gpiodetect shows it in brackets) or its udev ID_PATH",
			text);
	return read_text(parser, key, text, error);
}

static int read_host(const struct parser *parser, const struct key *key, const char *text,
		     struct error *error)
{
	const char *colon = strchr(text, ':');

	if (strpbrk(text, " /[]") || !text_is_printable(text) || (colon && !strchr(colon + 1, ':')))
		return error_set(
			error, -EINVAL,
			"\"%.80s\" is not a host's name or address; the port has a key of its own",
			text);
	return read_text(parser, key, text, error);
}

static int read_choice(const struct parser *parser, const struct key *key, const char *text,
		       struct error *error)
{
	int r = names_parse(key->names, text, error);

	*(unsigned int *)member(parser, key) = MAX(r, 0);
	return r;
}

static int read_bool(const struct parser *parser, const struct key *key, const char *text,
		     struct error *error)
{
	int r = text_parse_bool(text, error);

	*(bool *)member(parser, key) = r > 0;
	return r;
}

static int read_number(const struct parser *parser, const struct key *key, const char *text,
		       struct error *error)
{
	int64_t number = 0;
	int r = text_parse_integer(text, key->min, key->max, &number, error);

	if (key->unit_ns)
		*(int64_t *)member(parser, key) = number * key->unit_ns;
	else
		*(unsigned int *)member(parser, key) = (unsigned int)number;
	return r;
}

static int read_baud(const struct parser *parser, const struct key *key, const char *text,
		     struct error *error)
{
	static const char *const rates[] = { "300",    "600",	 "1200",  "2400",  "4800",
					     "9600",   "19200",	 "38400", "57600", "115200",
					     "230400", "460800", "921600" };

	if (names_parse(&(struct names){ rates, ARRAY_SIZE(rates) }, text, error) < 0)
		return -EINVAL;
	return read_number(parser, key, text, error);
}

static int read_supervision(const struct parser *parser, const struct key *key, const char *text,
			    struct error *error)
{
	parser->card->settings.supervised = true;
	return read_number(parser, key, text, error);
}

static int read_ms(const struct parser *parser, const struct key *key, const char *text,
		   struct error *error)
{
	return text_parse_ms(text, key->min, key->max, member(parser, key), error);
}

static int read_size(const struct parser *parser, const struct key *key, const char *text,
		     struct error *error)
{
	static const char *const units[] = { "b", "k kb kib", "m mb mib", "g gb gib", "t tb tib" };
	int digits = (int)strspn(text, "0123456789.");
	const char *unit = text + digits + strspn(text + digits, " ");
	int64_t thousandths = 0, bytes;
	char number[32];
	size_t power = 0;

	while (*unit && power < ARRAY_SIZE(units) && !spelling_in_list(unit, units[power]))
		power++;
	if (snprintf(number, sizeof(number), "%.*s", digits, text) >= (int)sizeof(number) ||
	    power == ARRAY_SIZE(units) || text_parse_decimal(number, 3, &thousandths, NULL) < 0)
		return error_set(error, -EINVAL, "\"%.80s\" is not a size such as 512M or 2G",
				 text);
	if (__builtin_mul_overflow(thousandths, INT64_C(1) << (10 * power), &bytes) ||
	    bytes / 1000 < key->min || bytes / 1000 > key->max)
		return error_set(error, -ERANGE,
				 "%.80s is out of range (%" PRId64 "M to %" PRId64 "G)", text,
				 key->min / MIB, key->max / MIB / 1024);
	*(uint64_t *)member(parser, key) = bytes / 1000;
	return 0;
}

#define AT(name) offsetof(struct config, name)
#define CARD(name) offsetof(struct card_draft, name)
#define DEVICE(name) CARD(config.device.name)
#define SERIAL(name) offsetof(struct serial_config, name)

const struct key conf_keys[KEY_COUNT] = {
	[KEY_NAME] = { SECTION_STATION, "name", read_text, AT(station), 0, STATION_NAME_MAX },
	[KEY_POINTS] = { SECTION_STATION, "points", read_path, AT(points_path) },
	[KEY_ENCODING] = { SECTION_STATION, "encoding", read_encoding, AT(encoding) },
	[KEY_ORDER_WINDOW_MS] = { SECTION_STATION, "order_window_ms", read_ms,
				  AT(settings.order_window_ns), 0, 65000 },
	[KEY_CHIP] = { SECTION_CARD, "chip", read_chip, CARD(config.chip) },
	[KEY_DRIVER] = { SECTION_CARD, "driver", read_choice, CARD(config.driver),
			 .names = &driver_names },
	[KEY_FILE] = { SECTION_CARD, "file", read_path, CARD(config.file) },
	[KEY_POLL_HZ] = { SECTION_CARD, "poll_hz", read_number, CARD(config.poll_hz), 1, 10000 },
	[KEY_SUPERVISION_LINE] = { SECTION_CARD, "supervision_line", read_supervision,
				   CARD(settings.supervision_line), 0, POINT_LINE_MAX },
	[KEY_SUPERVISION_LEVEL] = { SECTION_CARD, "supervision_level", read_bool,
				    CARD(settings.supervision_level) },
	[KEY_HOST] = { SECTION_CARD, "host", read_host, DEVICE(host), 0, 253 },
	[KEY_PORT] = { SECTION_CARD, "port", read_number, DEVICE(port), 1, 65535 },
	[KEY_SERIAL] = { SECTION_CARD, "serial", read_text, CARD(serial), 0, CARD_NAME_MAX },
	[KEY_ADDRESS] = { SECTION_CARD, "address", read_number, DEVICE(address), 0, 255 },
	[KEY_PROFILE] = { SECTION_CARD, "profile", read_text, DEVICE(profile) },
	[KEY_SCAN_MS] = { SECTION_CARD, "scan_ms", read_ms, CARD(settings.scan_ns), 10, 3600000 },
	[KEY_TIMEOUT_MS] = { SECTION_CARD, "timeout_ms", read_ms, DEVICE(timeout_ns), 10, 60000 },
	[KEY_RETRIES] = { SECTION_CARD, "retries", read_number, DEVICE(retries), 0, 10 },
	[KEY_SLOW_SCAN_MS] = { SECTION_CARD, "slow_scan_ms", read_ms, DEVICE(slow_scan_ns), 10,
			       3600000 },
	[KEY_MAX_GAP] = { SECTION_CARD, "max_gap", read_number, DEVICE(max_gap), 0,
			  DEVICE_GAP_MAX },
	[KEY_MAX_REGISTERS] = { SECTION_CARD, "max_registers", read_number, DEVICE(max_registers),
				2, 125 },
	[KEY_DEVICE] = { SECTION_SERIAL, "device", read_path, SERIAL(device) },
	[KEY_BAUD] = { SECTION_SERIAL, "baud", read_baud, SERIAL(baud), 1, INT_MAX },
	[KEY_PARITY] = { SECTION_SERIAL, "parity", read_choice, SERIAL(parity),
			 .names = &parity_names },
	[KEY_DATA_BITS] = { SECTION_SERIAL, "data_bits", read_number, SERIAL(data_bits), 7, 8 },
	[KEY_STOP_BITS] = { SECTION_SERIAL, "stop_bits", read_number, SERIAL(stop_bits), 1, 2 },
	[KEY_FRAMING] = { SECTION_SERIAL, "framing", read_choice, SERIAL(framing),
			  .names = &framing_names },
	[KEY_MAX_SIZE] = { SECTION_STORE, "max_size", read_size, AT(store_max_bytes), 4 * MIB,
			   MIB *MIB },
	[KEY_MAX_AGE_DAYS] = { SECTION_STORE, "max_age_days", read_number, AT(store_max_age_ns), 0,
			       36500, NS_PER_DAY },
	[KEY_REQUIRE_SYNC] = { SECTION_CLOCK, "require_sync", read_bool,
			       AT(settings.require_clock_sync) },
	[KEY_HORN] = { SECTION_ALARMS, "horn", read_text, AT(horn), 0, POINT_NAME_MAX },
	[KEY_SHELVE_LIMIT_HOURS] = { SECTION_ALARMS, "shelve_limit_hours", read_number,
				     AT(settings.shelve_limit_ns), 1, 8760, NS_PER_HOUR },
	[KEY_ENABLED] = { SECTION_COMMANDS, "enabled", read_bool, AT(settings.commands_enabled) },
	[KEY_SELECT_TIMEOUT_MS] = { SECTION_COMMANDS, "select_timeout_ms", read_ms,
				    AT(settings.select_timeout_ns), 1, 3600000 },
	[KEY_PERIOD_MINUTES] = { SECTION_HISTORY, "period_minutes", read_number,
				 AT(settings.period_minutes), 1, 1440 },
	[KEY_HISTORY_MAX_SIZE] = { SECTION_HISTORY, "max_size", read_size, AT(history_max_bytes),
				   4 * MIB, MIB *MIB },
	[KEY_HISTORY_MAX_AGE_DAYS] = { SECTION_HISTORY, "max_age_days", read_number,
				       AT(history_max_age_ns), 0, 36500, NS_PER_DAY },
};
