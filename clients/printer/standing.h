/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How the printer is doing, as the journal, the service manager and the bus are told. */
#pragma once

#include "client/printer.h"

/* Starts with @client's kind and @loop set, and the rest zeroed. */
struct standing {
	struct client client;
	sd_event *loop;
	const char *state; /* NULL until it is known */
	const char *problem;
	struct error cause;
};

/* @problem is NULL while the printer is on line. Also finds the bus again, if that was away. */
void standing_set(struct standing *standing, const char *problem);
