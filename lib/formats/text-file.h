/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A text file, however it was saved, as lines of UTF-8. Every reader of users' files starts here.
 *
 * UTF-8 and UTF-16 are recognised with or without a byte-order mark; anything else is taken to be
 * in a code page. The file is read once, from start to end, so it may be a pipe.
 */
#pragma once

#include <stdbool.h>

#include "core/error.h"
#include "core/pack.h"

#define TEXT_LINE_MAX (1 << 20) /* bytes */
#define DEFAULT_CODE_PAGE "WINDOWS-1252"

struct read_options {
	const char *encoding; /* of files that are not Unicode; NULL for the default */
	/* Hears of what was read, but may not be what its writer meant. May be NULL. */
	void (*warn)(void *context, const char *text);
	void *context;
} _designated_;

void read_warn(const struct read_options *options, const char *format, ...) _printf_(2, 3);

/* Where text comes from, and how much of it is too much. */
struct text_source {
	const char *path;
	const struct pack *bytes; /* if not NULL, these stand in for the file's */
	uint64_t max_bytes;
	struct read_options options; /* what it points to must outlive the reader */
} _designated_;

/* Not NUL-terminated, and valid until the next call on its file. */
struct text_line {
	const char *text;
	size_t length;
	size_t size; /* with its line end: LF, CR, CR LF or, in the last line, nothing */
};

struct text_file;

/* The error names the file. */
int text_file_open(const struct text_source *source, struct text_file **file, struct error *error);
void text_file_free(struct text_file *file);
DEFINE_CLEANUP(struct text_file *, text_file_free)

/*
 * Looks at the line that starts @offset bytes past what was consumed. Returns 1, or 0 at the end of
 * the file. The error has the cause alone, as the caller knows best what to call the place.
 */
int text_file_peek(struct text_file *file, size_t offset, struct text_line *line,
		   struct error *error);
/* Lets go of @size bytes that were looked at. Returns them, valid until the next look. */
const char *text_file_consume(struct text_file *file, size_t size);

/* Gives the bytes of a file that holds @text and is saved as this one was, once that is read. */
int text_file_encode(const struct text_file *file, const struct pack *text, struct pack *bytes,
		     struct error *error);

/* Returns 0 if @encoding can be read, else -EINVAL. */
int text_check_encoding(const char *encoding, struct error *error);
