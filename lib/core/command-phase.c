// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/command-phase.h"

#include <errno.h>

enum {
	IDLE = COMMAND_IDLE,
	SELECTED = COMMAND_SELECTED,
	ACCEPTED = COMMAND_ACCEPTED,
	RUNNING = COMMAND_RUNNING,
};

/*
 * A command can be confirmed while it is only accepted: the daemon may have died between
 * driving the output and saying so.
 */
/* clang-format off */
static const int transitions[COMMAND_INPUTS][COMMAND_PHASES] = {
	/* from:		  IDLE		SELECTED	ACCEPTED	RUNNING */
	[COMMAND_SELECT] =	{ SELECTED,	-EBUSY,		-EBUSY,		-EBUSY },
	[COMMAND_OPERATE] =	{ -ENOLCK,	ACCEPTED,	-EBUSY,		-EBUSY },
	[COMMAND_DRIVEN] =	{ -EPERM,	-EPERM,		RUNNING,	-EPERM },
	[COMMAND_CONFIRM] =	{ -EPERM,	-EPERM,		IDLE,		IDLE },
	[COMMAND_CANCEL] =	{ -ENOLCK,	IDLE,		-EBUSY,		-EBUSY },
	[COMMAND_FAIL] =	{ -EPERM,	-EPERM,		IDLE,		IDLE },
};
/* clang-format on */

int command_next(enum command_phase phase, enum command_input input)
{
	return transitions[input][phase];
}
