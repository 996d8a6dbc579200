/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What sets soectl and soe-fleet apart. They share the command line, help, completion and output.
 */
#pragma once

#include "call.h"

#define MANY SIZE_MAX
#define POINT_FILTERS (TAKES(TAG) | TAKES(CARD) | TAKES(PRIORITY) | TAKES(COLUMNS))
#define EVENT_FILTERS (POINT_FILTERS | TAKES(KIND) | TAKES(SINCE) | TAKES(UNTIL) | TAKES(LINES))
#define REPORT_OPTIONS (TAKES(DAY) | TAKES(MONTH) | TAKES(AT) | TAKES(QUIET_TIME))

struct program {
	const char *name; /* as it is typed */
	const char *summary;
	const char *examples;
	const struct command *commands; /* up to one without a name; the first is the default */
	uint64_t options; /* of every command */
	bool is_fleet;
} _designated_;

extern const struct program program;

/* Returns the command that @words begin with, or NULL. */
const struct command *command_find(char *const *words, size_t count);
/* Returns the second word of a command that starts with @word, "" if it has none, or NULL. */
const char *command_verb(const struct command *command, const char *word);

static inline size_t command_words(const struct command *command)
{
	return strchr(command->name, ' ') ? 2 : 1;
}
