// SPDX-License-Identifier: GPL-2.0-or-later
#include "server.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include "masters.h"
#include "mirror.h"
#include "system/log.h"

struct server {
	struct server_settings settings;
	enum bus_kind kind;
	int stop_fd;
	pthread_t threads[2];
	size_t thread_count;
	struct image image;
};

static void *end_thread(int code)
{
	if (code < 0)
		log_warning(MESSAGE_MODBUS_NOT_SERVING, "The server has failed: %s",
			    strerror(-code));
	return NULL;
}

static void *ask_soed(void *context)
{
	struct server *server = context;

	return end_thread(mirror_run(server->kind, &server->image, server->stop_fd));
}

static void *answer_masters(void *context)
{
	struct server *server = context;

	return end_thread(masters_serve(&server->settings, &server->image, server->stop_fd));
}

static int start_thread(struct server *server, void *(*run)(void *context))
{
	int r = -pthread_create(&server->threads[server->thread_count], NULL, run, server);

	server->thread_count += r == 0;
	return r;
}

int server_new(const struct server_settings *settings, enum bus_kind kind, struct server **ret)
{
	_cleanup_(server_freep) struct server *server = calloc(1, sizeof(*server));
	int r;

	if (!server)
		return -ENOMEM;
	server->settings = *settings;
	server->kind = kind;
	pthread_mutex_init(&server->image.lock, NULL);
	server->stop_fd = eventfd(0, EFD_CLOEXEC);
	if (server->stop_fd < 0)
		return -errno;
	r = start_thread(server, ask_soed) ?: start_thread(server, answer_masters);
	if (r == 0)
		*ret = TAKE_PTR(server);
	return r;
}

void server_free(struct server *server)
{
	if (!server)
		return;
	if (server->stop_fd >= 0) {
		eventfd_write(server->stop_fd, 1);
		while (server->thread_count)
			pthread_join(server->threads[--server->thread_count], NULL);
		close(server->stop_fd);
	}
	pthread_mutex_destroy(&server->image.lock);
	free(server);
}

bool server_has_settings(const struct server *server, const struct server_settings *settings)
{
	const struct server_settings *own = &server->settings;

	return own->enabled == settings->enabled && streq(own->address, settings->address) &&
	       own->port == settings->port && own->max_masters == settings->max_masters &&
	       own->idle_timeout_s == settings->idle_timeout_s;
}
