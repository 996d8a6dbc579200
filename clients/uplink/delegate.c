// SPDX-License-Identifier: GPL-2.0-or-later
#include "delegate.h"

#include <stdarg.h>
#include <stdio.h>

int delegate_call(struct client *client, const char *method, sd_bus_message **reply,
		  struct error *error, const char *types, ...)
{
	va_list arguments;
	int r;

	va_start(arguments, types);
	r = client_callv_on(client, UPLINK_INTERFACE, method, reply, error, types, arguments);
	va_end(arguments);
	return r;
}

char *delegate_text(char *buffer, size_t size, const char *text)
{
	snprintf(buffer, size, "%s", text);
	text_make_printable(buffer);
	return buffer;
}
