/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is known of soed.conf while it is being read. Private to lib/config. */
#pragma once

#include "config/soed-conf.h"

#define MIB (INT64_C(1) << 20)
#define NS_PER_HOUR (3600 * NS_PER_S)
#define NS_PER_DAY (24 * NS_PER_HOUR)

#define DEVICE_DEFAULT                                        \
	((struct device_config){ .port = 502,                 \
				 .address = 1,                \
				 .timeout_ns = NS_PER_S,      \
				 .retries = 2,                \
				 .max_gap = DEVICE_GAP_UNSET, \
				 .max_registers = 125 })
#define SERIAL_DEFAULT \
	((struct serial_config){ .baud = 9600, .parity = PARITY_EVEN, .stop_bits = 1 })

enum section {
	SECTION_STATION,
	SECTION_CARD,
	SECTION_STORE,
	SECTION_CLOCK,
	SECTION_ALARMS,
	SECTION_COMMANDS,
	SECTION_SERIAL,
	SECTION_HISTORY,
};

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
	KEY_HOST,
	KEY_PORT,
	KEY_SERIAL,
	KEY_ADDRESS,
	KEY_PROFILE,
	KEY_SCAN_MS,
	KEY_TIMEOUT_MS,
	KEY_RETRIES,
	KEY_SLOW_SCAN_MS,
	KEY_MAX_GAP,
	KEY_MAX_REGISTERS,
	KEY_DEVICE,
	KEY_BAUD,
	KEY_PARITY,
	KEY_DATA_BITS,
	KEY_STOP_BITS,
	KEY_FRAMING,
	KEY_MAX_SIZE,
	KEY_MAX_AGE_DAYS,
	KEY_REQUIRE_SYNC,
	KEY_HORN,
	KEY_SHELVE_LIMIT_HOURS,
	KEY_ENABLED,
	KEY_SELECT_TIMEOUT_MS,
	KEY_PERIOD_MINUTES,
	KEY_HISTORY_MAX_SIZE,
	KEY_HISTORY_MAX_AGE_DAYS,
	KEY_COUNT,
};

/* A card's keys may come in any order, so it is judged once the file has been read. */
struct card_draft {
	struct card_settings settings;
	struct card_config config;
	char *serial; /* the name of its line */
	size_t line; /* of its section */
	size_t key_lines[KEY_COUNT];
};

struct serial_draft {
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
	struct serial_draft serials[SERIALS_MAX]; /* go with those of the config */
	bool has_devices;
};

struct key {
	enum section section;
	const char *name;
	/* Not called for an empty value, which leaves the default. */
	int (*read)(const struct parser *parser, const struct key *key, const char *text,
		    struct error *error);
	size_t offset; /* in struct card_draft, serial_config or config, by its section */
	int64_t min, max;
	int64_t unit_ns;
	const struct names *names;
};

extern const struct key conf_keys[KEY_COUNT];

/* Both judge a whole section and fill in its defaults, and set @key to the one at fault. */
int conf_finish_serial(const struct config *config, struct serial_config *serial,
		       enum key_index *key, struct error *error);
int conf_finish_card(const struct parser *parser, struct card_draft *card, enum key_index *key,
		     struct error *error);
