// SPDX-License-Identifier: GPL-2.0-or-later
/* Fetching and replacing a station's point list, which has its triggers too. */
#include <inttypes.h>
#include <unistd.h>

#include "../soectl/consent.h"
#include "../soectl/differences.h"
#include "../soectl/output.h"
#include "../soectl/receipt.h"
#include "commands.h"
#include "config/point-import.h"
#include "config/point-sheet.h"
#include "formats/whole-file.h"
#include "sender.h"
#include "store/crc.h"

#define APPLY_MS 30000

/* The file as the station has it. */
struct fetched {
	struct pack bytes;
	int64_t size, checksum, revision;
};

static void fetched_done(struct fetched *file)
{
	pack_done(&file->bytes);
}

static int fetch_part(struct call *call, struct sender *sender, struct fetched *file)
{
	_cleanup_(envelope_done) struct envelope request = {}, answer = {};
	int r;

	member_set_number(&request.head, "offset", (int64_t)file->bytes.size);
	r = sender_ask(sender, "config-get", &request, 0, &answer);
	if (r < 0)
		return r;
	if (!file->bytes.size) {
		file->size = member_number(answer.head, "size");
		file->checksum = member_number(answer.head, "crc32");
		file->revision = member_number(answer.head, "revision");
	}
	if (file->size <= 0 || file->size > POINT_SHEET_BYTES_MAX || !answer.bytes.size)
		return error_set(&call->error, -EBADMSG, "station %s: it sent no point list",
				 sender->station);
	pack_bytes(&file->bytes, answer.bytes.data, answer.bytes.size);
	return file->bytes.failed ? call_out_of_memory(call) : 0;
}

static int fetch(struct call *call, struct sender *sender, struct fetched *file)
{
	int r;

	do
		r = fetch_part(call, sender, file);
	while (r == 0 && (int64_t)file->bytes.size < file->size);
	if (r == 0 && crc_add(0, file->bytes.data, file->bytes.size) != file->checksum)
		return error_set(&call->error, -ESTALE,
				 "station %s: the list changed on the way; ask again",
				 sender->station);
	return r;
}

static struct text_source source_of(const char *name, const struct pack *bytes,
				    const struct call *call)
{
	return (struct text_source){ .path = name,
				     .bytes = bytes,
				     .max_bytes = POINT_SHEET_BYTES_MAX,
				     .options.encoding = call->read_options.encoding };
}

/* A station's bytes must not steer the terminal. */
static int show_file(struct call *call, const struct text_source *source)
{
	_cleanup_(text_file_freep) struct text_file *file = NULL;
	int r = text_file_open(source, &file, &call->error);
	struct text_line line;

	while (r >= 0 && (r = text_file_peek(file, 0, &line, &call->error)) > 0) {
		_cleanup_free_ char *text = strndup(line.text, line.length);

		if (!text)
			return call_out_of_memory(call);
		text_make_printable(text);
		fprintf(call->stream, "%s\n", text);
		text_file_consume(file, line.size);
	}
	return r;
}

int fleet_run_config_get(struct call *call)
{
	_cleanup_(sender_done) struct sender sender = {};
	_cleanup_(fetched_done) struct fetched file = {};
	const struct text_source source = source_of(call->operands[0], &file.bytes, call);
	int r = sender_open(call, &sender) ?: fetch(call, &sender, &file);

	if (r < 0)
		return r;
	if (call->operand_count > 1)
		return whole_file_write(call->operands[1], &file.bytes, &call->error);
	if (isatty(fileno(call->stream)))
		return show_file(call, &source);
	fwrite(file.bytes.data, 1, file.bytes.size, call->stream);
	return 0;
}

/* Enough of a point to be compared. To judge it takes the station's cards and profiles. */
static void sketch(struct point *point)
{
	char *const *cells = point->cells;

	point->tag = text_or_empty(cells[COLUMN_TAG]);
	point->card = text_or_empty(cells[COLUMN_CARD]);
	point->description = text_or_empty(cells[COLUMN_DESCRIPTION]);
	point->source = cells[COLUMN_LINE] ? POINT_WIRED : POINT_POLLED;
	point->output =
		MAX(names_parse(&output_names, text_or_empty(cells[COLUMN_OUTPUT]), NULL), 0);
	snprintf(point->line, sizeof(point->line), "%s", text_or_empty(cells[COLUMN_LINE]));
}

static int sketch_list(const struct text_source *source, struct point_list *points,
		       struct error *error)
{
	_cleanup_(point_sheet_done) struct point_sheet sheet = {};
	int r = point_sheet_open(&sheet, source, error);
	const struct sheet_row *row;

