/* SPDX-License-Identifier: GPL-2.0-or-later */
/* "soectl fleet" is another program, so that a lone station needs no NATS. */
#pragma once

#include "call.h"

#define FLEET_WORD "fleet"

/*
 * Does nothing unless the call's command is "fleet". If it is, soectl becomes soe-fleet with the
 * words of @argv, and returns only a failure; soe-fleet drops that operand.
 */
int fleet_hand_over(struct call *call, char **argv);
