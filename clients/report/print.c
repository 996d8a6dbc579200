// SPDX-License-Identifier: GPL-2.0-or-later
#include "print.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/pidfd.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATIENCE_MS 60000
#define LIKENESS_SIZE_MAX 8 /* the ASCII for one byte of UTF-8 */

static int wait_for(int fd, short events)
{
	int r = poll(&(struct pollfd){ fd, events }, 1, PATIENCE_MS);

	return r < 0 ? -errno : r ? 0 : -ETIMEDOUT;
}

static int send_bytes(int fd, const char *bytes, size_t size)
{
	while (size) {
		ssize_t taken = write(fd, bytes, size);
		int r = taken >= 0 ? 0 : errno == EAGAIN ? wait_for(fd, POLLOUT) : -errno;

		if (r < 0)
			return r;
		bytes += MAX(taken, 0);
		size -= MAX(taken, 0);
	}
	return 0;
}

/* To a line printer, some bytes of UTF-8 are control codes. */
static int send_line(int fd, iconv_t encoder, char *line)
{
	size_t size = strcspn(line, "\n"), room = size * LIKENESS_SIZE_MAX;
	_cleanup_free_ char *ascii = malloc(room + sizeof("\r\n"));
	char *end = ascii;

	if (!ascii)
		return -ENOMEM;
	if (iconv(encoder, &line, &size, &end, &room) == (size_t)-1)
		return -errno;
	return send_bytes(fd, ascii, stpcpy(end, "\r\n") - ascii);
}

static int send_pages(int fd, FILE *pages)
{
	iconv_t encoder = iconv_open("ASCII//TRANSLIT", "UTF-8");
	_cleanup_free_ char *line = NULL;
	size_t size = 0;
	int r = 0;

	if ((intptr_t)encoder == -1)
		return -errno;
	while (r == 0 && getline(&line, &size, pages) > 0)
		r = send_line(fd, encoder, line);
	iconv_close(encoder);
	if (r == 0 && ferror(pages))
		return -EIO;
	/* A USB printer drops what it has not yet taken when it is closed. */
	return r ?: send_bytes(fd, "\f", 1) ?: wait_for(fd, POLLOUT);
}

static int print_on_device(const char *path, FILE *pages, struct error *error)
{
	int fd = open(path, O_WRONLY | O_APPEND | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	int r = fd < 0 ? -errno : send_pages(fd, pages);

	if (fd >= 0 && close(fd) < 0 && r == 0)
		r = -errno;
	return r < 0 ? error_set(error, r, "cannot print on %s: %s", path, strerror(-r)) : 0;
}

static int start_lp(const char *queue, const char *title, FILE *pages, pid_t *pid)
{
	const char *arguments[] = { "lp", "-s", "-d", queue, "-t", title, NULL };
	posix_spawn_file_actions_t actions;
	int r = posix_spawn_file_actions_init(&actions);

	if (r)
		return -r;
	r = posix_spawn_file_actions_adddup2(&actions, fileno(pages), STDIN_FILENO);
	r = r ?: posix_spawnp(pid, "lp", &actions, NULL, (char **)arguments, environ);
	posix_spawn_file_actions_destroy(&actions);
	return -r;
}

static int print_on_queue(const char *queue, const char *title, FILE *pages, struct error *error)
{
	pid_t pid = 0;
	int fd, status, r = start_lp(queue, title, pages, &pid);

	if (r < 0)
		return error_set(error, r, "cannot run lp, which comes with CUPS: %s",
				 strerror(-r));
	fd = pidfd_open(pid, 0);
	if (fd >= 0) {
		r = wait_for(fd, POLLIN);
		close(fd);
	}
	if (r < 0)
		kill(pid, SIGKILL);
	if (waitpid(pid, &status, 0) < 0 || !WIFEXITED(status) || WEXITSTATUS(status))
		return error_set(error, -EIO, "lp did not take it for the queue %s%s", queue,
				 r < 0 ? " within a minute" : "");
	return 0;
}

int print_pages(const char *printer, const char *title, FILE *pages, struct error *error)
{
	if (fflush(pages) || ferror(pages) || fseek(pages, 0, SEEK_SET))
		return error_set(error, -EIO, "cannot keep the pages in a temporary file");
	if (*printer == '/')
		return print_on_device(printer, pages, error);
	return print_on_queue(printer, title, pages, error);
}
