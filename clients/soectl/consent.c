// SPDX-License-Identifier: GPL-2.0-or-later
#include "consent.h"

#include <stdarg.h>
#include <unistd.h>

#include "formats/spelling.h"

int consent_ask(struct call *call, const char *format, ...)
{
	struct error question;
	va_list arguments;
	char answer[64];

	if (call->given[OPTION_YES])
		return 0;
	va_start(arguments, format);
	vsnprintf(question.text, sizeof(question.text), format, arguments);
	va_end(arguments);
	text_make_printable(question.text);

	if (!isatty(STDIN_FILENO))
		return error_set(
			&call->error, -ECANCELED,
			"nothing was changed, as there is no terminal to ask \"%s\"; add --yes",
			question.text);
	fprintf(stderr, "%s [y/N] ", question.text);
	if (fgets(answer, sizeof(answer), stdin) && spelling_in_list(answer, "y yes"))
		return 0;
	return error_set(&call->error, -ECANCELED, "nothing was changed");
}
