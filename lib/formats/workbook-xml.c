// SPDX-License-Identifier: GPL-2.0-or-later
/* Streaming a part of the archive through expat, within limits that no header is trusted for. */
#include <errno.h>
#include <expat.h>
#include <stdio.h>

#include "formats/sheet-row.h"
#include "formats/workbook-private.h"

#define BLOCK_BYTES 65536
#define DEPTH_MAX 64
#define NAME_SIZE 32
/* expat holds a whole tag in memory, and may scan it again with each block. */
#define TAG_BYTES_MAX (1 << 20)
#define ESCAPE_LENGTH (sizeof("_x000D_") - 1)

struct parse {
	XML_Parser parser;
	element_fn visit;
	void *context;
	struct error *error;
	int result;
	char names[DEPTH_MAX + 1][NAME_SIZE];
	size_t depth;
	size_t quiet_bytes; /* since expat last had something to tell */
	struct pack text;
};

DEFINE_CLEANUP(zip_file_t *, zip_fclose)

static void parse_done(struct parse *parse)
{
	XML_ParserFree(parse->parser);
	pack_done(&parse->text);
}

static const char *local_name(const char *name)
{
	const char *colon = strrchr(name, ':');

	return colon ? colon + 1 : name;
}

const char *element_attribute(const struct element *element, const char *name)
{
	for (const char **attribute = element->attributes; *attribute; attribute += 2)
		if (streq(local_name(*attribute), name))
			return attribute[1];
	return "";
}

static void take_result(struct parse *parse, int result)
{
	parse->quiet_bytes = 0;
	if (result >= 0)
		return;
	parse->result = result;
	XML_StopParser(parse->parser, XML_FALSE);
}

static bool holds_text(const char *name)
{
	return streq(name, "v") || streq(name, "si") || streq(name, "is");
}

/* What XML cannot hold is written as _x000D_. Only ASCII needs that, so the rest is left. */
static void unescape(char *text)
{
	char *out = text;

	while (*text) {
		unsigned long code = 0;

		if (strncmp(text, "_x00", 4) == 0 &&
		    strspn(text + 4, "0123456789abcdefABCDEF") == 2 && text[6] == '_')
			code = strtoul(text + 2, NULL, 16);
		if (code && code < 0x80) {
			*out++ = (char)code;
			text += ESCAPE_LENGTH;
		} else {
			*out++ = *text++;
		}
	}
	*out = '\0';
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct parse *parse = context;
	const struct element element = { local_name(name), parse->names[parse->depth], attributes };

	if (parse->result)
		return;
	if (parse->depth == DEPTH_MAX) {
		take_result(parse, error_set(parse->error, -E2BIG, "its XML is nested too deeply"));
		return;
	}
	parse->depth++;
	*(char *)mempcpy(parse->names[parse->depth], element.name,
			 strnlen(element.name, NAME_SIZE - 1)) = '\0';
	if (holds_text(element.name))
		parse->text.size = 0;
	take_result(parse, parse->visit(parse->context, &element, parse->error));
}

static void on_end(void *context, const char *name)
{
	struct parse *parse = context;
	struct element element = { local_name(name), .text = "" };

	if (parse->result)
		return;
	element.parent = parse->names[--parse->depth];
	if (holds_text(element.name)) {
		pack_bytes(&parse->text, "", 1);
		if (parse->text.failed) {
			take_result(parse, error_set(parse->error, -ENOMEM, "out of memory"));
			return;
		}
		unescape((char *)parse->text.data);
		element.text = (const char *)parse->text.data;
		parse->text.size = 0;
	}
	take_result(parse, parse->visit(parse->context, &element, parse->error));
}

static void on_text(void *context, const char *text, int length)
{
	struct parse *parse = context;
	const char *name = parse->names[parse->depth];

	parse->quiet_bytes = 0;
	if (parse->result || (!streq(name, "v") && !streq(name, "t")))
		return;
	/* That is how a text is pronounced, and no part of it. */
	if (streq(parse->names[parse->depth - 1], "rPh"))
		return;
	pack_bytes(&parse->text, text, length);
	if (parse->text.size > SHEET_CELL_MAX)
		take_result(parse, error_set(parse->error, -E2BIG,
					     "has a cell longer than the limit of %d bytes",
					     SHEET_CELL_MAX));
}

/* Without one there are no entities, to expand or to fetch. */
static void on_doctype(void *context, _unused_ const char *name, _unused_ const char *system_id,
		       _unused_ const char *public_id, _unused_ int has_subset)
{
	struct parse *parse = context;

	take_result(parse, error_set(parse->error, -EINVAL,
				     "its XML has a DOCTYPE, which no spreadsheet writes"));
}

static int damaged(const char *part, const char *cause, struct error *error)
{
	return error_set(error, -EBADMSG, "is damaged (%.80s: %s); save it again", part, cause);
}

/* Returns 1 if there is more. */
static int parse_block(struct workbook *workbook, struct parse *parse, zip_file_t *file,
		       const char *part)
{
	void *block = XML_GetBuffer(parse->parser, BLOCK_BYTES);
	zip_int64_t size;

	if (!block)
		return error_set(parse->error, -ENOMEM, "out of memory");
	size = zip_fread(file, block, BLOCK_BYTES);
	if (size < 0)
		return damaged(part, zip_file_strerror(file), parse->error);

	workbook->unpacked_bytes += size;
	if (workbook->unpacked_bytes > WORKBOOK_XML_BYTES_MAX)
		return error_set(parse->error, -EFBIG, "unpacks to more than the limit of %d MiB",
				 WORKBOOK_XML_BYTES_MAX >> 20);
	parse->quiet_bytes += size;
	if (parse->quiet_bytes > TAG_BYTES_MAX)
		return damaged(part, "a tag has no end", parse->error);

	if (XML_ParseBuffer(parse->parser, (int)size, !size) == XML_STATUS_OK)
		return size > 0;
	if (parse->result)
		return parse->result;
	return damaged(part, XML_ErrorString(XML_GetErrorCode(parse->parser)), parse->error);
}

int workbook_parse(struct workbook *workbook, const char *part, element_fn visit, void *context,
		   struct error *error)
{
	_cleanup_(parse_done) struct parse parse = { XML_ParserCreate(NULL), visit, context,
						     error };
	_cleanup_(zip_fclosep) zip_file_t *file = zip_fopen(workbook->archive, part, ZIP_FL_NOCASE);
	int r;

	if (!parse.parser)
		return error_set(error, -ENOMEM, "out of memory");
	if (!file)
		return damaged(part, zip_strerror(workbook->archive), error);
	XML_SetUserData(parse.parser, &parse);
	XML_SetElementHandler(parse.parser, on_start, on_end);
	XML_SetCharacterDataHandler(parse.parser, on_text);
	XML_SetStartDoctypeDeclHandler(parse.parser, on_doctype);

	do
		r = parse_block(workbook, &parse, file, part);
	while (r > 0);
	return r;
}
