/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line that the client services have in common. */
#pragma once

#include "client/client.h"

struct invocation {
	const char *program;
	const char *usage;
	bool takes_store;

	/* The caller gives the defaults. There is no --state unless it has one. */
	const char *config;
	const char *state;
	const char *store;
	enum bus_kind bus;
	bool check;
} _designated_;

/* Exits after --help and --version, and with status 2 after a wrong call. */
void invocation_parse(struct invocation *invocation, int argc, char **argv);
/* Makes the state folder if need be. Logs why it cannot be written, and returns a negative errno.
 */
int invocation_make_state(const struct invocation *invocation);