	while (r >= 0 && (r = sheet_read(sheet.sheet, &row, error)) > 0) {
		_cleanup_(point_freep) struct point *point = point_new();
		enum column column;

		if (!point)
			return error_set(error, -ENOMEM, "out of memory");
		r = point_sheet_fill(&sheet, row, point, &column, error);
		if (r < 0)
			return sheet_blame(source->path, row->number, column_name(column), r,
					   error);
		sketch(point);
		r = point_list_add(points, TAKE_PTR(point));
		if (r < 0)
			return error_set(error, r, "%s: row %zu: is past the limit of %d points",
					 source->path, row->number, POINTS_MAX);
	}
	return r;
}

static int show_differences(struct call *call, const struct text_source *present,
			    const struct point_import *import)
{
	const struct text_source next = source_of(import->origin, &import->list, call);
	_cleanup_(point_list_done) struct point_list old = {}, new = {};
	int r = sketch_list(present, &old, &call->error) ?: sketch_list(&next, &new, &call->error);
	struct differences differences;

	if (r < 0)
		return r;
	differences = differences_count(&old, &new);
	if (differences_exist(differences) || !output_is_for_people(call))
		r = differences_print(call, &old, &new);
	output_line(call, STYLE_STRONG, "%s: %zu added, %zu changed, %zu removed, %zu unchanged.",
		    import->origin, differences.added, differences.changed, differences.removed,
		    new.count - differences.added - differences.changed);
	fflush(call->stream);
	return r;
}

static void show_result(struct call *call, const struct sender *sender, json_object *result)
{
	json_object *warnings = member_array(result, "warnings");

	for (size_t i = 0; warnings && i < json_object_array_length(warnings); i++)
		output_remark("%s: %s", sender->station,
			      text_or_empty(json_object_get_string(
				      json_object_array_get_idx(warnings, i))));
	output_line(call, STYLE_PLAIN, "%s has the list in force, in revision %" PRId64 ".",
		    sender->station, member_number(result, "revision"));
}

static int explain_silence(struct call *call, int code)
{
	struct error cause = call->error;

	return error_set(&call->error, code,
			 "%s; the list may have been applied, which \"config get\" will show",
			 cause.text);
}

static int send_list(struct call *call, struct sender *sender, const struct point_import *import,
		     int64_t revision)
{
	size_t room = envelope_room(sender->centre.connection, ENVELOPE_PART_MAX);
	_cleanup_(envelope_done) struct envelope request = {};
	const struct pack *list = &import->list;

	member_set_number(&request.head, "size", (int64_t)list->size);
	member_set_number(&request.head, "crc32", crc_add(0, list->data, list->size));
	member_set_number(&request.head, "revision", revision);
	member_set_text(&request.head, "origin", import->origin);
	member_set_text(&request.head, "user", sender->user);
	member_set_text(&request.head, "comment", call_comment(call));

	for (size_t offset = 0; offset < list->size; offset += room) {
		_cleanup_(envelope_done) struct envelope answer = {};
		bool last = list->size - offset <= room;
		int r;

		member_set_number(&request.head, "offset", (int64_t)offset);
		request.bytes.size = 0;
		pack_bytes(&request.bytes, list->data + offset, MIN(room, list->size - offset));
		r = sender_ask(sender, "config-set", &request, last ? APPLY_MS : 0, &answer);
		if (r < 0)
			return last && centre_may_recover(r) ? explain_silence(call, r) : r;
		if (last)
			show_result(call, sender, answer.head);
	}
	return 0;
}

int fleet_run_config_set(struct call *call)
{
	_cleanup_(sender_done) struct sender sender = {};
	_cleanup_(fetched_done) struct fetched file = {};
	const struct text_source present = source_of(call->operands[0], &file.bytes, call);
	_cleanup_(point_import_done) struct point_import import = {
		.path = call->operands[1],
		.sheet = call->given[OPTION_SHEET],
		.options = call->read_options,
		.old = &present,
	};
	int r;

	if (strlen(call_comment(call)) > EVENT_TEXT_MAX)
		return error_set(&call->error, WRONG_CALL, "--comment has at most %d bytes",
				 EVENT_TEXT_MAX);
	r = sender_open(call, &sender) ?: fetch(call, &sender, &file);
	r = r ?: point_import_read(&import, &call->error);
	r = r ?: show_differences(call, &present, &import);
	if (r < 0)
		return r;
	if (call->given[OPTION_DRY_RUN]) {
		output_line(
			call, STYLE_PLAIN,
			"This was a dry run: the station has not checked the list, and nothing was changed.");
		return 0;
	}
	return consent_ask(call, "Replace the point list of %s?", sender.station) ?:
		       send_list(call, &sender, &import, file.revision);
}
