// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/modbus-map.h"

#include <stdio.h>

#define FNV_BASIS UINT64_C(0xcbf29ce484222325)
#define FNV_PRIME UINT64_C(0x100000001b3)

DEFINE_NAMES(map_action_names, "", "raise", "clear", "acknowledge", "shelve", "unshelve",
	     "suppress", "unsuppress", "inhibit", "uninhibit", "reset", "first-out", "rearm",
	     "silence", "counter-reset", "select", "operate", "confirm", "fail", "cancel", "refuse",
	     "place-permit", "lift-permit", "load", "reload", "add", "set", "remove", "import",
	     "missing", "present", "unpowered", "powered", "masked", "scan-off", "scan-on", "step",
	     "synced", "unsynced", "begin", "end", "stuck", "both");

uint64_t map_hash_tag(const char *tag)
{
	uint64_t hash = FNV_BASIS;

	while (*tag)
		hash = (hash ^ (uint8_t)*tag++) * FNV_PRIME;
	return hash;
}

uint32_t map_checksum(const struct point_list *points)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < points->count; i++) {
		const struct point *point = points->points[i];
		char meaning[POINT_NAME_MAX + POINT_UNIT_MAX + 32];

		if (!point->modbus_slot)
			continue;
		snprintf(meaning, sizeof(meaning), "%d %d %u %s\n%s", (int)point->modbus_slot,
			 point->type, point->bits, point->tag, point->unit);
		sum += map_hash_tag(meaning);
	}
	return (uint32_t)(sum ^ sum >> 32);
}
