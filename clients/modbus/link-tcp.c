// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * libmodbus checks the transaction identifier, and any doubt ends the connection. The identifiers
 * run on into the next connection, on which a converter may deliver a late reply.
 */
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/socket.h>

#include "link.h"

/* libmodbus calls a name that it cannot look up a refused connection. */
static int explain_refusal(const struct link_settings *settings, int code, struct error *error)
{
	struct addrinfo *found;
	int r = getaddrinfo(settings->name, NULL, NULL, &found);

	if (r)
		return error_set(error, code, "cannot look up %s: %s", settings->name,
				 gai_strerror(r));
	freeaddrinfo(found);
	return error_set(error, code, "cannot connect to %s port %u: %s", settings->name,
			 settings->port, strerror(code == -EINPROGRESS ? ETIMEDOUT : -code));
}

static bool is_connected(const struct link *link)
{
	return link->modbus && modbus_get_socket(link->modbus) >= 0;
}

static int open_connection(struct link *link, struct exchange *exchange)
{
	char service[12];
	int r;

	snprintf(service, sizeof(service), "%u", link->settings.port);
	if (!link->modbus)
		link->modbus = modbus_new_tcp_pi(link->settings.name, service);
	r = link_connect(link, exchange->timeout_ns);
	return r < 0 ? explain_refusal(&link->settings, r, &exchange->error) : 0;
}

/* After a plain close the kernel would go on trying to deliver a command, for minutes. */
static void abort_connection(struct link *link)
{
	static const struct linger at_once = { .l_onoff = 1 };

	setsockopt(modbus_get_socket(link->modbus), SOL_SOCKET, SO_LINGER, &at_once,
		   sizeof(at_once));
	modbus_close(link->modbus);
}

static int read_bits(modbus_t *modbus, const struct query *query, uint16_t *values)
{
	uint8_t bits[MODBUS_MAX_READ_BITS];
	int r = query->function == MODBUS_FC_READ_COILS ?
			modbus_read_bits(modbus, query->address, query->count, bits) :
			modbus_read_input_bits(modbus, query->address, query->count, bits);

	for (int i = 0; i < r; i++)
		values[i] = bits[i];
	return r;
}

static int ask(modbus_t *modbus, const struct query *query, uint16_t *values)
{
	if (modbus_set_slave(modbus, query->unit) < 0)
		return -1;
	switch (query->function) {
	case MODBUS_FC_READ_HOLDING_REGISTERS:
		return modbus_read_registers(modbus, query->address, query->count, values);
	case MODBUS_FC_READ_INPUT_REGISTERS:
		return modbus_read_input_registers(modbus, query->address, query->count, values);
	case MODBUS_FC_WRITE_SINGLE_COIL:
		return modbus_write_bit(modbus, query->address, query->values[0]);
	case MODBUS_FC_WRITE_SINGLE_REGISTER:
		return modbus_write_register(modbus, query->address, query->values[0]);
	case MODBUS_FC_WRITE_MULTIPLE_REGISTERS:
		return modbus_write_registers(modbus, query->address, query->count, query->values);
	default:
		return read_bits(modbus, query, values);
	}
}

int tcp_exchange(struct link *link, struct exchange *exchange)
{
	int code, r;

	/* Either it has hung up on an idle connection, or it has sent what nobody asked for. */
	if (is_connected(link) && link_wait(link, 0))
		modbus_close(link->modbus);
	r = (is_connected(link) ? 0 : open_connection(link, exchange)) ?: exchange_begin(exchange);
	if (r < 0)
		return r;
	link_set_timeout(link, exchange->timeout_ns);
	if (ask(link->modbus, &exchange->query, exchange->values) >= 0)
		return 0;

	code = errno;
	if (code >= EMBXILFUN && code <= EMBXGTAR)
		return code - MODBUS_ENOBASE;
	abort_connection(link);
	if (code == ETIMEDOUT || code >= MODBUS_ENOBASE)
		return exchange_unanswered(exchange, code != ETIMEDOUT);
	return error_set(&exchange->error, -ECONNRESET, "the connection to %s broke: %s",
			 link->settings.name, strerror(code));
}
