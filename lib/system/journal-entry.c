// SPDX-License-Identifier: GPL-2.0-or-later
#include "system/journal-entry.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "core/text.h"

void journal_entry_begin(struct journal_entry *entry, const char *identifier,
			 const char *message_id, int priority)
{
	entry->size = 0;
	if (message_id)
		journal_entry_add(entry, "MESSAGE_ID=%s", message_id);
	journal_entry_add(entry, "PRIORITY=%d", priority);
	journal_entry_add(entry, "SYSLOG_IDENTIFIER=%s", identifier);
}

/* Being printable, a value has no line end, so the simple form of journald's protocol will do. */
void journal_entry_add(struct journal_entry *entry, const char *format, ...)
{
	char *field = entry->text + entry->size;
	va_list arguments;

	if (entry->size + 2 > sizeof(entry->text))
		return;
	va_start(arguments, format);
	vsnprintf(field, sizeof(entry->text) - entry->size - 1, format, arguments);
	va_end(arguments);
	text_make_printable(field);
	entry->size += strlen(field);
	entry->text[entry->size++] = '\n';
}

int journal_socket(void)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	return fd < 0 ? -errno : fd;
}

int journal_entry_send(const struct journal_entry *entry, int fd)
{
	static const struct sockaddr_un address = { AF_UNIX, "/run/systemd/journal/socket" };

	if (sendto(fd, entry->text, entry->size, MSG_NOSIGNAL, (const struct sockaddr *)&address,
		   sizeof(address)) < 0)
		return -errno;
	return 0;
}
