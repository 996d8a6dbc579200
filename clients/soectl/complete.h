/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The shell's completion, from the tables of commands and options and from the points in force. */
#pragma once

#include "call.h"

/*
 * For a command line up to the cursor, prints "files", or "endings" and then a line for each way in
 * which its last word may go on, quoted as the shell needs it at that place. Consumes @line. A line
 * that makes no sense, or a soed that is away, only means fewer endings.
 */
int complete(struct call *call, char *line);
