// SPDX-License-Identifier: GPL-2.0-or-later
#include "link.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>

void link_close(struct link *link)
{
	if (!link->modbus)
		return;
	modbus_close(link->modbus);
	modbus_free(TAKE_PTR(link->modbus));
}

void link_done(struct link *link)
{
	link_close(link);
	free(TAKE_PTR(link->backlogs));
}

void link_set_timeout(struct link *link, int64_t timeout_ns)
{
	timeout_ns = MAX(timeout_ns, NS_PER_MS);
	modbus_set_response_timeout(link->modbus, timeout_ns / NS_PER_S,
				    timeout_ns % NS_PER_S / NS_PER_US);
	modbus_set_byte_timeout(link->modbus, 0, 0);
}

bool link_wait(struct link *link, int64_t until_ns)
{
	struct pollfd input = { modbus_get_socket(link->modbus), POLLIN };
	int64_t left_ns = until_ns - monotonic_ns();
	struct timespec left = { MAX(left_ns, 0) / NS_PER_S, MAX(left_ns, 0) % NS_PER_S };

	return ppoll(&input, 1, &left, NULL) > 0;
}

int link_connect(struct link *link, int64_t timeout_ns)
{
	if (link->modbus)
		link_set_timeout(link, timeout_ns);
	return link->modbus && modbus_connect(link->modbus) == 0 ? 0 : -errno ?: -EIO;
}

int exchange_begin(struct exchange *exchange)
{
	int64_t now_ns = monotonic_ns();

	if (now_ns > exchange->deadline_ns)
		return error_set(&exchange->error, -ETIME, "the line was not free in time");
	exchange->sent_ns = now_ns;
	exchange->statistics->requests++;
	return 0;
}

int exchange_unanswered(struct exchange *exchange, bool garbled)
{
	if (garbled) {
		exchange->statistics->bad_frames++;
		return error_set(&exchange->error, -EBADMSG, "its replies are garbled");
	}
	exchange->statistics->timeouts++;
	return error_set(&exchange->error, -ETIMEDOUT, "no reply within %" PRId64 " ms",
			 exchange->timeout_ns / NS_PER_MS);
}

static const char *exception_words(int code)
{
	static const char *const words[] = {
		[MODBUS_EXCEPTION_ILLEGAL_FUNCTION] = "illegal function",
		[MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS] = "illegal data address",
		[MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE] = "illegal data value",
		[MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE] = "device failure",
		[MODBUS_EXCEPTION_ACKNOWLEDGE] = "accepted but not finished",
		[MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY] = "device busy",
		[MODBUS_EXCEPTION_NEGATIVE_ACKNOWLEDGE] = "negative acknowledge",
		[MODBUS_EXCEPTION_MEMORY_PARITY] = "memory parity error",
		[MODBUS_EXCEPTION_GATEWAY_PATH] = "the gateway has no path to it",
		[MODBUS_EXCEPTION_GATEWAY_TARGET] = "it does not answer its gateway",
	};

	return (size_t)code < ARRAY_SIZE(words) && words[code] ? words[code] : "not a standard one";
}

int link_exchange(struct link *link, struct exchange *exchange)
{
	struct statistics *statistics = exchange->statistics;
	int r;

	exchange->sent_ns = 0;
	r = link->settings.kind == LINK_TCP ? tcp_exchange(link, exchange) :
					      serial_exchange(link, exchange);
	exchange->replied_ns = monotonic_ns();
	statistics->late_replies += link->late_replies[exchange->query.unit];
	link->late_replies[exchange->query.unit] = 0;
	if (r < 0)
		return r;
	if (r > 0)
		error_set(&exchange->error, 0, "exception %d (%s)", r, exception_words(r));
	/* These are the gateway's words, and the device has said nothing. */
	if (r == MODBUS_EXCEPTION_GATEWAY_PATH || r == MODBUS_EXCEPTION_GATEWAY_TARGET) {
		statistics->timeouts++;
		return -EHOSTUNREACH;
	}
	statistics->replies++;
	statistics->exceptions += r > 0;
	statistics->response_us = (exchange->replied_ns - exchange->sent_ns) / NS_PER_US;
	return r;
}
