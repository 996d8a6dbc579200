/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An INI file that several programs share, each reading its own sections. */
#pragma once

#include "formats/text-file.h"

#define INI_FILE_BYTES_MAX (1 << 20)
#define INI_FILE_LINE_MAX 4096 /* bytes */

/* An error from either has the cause alone, and ends the reading. */
struct ini_visitor {
	/* Called for empty sections too. Returns 1 to read the section, or 0 to pass over it. */
	int (*section)(void *context, const char *name, size_t line, struct error *error);
	/* @value has no space, quotation marks or comment around it. */
	int (*key)(void *context, const char *key, const char *value, size_t line,
		   struct error *error);
	void *context;
} _designated_;

/* Gives the file as UTF-8 with a newline after each line, for the caller to free. */
int ini_file_read(const char *path, const struct read_options *options, char **text,
		  struct error *error);
/* Errors name @path, the line and the key. */
int ini_file_parse(const char *path, const char *text, const struct ini_visitor *visitor,
		   struct error *error);

/* A section's keys, as the names in a table whose rows are @stride bytes apart. */
struct ini_keys {
	const char *section;
	const char *const *first_name;
	size_t stride;
	size_t count;
	size_t *lines; /* by row: where the key was set, or 0 */
} _designated_;

#define INI_KEYS(section_, table, lines_)                    \
	(&(struct ini_keys){ .section = (section_),          \
			     .first_name = &(table)[0].name, \
			     .stride = sizeof((table)[0]),   \
			     .count = ARRAY_SIZE(table),     \
			     .lines = (lines_) })

/* Returns the row of a key and notes its line, or -EINVAL if it is unknown or set already. */
int ini_keys_take(const struct ini_keys *keys, const char *name, size_t line, struct error *error);

/* Puts "file: line 5, key chip" before a cause. @key may be NULL. Returns @code. */
int ini_file_blame(const char *path, size_t line, const char *key, int code, struct error *error);
