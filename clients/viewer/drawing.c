// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The file is written out again as plain XML, without its DTD and with entities expanded, and the
 * places where a copy may differ are noted on the way. A copy is then a matter of splicing.
 */
#include <glib.h>

#include "drawing.h"

#include <errno.h>
#include <expat.h>
#include <zlib.h>

#include "core/text.h"
#include "formats/encoding.h"
#include "formats/text-file.h"

#define DEPTH_MAX 200

/* Characters of a text element, between two tags. */
struct drawing_run {
	size_t start, end;
};

struct level {
	int part; /* or -1 */
	bool undrawn; /* it is within defs, a title or the like */
	const char *text_id; /* of the text element that it is, or is in */
};

struct reader {
	XML_Parser parser;
	struct drawing *drawing;
	GString *xml;
	GArray *parts, *runs;
	GHashTable *ids; /* so far */
	struct level levels[DEPTH_MAX + 1];
	unsigned int depth;
	size_t characters_start;
	const char *refusal;
};

static const char *const drawn_elements[] = {
	"svg",	"g",	"a",	  "switch",  "use",  "image",	 "text",    "tspan", "textPath",
	"path", "rect", "circle", "ellipse", "line", "polyline", "polygon", NULL,
};

static const char *attribute(const char **attributes, const char *name)
{
	for (; *attributes; attributes += 2)
		if (streq(attributes[0], name))
			return attributes[1];
	return NULL;
}

static void put_escaped(GString *xml, const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (strchr("<>&\"\r", text[i]))
			g_string_append_printf(xml, "&#%d;", text[i]);
		else
			g_string_append_c(xml, text[i]);
}

static void open_attribute(GString *xml, const char *name, const char *value)
{
	g_string_append_printf(xml, " %s=\"", name);
	put_escaped(xml, value, strlen(value));
}

static void put_attribute(GString *xml, const char *name, const char *value)
{
	open_attribute(xml, name, value);
	g_string_append_c(xml, '"');
}

static void refuse(struct reader *reader, const char *why)
{
	reader->refusal = reader->refusal ?: why;
	XML_StopParser(reader->parser, false);
}

/* As path123, or rect12-3-7 for a copy of a copy. */
static bool is_editors_id(const char *id)
{
	for (const char *const *name = drawn_elements; *name; name++) {
		const char *rest = g_str_has_prefix(id, *name) ? id + strlen(*name) : "";

		if (g_ascii_isdigit(*rest) && !rest[strspn(rest, "0123456789-")])
			return true;
	}
	return false;
}

static void note_link(struct reader *reader, const char *element, const char **attributes)
{
	const char *link = attribute(attributes, "href") ?: attribute(attributes, "xlink:href");

	if (!text_is_empty(link) && *link != '#' && !g_str_has_prefix(link, "data:") &&
	    !streq(element, "a"))
		reader->drawing->outside_files++;
}

static bool name_part(struct drawing_part *part, const char **attributes)
{
	const char *id = attribute(attributes, "id");
	const char *names[] = { attribute(attributes, "data-tag"),
				attribute(attributes, "inkscape:label"),
				id && !is_editors_id(id) ? id : NULL };
	size_t count = 0;

	if (g_strcmp0(attribute(attributes, "inkscape:groupmode"), "layer") == 0)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (names[i] && names[i][strspn(names[i], " ")])
			part->names[count++] = g_strstrip(g_strdup(names[i]));
	return count;
}

/* librsvg finds an element by its id alone, so one that is missing or repeated is made up. */
static const char *unique_id(struct reader *reader, const char *id)
{
	bool usable =
		!text_is_empty(id) && !strchr(id, '#') && !g_hash_table_contains(reader->ids, id);
	char *unique = usable ? g_strdup(id) : g_strdup_printf("g0-%zu", reader->xml->len);

	/* Levels point at the keys, so none may be replaced. */
	while (g_hash_table_contains(reader->ids, unique)) {
		g_autofree char *taken = unique;

		unique = g_strconcat(taken, "-", NULL);
	}
	g_hash_table_add(reader->ids, unique);
	return unique;
}

