// SPDX-License-Identifier: GPL-2.0-or-later
/* The archive, and which of its parts is what. */
#include <errno.h>
#include <stdio.h>

#include "formats/workbook-private.h"

#define ROOT_RELATIONS "_rels/.rels"
#define RELATIONS_MAX 4096

/* The parts that the relations lead to. */
struct contents {
	struct workbook *workbook;
	char *book;
	char *strings;
	char *styles;
	size_t relations;
};

static void contents_done(struct contents *contents)
{
	free(contents->book);
	free(contents->strings);
	free(contents->styles);
}

bool workbook_recognise(const struct pack *bytes)
{
	return bytes->size >= 4 && memcmp(bytes->data, "PK\3\4", 4) == 0;
}

/* With its slash. */
static int folder_length(const char *part)
{
	const char *slash = strrchr(part, '/');

	return slash ? (int)(slash - part) + 1 : 0;
}

/* Transitional and strict workbooks differ in all but the last word of a relation's type. */
static bool relates(const struct element *element, const char *type)
{
	const char *given = element_attribute(element, "Type");

	return streq(given + folder_length(given), type);
}

static int set_part(char **part, const char *from, const struct element *element,
		    struct error *error)
{
	const char *target = element_attribute(element, "Target");
	bool absolute = *target == '/';
	char *joined;

