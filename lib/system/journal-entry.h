/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Entries for journald, sent without waiting. sd_journal_send() waits for as long as journald does
 * not read, and would hold up the recording.
 */
#pragma once

#include <stddef.h>

#include "core/macro.h"

struct journal_entry {
	char text[8192];
	size_t size;
};

/* @message_id may be NULL. */
void journal_entry_begin(struct journal_entry *entry, const char *identifier,
			 const char *message_id, int priority);
/* Adds "NAME=value", made printable and cut to the room that is left. */
void journal_entry_add(struct journal_entry *entry, const char *format, ...) _printf_(2, 3);

/* Returns a descriptor to send on, or a negative errno. */
int journal_socket(void);
/* Returns 0, -EAGAIN if journald has no room just now, or another negative errno. */
int journal_entry_send(const struct journal_entry *entry, int fd);
