// SPDX-License-Identifier: GPL-2.0-or-later
#include "system/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/text.h"
#include "system/journal-entry.h"

/* The variable is inherited, so it only counts if it names this very stream. */
static bool goes_to_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char ours[48];

	if (!stream || fstat(STDERR_FILENO, &status) < 0)
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
	return streq(stream, ours);
}

static bool send_to_journal(int priority, const char *id, const char *text)
{
	int fd = journal_socket(), r = fd;
	struct journal_entry entry;

	if (fd >= 0) {
		journal_entry_begin(&entry, program_invocation_short_name, id, priority);
		journal_entry_add(&entry, "MESSAGE=%s", text);
		r = journal_entry_send(&entry, fd);
		close(fd);
	}
	return r >= 0;
}

int log_full(int priority, int code, const char *id, const char *format, ...)
{
	va_list arguments;
	char text[2048];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_make_printable(text);

	if (!goes_to_journal())
		fprintf(stderr, "%s: %s%s\n", program_invocation_short_name,
			priority == LOG_WARNING ? "warning: " : "", text);
	/* The stream cannot carry an id, but still has room when the socket has none. */
	else if (!send_to_journal(priority, id, text))
		fprintf(stderr, "<%d>%s\n", priority, text);
	return code;
}

void log_file_warning(_unused_ void *context, const char *text)
{
	log_warning(MESSAGE_FILE_DOUBTFUL, "%s", text);
}
