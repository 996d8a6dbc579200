/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A thread for one serial line or one TCP address, since libmodbus blocks. It lasts from job to
 * job, and with it the connection and the knowledge of which replies are still owed.
 *
 * All but port_free() return at once.
 */
#pragma once

#include "command.h"

struct port;

int port_new(const struct link_settings *settings, struct outbox *outbox, struct port **port);
/* Asks it to end. */
void port_stop(struct port *port);
/* Stops it, and waits for the request that is under way. */
void port_free(struct port *port);

/* Whether these settings are for the same line or address. */
bool port_serves(const struct port *port, const struct link_settings *settings);
/* Whether it has been given no job, and has finished with the last. */
bool port_is_idle(struct port *port);

/* Takes @job, which may be NULL. Commands that it has not begun fail. */
void port_assign(struct port *port, struct job *job);
/* Until the next job, it sends nothing. Commands that it has not begun fail. */
void port_pause(struct port *port);
/* These go before the next read. */
int port_write(struct port *port, const struct write *write);
int port_set_scan(struct port *port, uint32_t device, bool on);
