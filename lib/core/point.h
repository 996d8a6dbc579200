/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A point: one row of the point list.
 *
 * It is made from the texts of its cells, wherever they come from (a file, the bus, the store):
 * point_new(), point_set() for each cell, then point_finish(). From then on it does not change.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/formula.h"
#include "core/pack.h"
#include "core/register.h"
#include "core/text.h"

#define POINT_BITS_MAX 4
#define POINT_VALUES_MAX (1 << POINT_BITS_MAX)
#define POINT_LINE_MAX 65535
#define POINT_NAME_MAX 128 /* bytes of a tag, a group or a state */
#define POINT_UNIT_MAX 32 /* bytes */
#define POINT_CELL_MAX 1024 /* bytes of any cell */
#define POINT_CHATTER_LIMIT_MAX 6000
#define POINT_SLOT_MAX 4095
#define CARD_NAME_MAX 63
/* The recorder's own alarms have tags that start with this, so no point may. */
#define RECORDER_TAG_PREFIX "soe."

enum column {
	COLUMN_TAG,
	COLUMN_DESCRIPTION,
	COLUMN_CARD,
	COLUMN_LINE,
	COLUMN_CONTACT,
	COLUMN_DEBOUNCE_MS,
	COLUMN_UNSTABLE_MS,
	COLUMN_CHATTER_LIMIT,
	COLUMN_LOG_GLITCHES,
	COLUMN_NORMAL_TEXT,
	COLUMN_ALARM_TEXT,
	COLUMN_COLOUR,
	COLUMN_PRIORITY,
	COLUMN_NORMAL_PRIORITY,
	COLUMN_ALARM_ON,
	COLUMN_MODE,
	COLUMN_GROUP,
	COLUMN_TYPE,
	COLUMN_ROLE,
	COLUMN_OUTPUT,
	COLUMN_STATES,
	COLUMN_TRAVEL_MS,
	COLUMN_ALARM_STATES,
	COLUMN_ON_DELAY_MS,
	COLUMN_SUPPRESS_WHEN,
	COLUMN_PULSE_MS,
	COLUMN_FEEDBACK,
	COLUMN_FEEDBACK_MS,
	COLUMN_UNCOMMANDED_ALARM,
	COLUMN_RECORD_ON,
	COLUMN_RECORD_BEFORE_MS,
	COLUMN_RECORD_AFTER_MS,
	COLUMN_MODBUS_SLOT,
	COLUMN_SIGNAL,
	COLUMN_FORMULA,
	COLUMN_REGISTER,
	COLUMN_FORMAT,
	COLUMN_WORD_ORDER,
	COLUMN_BITS,
	COLUMN_SIGN_BIT,
	COLUMN_SCALE,
	COLUMN_OFFSET,
	COLUMN_UNIT,
	COLUMN_NOMINAL,
	COLUMN_DECIMALS,
	COLUMN_LOW_LOW,
	COLUMN_LOW,
	COLUMN_HIGH,
	COLUMN_HIGH_HIGH,
	COLUMN_DEADBAND,
	COLUMN_RATE_LIMIT,
	COLUMN_FROZEN_MS,
	COLUMN_RANGE_MIN,
	COLUMN_RANGE_MAX,
	COLUMN_ROLLOVER,
	COLUMN_COUNTING,
	COLUMN_CURRENT,
	COLUMN_COUNT,
};

/* The columns from here on are passed over on a wired point, except for a breaker's currents. */
#define COLUMN_UNWIRED COLUMN_SIGNAL

enum point_type {
	POINT_DIGITAL,
	POINT_ANALOG,
	POINT_COUNTER
};
/* Where its values come from. On a trace, whatever is not calculated is found by its tag. */
enum point_source {
	POINT_WIRED, /* lines of a card; always digital */
	POINT_POLLED, /* a register of a device */
	POINT_TRACED, /* analog or counter, with neither register nor formula; may have no card */
	POINT_CALCULATED /* a formula; has no card */
};
enum counting {
	COUNTING_RUNNING,
	COUNTING_INTERVAL
};
enum priority {
	PRIORITY_URGENT,
	PRIORITY_NORMAL,
	PRIORITY_INFO
};
enum alarm_on {
	ALARM_ON_ABNORMAL,
	ALARM_ON_NORMAL,
	ALARM_ON_BOTH,
	ALARM_ON_NONE
};
enum mode {
	MODE_ENABLED,
	MODE_DISABLED,
	MODE_TEST
};
enum role {
	ROLE_NONE,
	ROLE_BREAKER,
	ROLE_VOLTAGE,
	ROLE_CURRENT,
	ROLE_ENERGY,
	ROLE_POWER,
	ROLE_TEMPERATURE,
	ROLE_TAP,
	ROLE_FREQUENCY,
	ROLE_POWER_FACTOR
};
enum output {
	OUTPUT_NONE,
	OUTPUT_LATCHED,
	OUTPUT_PULSED,
	OUTPUT_SETPOINT /* analog, in a holding register, from range_min to range_max */
};

