/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * From the log to the port. The store is the queue: only a batch of events is held here, and the
 * place moves when the port has sent a few lines. After a fault those may be printed twice.
 */
#pragma once

#include "client/client.h"
#include "setup.h"

/* Returns after SIGTERM or SIGINT, which the caller has blocked. A failure has been logged. */
int spool_run(const struct setup *setup, enum bus_kind bus, const char *place_path);
