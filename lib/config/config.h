/* SPDX-License-Identifier: GPL-2.0-or-later */
/* soed.conf and the point list that it names. */
#pragma once

#include "core/point-list.h"
#include "core/settings.h"
#include "formats/text-file.h"

enum driver {
	DRIVER_AUTO,
	DRIVER_RING,
	DRIVER_GPIOD,
	DRIVER_TRACE,
	DRIVER_MODBUS
};
enum framing {
	FRAMING_RTU,
	FRAMING_ASCII
};
enum parity {
	PARITY_NONE,
	PARITY_EVEN,
	PARITY_ODD
};

extern const struct names driver_names, framing_names, parity_names;

#define SERIALS_MAX 64
#define SERIAL_CARDS_MAX 32

/* A [serial NAME] section: one RS-485 or RS-232 line. */
struct serial_config {
	char name[CARD_NAME_MAX + 1];
	char *device; /* absolute */
	unsigned int baud;
	enum parity parity;
	unsigned int data_bits;
	unsigned int stop_bits;
	enum framing framing;
};

/* Of a card with driver = modbus. Its scan_ns is in its card_settings. */
struct device_config {
	char *host; /* NULL on a serial line */
	unsigned int port;
	const struct serial_config *serial; /* one of the config's; NULL over TCP */
	unsigned int address; /* the unit id */
	char *profile; /* NULL if there is none */
	int64_t timeout_ns;
	unsigned int retries; /* after the first try */
	int64_t slow_scan_ns; /* never less than scan_ns */
	unsigned int max_gap; /* unused registers that one request may span */
	unsigned int max_registers; /* in one request, 2 to 125 */
};

/* Goes with the card_settings of the same index. */
struct card_config {
	enum driver driver;
	char *chip; /* label or ID_PATH; NULL with the trace and modbus drivers */
	char *file; /* of the trace driver, as an absolute path; else NULL */
	unsigned int poll_hz;
	struct device_config device;
};

struct config {
	char *path; /* absolute */
	char *text; /* of the file, in UTF-8 and with the station's name; "" if there is none */
	bool missing; /* there is no file, so there are no cards and no points */

	char *station;
	char *points_path; /* absolute */
	char *points_origin; /* what errors call a list that replaces the file; else NULL */
	char *encoding; /* of files that are not Unicode; NULL for the default */
	char *horn; /* tag of a latched output of one line, or NULL */
	uint64_t store_max_bytes;
	int64_t store_max_age_ns; /* 0 is no limit */
	uint64_t history_max_bytes;
	int64_t history_max_age_ns; /* 0 is no limit */
	struct serial_config *serials;
	size_t serial_count;
	struct settings settings;
	struct card_config *cards; /* settings.card_count of them */
	struct point_list points;
	size_t *rows; /* by position: the row of the file that each point is on */
	struct pack edited; /* the bytes of the point list after config_load_edited() */
};

/* Something that was read, but may not be what its writer meant. */
typedef void (*config_warn_fn)(void *context, const char *text);

#define POINT_ORIGIN_MAX 512 /* bytes */

/* One change to a row of the point list, or a whole new list. */
struct point_edit {
	enum {
		POINT_ADD,
		POINT_SET,
		POINT_REMOVE,
		POINT_IMPORT
	} verb;
	const char *tag;
	const char *cells[COLUMN_COUNT]; /* NULL leaves a cell as it is; "" empties it */
	const char *origin; /* of an import: where the list comes from, for people */
	struct pack list; /* of an import: the bytes of the new file, which are borrowed */
} _designated_;

struct config_options {
	bool may_be_missing;
	bool without_points; /* the point list is not looked at */
	config_warn_fn warn; /* may be NULL */
	void *context;
} _designated_;

/* Gives soed.conf in UTF-8, for a client to parse its own section and then free. */
int config_read_text(const char *path, const struct config_options *options, char **text,
		     struct error *error);

/* All or nothing. The error names the file, the row and column or the line and key, and the cause.
 */
int config_load(const char *path, const struct config_options *options, struct config **config,
		struct error *error);
void config_free(struct config *config);
DEFINE_CLEANUP(struct config *, config_free)

/* Holds it against the chips and traces that are present. A card that is absent is no fault. */
int config_check_cards(const struct config *config, struct error *error);

/*
 * Reads and checks a point list on its own, taking any card name. @points starts empty, and stays
 * so on failure.
 */
int config_load_points(const char *path, const struct read_options *options,
		       struct point_list *points, struct error *error);
/* The same, but a contact may do without a line, and then without a card: it gets @spare_card. */
int config_load_trace_points(const char *path, const struct read_options *options,
			     const char *spare_card, struct point_list *points,
			     struct error *error);

/* Puts the file, row and column of a cell before a cause that only the caller could find. */
int config_blame_cell(const struct config *config, size_t position, enum column column,
		      struct error *error);

/*
 * Loads the configuration as it would be after @edit, and changes no file: -ENOENT for a tag that
 * is not there, -EEXIST for adding one that is. config_save_points() then replaces the point list
 * atomically and durably, keeping its other rows and columns, separator, encoding, mode and owner.
 */
int config_load_edited(const char *path, const struct point_edit *edit,
		       const struct config_options *options, struct config **config,
		       struct error *error);
int config_save_points(const struct config *config, struct error *error);
