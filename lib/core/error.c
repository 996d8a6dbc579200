// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "core/text.h"

int error_set(struct error *error, int code, const char *format, ...)
{
	va_list arguments;

	if (!error)
		return code;

	va_start(arguments, format);
	vsnprintf(error->text, sizeof(error->text), format, arguments);
	va_end(arguments);
	/* Errors quote bad input, and go on to terminals and to the bus. */
	text_make_printable(error->text);
	return code;
}

int error_prefix(struct error *error, int code, const char *format, ...)
{
	struct error place, cause;
	va_list arguments;

	if (!error)
		return code;

	va_start(arguments, format);
	vsnprintf(place.text, sizeof(place.text), format, arguments);
	va_end(arguments);
	cause = *error;
	return error_set(error, code, "%s: %s", place.text, cause.text);
}
