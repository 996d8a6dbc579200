// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet.h"

#include <limits.h>
#include <unistd.h>

#include "program.h"

#define FLEET_PROGRAM "soe-fleet"

static int become_fleet(struct call *call, char **argv)
{
	char path[PATH_MAX + sizeof(FLEET_PROGRAM)] = "";
	char *slash =
		readlink("/proc/self/exe", path, PATH_MAX - 1) > 0 ? strrchr(path, '/') : NULL;

	argv[0] = FLEET_PROGRAM;
	if (slash) {
		memcpy(slash + 1, FLEET_PROGRAM, sizeof(FLEET_PROGRAM));
		execv(path, argv);
	}
	if (!slash || errno == ENOENT)
		execvp(FLEET_PROGRAM, argv);
	if (errno == ENOENT)
		return error_set(&call->error, -ENOENT,
				 "fleet needs the program %s; install the package soe-uplink",
				 FLEET_PROGRAM);
	return error_set(&call->error, -errno, "cannot run %s: %m", FLEET_PROGRAM);
}

int fleet_hand_over(struct call *call, char **argv)
{
	size_t at = call->operand_count && streq(call->operands[0], "help");

	if (at >= call->operand_count || !streq(call->operands[at], FLEET_WORD))
		return 0;
	if (!program.is_fleet)
		return become_fleet(call, argv);
	call->operands[at] = call->operands[0];
	call->operands++;
	call->operand_count--;
	return 0;
}