static void end_characters(struct reader *reader)
{
	const struct level *level = &reader->levels[reader->depth];
	struct drawing_run run = { reader->characters_start, reader->xml->len };

	if (level->text_id && !level->undrawn &&
	    run.start + strspn(reader->xml->str + run.start, " \t\n") < run.end)
		g_array_append_val(reader->runs, run);
}

static bool is_kept(const struct reader *reader, const char *name, const char **attributes)
{
	/* librsvg 2.54 would measure in that size, though it paints in the one that it is given. */
	if (reader->depth == 1 && (streq(name, "width") || streq(name, "height")))
		return !attribute(attributes, "viewBox");
	if (streq(name, "style"))
		return reader->levels[reader->depth].part < 0;
	return !streq(name, "id");
}

static void put_start_tag(struct reader *reader, const char *name, const char *element,
			  const char **attributes)
{
	struct level *level = &reader->levels[reader->depth];
	const char *id = unique_id(reader, attribute(attributes, "id"));
	struct drawing_part part = { .first_run = reader->runs->len };
	GString *xml = reader->xml;

	if (streq(element, "text"))
		level->text_id = id;
	if (!level->undrawn && reader->depth > 1 && name_part(&part, attributes))
		level->part = (int)reader->parts->len;

	g_string_append_printf(xml, "<%s", name);
	put_attribute(xml, "id", id);
	for (const char **pair = attributes; *pair; pair += 2)
		if (is_kept(reader, *pair, attributes))
			put_attribute(xml, pair[0], pair[1]);
	if (level->part >= 0) {
		open_attribute(xml, "style", text_or_empty(attribute(attributes, "style")));
		part.style_end = xml->len;
		part.is_text = level->text_id;
		part.anchor = g_strconcat("#", level->text_id ?: id, NULL);
		g_array_append_val(reader->parts, part);
		g_string_append_c(xml, '"');
	}
	g_string_append_c(xml, '>');
}

static void on_start(void *context, const char *name, const char **attributes)
{
	const char *element = strchr(name, ':') ? strchr(name, ':') + 1 : name;
	struct reader *reader = context;
	struct level *level;

	if (!reader->depth && !streq(element, "svg"))
		refuse(reader, "this is XML, but not SVG");
	if (reader->depth == DEPTH_MAX)
		refuse(reader, "elements are nested more than " G_STRINGIFY(DEPTH_MAX) " deep");
	if (reader->refusal)
		return;

	end_characters(reader);
	level = &reader->levels[++reader->depth];
	*level = level[-1];
	level->part = -1;
	level->undrawn |= !g_strv_contains(drawn_elements, element);
	reader->drawing->flowed_texts += streq(element, "flowRoot");
	note_link(reader, element, attributes);
	put_start_tag(reader, name, element, attributes);
	reader->characters_start = reader->xml->len;

	if (reader->parts->len > DRAWING_PARTS_MAX)
		refuse(reader, "more than " G_STRINGIFY(DRAWING_PARTS_MAX) " elements have names");
	if (reader->xml->len > 4L * DRAWING_BYTES_MAX)
		refuse(reader, "it is too large once its entities are expanded");
}

static void on_end(void *context, const char *name)
{
	struct reader *reader = context;
	int part = reader->levels[reader->depth].part;

	if (reader->refusal)
		return;
	end_characters(reader);
	if (part >= 0)
		g_array_index(reader->parts, struct drawing_part, part).end_run = reader->runs->len;
	reader->depth--;
	g_string_append_printf(reader->xml, "</%s>", name);
	reader->characters_start = reader->xml->len;
}

static void on_characters(void *context, const char *text, int length)
{
	struct reader *reader = context;

	put_escaped(reader->xml, text, length);
	if (reader->xml->len > 4L * DRAWING_BYTES_MAX)
		refuse(reader, "it is too large once its entities are expanded");
}

