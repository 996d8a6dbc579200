/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A TCP connection or a serial line, opened whenever it is needed. Every call may block. */
#pragma once

#include <limits.h>
#include <time.h>

#include "backlog.h"
#include "core/error.h"
#include "core/stamp.h"

#define LINK_NAME_SIZE PATH_MAX

enum link_kind {
	LINK_TCP,
	LINK_RTU,
	LINK_ASCII,
};

struct link_settings {
	enum link_kind kind;
	char name[LINK_NAME_SIZE]; /* the host, or the serial device */
	uint32_t port; /* 0 on a serial line */
	uint32_t baud, data_bits, stop_bits;
	char parity; /* N, E or O */
} _designated_;

/* What a device has been asked, and what came of it. */
struct statistics {
	uint64_t requests, replies, timeouts, exceptions, bad_frames, late_replies;
	uint64_t scans, overruns, response_us, scan_us;
};

/* Starts zeroed but for its settings, which may change while it is closed. */
struct link {
	struct link_settings settings;
	modbus_t *modbus;
	/* These outlast a reopening, as the devices' memories do. */
	struct backlog *backlogs; /* by unit */
	uint64_t late_replies[UINT8_MAX + 1]; /* by unit; not yet in its statistics */
};

struct exchange {
	struct query query;
	int64_t timeout_ns;
	int64_t deadline_ns; /* after which it must not be sent */
	struct statistics *statistics;
	uint16_t *values; /* receives query.count of them from a read */
	/* Results. */
	int64_t sent_ns; /* 0 if it was not sent */
	int64_t replied_ns;
	struct error error; /* unless the result is 0 */
} _designated_;

/*
 * Sends the query once at most. Returns 0, the device's exception, -ETIME if the deadline passed,
 * or another negative errno. What is returned is never the reply to another query.
 */
int link_exchange(struct link *link, struct exchange *exchange);
void link_close(struct link *link);
void link_done(struct link *link);

static inline int64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

/* For the two kinds of link. */
int tcp_exchange(struct link *link, struct exchange *exchange);
int serial_exchange(struct link *link, struct exchange *exchange);
/* Limits all of the next reply, however it trickles. */
void link_set_timeout(struct link *link, int64_t timeout_ns);
/* Returns whether there is something to read by then, be it the end. */
bool link_wait(struct link *link, int64_t until_ns);
/* Connects @link->modbus, or passes on the errno with which that could not be made. */
int link_connect(struct link *link, int64_t timeout_ns);
/* To be called just before the query is sent. */
int exchange_begin(struct exchange *exchange);
/* Counts and words a request that got nothing, or if @garbled nothing of use. */
int exchange_unanswered(struct exchange *exchange, bool garbled);
