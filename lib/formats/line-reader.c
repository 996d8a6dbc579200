// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/line-reader.h"

#include <errno.h>

/* DOS ends a file with the last, and serial transfers pad it with them. */
static bool is_space(char c)
{
	return c == ' ' || c == '\t' || c == '\x1a';
}

static char *trim(char *text, size_t length)
{
	while (length && is_space(text[length - 1]))
		length--;
	text[length] = '\0';
	while (is_space(*text))
		text++;
	return text;
}

int line_reader_open(struct line_reader *reader, const struct text_source *source,
		     struct error *error)
{
	reader->path = source->path;
	return text_file_open(source, &reader->file, error);
}

void line_reader_done(struct line_reader *reader)
{
	text_file_free(reader->file);
	pack_done(&reader->copy);
}

int line_reader_next(struct line_reader *reader, struct error *error)
{
	do {
		struct text_line line;
		int r = text_file_peek(reader->file, 0, &line, error);

		if (r == 0)
			return 0;
		reader->number++;
		if (r < 0) {
			line_reader_blame(reader, error);
			return r;
		}
		if (!pack_reserve(&reader->copy, line.length + 1))
			return error_set(error, -ENOMEM, "%s: out of memory", reader->path);
		memcpy(reader->copy.data, text_file_consume(reader->file, line.size), line.length);
		reader->text = trim((char *)reader->copy.data, line.length);
		reader->unended = line.size == line.length;
	} while (!*reader->text);
	return 1;
}

int line_reader_blame(const struct line_reader *reader, struct error *error)
{
	error_prefix(error, 0, "%s: line %zu", reader->path, reader->number);
	return -EINVAL;
}

char *line_take_field(char **rest)
{
	char *field = *rest, *end = strchrnul(field, ',');

	*rest = *end ? end + 1 : NULL;
	return trim(field, end - field);
}
