/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life cycle of a command to an output. */
#pragma once

#include "core/view.h"

enum command_input {
	COMMAND_SELECT,
	COMMAND_OPERATE,
	COMMAND_DRIVEN,
	COMMAND_CONFIRM,
	COMMAND_CANCEL,
	COMMAND_FAIL,
	COMMAND_INPUTS,
};

/* Returns the next phase, or the refusal: -ENOLCK (not selected), -EBUSY or -EPERM. */
int command_next(enum command_phase phase, enum command_input input);
