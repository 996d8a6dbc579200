// SPDX-License-Identifier: GPL-2.0-or-later
#include "agent.h"

#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

#define AGENT "/usr/bin/pkttyagent"
#define AGENT_START_MS 5000
#define PASSWORD_TIMEOUT_US (UINT64_C(300) * 1000 * 1000)

/* Not as a fall-back, which polkit passes over where there is no login session. */
static void become_agent(pid_t parent, int ready_fd)
{
	char number[16];

	snprintf(number, sizeof(number), "%d", ready_fd);
	/* It must not hold a pipe open that soectl writes to. */
	dup2(STDIN_FILENO, STDOUT_FILENO);
	if (prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && getppid() == parent)
		execl(AGENT, AGENT, "--notify-fd", number, NULL);
	_exit(EXIT_FAILURE);
}

void agent_start(struct call *call)
{
	pid_t parent = getpid();
	int ready[2];

	if (call->given[OPTION_NO_ASK_PASSWORD] || !isatty(STDIN_FILENO))
		return;
	call->client.interactive = true;
	if (call->client.kind != BUS_SYSTEM || geteuid() == 0)
		return;

	/* If ours cannot start, the desktop may have an agent; if not, soed refuses in words. */
	call->client.timeout_us = PASSWORD_TIMEOUT_US;
	if (pipe(ready) < 0)
		return;
	if (fork() == 0)
		become_agent(parent, ready[1]);
	close(ready[1]);
	poll(&(struct pollfd){ .fd = ready[0] }, 1, AGENT_START_MS);
	close(ready[0]);
}
