/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A serial port, a parallel or USB printer, a FIFO or a file. Nothing here waits. */
#pragma once

#include <sys/types.h>

#include "setup.h"

/* Starts with @fd -1. */
struct port {
	const struct setup *setup;
	int fd;
	mode_t type;
	bool serial;
};

/* Opens it if need be, and asks whether it is ready. After a failure it may be closed. */
int port_check(struct port *port, struct error *error);
/* Returns the bytes that it took, perhaps none. A failure may close it. */
ssize_t port_write(struct port *port, const void *bytes, size_t size, struct error *error);
/* Returns the bytes that it has taken and not yet sent, as far as the kernel tells. */
size_t port_unsent(const struct port *port);
/* Drops what is unsent. */
void port_close(struct port *port);
