// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/soed-conf.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "config/ini-file.h"
#include "formats/spelling.h"

#define MIB (INT64_C(1) << 20)
#define NS_PER_HOUR (3600 * NS_PER_S)
#define NS_PER_DAY (24 * NS_PER_HOUR)
#define STORE_DEFAULT_BYTES (1024 * MIB)
#define POLL_DEFAULT_HZ 1000
#define STATION_NAME_MAX 128

DEFINE_NAMES(driver_names, "auto", "ring", "gpiod", "trace");

enum section {
	SECTION_STATION,
	SECTION_CARD,
	SECTION_STORE,
	SECTION_CLOCK,
	SECTION_ALARMS,
	SECTION_COMMANDS,
};

static const char *const section_array[] = { "station", "card",	  "store",
					     "clock",	"alarms", "commands" };
static const struct names section_names = { section_array, ARRAY_SIZE(section_array) };

enum key_index {
	KEY_NAME,
	KEY_POINTS,
	KEY_ENCODING,
	KEY_ORDER_WINDOW_MS,
	KEY_CHIP,
	KEY_DRIVER,
	KEY_FILE,
	KEY_POLL_HZ,
	KEY_SUPERVISION_LINE,
	KEY_SUPERVISION_LEVEL,
	KEY_MAX_SIZE,
	KEY_MAX_AGE_DAYS,
	KEY_REQUIRE_SYNC,
	KEY_HORN,
	KEY_SHELVE_LIMIT_HOURS,
	KEY_ENABLED,
	KEY_SELECT_TIMEOUT_MS,
	KEY_COUNT,
};

/* A card's keys may come in any order, so it is judged once the file has been read. */
struct card_draft {
	struct card_settings settings;
	struct card_config config;
	size_t line; /* of its section */
	size_t key_lines[KEY_COUNT];
};

struct parser {
	struct config *config;
	const struct read_options *options;
	enum section section;
	size_t key_lines[KEY_COUNT]; /* 0 for a key that has not been met */
	struct card_draft *cards;
	size_t card_count;
	struct card_draft *card; /* the last of them */
};

struct key {
	enum section section;
	const char *name;
	/* Not called for an empty value, which leaves the default. */
	int (*read)(const struct parser *parser, const struct key *key, const char *text,
		    struct error *error);
	size_t offset; /* in struct card_draft for a card's key, else in struct config */
	int64_t min, max;
	int64_t unit_ns;
};

