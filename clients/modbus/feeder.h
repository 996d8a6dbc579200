/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Polls what soed asks for and hands it the readings, through io.soe1.Feed.
 *
 * It keeps a connection of its own on the caller's loop, and goes on by itself after a reload, or a
 * restart of soed or of the bus. Its threads inherit the caller's signal mask.
 */
#pragma once

#include <systemd/sd-event.h>

#include "client/client.h"

struct feeder;

int feeder_new(sd_event *loop, enum bus_kind kind, struct feeder **feeder);
/* Waits for the requests that are under way. */
void feeder_free(struct feeder *feeder);
DEFINE_CLEANUP(struct feeder *, feeder_free)
