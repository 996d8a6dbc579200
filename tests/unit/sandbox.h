/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For tests of files: an empty working directory, and a place for errors and warnings. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "formats/text-file.h"

#define sandbox_test(function) \
	cmocka_unit_test_setup_teardown(function, sandbox_enter, sandbox_leave)
#define assert_contains(text, part) sandbox_assert_contains(text, part, __FILE__, __LINE__)

int sandbox_enter(void **state);
int sandbox_leave(void **state);

void sandbox_write(const char *path, const char *text);
void sandbox_write_bytes(const char *path, const void *bytes, size_t size);
/* Converts @text from UTF-8, by iconv alone. */
void sandbox_write_encoded(const char *path, const char *text, const char *encoding);
/* Gives a small file with a NUL after it, valid until the next call. @size may be NULL. */
const char *sandbox_read(const char *path, size_t *size);

/* Collects warnings. Taking them gives a line for each, and starts afresh. */
extern const struct read_options sandbox_options;
const char *sandbox_take_warnings(void);

void sandbox_assert_contains(const char *text, const char *part, const char *file, int line);