static void *member(const struct parser *parser, const struct key *key)
{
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

static int read_driver(const struct parser *parser, const struct key *key, const char *text,
		       struct error *error)
{
	int r = names_parse(&driver_names, text, error);

	*(enum driver *)member(parser, key) = MAX(r, 0);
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

static const struct key keys[KEY_COUNT] = {
	[KEY_NAME] = { SECTION_STATION, "name", read_text, AT(station), 0, STATION_NAME_MAX },
	[KEY_POINTS] = { SECTION_STATION, "points", read_path, AT(points_path) },
	[KEY_ENCODING] = { SECTION_STATION, "encoding", read_encoding, AT(encoding) },
	[KEY_ORDER_WINDOW_MS] = { SECTION_STATION, "order_window_ms", read_ms,
				  AT(settings.order_window_ns), 0, 65000 },
	[KEY_CHIP] = { SECTION_CARD, "chip", read_chip, CARD(config.chip) },
	[KEY_DRIVER] = { SECTION_CARD, "driver", read_driver, CARD(config.driver) },
	[KEY_FILE] = { SECTION_CARD, "file", read_path, CARD(config.file) },
	[KEY_POLL_HZ] = { SECTION_CARD, "poll_hz", read_number, CARD(config.poll_hz), 1, 10000 },
	[KEY_SUPERVISION_LINE] = { SECTION_CARD, "supervision_line", read_supervision,
				   CARD(settings.supervision_line), 0, POINT_LINE_MAX },
	[KEY_SUPERVISION_LEVEL] = { SECTION_CARD, "supervision_level", read_bool,
				    CARD(settings.supervision_level) },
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
};

static int unknown_key(enum section section, const char *name, struct error *error)
{
	struct suggestion suggestion = { name };
	const char *own[KEY_COUNT] = {};

	for (size_t i = 0; i < KEY_COUNT; i++) {
		if (spelling_same(name, keys[i].name))
			return error_set(error, -EINVAL, "belongs in [%s], not in [%s]",
					 section_array[keys[i].section], section_array[section]);
		if (keys[i].section == section) {
			own[i] = keys[i].name;
			spelling_offer(&suggestion, own[i]);
		}
	}
	if (suggestion.name)
		return error_set(error, -EINVAL, "is unknown; did you mean %s?", suggestion.name);
	names_parse(&(struct names){ own, KEY_COUNT }, name, error);
	return error_prefix(error, -EINVAL, "is unknown in [%s]", section_array[section]);
}

static int on_key(void *context, const char *name, const char *value, size_t line,
		  struct error *error)
{
	struct parser *parser = context;

	for (size_t i = 0; i < KEY_COUNT; i++) {
		size_t *met = parser->section == SECTION_CARD ? &parser->card->key_lines[i] :
								&parser->key_lines[i];

		if (keys[i].section != parser->section || !spelling_same(name, keys[i].name))
			continue;
		if (*met)
			return error_set(error, -EINVAL, "is already set on line %zu", *met);
		*met = line;
		return *value ? keys[i].read(parser, &keys[i], value, error) : 0;
	}
	return unknown_key(parser->section, name, error);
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
					     .line = line };
	memcpy(parser->card->settings.name, name, strlen(name) + 1);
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

	parser->section = section;
	if (section == SECTION_CARD)
		return start_card(parser, rest, line, error) ?: 1;
	if (*rest)
		return error_set(error, -EINVAL, "write [%s], with nothing after the word",
				 section_array[section]);
	return 1;
}

/* Sets @key to the one at fault. */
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

static int finish_cards(struct parser *parser, struct error *error)
{
	struct config *config = parser->config;

	for (size_t i = 0; i < parser->card_count; i++) {
		struct card_draft *card = &parser->cards[i];
		enum key_index key;

		/* A chip may stay in the file while its card is tried out on a trace. */
		if (card->config.driver == DRIVER_TRACE)
			free(TAKE_PTR(card->config.chip));
		if (check_card(parser, card, &key, error) < 0)
			return ini_file_blame(config->path, card->key_lines[key] ?: card->line,
					      keys[key].name, -EINVAL, error);
	}

	config->cards = calloc(parser->card_count + 1, sizeof(*config->cards));
	config->settings.cards = calloc(parser->card_count + 1, sizeof(*config->settings.cards));
	if (!config->cards || !config->settings.cards)
		return error_set(error, -ENOMEM, "out of memory");
	for (size_t i = 0; i < parser->card_count; i++) {
		config->cards[i] = parser->cards[i].config;
		config->settings.cards[i] = parser->cards[i].settings;
	}
	config->settings.card_count = parser->card_count;
	parser->card_count = 0;
	return 0;
}

static int fill_defaults(const struct parser *parser, struct error *error)
{
	char host[HOST_NAME_MAX + 1] = "";

	if (!parser->config->points_path &&
	    read_path(parser, &keys[KEY_POINTS], "points.csv", error) < 0)
		return -ENOMEM;
	if (parser->config->station)
		return 0;
	gethostname(host, sizeof(host) - 1);
	text_make_printable(host);
	return read_text(parser, &keys[KEY_NAME], *host ? host : "localhost", error);
}

static void parser_done(struct parser *parser)
{
	for (size_t i = 0; i < parser->card_count; i++) {
		free(parser->cards[i].config.chip);
		free(parser->cards[i].config.file);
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
	if (!parser.cards)
		return error_set(error, -ENOMEM, "out of memory");
	config->settings = SETTINGS_DEFAULT;
	config->store_max_bytes = STORE_DEFAULT_BYTES;

	r = ini_file_parse(config->path, config->text, &visitor, error);
	if (r < 0)
		return r;
	*horn_line = parser.key_lines[KEY_HORN];
	return finish_cards(&parser, error) ?: fill_defaults(&parser, error);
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
