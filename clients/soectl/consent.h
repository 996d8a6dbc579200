/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Asking before something of the user's is replaced. */
#pragma once

#include "call.h"

/* Returns 0 after --yes, or a "y" typed on a terminal. Otherwise nothing may be changed. */
int consent_ask(struct call *call, const char *format, ...) _printf_(2, 3);
