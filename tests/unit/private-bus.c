// SPDX-License-Identifier: GPL-2.0-or-later
#include "private-bus.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define ADDRESS "unix:path=bus"

static pid_t bus_pid;

void private_bus_start(void)
{
	char byte = 0;
	int ready[2];

	sandbox_write("bus.conf", "<busconfig><listen>" ADDRESS "</listen>"
				  "<policy context='default'><allow own='*'/>"
				  "<allow send_destination='*'/><allow receive_sender='*'/>"
				  "</policy></busconfig>");
	assert_int_equal(pipe(ready), 0);
	bus_pid = fork();
	assert_true(bus_pid >= 0);
	if (bus_pid == 0) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		dup2(ready[1], STDOUT_FILENO);
		execlp("dbus-daemon", "dbus-daemon", "--config-file=bus.conf", "--nofork",
		       "--print-address", NULL);
		_exit(EXIT_FAILURE);
	}
	close(ready[1]);
	while (byte != '\n')
		assert_int_equal(read(ready[0], &byte, 1), 1);
	close(ready[0]);
	setenv("DBUS_SESSION_BUS_ADDRESS", ADDRESS, true);
}

void private_bus_stop(void)
{
	if (bus_pid <= 0)
		return;
	kill(bus_pid, SIGKILL);
	waitpid(bus_pid, NULL, 0);
	unlink("bus");
	bus_pid = 0;
}

int private_bus_enter(void **state)
{
	int r = sandbox_enter(state);

	if (r == 0)
		private_bus_start();
	return r;
}

int private_bus_leave(void **state)
{
	private_bus_stop();
	return sandbox_leave(state);
}
