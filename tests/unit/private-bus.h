/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A dbus-daemon of the test's own, in its sandbox, which is the session bus of this process. */
#pragma once

#include "sandbox.h"

/* Returns when it takes connections. It may be started again, at the same address. */
void private_bus_start(void);
void private_bus_stop(void);

/* A sandbox with the bus running. */
int private_bus_enter(void **state);
int private_bus_leave(void **state);
