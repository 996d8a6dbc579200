// SPDX-License-Identifier: GPL-2.0-or-later
/* How a writer that crashes warns its successors, so that damage cannot crash them for ever. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "store/care.h"
#include "store/private.h"

#define NOTE_FILE "crashed"
#define EARLIER_NOTE_FILE "crashed.before"
#define WHILE_WRITING "while writing\n" /* the note of any other crash is empty */

volatile sig_atomic_t lmdb_is_writing;

static const int crash_signals[] = { SIGSEGV, SIGBUS, SIGABRT, SIGFPE };
static struct sigaction actions_before[ARRAY_SIZE(crash_signals)];
static char note_path[PATH_MAX + sizeof(NOTE_FILE)];

static bool leave_note(void)
{
	_cleanup_(close_fd) int fd =
		open(note_path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0644);

	return write(fd, WHILE_WRITING, lmdb_is_writing ? strlen(WHILE_WRITING) : 0) >= 0;
}

static void on_crash(int number, siginfo_t *info, _unused_ void *context)
{
	bool sent = info->si_code <= 0;

	/* A signal from another process, such as a watchdog, says nothing about the store. */
	if (!sent || info->si_pid == getpid())
		leave_note();
	for (size_t i = 0; i < ARRAY_SIZE(crash_signals); i++)
		sigaction(crash_signals[i], &actions_before[i], NULL);
	/* A fault comes again by itself. */
	if (sent)
		raise(number);
}

static void catch_crashes(const char *directory)
{
	const struct sigaction action = { .sa_sigaction = on_crash, .sa_flags = SA_SIGINFO };

	snprintf(note_path, sizeof(note_path), "%s/" NOTE_FILE, directory);
	for (size_t i = 0; i < ARRAY_SIZE(crash_signals); i++) {
		struct sigaction before;

		if (sigaction(crash_signals[i], &action, &before) == 0 &&
		    before.sa_sigaction != on_crash)
			actions_before[i] = before;
	}
}

static bool crashed_while_writing(const struct folder *folder, const char *name)
{
	_cleanup_(close_fd) int fd = openat(folder->fd, name, O_RDONLY | O_CLOEXEC);
	char first;

	return fd >= 0 && read(fd, &first, 1) == 1;
}

int store_check_at_start(const char *directory, struct error *error)
{
	static const struct error twice = { "writing to it has crashed twice in a row" };
	_cleanup_(folder_close) struct folder folder = FOLDER_INIT;
	bool hopeless;

	catch_crashes(directory);
	if (folder_open(&folder, directory, 0) < 0)
		return store_check(directory, error);

	/* Some bad pages read well, and do their harm only when LMDB changes them. */
	hopeless = crashed_while_writing(&folder, NOTE_FILE) &&
		   crashed_while_writing(&folder, EARLIER_NOTE_FILE);
	unlinkat(folder.fd, EARLIER_NOTE_FILE, 0);
	if (hopeless) {
		unlinkat(folder.fd, NOTE_FILE, 0);
		return explain_failure(directory, -EUCLEAN, &twice, error);
	}
	/* Moved first, so that a verification that makes the start time out is tried once. */
	if (renameat(folder.fd, NOTE_FILE, folder.fd, EARLIER_NOTE_FILE) == 0)
		return store_verify(directory, NULL, error);
	return store_check(directory, error);
}
