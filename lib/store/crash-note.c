// SPDX-License-Identifier: GPL-2.0-or-later
/* How a writer that crashes tells its successor to look at the whole store. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "store/care.h"

static const int crash_signals[] = { SIGSEGV, SIGBUS, SIGABRT, SIGFPE };
static struct sigaction actions_before[ARRAY_SIZE(crash_signals)];
static char note_path[PATH_MAX];

static int name_note(const char *directory, char path[PATH_MAX])
{
	return snprintf(path, PATH_MAX, "%s/crashed", directory) < PATH_MAX ? 0 : -ENAMETOOLONG;
}

static void on_crash(int number, siginfo_t *info, _unused_ void *context)
{
	bool sent = info->si_code <= 0;

	/* A signal from another process, such as a watchdog, says nothing about the store. */
	if (!sent || info->si_pid == getpid())
		close(open(note_path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0644));
	for (size_t i = 0; i < ARRAY_SIZE(crash_signals); i++)
		sigaction(crash_signals[i], &actions_before[i], NULL);
	/* A fault comes again by itself. */
	if (sent)
		raise(number);
}

int store_note_crashes(const char *directory)
{
	const struct sigaction action = { .sa_sigaction = on_crash, .sa_flags = SA_SIGINFO };
	bool installed = *note_path;
	int r = name_note(directory, note_path);

	for (size_t i = 0; r == 0 && !installed && i < ARRAY_SIZE(crash_signals); i++)
		if (sigaction(crash_signals[i], &action, &actions_before[i]) < 0)
			r = -errno;
	return r;
}

bool store_take_crash_note(const char *directory)
{
	char path[PATH_MAX];

	return name_note(directory, path) == 0 && unlink(path) == 0;
}