static int read_xml(struct drawing *drawing, const char *text, size_t size, struct error *error)
{
	g_autoptr(GHashTable) ids = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
	struct reader reader = { .parser = XML_ParserCreate("UTF-8"), .drawing = drawing };
	int r = 0;

	if (!reader.parser)
		return error_set(error, -ENOMEM, "out of memory");
	reader.ids = ids;
	reader.xml = g_string_new(NULL);
	reader.parts = g_array_new(false, false, sizeof(struct drawing_part));
	reader.runs = g_array_new(false, false, sizeof(struct drawing_run));
	XML_SetUserData(reader.parser, &reader);
	XML_SetElementHandler(reader.parser, on_start, on_end);
	XML_SetCharacterDataHandler(reader.parser, on_characters);
	if (XML_Parse(reader.parser, text, (int)size, true) != XML_STATUS_OK)
		r = error_set(error, -EINVAL, "line %lu: %s",
			      XML_GetCurrentLineNumber(reader.parser),
			      reader.refusal ?: XML_ErrorString(XML_GetErrorCode(reader.parser)));
	XML_ParserFree(reader.parser);

	drawing->xml = g_string_free(reader.xml, false);
	drawing->count = reader.parts->len;
	drawing->parts = (struct drawing_part *)g_array_free(reader.parts, false);
	drawing->run_count = reader.runs->len;
	drawing->runs = (struct drawing_run *)g_array_free(reader.runs, false);
	return r;
}

/* Inkscape's "compressed SVG". */
static char *unzip(const char *bytes, size_t *size, struct error *error)
{
	g_autofree char *plain = g_malloc(DRAWING_BYTES_MAX);
	z_stream stream = { .next_in = (Bytef *)bytes,
			    .avail_in = (uInt)*size,
			    .next_out = (Bytef *)plain,
			    .avail_out = DRAWING_BYTES_MAX };
	int r = inflateInit2(&stream, MAX_WBITS + 16) ?: inflate(&stream, Z_FINISH);

	inflateEnd(&stream);
	*size = stream.total_out;
	if (r == Z_STREAM_END)
		return g_steal_pointer(&plain);
	if (stream.avail_out)
		error_set(error, 0, "it is compressed, and damaged or cut short");
	else
		error_set(error, 0, "it is larger than %d MiB once unpacked",
			  DRAWING_BYTES_MAX >> 20);
	return NULL;
}

