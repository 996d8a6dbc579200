/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a command that changes something prints: a sentence for people, or a row for programs. */
#pragma once

#include "call.h"

/* What does not apply is left zeroed. */
struct receipt {
	const char *tag;
	const char *group;
	const char *result; /* NULL is "done" */
	const char *cause;
	struct cell count;
	struct cell occurrence;
	struct cell command;
	struct cell revision;
};

int receipt_print(struct call *call, const struct receipt *receipt, const char *format, ...)
	_printf_(3, 4);

static inline const char *call_comment(const struct call *call)
{
	return text_or_empty(call->given[OPTION_COMMENT]);
}

/* Goes through the operands, so that one that is refused does not stop the rest. Starts zeroed. */
struct tally {
	const char *operand; /* to act on now */
	int result; /* of acting on it, set by the caller; at the end, of the whole */
	size_t next;
	size_t refused;
};

bool tally_goes_on(struct call *call, struct tally *tally);
