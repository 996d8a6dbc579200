/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The read-only Modbus TCP server. One thread asks soed and another answers the masters, so neither
 * waits for the other's peer, and the polling for neither. They inherit the caller's signal mask.
 */
#pragma once

#include "client/client.h"
#include "server-settings.h"

struct server;

int server_new(const struct server_settings *settings, enum bus_kind kind, struct server **server);
/* Waits for a call to soed that is under way. */
void server_free(struct server *server);
DEFINE_CLEANUP(struct server *, server_free)

bool server_has_settings(const struct server *server, const struct server_settings *settings);
