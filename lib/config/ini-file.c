// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * inih splits keys from values. It is given a line at a time, and sections are followed here,
 * because it cuts long lines and names short without a word, never reports an empty section, and
 * takes an indented key for more of the value above.
 */
#include "config/ini-file.h"

#include <errno.h>
#include <ini.h>
#include <stdio.h>

#include "core/text.h"
#include "formats/spelling.h"

#define SPACES " \t"
#define NO_BREAK_SPACE "\xc2\xa0"

struct parse {
	const char *path;
	const struct ini_visitor *visitor;
	struct error *error;
	size_t line;
	enum {
		BEFORE_SECTIONS,
		IN_OWN_SECTION,
		IN_OTHER_SECTION,
	} place;
	int result; /* of the visitor */
};

int ini_file_blame(const char *path, size_t line, const char *key, int code, struct error *error)
{
	return error_prefix(error, code, "%s: line %zu%s%.80s", path, line, key ? ", key " : "",
			    key ?: "");
}

int ini_file_read(const char *path, const struct read_options *options, char **ret,
		  struct error *error)
{
	const struct text_source source = {
		.path = path,
		.max_bytes = INI_FILE_BYTES_MAX,
		.options = *options,
	};
	_cleanup_(text_file_freep) struct text_file *file = NULL;
	_cleanup_(pack_done) struct pack text = {};
	struct text_line line;
	size_t number = 1;
	int r = text_file_open(&source, &file, error);

	if (r < 0)
		return r;
	for (; (r = text_file_peek(file, 0, &line, error)) > 0; number++) {
		pack_bytes(&text, text_file_consume(file, line.size), line.length);
		pack_bytes(&text, "\n", 1);
	}
	if (r < 0)
		return ini_file_blame(path, number, NULL, r, error);
	pack_bytes(&text, "", 1);
	if (text.failed)
		return error_set(error, -ENOMEM, "%s: out of memory", path);

	*ret = (char *)TAKE_PTR(text.data);
	return 0;
}

static char *trim(char *text)
{
	size_t length;

	text += strspn(text, SPACES);
	length = strlen(text);
	while (length && strchr(SPACES, text[length - 1]))
		length--;
	text[length] = '\0';
	return text;
}

static bool is_remark(const char *text)
{
	return !*text || *text == ';' || *text == '#';
}

/* inih knows only ";". A "#" starts a comment too, but not in "Unit #2" or "Unit # 2". */
static void cut_hash_comment(char *line)
{
	bool quoted = false;

	for (char *at = line; *at; at++) {
		quoted ^= *at == '"';
		if (quoted || !strchr(SPACES, *at) || at[1] != '#')
			continue;
		if (!at[2] || (at[2] == ' ' && (at[3] < '0' || at[3] > '9'))) {
			*at = '\0';
			return;
		}
	}
}

static int visit_key(const struct parse *parse, const char *key, const char *value)
{
	char unquoted[INI_FILE_LINE_MAX + 1];
	size_t length = strlen(value);

	if (length >= 2 && strchr("\"'", *value) &&
	    strchr(value + 1, *value) == value + length - 1) {
		snprintf(unquoted, sizeof(unquoted), "%.*s", (int)length - 2, value + 1);
		value = unquoted;
	} else if (*value == '"' && !strchr(value + 1, '"')) {
		return error_set(
			parse->error, -EINVAL,
			"the quotation mark is not closed (a ; after a space starts a comment)");
	}
	if (!text_is_printable(value))
		return error_set(parse->error, -EINVAL, "holds a tab or a control character");
	return parse->visitor->key(parse->visitor->context, key, value, parse->line, parse->error);
}

static int on_key(void *context, _unused_ const char *section, const char *key, const char *value)
{
	struct parse *parse = context;
	int r = visit_key(parse, key, value);

	parse->result = r < 0 ? ini_file_blame(parse->path, parse->line, key, r, parse->error) : 0;
	return 1;
}

static int parse_section(struct parse *parse, char *line)
{
	char *end = strchr(line, ']');
	int r;

	if (!end || !is_remark(trim(end + 1)))
		return error_set(parse->error, -EINVAL,
				 "a section's name stands alone between [ and ]");
	*end = '\0';
	r = parse->visitor->section(parse->visitor->context, trim(line + 1), parse->line,
				    parse->error);
	parse->place = r > 0 ? IN_OWN_SECTION : IN_OTHER_SECTION;
	return r;
}

static int parse_line(struct parse *parse, const char *text, size_t length)
{
	char buffer[INI_FILE_LINE_MAX + 1], *line;

	if (length > INI_FILE_LINE_MAX)
		return error_set(parse->error, -E2BIG, "is longer than the limit of %d bytes",
				 INI_FILE_LINE_MAX);
	*(char *)mempcpy(buffer, text, length) = '\0';
	/* Examples that are pasted from a web page bring these. */
	for (char *space = buffer; (space = strstr(space, NO_BREAK_SPACE));) {
		*space = ' ';
		memmove(space + 1, space + 2, strlen(space + 1));
	}

	line = trim(buffer);
	if (*line == '[')
		return parse_section(parse, line);
	if (is_remark(line) || parse->place == IN_OTHER_SECTION)
		return 0;
	if (parse->place == BEFORE_SECTIONS)
		return error_set(parse->error, -EINVAL,
				 "\"%.80s\" is in no section; put it under one, or start it with ;",
				 line);
	cut_hash_comment(line);
	if (ini_parse_string(line, on_key, parse) != 0)
		return error_set(parse->error, -EINVAL,
				 "\"%.80s\" is not \"key = value\", a [section] or a comment",
				 line);
	return 0;
}

int ini_file_parse(const char *path, const char *text, const struct ini_visitor *visitor,
		   struct error *error)
{
	struct parse parse = { path, visitor, error };

	/* Debian's build makes this a variable. It counts a line end and a NUL too. */
	ini_max_line = INI_FILE_LINE_MAX + 3;

	while (*text && parse.result == 0) {
		size_t length = strcspn(text, "\n");
		int r;

		parse.line++;
		r = parse_line(&parse, text, length);
		if (r < 0)
			return ini_file_blame(path, parse.line, NULL, r, error);
		text += length + (text[length] == '\n');
	}
	return parse.result;
}

int ini_keys_take(const struct ini_keys *keys, const char *name, size_t line, struct error *error)
{
	const char *row = (const char *)keys->first_name;
	struct suggestion suggestion = { name };

	for (size_t i = 0; i < keys->count; i++, row += keys->stride) {
		const char *key = *(const char *const *)row;

		spelling_offer(&suggestion, key);
		if (!spelling_same(name, key))
			continue;
		if (keys->lines[i])
			return error_set(error, -EINVAL, "is already set on line %zu",
					 keys->lines[i]);
		keys->lines[i] = line;
		return (int)i;
	}
	if (suggestion.name)
		return error_set(error, -EINVAL, "is unknown; did you mean %s?", suggestion.name);
	return error_set(error, -EINVAL, "is unknown in [%s]", keys->section);
}
