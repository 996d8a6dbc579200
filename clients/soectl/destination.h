/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The format of a call's output, and the files that it goes to. They appear whole when the call
 * has succeeded, and otherwise not at all, also if a signal ends it.
 */
#pragma once

#include "call.h"

#define FORMATS_MAX 12

struct formats {
	const char *names[FORMATS_MAX], *suffixes[FORMATS_MAX];
	size_t count;
	size_t shared; /* the first so many are formats of a table; the rest are the command's own
			*/
};

void destination_list_formats(const struct command *command, struct formats *formats);
/* By --format, else by the suffix of --output. Sets the table options and the own format. */
int destination_choose_format(struct call *call);
/* Points the call's stream at the file of --output, if there is one. */
int destination_open(struct call *call);
/* For a command that names its own files; at most three. The last is there only if all are. */
int destination_add(struct call *call, const char *path, FILE **stream);
/* Puts the files in place unless @code is a failure. Returns that, or else its own. */
int destination_close(struct call *call, int code);
