/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Calls of io.soe1.Uplink, by which this process speaks to soed for the centre. */
#pragma once

#include "client/client.h"

/* For what soed answers at once, so that one that hangs is reported, not waited for. */
#define DELEGATE_TIMEOUT_US 4000000

/* As client_call(). */
int delegate_call(struct client *client, const char *method, sd_bus_message **reply,
		  struct error *error, const char *types, ...);

/* Copies the centre's text, cut to fit, as one that the bus and the log can take. */
char *delegate_text(char *buffer, size_t size, const char *text);
