/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the recorder needs to know of a station, beside its points. */
#pragma once

#include "core/point.h"
#include "core/stamp.h"

#define CARDS_MAX 256
#define SUPERVISION_DEBOUNCE_NS (8 * NS_PER_MS)
/* How long inputs are given to follow a supply that has come back. */
#define SUPERVISION_SETTLE_NS (100 * NS_PER_MS)
#define PLACE_SIZE 320

struct card_settings {
	char name[CARD_NAME_MAX + 1];
	bool supervised;
	unsigned int supervision_line;
	bool supervision_level; /* while all is well */
	bool polled; /* a device, whose points come as readings */
	int64_t scan_ns; /* if polled */
	char place[PLACE_SIZE]; /* if polled: its address and link, only to be compared */
};

struct settings {
	int64_t order_window_ns;
	bool require_clock_sync; /* an unsynchronised clock is an alarm */
	bool commands_enabled;
	int64_t select_timeout_ns;
	int64_t shelve_limit_ns;
	unsigned int period_minutes; /* of the history, 1 to 1440 */
	/* A card that only the points name is taken as one without supervision. */
	struct card_settings *cards;
	size_t card_count;
};

#define SETTINGS_DEFAULT                                        \
	((struct settings){ .order_window_ns = 250 * NS_PER_MS, \
			    .select_timeout_ns = 30 * NS_PER_S, \
			    .period_minutes = 15,               \
			    .shelve_limit_ns = NS_PER_S * 30 * 24 * 3600 })
