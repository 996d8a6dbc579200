/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. Options may stand anywhere on it. Every failure is a WRONG_CALL. */
#pragma once

#include "call.h"

struct option_info {
	const char *name;
	char letter;
	const char *argument; /* the word that stands for it, which completion goes by; or NULL */
	const char *help;
};

const struct option_info *option_get(enum option_id id);

/* Leaves the command's name among the operands, which are gathered at the front of @argv. */
int options_read(struct call *call, int argc, char **argv);
/* Once the command is known: refuses the options that it does not take, and reads the rest. */
int options_apply(struct call *call);
void options_done(struct call *call);
void options_print(uint64_t options, FILE *stream);

/* Puts the option's name before the cause that the call's error has. */
int option_blame(struct call *call, enum option_id id);
/* Both leave @value as it is if the option is not given. */
int option_integer(struct call *call, enum option_id id, int64_t min, int64_t max, int64_t *value);
int option_time(struct call *call, enum option_id id, int64_t *value);
