// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each master gets one request answered in a turn, and its next is not read until the reply has
 * left. So a hasty one cannot starve the others, and a slow one costs one reply of memory.
 */
#include "masters.h"

#include <net/if.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "answer.h"
#include "link.h"
#include "system/log.h"

#define TURN_MS 1000
#define SEND_BUFFER_BYTES 16384
/* A master that asked within this time keeps its place when there are too many. */
#define TENURE_NS (10 * NS_PER_S)
#define COMPLAINTS_APART_NS (60 * NS_PER_S)

struct master {
	int fd;
	char name[INET6_ADDRSTRLEN + IF_NAMESIZE];
	bool has_asked;
	int64_t heard_ns; /* when it came, or made its last whole request */
	uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH], reply[MODBUS_TCP_MAX_ADU_LENGTH];
	size_t received, sent, reply_size;
};

struct masters {
	const struct server_settings *settings;
	struct image *image;
	int listener;
	int listen_failure; /* the last that was logged */
	int64_t now_ns, listen_ns, complain_ns;
	size_t count;
	struct master all[MASTERS_MAX];
};

DEFINE_CLEANUP(struct addrinfo *, freeaddrinfo)

static int open_listener(const struct server_settings *settings)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
					.ai_socktype = SOCK_STREAM };
	_cleanup_(freeaddrinfop) struct addrinfo *place = NULL;
	const int on = 1;
	char port[8];
	int fd, r;

	snprintf(port, sizeof(port), "%d", (int)settings->port);
	if (getaddrinfo(settings->address, port, &hints, &place))
		return -EADDRNOTAVAIL;
	fd = socket(place->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	/* The connections inherit these. */
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ SEND_BUFFER_BYTES }, sizeof(int));
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	if (bind(fd, place->ai_addr, place->ai_addrlen) == 0 && listen(fd, MASTERS_MAX) == 0)
		return fd;
	r = -errno;
	close(fd);
	return r;
}

/* The address may be that of a network that is not up yet. */
static void try_to_listen(struct masters *masters)
{
	const struct server_settings *settings = masters->settings;
	int r = open_listener(settings);

	masters->listener = r;
	if (r >= 0)
		log_info("Serving masters at %s, port %d", settings->address, (int)settings->port);
	else if (r != masters->listen_failure)
		log_warning(MESSAGE_MODBUS_NOT_SERVING, "Cannot listen at %s, port %d: %s",
			    settings->address, (int)settings->port, strerror(-r));
	masters->listen_failure = MIN(r, 0);
}

static void complain(struct masters *masters, const struct master *master, const char *why)
{
	if (masters->now_ns < masters->complain_ns)
		return;
	masters->complain_ns = masters->now_ns + COMPLAINTS_APART_NS;
	log_warning(MESSAGE_MODBUS_MASTER, "Closed the connection of %s: %s", master->name, why);
}

/* The last takes its place. */
static void drop(struct masters *masters, struct master *master)
{
	close(master->fd);
	*master = masters->all[--masters->count];
}

/* One that has never asked, or else the longest silent; NULL if all are at work. */
static struct master *find_dispensable(struct masters *masters)
{
	struct master *found = masters->all;

	for (struct master *master = found; master < masters->all + masters->count; master++)
		if (master->has_asked == found->has_asked ? master->heard_ns < found->heard_ns :
							    found->has_asked)
			found = master;
	return found->has_asked && masters->now_ns - found->heard_ns < TENURE_NS ? NULL : found;
}

