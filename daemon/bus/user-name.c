// SPDX-License-Identifier: GPL-2.0-or-later
#include "user-name.h"

#include <errno.h>
#include <pthread.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/text.h"

struct question {
	uid_t uid;
	int fd;
};

static void name_by_number(uid_t uid, char name[static USER_SIZE])
{
	snprintf(name, USER_SIZE, "uid %ju", (uintmax_t)uid);
}

void user_name_find(uid_t uid, char name[static USER_SIZE])
{
	struct passwd entry, *found = NULL;
	char buffer[4096];

	if (getpwuid_r(uid, &entry, buffer, sizeof(buffer), &found) == 0 && found)
		snprintf(name, USER_SIZE, "%s", found->pw_name);
	else
		name_by_number(uid, name);
	text_make_printable(name);
}

/* The thread shares nothing with the loop but the socket. */
static void *answer(void *context)
{
	_cleanup_free_ struct question *question = context;
	char name[USER_SIZE] = "";

	user_name_find(question->uid, name);
	send(question->fd, name, sizeof(name), MSG_NOSIGNAL);
	close(question->fd);
	return NULL;
}

/* On success the thread owns @fd. */
static int start_thread(uid_t uid, int fd)
{
	struct question *question = malloc(sizeof(*question));
	pthread_t thread;
	int r;

	if (!question)
		return -ENOMEM;
	*question = (struct question){ uid, fd };
	r = pthread_create(&thread, NULL, answer, question);
	if (r)
		free(question);
	else
		pthread_detach(thread);
	return -r;
}

int user_name_ask(sd_event *loop, uid_t uid, sd_event_io_handler_t ready, void *context,
		  sd_event_source **source)
{
	int ends[2], r;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
		return -errno;
	r = start_thread(uid, ends[1]);
	if (r < 0)
		close(ends[1]);
	else
		r = sd_event_add_io(loop, source, ends[0], EPOLLIN, ready, context);
	if (r >= 0)
		return sd_event_source_set_io_fd_own(*source, true);
	close(ends[0]);
	return r;
}

void user_name_collect(int fd, uid_t uid, char name[static USER_SIZE])
{
	if (recv(fd, name, USER_SIZE, MSG_DONTWAIT) != USER_SIZE)
		name_by_number(uid, name);
}
