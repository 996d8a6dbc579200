// SPDX-License-Identifier: GPL-2.0-or-later
#include "port.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/lp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

void port_close(struct port *port)
{
	if (port->fd < 0)
		return;
	/* Or closing would wait for it. */
	if (port->serial)
		tcflush(port->fd, TCOFLUSH);
	close(port->fd);
	port->fd = -1;
}

static int fail(struct port *port, int code, const char *what, struct error *error)
{
	port_close(port);
	return error_set(error, code, "%s %s: %s", port->setup->device, what, strerror(-code));
}

static int set_up_line(const struct port *port)
{
	const struct setup *setup = port->setup;
	struct termios line;

	if (tcgetattr(port->fd, &line) < 0)
		return -1;
	cfmakeraw(&line);
	line.c_iflag = setup->flow_control == FLOW_XONXOFF ? IXON : 0;
	line.c_cflag = CLOCAL | CREAD | setup->framing |
		       (setup->flow_control == FLOW_RTSCTS ? CRTSCTS : 0);
	cfsetspeed(&line, setup->speed);
	/*
	 * A virtual port drops the parity and size, and tcsetattr() fails for that if nothing else
	 * changes, as at our second start. A raw line does not heed this flag.
	 */
	line.c_oflag ^= ONLCR;
	return tcsetattr(port->fd, TCSANOW, &line);
}

static int open_device(struct port *port, struct error *error)
{
	struct stat status;

	port->serial = false;
	port->fd =
		open(port->setup->device, O_WRONLY | O_APPEND | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (port->fd < 0 || fstat(port->fd, &status) < 0)
		return fail(port, -errno, "cannot be opened", error);
	port->type = status.st_mode & S_IFMT;
	port->serial = isatty(port->fd);
	if (port->serial && set_up_line(port) < 0)
		return fail(port, -errno, "refuses the serial settings", error);
	return 0;
}

static int check_signal(const struct port *port, struct error *error)
{
	static const int signals[] = {
		[READY_DSR] = TIOCM_DSR, [READY_DCD] = TIOCM_CD, [READY_CTS] = TIOCM_CTS
	};
	int wanted = signals[port->setup->ready_signal], lines = 0;

	/* Unread, a printer's chatter would fill the buffer that its XON has to pass. */
	tcflush(port->fd, TCIFLUSH);
	if (wanted && (ioctl(port->fd, TIOCMGET, &lines) < 0 || !(lines & wanted)))
		return error_set(error, -EAGAIN, "%s does not give its ready_signal",
				 port->setup->device);
	return 0;
}

int port_check(struct port *port, struct error *error)
{
	int status, r = port->fd < 0 ? open_device(port, error) : 0;
	struct pollfd state = { port->fd };

	if (r < 0)
		return r;
	if (poll(&state, 1, 0) > 0)
		return fail(port, -EPIPE, "has gone", error);
	if (port->serial)
		return check_signal(port, error);
	if (port->type != S_IFCHR || ioctl(port->fd, LPGETSTATUS, &status) < 0)
		return 0;
	if (status & LP_POUTPA)
		return error_set(error, -ENOSPC, "%s is out of paper", port->setup->device);
	if (!(status & LP_PERRORP))
		return error_set(error, -EIO, "%s reports a fault", port->setup->device);
	return 0;
}

ssize_t port_write(struct port *port, const void *bytes, size_t size, struct error *error)
{
	ssize_t taken = write(port->fd, bytes, size);

	if (taken < 0 && errno == EAGAIN)
		return 0;
	if (taken < 0 || (port->type == S_IFREG && fdatasync(port->fd) < 0))
		return fail(port, -errno, "cannot be written", error);
	return taken;
}

size_t port_unsent(const struct port *port)
{
	struct pollfd state = { port->fd, POLLOUT };
	int count = 0;

	if (port->serial || port->type == S_IFIFO)
		ioctl(port->fd, port->serial ? TIOCOUTQ : FIONREAD, &count);
	/* A USB printer tells only that it is still busy, and a port that has gone tells nothing.
	 */
	poll(&state, 1, 0);
	return MAX(count, state.revents != POLLOUT);
}