static void admit(struct masters *masters)
{
	struct master new = { .heard_ns = masters->now_ns };
	struct sockaddr_storage peer;
	socklen_t size = sizeof(peer);

	new.fd = accept4(masters->listener, (struct sockaddr *)&peer, &size,
			 SOCK_NONBLOCK | SOCK_CLOEXEC);
	if (new.fd < 0) {
		/* Out of descriptors or memory, the listener stays readable. */
		if (errno != EAGAIN && errno != ECONNABORTED)
			masters->listen_ns = masters->now_ns + TURN_MS * NS_PER_MS;
		return;
	}
	getnameinfo((struct sockaddr *)&peer, size, new.name, sizeof(new.name), NULL, 0,
		    NI_NUMERICHOST);
	if (masters->count == (size_t)masters->settings->max_masters) {
		struct master *old = find_dispensable(masters);

		complain(masters, old ?: &new, "there are more than max_masters");
		if (!old) {
			close(new.fd);
			return;
		}
		drop(masters, old);
	}
	masters->all[masters->count++] = new;
}

/* Returns 1 once the request is whole. It reads no further, so the socket is the only queue. */
static int receive(struct master *master)
{
	int wanted;

	while ((wanted = request_size(master->request, master->received)) > (int)master->received) {
		ssize_t size = recv(master->fd, master->request + master->received,
				    wanted - master->received, 0);

		if (size <= 0)
			return size < 0 && errno == EAGAIN ? 0 : -ECONNRESET;
		master->received += size;
	}
	return wanted < 0 ? wanted : 1;
}

static int attend(struct masters *masters, struct master *master)
{
	ssize_t size;

	if (master->sent == master->reply_size) {
		int r = receive(master);

		if (r == -EBADMSG)
			complain(masters, master, "what it sent is not Modbus TCP");
		if (r <= 0)
			return r;
		pthread_mutex_lock(&masters->image->lock);
		master->reply_size = answer_request(masters->image, monotonic_ns(), master->request,
						    master->received, master->reply);
		pthread_mutex_unlock(&masters->image->lock);
		master->received = master->sent = 0;
		master->has_asked = true;
		master->heard_ns = masters->now_ns;
	}
	size = send(master->fd, master->reply + master->sent, master->reply_size - master->sent,
		    MSG_NOSIGNAL);
	if (size < 0)
		return errno == EAGAIN ? 0 : -errno;
	master->sent += size;
	return 0;
}

/* Returns 1 if it is to stop. */
static int take_turn(struct masters *masters, int stop_fd)
{
	bool listening = masters->now_ns >= masters->listen_ns;
	int64_t idle_ns = masters->settings->idle_timeout_s * NS_PER_S;
	struct pollfd fds[2 + MASTERS_MAX], *stop = &fds[0], *listener = &fds[1], *peers = &fds[2];

	if (listening && masters->listener < 0) {
		try_to_listen(masters);
		if (masters->listener < 0)
			masters->listen_ns = masters->now_ns + TURN_MS * NS_PER_MS;
	}
	*stop = (struct pollfd){ stop_fd, POLLIN };
	*listener = (struct pollfd){ listening ? masters->listener : -1, POLLIN };
	for (size_t i = 0; i < masters->count; i++) {
		const struct master *master = &masters->all[i];

		peers[i] = (struct pollfd){ master->fd,
					    master->sent < master->reply_size ? POLLOUT : POLLIN };
	}
	if (poll(fds, 2 + masters->count, TURN_MS) < 0)
		return errno == EINTR ? 0 : -errno;

	masters->now_ns = monotonic_ns();
	for (size_t i = masters->count; i--;) {
		struct master *master = &masters->all[i];

		if ((peers[i].revents && attend(masters, master) < 0) ||
		    masters->now_ns - master->heard_ns > idle_ns)
			drop(masters, master);
	}
	if (listener->revents)
		admit(masters);
	return !!stop->revents;
}

int masters_serve(const struct server_settings *settings, struct image *image, int stop_fd)
{
	_cleanup_free_ struct masters *masters = calloc(1, sizeof(*masters));
	int r = 0;

	if (!masters)
		return -ENOMEM;
	masters->settings = settings;
	masters->image = image;
	masters->listener = -1;
	while (r == 0)
		r = take_turn(masters, stop_fd);
	while (masters->count)
		drop(masters, masters->all);
	if (masters->listener >= 0)
		close(masters->listener);
	return MIN(r, 0);
}
