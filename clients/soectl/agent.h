/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "call.h"

/* On a terminal, lets polkit ask for a password there, until soectl ends. */
void agent_start(struct call *call);
