// SPDX-License-Identifier: GPL-2.0-or-later
#include "delegate.h"

#include <stdarg.h>
#include <stdio.h>

int delegate_prepare(struct client *client, const char *method, sd_bus_message **call,
		     struct error *error)
{
	int r = client_connect(client, error);

	if (r < 0)
		return r;
	r = sd_bus_message_new_method_call(client->bus, call, BUS_NAME, RECORDER_PATH,
					   UPLINK_INTERFACE, method);
	return client_check(MIN(r, 0), error);
}

int delegate_call(struct client *client, const char *method, sd_bus_message **reply,
		  struct error *error, const char *types, ...)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL;
	int r = delegate_prepare(client, method, &call, error);
	va_list arguments;

	if (r < 0)
		return r;
	va_start(arguments, types);
	r = client_check(sd_bus_message_appendv(call, types, arguments), error);
	va_end(arguments);
	return r < 0 ? r : client_send(client, call, reply, error);
}

char *delegate_text(char *buffer, size_t size, const char *text)
{
	snprintf(buffer, size, "%s", text);
	text_make_printable(buffer);
	return buffer;
}