/* Editors of text change a file's encoding and leave its declaration, so the bytes come first. */
static char *find_encoding(const char *bytes, size_t size)
{
	g_autofree char *start = g_strndup(bytes, MIN(size, 200));
	const char *name = strstr(start, "encoding=");

	if (encoding_utf8_span(bytes, size) == size)
		return g_strdup("UTF-8");
	name = name && name[strlen("encoding=")] ? name + strlen("encoding='") : "";
	if (!*name || g_ascii_strncasecmp(name, "UTF", 3) == 0)
		return g_strdup(encoding_has_utf8(bytes, size) ? "UTF-8" : DEFAULT_CODE_PAGE);
	return g_strcanon(g_strndup(name, strcspn(name, "\"'")),
			  G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_", '?');
}

static char *decode(const char *bytes, size_t *size, struct error *error)
{
	const struct signature *signature = encoding_from_start(bytes, *size);
	size_t mark = signature ? signature->size : 0;
	g_autofree char *encoding = NULL;
	char *text;

	if (signature && signature->refusal) {
		error_set(error, 0,
			  "this is not SVG; save the drawing as Inkscape SVG or plain SVG");
		return NULL;
	}
	encoding = signature ? g_strdup(signature->encoding) : find_encoding(bytes, *size);
	/* The parser finds a fault in that, and knows its line. */
	if (streq(encoding, "UTF-8")) {
		*size -= mark;
		return memcpy(g_malloc0(*size + 1), bytes + mark, *size);
	}
	text = g_convert(bytes + mark, (gssize)(*size - mark), "UTF-8", encoding, NULL, size, NULL);
	if (!text)
		error_set(error, 0, "it cannot be read as %s; save it as UTF-8", encoding);
	return text;
}

int drawing_parse(const char *bytes, size_t size, struct drawing **ret, struct error *error)
{
	_cleanup_(drawing_unrefp) struct drawing *drawing = g_atomic_rc_box_new0(struct drawing);
	g_autofree char *plain = NULL, *text = NULL;
	size_t blank;
	int r;

	if (!size)
		return error_set(error, -EINVAL, "it is empty");
	if (size > DRAWING_BYTES_MAX)
		return error_set(error, -EFBIG, "it is larger than %d MiB",
				 DRAWING_BYTES_MAX >> 20);
	if (size > 2 && memcmp(bytes, "\x1f\x8b", 2) == 0) {
		plain = unzip(bytes, &size, error);
		bytes = plain;
	}
	text = bytes ? decode(bytes, &size, error) : NULL;
	if (!text)
		return -EINVAL;

	/* XML allows nothing before its declaration, but a paste leaves blank lines there. */
	blank = strspn(text, " \t\r\n");
	if (!g_str_has_prefix(text + blank, "<?xml"))
		blank = 0;
	r = read_xml(drawing, text + blank, size - blank, error);
	if (r == 0)
		*ret = TAKE_PTR(drawing);
	return r;
}

struct drawing *drawing_ref(struct drawing *drawing)
{
	return g_atomic_rc_box_acquire(drawing);
}

static void drawing_clear(void *data)
{
	struct drawing *drawing = data;

	for (size_t i = 0; i < drawing->count; i++) {
		for (size_t n = 0; n < ARRAY_SIZE(drawing->parts[i].names); n++)
			g_free(drawing->parts[i].names[n]);
		g_free(drawing->parts[i].anchor);
	}
	g_free(drawing->parts);
	g_free(drawing->runs);
	g_free(drawing->xml);
}

void drawing_unref(struct drawing *drawing)
{
	g_atomic_rc_box_release_full(drawing, drawing_clear);
}

static void put_text(GString *copy, const char *text)
{
	g_autofree char *printable = g_strdup(text);

	text_make_printable(printable);
	put_escaped(copy, printable, strlen(printable));
}

char *drawing_copy(const struct drawing *drawing, const struct drawing_change *changes)
{
	static const char *const styles[] = {
		[DRAWING_AS_DRAWN] = "",
		[DRAWING_SHOWN] = ";display:inline",
		[DRAWING_HIDDEN] = ";display:inline;visibility:hidden",
	};
	g_autofree const char **texts = g_new0(const char *, drawing->run_count + 1);
	const struct drawing_part *parts = drawing->parts;
	const struct drawing_run *runs = drawing->runs;
	GString *copy = g_string_new(NULL);
	size_t done = 0, part = 0, run = 0;

	/* The first run has the place and the style of the whole text. */
	for (size_t i = 0; i < drawing->count; i++)
		for (size_t n = parts[i].first_run; changes[i].text && n < parts[i].end_run; n++)
			texts[n] = n == parts[i].first_run ? changes[i].text : "";

	while (part < drawing->count || run < drawing->run_count) {
		bool style_next =
			run == drawing->run_count ||
			(part < drawing->count && parts[part].style_end < runs[run].start);
		size_t next = style_next ? parts[part].style_end : runs[run].start;

		g_string_append_len(copy, drawing->xml + done, (gssize)(next - done));
		done = next;
		if (style_next) {
			g_string_append(copy, styles[changes[part++].visibility]);
			continue;
		}
		if (texts[run]) {
			put_text(copy, texts[run]);
			done = runs[run].end;
		}
		run++;
	}
	g_string_append(copy, drawing->xml + done);
	return g_string_free(copy, false);
}
