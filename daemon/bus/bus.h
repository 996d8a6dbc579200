/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The service io.soe1. The recording never waits for it, and outlives any trouble with the bus. */
#pragma once

#include "../station.h"

struct bus;

/*
 * Becomes the station's audience, and tells the service manager when it is ready. A system bus that
 * is not there is tried until it is. Logs its failures.
 */
int bus_new(struct station *station, bool session, struct bus **bus);
void bus_free(struct bus *bus);
DEFINE_CLEANUP(struct bus *, bus_free)
