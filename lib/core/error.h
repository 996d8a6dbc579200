/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A failure in words, for the cases where an errno would not tell the user what to do. */
#pragma once

#include "core/macro.h"

struct error {
	char text[1024];
};

/* Both return @code, a negative errno, and accept a NULL @error. */
int error_set(struct error *error, int code, const char *format, ...) _printf_(3, 4);
/* Puts the place before the cause that a callee gave: "place: cause". */
int error_prefix(struct error *error, int code, const char *format, ...) _printf_(3, 4);