extern const struct names priority_names, alarm_on_names, mode_names, role_names, output_names;
extern const struct names point_type_names, counting_names;

/* Texts are never NULL once the point is finished. */
struct point {
	char *cells[COLUMN_COUNT]; /* as written; NULL if empty */
	uint32_t definition; /* the store's number for these very cells; 0 until it has them */

	const char *tag;
	const char *description;
	const char *card;
	const char *colour;
	const char *group;
	enum point_type type;
	enum point_source source;
	char line[POINT_BITS_MAX * 6]; /* "3" or "3+4"; "" unless wired */
	uint16_t lines[POINT_BITS_MAX];
	unsigned int line_count; /* 0 unless wired */
	unsigned int bits; /* of a digital value, wired or not; 0 for a number */
	unsigned int inverted; /* levels ^ inverted is the value */

	int64_t debounce_ns;
	int64_t unstable_ns;
	int64_t travel_ns;
	int64_t chatter_limit; /* 0 is off */
	bool log_glitches;

	char *states[POINT_VALUES_MAX]; /* by value */
	unsigned int abnormal; /* bit v is set if value v is off-normal */
	enum priority priority;
	enum priority normal_priority;
	enum alarm_on alarm_on;
	enum mode mode;
	enum role role;
	int64_t on_delay_ns;
	bool uncommanded_alarm;

	enum alarm_on record_on; /* the changes that trigger a disturbance record */
	int64_t record_before_ns, record_after_ns;
	int64_t modbus_slot; /* its place in the map of the Modbus server; 0 is none */

	enum output output;
	int64_t pulse_ns;
	int64_t feedback_ns;

	struct register_spec reg; /* if polled */
	struct formula *formula; /* if calculated, else NULL */

	/* In engineering units. Whatever is not given is NAN, so no comparison with it holds. */
	const char *unit;
	int decimals; /* to show; -1 if not given */
	double nominal;
	double low_low, low, high, high_high; /* those that are given rise */
	double deadband; /* 0 if not given */
	double rate_limit; /* a second, either way */
	int64_t frozen_ns; /* 0 is off */
	double range_min, range_max;
	double rollover;
	enum counting counting;
};

const char *column_name(enum column column);
/* By exact name. Returns the column or -ENOENT. */
int column_find(const char *name);
/* Whether the column holds a number that may have a fraction. */
bool column_is_decimal(enum column column);

struct point *point_new(void);
void point_free(struct point *point);
DEFINE_CLEANUP(struct point *, point_free)

/* Copies @text, which is UTF-8 without surrounding space. NULL or "" means the default. */
int point_set(struct point *point, enum column column, const char *text);
/* Reads the cells. On -EINVAL, @column is the one at fault and @error has the cause alone. */
int point_finish(struct point *point, enum column *column, struct error *error);

/* Whether a row with these cells is a wired point. Either may be NULL. */
bool point_cells_are_wired(const char *type, const char *line);

bool point_same_cells(const struct point *a, const struct point *b);
/* Whether both read, or both drive, the same lines, register or formula in the same way. */
bool point_same_wiring(const struct point *a, const struct point *b);

/* Packs the cells by name. Unpacking gives a finished point, -EBADMSG or -ENOMEM. */
void point_pack(const struct point *point, struct pack *pack);
int point_unpack(struct unpack *unpack, struct point **point);

/* Returns the value that a state's word (in any case) or number stands for, or -EINVAL. */
int point_parse_state(const struct point *point, const char *text, struct error *error);

static inline bool point_is_wired(const struct point *point)
{
	return point->source == POINT_WIRED;
}

/* Analog or counter. */
static inline bool point_is_numeric(const struct point *point)
{
	return point->type != POINT_DIGITAL;
}

/* The levels of a digital point that is not wired: a single bit is set by anything but 0. */
static inline unsigned int point_levels_of(const struct point *point, double reading)
{
	if (point->bits > 1)
		return reading >= 0 && reading < BIT(point->bits) ? (unsigned int)reading : 0;
	return reading != 0;
}

static inline unsigned int point_all_bits(const struct point *point)
{
	return BIT(point->bits) - 1;
}

static inline bool point_is_abnormal(const struct point *point, unsigned int value)
{
	return point->abnormal & BIT(value);
}

/* Between end states: a point of several bits that are all alike. */
static inline bool point_in_transit(const struct point *point, unsigned int value)
{
	return point->bits > 1 && (value == 0 || value == point_all_bits(point));
}

static inline enum priority point_priority(const struct point *point, unsigned int value)
{
	return point_is_abnormal(point, value) ? point->priority : point->normal_priority;
}
