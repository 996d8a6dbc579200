// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/soed-conf.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "config/conf-parser.h"
#include "config/ini-file.h"
#include "formats/spelling.h"

#define STORE_DEFAULT_BYTES (1024 * MIB)
#define HISTORY_DEFAULT_BYTES (8192 * MIB)
#define HISTORY_DEFAULT_DAYS 366
#define POLL_DEFAULT_HZ 1000

static const char *const section_array[] = { "station", "card",	    "store",  "clock",
					     "alarms",	"commands", "serial", "history" };
static const struct names section_names = { section_array, ARRAY_SIZE(section_array) };

static int unknown_key(enum section section, const char *name, struct error *error)
{
	struct suggestion suggestion = { name };
	const char *own[KEY_COUNT] = {};

	for (size_t i = 0; i < KEY_COUNT; i++) {
		if (spelling_same(name, conf_keys[i].name))
			return error_set(error, -EINVAL, "belongs in [%s], not in [%s]",
					 section_array[conf_keys[i].section],
					 section_array[section]);
		if (conf_keys[i].section == section) {
			own[i] = conf_keys[i].name;
			spelling_offer(&suggestion, own[i]);
		}
	}
	if (suggestion.name)
		return error_set(error, -EINVAL, "is unknown; did you mean %s?", suggestion.name);
	names_parse(&(struct names){ own, KEY_COUNT }, name, error);
	return error_prefix(error, -EINVAL, "is unknown in [%s]", section_array[section]);
}

static size_t *section_key_lines(struct parser *parser)
{
	if (parser->section == SECTION_SERIAL)
		return parser->serials[parser->config->serial_count - 1].key_lines;
	return parser->section == SECTION_CARD ? parser->card->key_lines : parser->key_lines;
}

static int on_key(void *context, const char *name, const char *value, size_t line,
		  struct error *error)
{
	struct parser *parser = context;
	struct error cause;

	for (size_t i = 0; i < KEY_COUNT; i++) {
		size_t *met = &section_key_lines(parser)[i];

		if (conf_keys[i].section != parser->section ||
		    !spelling_same(name, conf_keys[i].name))
			continue;
		if (*met)
			return error_set(error, -EINVAL, "is already set on line %zu", *met);
		*met = line;
		return *value ? conf_keys[i].read(parser, &conf_keys[i], value, error) : 0;
	}
	if (parser->section != SECTION_HISTORY || parser->has_devices)
		return unknown_key(parser->section, name, error);

	/* In a station of contacts alone, the section may be another program's. */
	unknown_key(parser->section, name, &cause);
	read_warn(parser->options, "%s: line %zu, key %.80s: %s", parser->config->path, line, name,
		  cause.text);
	return 0;
}

static int start_card(struct parser *parser, const char *name, size_t line, struct error *error)
{
	if (!*name)
		return error_set(error, -EINVAL, "a card needs a name, as in [card bay1]");
	if (strlen(name) > CARD_NAME_MAX || !text_is_printable(name))
		return error_set(error, -EINVAL,
				 "a card's name has at most %d bytes, and no control character",
				 CARD_NAME_MAX);
	for (size_t i = 0; i < parser->card_count; i++)
		if (streq(parser->cards[i].settings.name, name))
			return error_set(error, -EINVAL, "card %s is already described on line %zu",
					 name, parser->cards[i].line);
	if (parser->card_count == CARDS_MAX)
		return error_set(error, -E2BIG, "is past the limit of %d cards", CARDS_MAX);

	parser->card = &parser->cards[parser->card_count++];
	*parser->card = (struct card_draft){ .settings.supervision_level = true,
					     .config.poll_hz = POLL_DEFAULT_HZ,
					     .config.device = DEVICE_DEFAULT,
					     .line = line };
	memcpy(parser->card->settings.name, name, strlen(name) + 1);
	return 0;
}

static int start_serial(struct parser *parser, const char *name, size_t line, struct error *error)
{
	struct config *config = parser->config;
	struct serial_config *serial = &config->serials[config->serial_count];

	if (!*name || strlen(name) > CARD_NAME_MAX || !text_is_printable(name))
		return error_set(
			error, -EINVAL,
			"a serial line needs a name of at most %d bytes, as in [serial bus1]",
			CARD_NAME_MAX);
	for (size_t i = 0; i < config->serial_count; i++)
		if (streq(config->serials[i].name, name))
			return error_set(error, -EINVAL,
					 "serial %s is already described on line %zu", name,
					 parser->serials[i].line);
	if (config->serial_count == SERIALS_MAX)
		return error_set(error, -E2BIG, "is past the limit of %d serial lines",
				 SERIALS_MAX);

	*serial = SERIAL_DEFAULT;
	memcpy(serial->name, name, strlen(name) + 1);
	parser->serials[config->serial_count++].line = line;
	return 0;
}

static int on_section(void *context, const char *name, size_t line, struct error *error)
{
	struct parser *parser = context;
	size_t length = strcspn(name, " \t");
	const char *rest = name + length + strspn(name + length, " \t"), *likely;
	char word[SPELLING_MAX];
	int section;

	snprintf(word, sizeof(word), "%.*s", (int)length, name);
	section = names_parse(&section_names, word, NULL);
	if (section < 0) {
		likely = strncasecmp(word, "card", 4) == 0 ? "card NAME" :
							     spelling_suggest(word, &section_names);
		if (likely)
			read_warn(parser->options,
				  "%s: line %zu: [%.80s] is passed over; did you mean [%s%s%.80s]?",
				  parser->config->path, line, name, likely, *rest ? " " : "", rest);
		return 0;
	}

	/* In a station of contacts alone, these may be another program's. */
	if (!parser->has_devices &&
	    (section == SECTION_SERIAL || (section == SECTION_HISTORY && *rest)))
		return 0;

	parser->section = section;
	if (section == SECTION_SERIAL)
		return start_serial(parser, rest, line, error) ?: 1;
	if (section == SECTION_CARD)
		return start_card(parser, rest, line, error) ?: 1;
	if (*rest)
		return error_set(error, -EINVAL, "write [%s], with nothing after the word",
				 section_array[section]);
	return 1;
}