	if (*part)
		return 0;
	if (asprintf(&joined, "%.*s%s", absolute ? 0 : folder_length(from), from,
		     target + absolute) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	*part = joined;
	return 0;
}

static int on_root_relation(void *context, const struct element *element, struct error *error)
{
	struct contents *contents = context;

	if (!element_starts(element, "Relationship") || !relates(element, "officeDocument"))
		return 0;
	return set_part(&contents->book, "", element, error);
}

static int on_book_relation(void *context, const struct element *element, struct error *error)
{
	struct contents *contents = context;
	struct workbook *workbook = contents->workbook;

	if (!element_starts(element, "Relationship"))
		return 0;
	if (++contents->relations > RELATIONS_MAX)
		return error_set(error, -E2BIG, "has more than the limit of %d parts",
				 RELATIONS_MAX);
	if (relates(element, "sharedStrings"))
		return set_part(&contents->strings, contents->book, element, error);
	if (relates(element, "styles"))
		return set_part(&contents->styles, contents->book, element, error);
	for (size_t i = 0; relates(element, "worksheet") && i < workbook->sheet_count; i++)
		if (streq(workbook->sheets[i].relation, element_attribute(element, "Id")))
			return set_part(&workbook->sheets[i].part, contents->book, element, error);
	return 0;
}

static int on_book(void *context, const struct element *element, struct error *error)
{
	struct workbook *workbook = context;
	typeof(&workbook->sheets[0]) sheet;

	if (element_starts(element, "workbookPr") && streq(element->parent, "workbook"))
		workbook->from_1904 =
			text_parse_bool(element_attribute(element, "date1904"), NULL) > 0;
	if (!element_starts(element, "sheet") || !streq(element->parent, "sheets"))
		return 0;
	if (workbook->sheet_count == WORKBOOK_SHEETS_MAX)
		return error_set(error, -E2BIG, "has more than the limit of %d sheets",
				 WORKBOOK_SHEETS_MAX);

	sheet = &workbook->sheets[workbook->sheet_count++];
	sheet->name = strdup(element_attribute(element, "name"));
	sheet->relation = strdup(element_attribute(element, "id"));
	sheet->hidden = strcasestr(element_attribute(element, "state"), "hidden");
	return sheet->name && sheet->relation ? 0 : error_set(error, -ENOMEM, "out of memory");
}

static int on_string(void *context, const struct element *element, struct error *error)
{
	struct workbook *workbook = context;
	uint32_t offset = workbook->strings.size;

	if (!element_ends(element, "si"))
		return 0;
	pack_bytes(&workbook->string_offsets, &offset, sizeof(offset));
	pack_bytes(&workbook->strings, element->text, strlen(element->text) + 1);
	if (workbook->strings.size + workbook->string_offsets.size > WORKBOOK_BYTES_MAX)
		return error_set(error, -EFBIG, "has more than the limit of %d MiB of text",
				 WORKBOOK_BYTES_MAX >> 20);
	if (workbook->strings.failed || workbook->string_offsets.failed)
		return error_set(error, -ENOMEM, "out of memory");
	return 0;
}

static void drop_charts(struct workbook *workbook)
{
	size_t kept = 0;

	for (size_t i = 0; i < workbook->sheet_count; i++) {
		if (workbook->sheets[i].part) {
			workbook->sheets[kept++] = workbook->sheets[i];
		} else {
			free(workbook->sheets[i].name);
			free(workbook->sheets[i].relation);
		}
	}
	workbook->sheet_count = kept;
}

static int not_a_workbook(struct error *error)
{
	return error_set(error, -EINVAL, "is not an .xlsx workbook; save it as one, or as CSV");
}

static int find_parts(struct contents *contents, struct error *error)
{
	struct workbook *workbook = contents->workbook;
	_cleanup_free_ char *relations = NULL;
	int folder, r = 0;

	if (zip_name_locate(workbook->archive, ROOT_RELATIONS, ZIP_FL_NOCASE) >= 0)
		r = workbook_parse(workbook, ROOT_RELATIONS, on_root_relation, contents, error);
	if (r < 0)
		return r;
	if (!contents->book || strstr(contents->book, ".bin"))
		return not_a_workbook(error);
	r = workbook_parse(workbook, contents->book, on_book, workbook, error);
	if (r < 0 || !workbook->sheet_count)
		return r;

	folder = folder_length(contents->book);
	if (asprintf(&relations, "%.*s_rels/%s.rels", folder, contents->book,
		     contents->book + folder) < 0) {
		relations = NULL;
		return error_set(error, -ENOMEM, "out of memory");
	}
	return workbook_parse(workbook, relations, on_book_relation, contents, error);
}

static int read_contents(struct workbook *workbook, struct error *error)
{
	_cleanup_(contents_done) struct contents contents = { workbook };
	int r = find_parts(&contents, error);

	if (r < 0)
		return r;
	drop_charts(workbook);
	if (!workbook->sheet_count)
		return not_a_workbook(error);
	if (contents.strings)
		r = workbook_parse(workbook, contents.strings, on_string, workbook, error);
	if (r == 0 && contents.styles)
		r = workbook_read_styles(workbook, contents.styles, error);
	return r;
}

static int open_archive(struct workbook *workbook, const struct pack *bytes, struct error *error)
{
	_cleanup_(zip_error_fini) zip_error_t failure;
	zip_source_t *source;

	zip_error_init(&failure);
	source = zip_source_buffer_create(bytes->data, bytes->size, 0, &failure);
	if (source)
		workbook->archive = zip_open_from_source(source, ZIP_RDONLY, &failure);
	if (workbook->archive)
		return 0;
	zip_source_free(source);
	return error_set(error, -EBADMSG, "is damaged or cut short (%s); save it again",
			 zip_error_strerror(&failure));
}

int workbook_open(const struct pack *bytes, struct workbook **ret, struct error *error)
{
	_cleanup_(workbook_freep) struct workbook *workbook = calloc(1, sizeof(*workbook));
	int r;

	if (!workbook)
		return error_set(error, -ENOMEM, "out of memory");
	if (bytes->size > WORKBOOK_BYTES_MAX)
		return error_set(error, -EFBIG, "is larger than the limit of %d MiB",
				 WORKBOOK_BYTES_MAX >> 20);
	r = open_archive(workbook, bytes, error) ?: read_contents(workbook, error);
	if (r < 0)
		return r;

	*ret = TAKE_PTR(workbook);
	return 0;
}

void workbook_free(struct workbook *workbook)
{
	if (!workbook)
		return;
	for (size_t i = 0; i < workbook->sheet_count; i++) {
		free(workbook->sheets[i].name);
		free(workbook->sheets[i].relation);
		free(workbook->sheets[i].part);
	}
	if (workbook->archive)
		zip_discard(workbook->archive);
	pack_done(&workbook->strings);
	pack_done(&workbook->string_offsets);
	pack_done(&workbook->styles);
	free(workbook);
}

size_t workbook_sheet_count(const struct workbook *workbook)
{
	return workbook->sheet_count;
}

const char *workbook_sheet_name(const struct workbook *workbook, size_t index)
{
	return workbook->sheets[index].name;
}

bool workbook_sheet_is_hidden(const struct workbook *workbook, size_t index)
{
	return workbook->sheets[index].hidden;
}
