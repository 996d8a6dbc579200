// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/document.h"

#include <errno.h>
#include <stdarg.h>
#include <time.h>
#include <unistd.h>

#include "core/stamp.h"
#include "formats/time.h"
#include "formats/writer.h"

#define ZONE_NAME_SIZE 256
#define ZONE_FOLDER "zoneinfo/"

static const struct writer *const writers[] = {
	[TABLE_TEXT] = &aligned_writer, [TABLE_CSV] = &csv_writer,     [TABLE_JSON] = &json_writer,
	[TABLE_XLSX] = &xlsx_writer,	[TABLE_PAGED] = &paged_writer,
};

_printf_(2, 3) static int add_to_head(struct document *document, const char *format, ...)
{
	va_list arguments;
	char *line;
	int r;

	va_start(arguments, format);
	r = vasprintf(&line, format, arguments);
	va_end(arguments);
	if (r < 0)
		return -ENOMEM;
	text_make_printable(line);
	document->head[document->head_count++] = line;
	return 0;
}

static const char *spell_limit(int64_t ns, bool utc, char buffer[static TIME_TEXT_SIZE])
{
	return time_format(ns, ns % NS_PER_S ? 6 : 0, utc, buffer);
}

static int add_period(struct document *document, const struct document_head *head)
{
	char since[TIME_TEXT_SIZE], until[TIME_TEXT_SIZE];
	bool utc = document->options.utc;

	if (head->timeless)
		return 0;
	if (head->since_ns == INT64_MIN && head->until_ns == INT64_MAX)
		return add_to_head(document, "Period: the whole log");
	if (head->since_ns == head->until_ns)
		return add_to_head(document, "At: %s", spell_limit(head->since_ns, utc, since));
	return add_to_head(document, "Period: %s to %s",
			   head->since_ns == INT64_MIN ? "the start of the log" :
							 spell_limit(head->since_ns, utc, since),
			   head->until_ns == INT64_MAX ? "the end of the log" :
							 spell_limit(head->until_ns, utc, until));
}

/* Such as "Europe/Madrid" where the system says, else the zone's abbreviation. */
static int add_zone(struct document *document)
{
	char link[ZONE_NAME_SIZE] = "";
	const char *name = getenv("TZ"), *folder;

	if (!name && readlink("/etc/localtime", link, sizeof(link) - 1) > 0)
		name = link;
	folder = strstr(text_or_empty(name), ZONE_FOLDER);
	if (folder)
		name = folder + strlen(ZONE_FOLDER);
	name = text_or_empty(name);
	name += *name == ':';
	tzset();
	if (!*name || *name == '/')
		name = tzname[0];
	return add_to_head(document, "Time zone: %s", document->options.utc ? "UTC" : name);
}

static int make_head(struct document *document, const struct document_head *head)
{
	int r = add_to_head(document, "%s", head->title);

	if (r == 0 && !text_is_empty(head->station))
		r = add_to_head(document, "Station: %s", head->station);
	return r ?: add_period(document, head) ?: add_zone(document);
}

int document_new(const struct table_options *options, const struct document_head *head,
		 FILE *stream, struct document **ret)
{
	_cleanup_(document_freep) struct document *document = malloc(sizeof(*document));

	if (!document)
		return -ENOMEM;
	*document = (struct document){ writers[options->format], NULL, *options, stream };
	if (head && make_head(document, head) < 0)
		return -ENOMEM;
	*ret = TAKE_PTR(document);
	return 0;
}

static void drop_table(struct document *document)
{
	if (document->table)
		pack_done(&document->table->held);
	free(TAKE_PTR(document->table));
}

void document_free(struct document *document)
{
	if (!document)
		return;
	if (document->state)
		document->writer->done(document);
	drop_table(document);
	while (document->head_count)
		free(document->head[--document->head_count]);
	pack_done(&document->line);
	pack_done(&document->spelt);
	free(document);
}

int document_begin(struct document *document)
{
	int r = document->began || !document->writer->begin ? 0 : document->writer->begin(document);

	document->began = r >= 0;
	return r;
}

int document_write_line(struct document *document)
{
	struct pack *line = &document->line;
	size_t size;

	cell_put(line, "\n");
	if (line->failed || document->spelt.failed ||
	    (document->table && document->table->held.failed))
		return -ENOMEM;
	size = line->size;
	line->size = 0;
	document->has_lines = true;
	if (fwrite(line->data, 1, size, document->stream) != size)
		return -errno ?: -EIO;
	return 0;
}

static int add_prose(struct document *document, bool heading, enum style style, const char *text)
{
	const struct writer *writer = document->writer;
	_cleanup_free_ char *printable = NULL;
	int r;

	if (!writer->for_people)
		return 0;
	printable = strdup(text);
	r = printable ? document_begin(document) : -ENOMEM;
	if (r == 0 && document->table && document->table->rows)
		r = table_release(document->table);
	if (r < 0)
		return r;
	text_make_printable(printable);
	return heading ? writer->heading(document, printable) :
			 writer->line(document, style, printable);
}

int document_heading(struct document *document, const char *text)
{
	return add_prose(document, true, STYLE_STRONG, text);
}

int document_keep_together(struct document *document, size_t lines)
{
	int r = document->writer->make_room ? document_begin(document) : 0;

	if (r == 0 && document->writer->make_room)
		document->writer->make_room(document, lines);
	return r;
}

int document_line(struct document *document, enum style style, const char *text)
{
	return add_prose(document, false, style, text);
}

static int end_table(struct document *document)
{
	int r = document->table ? table_release(document->table) : 0;

	if (r == 0 && document->table && document->writer->end_table)
		r = document_begin(document) ?: document->writer->end_table(document->table);
	return r;
}

int document_end_table(struct document *document)
{
	int r = end_table(document);

	drop_table(document);
	return r;
}

int document_table(struct document *document, const struct table_layout *layout,
		   enum table_part part, struct table **ret, struct error *error)
{
	_cleanup_free_ struct table *table = malloc(sizeof(*table));
	int r = table ? end_table(document) : -ENOMEM;

	if (r < 0)
		return error_set(error, r, "cannot write the output: %s", strerror(-r));
	r = table_init(table, document, layout, part, error);
	if (r < 0)
		return r;
	drop_table(document);
	*ret = document->table = TAKE_PTR(table);
	return 0;
}

int document_finish(struct document *document)
{
	int r = document_begin(document) ?: end_table(document);

	if (r == 0 && document->writer->finish)
		r = document->writer->finish(document);
	if (r == 0 && fflush(document->stream))
		return -errno;
	return r;
}
