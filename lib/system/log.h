/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A service's own messages, on standard error, with their priority if that is the journal. */
#pragma once

#include <syslog.h>

#include "core/error.h"

/* Returns @code, so that a failure is logged and returned in one statement. */
int log_full(int priority, int code, const char *format, ...) _printf_(3, 4);

#define log_info(...) ((void)log_full(LOG_INFO, 0, __VA_ARGS__))
#define log_warning(...) ((void)log_full(LOG_WARNING, 0, __VA_ARGS__))
#define log_error(code, ...) log_full(LOG_ERR, code, __VA_ARGS__)

/* For the readers of files. */
void log_file_warning(void *context, const char *text);
