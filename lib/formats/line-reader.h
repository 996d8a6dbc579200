/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lines of a text file that are not blank, numbered, as strings that the caller may cut up. */
#pragma once

#include "formats/text-file.h"

/* Starts zeroed, and is to be released even if it fails to open. */
struct line_reader {
	const char *path;
	struct text_file *file;
	struct pack copy;
	char *text; /* of the latest line, without space around it */
	size_t number;
	bool unended; /* the file stops in this line, so it may be cut short */
};

/* Every error names the file, and the line if there is one. */
int line_reader_open(struct line_reader *reader, const struct text_source *source,
		     struct error *error);
void line_reader_done(struct line_reader *reader);
/* Returns 1, or 0 at the end. */
int line_reader_next(struct line_reader *reader, struct error *error);

/* Puts the file and the latest line before a cause. Returns -EINVAL. */
int line_reader_blame(const struct line_reader *reader, struct error *error);
#define line_reader_refuse(reader, error, ...) \
	(error_set(error, 0, __VA_ARGS__), line_reader_blame(reader, error))

/* Cuts the next field, without space around it, from @rest; that is NULL after the last. */
char *line_take_field(char **rest);
