/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A service's own messages, on standard error. If that is the journal they have their priority, and
 * warnings and errors have an id from messages.h, by which "journalctl -x" explains them.
 */
#pragma once

#include <syslog.h>

#include "core/error.h"
#include "system/messages.h"

/* Returns @code, so that a failure is logged and returned in one statement. */
int log_full(int priority, int code, const char *id, const char *format, ...) _printf_(4, 5);

#define log_info(...) ((void)log_full(LOG_INFO, 0, NULL, __VA_ARGS__))
#define log_warning(id, ...) ((void)log_full(LOG_WARNING, 0, id, __VA_ARGS__))
#define log_error(code, id, ...) log_full(LOG_ERR, code, id, __VA_ARGS__)

/* For the readers of files. */
void log_file_warning(void *context, const char *text);