static int finish_serials(const struct parser *parser, struct error *error)
{
	const struct config *config = parser->config;

	for (size_t i = 0; i < config->serial_count; i++) {
		const struct serial_draft *draft = &parser->serials[i];
		enum key_index key;

		if (conf_finish_serial(config, &config->serials[i], &key, error) < 0)
			return ini_file_blame(config->path, draft->key_lines[key] ?: draft->line,
					      conf_keys[key].name, -EINVAL, error);
	}
	return 0;
}

static int finish_cards(struct parser *parser, struct error *error)
{
	struct config *config = parser->config;

	for (size_t i = 0; i < parser->card_count; i++) {
		struct card_draft *card = &parser->cards[i];
		enum key_index key;

		/* A chip may stay in the file while its card is tried out on a trace. */
		if (card->config.driver == DRIVER_TRACE)
			free(TAKE_PTR(card->config.chip));
		if (conf_finish_card(parser, card, &key, error) < 0)
			return ini_file_blame(config->path, card->key_lines[key] ?: card->line,
					      conf_keys[key].name, -EINVAL, error);
	}

	config->cards = calloc(parser->card_count + 1, sizeof(*config->cards));
	config->settings.cards = calloc(parser->card_count + 1, sizeof(*config->settings.cards));
	if (!config->cards || !config->settings.cards)
		return error_set(error, -ENOMEM, "out of memory");
	for (size_t i = 0; i < parser->card_count; i++) {
		config->cards[i] = parser->cards[i].config;
		parser->cards[i].config = (struct card_config){};
		config->settings.cards[i] = parser->cards[i].settings;
	}
	config->settings.card_count = parser->card_count;
	return 0;
}

static int fill_defaults(const struct parser *parser, struct error *error)
{
	char host[HOST_NAME_MAX + 1] = "";

	if (!parser->config->points_path &&
	    conf_keys[KEY_POINTS].read(parser, &conf_keys[KEY_POINTS], "points.csv", error) < 0)
		return -ENOMEM;
	if (parser->config->station)
		return 0;
	gethostname(host, sizeof(host) - 1);
	text_make_printable(host);
	return conf_keys[KEY_NAME].read(parser, &conf_keys[KEY_NAME], *host ? host : "localhost",
					error);
}

void card_config_done(struct card_config *card)
{
	free(card->chip);
	free(card->file);
	free(card->device.host);
	free(card->device.profile);
}

static int is_card(_unused_ void *context, const char *name, _unused_ size_t line,
		   _unused_ struct error *error)
{
	return strncasecmp(name, "card", 4) == 0;
}

static int note_device(void *context, const char *name, _unused_ const char *value,
		       _unused_ size_t line, _unused_ struct error *error)
{
	struct parser *parser = context;

	parser->has_devices |= spelling_same(name, conf_keys[KEY_HOST].name) ||
			       spelling_same(name, conf_keys[KEY_SERIAL].name);
	return 0;
}

static void parser_done(struct parser *parser)
{
	for (size_t i = 0; i < parser->card_count; i++) {
		card_config_done(&parser->cards[i].config);
		free(parser->cards[i].serial);
	}
	free(parser->cards);
}

int soed_conf_parse(struct config *config, const struct read_options *options, size_t *horn_line,
		    struct error *error)
{
	_cleanup_(parser_done) struct parser parser = { config, options };
	const struct ini_visitor visitor = {
		.section = on_section,
		.key = on_key,
		.context = &parser,
	};
	int r;

	parser.cards = calloc(CARDS_MAX, sizeof(*parser.cards));
	config->serials = calloc(SERIALS_MAX, sizeof(*config->serials));
	if (!parser.cards || !config->serials)
		return error_set(error, -ENOMEM, "out of memory");
	config->settings = SETTINGS_DEFAULT;
	config->store_max_bytes = STORE_DEFAULT_BYTES;
	config->history_max_bytes = HISTORY_DEFAULT_BYTES;
	config->history_max_age_ns = HISTORY_DEFAULT_DAYS * NS_PER_DAY;

	ini_file_parse(
		"", config->text,
		&(struct ini_visitor){ .section = is_card, .key = note_device, .context = &parser },
		NULL);
	r = ini_file_parse(config->path, config->text, &visitor, error);
	if (r < 0)
		return r;
	*horn_line = parser.key_lines[KEY_HORN];
	r = finish_serials(&parser, error) ?: finish_cards(&parser, error);
	return r ?: fill_defaults(&parser, error);
}

static int is_station(_unused_ void *context, const char *name, _unused_ size_t line,
		      _unused_ struct error *error)
{
	return strcasecmp(name, section_array[SECTION_STATION]) == 0;
}

struct wanted {
	const char *key;
	char *value;
	size_t size;
};

static int note_value(void *context, const char *name, const char *value, _unused_ size_t line,
		      _unused_ struct error *error)
{
	const struct wanted *wanted = context;

	if (spelling_same(name, wanted->key))
		snprintf(wanted->value, wanted->size, "%s", value);
	return 0;
}

void soed_conf_find(const char *text, const char *key, char *value, size_t size)
{
	struct wanted wanted = { key, value, size };
	const struct ini_visitor visitor = {
		.section = is_station,
		.key = note_value,
		.context = &wanted,
	};

	*value = '\0';
	ini_file_parse("", text, &visitor, NULL);
}
