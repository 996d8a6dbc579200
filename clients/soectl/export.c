// SPDX-License-Identifier: GPL-2.0-or-later
/* The log in the formats that other people's tools read. */
#include "reports/export.h"

#include <strings.h>
#include <sys/stat.h>

#include "commands.h"
#include "destination.h"
#include "log.h"
#include "output.h"
#include "progress.h"

#define NOTES_SHOWN 10

enum {
	EXPORT_COMTRADE,
	EXPORT_VCD,
	EXPORT_PRC002,
};

const struct own_format export_formats[] = {
	[EXPORT_COMTRADE] = { "comtrade", ".cfg" },
	[EXPORT_VCD] = { "vcd", ".vcd" },
	[EXPORT_PRC002] = { "prc002", ".csv" },
	{},
};

static bool is_format(const struct call *call, int format)
{
	return streq(call->own_format, export_formats[format].name);
}

static bool is_folder(const char *path)
{
	struct stat status;

	return path[strlen(path) - 1] == '/' ||
	       (stat(path, &status) == 0 && S_ISDIR(status.st_mode));
}

static int check_call(struct call *call)
{
	unsigned int kinds = call->selection.kinds;

	if (!call->own_format)
		return error_set(&call->error, WRONG_CALL,
				 "export needs --format comtrade, vcd or prc002");
	if (is_format(call, EXPORT_COMTRADE) &&
	    streq(text_or_empty(call->given[OPTION_OUTPUT]), "-"))
		return error_set(&call->error, WRONG_CALL,
				 "COMTRADE is several files; give -o a folder or NAME.cfg");
	if (!call->lines)
		return error_set(&call->error, WRONG_CALL, "--lines 0 leaves nothing to export");
	if (kinds && !(kinds & BIT(KIND_CHANGE)) &&
	    !(is_format(call, EXPORT_PRC002) && kinds & BIT(KIND_INITIAL)))
		return error_set(&call->error, WRONG_CALL,
				 "an export holds changes, so --kind must include change");
	return 0;
}

/* Gives NULL for standard output. The name of a file that the user did not name is printed. */
static int find_path(struct call *call, const struct timeline *timeline, char **path, bool *named)
{
	const char *given = call->given[OPTION_OUTPUT], *suffix = "";
	bool comtrade = is_format(call, EXPORT_COMTRADE);
	char name[EXPORT_NAME_SIZE] = "";

	if (!comtrade && (!given || streq(given, "-")))
		return 0;
	*named = !given || is_folder(given);
	given = text_or_empty(given);
	if (*named)
		export_name(timeline, call->given[OPTION_COMPANY], name);
	for (const struct own_format *format = export_formats; format->name; format++)
		if (streq(format->name, call->own_format) &&
		    (*named || (comtrade && strcasecmp(strrchr(given, '.') ?: "", ".cfg") != 0)))
			suffix = format->suffix;
	if (asprintf(path, "%s%s%s%s", given,
		     *named && *given && given[strlen(given) - 1] != '/' ? "/" : "", name,
		     suffix) < 0) {
		*path = NULL;
		return call_out_of_memory(call);
	}
	return 0;
}

static int check_written(struct call *call, FILE *stream, int code)
{
	return ferror(stream) ? output_check(call, code) : code;
}

/* Readers look for the .cfg, so that comes last. */
static int write_comtrade(struct call *call, struct timeline *timeline, char *path)
{
	char *letters = strrchr(path, '.') + 1, config[sizeof("cfg")];
	bool capitals = *letters == 'C';
	struct comtrade_files files;
	int r;

	memcpy(config, letters, sizeof(config));
	memcpy(letters, capitals ? "HDR" : "hdr", sizeof(config));
	r = destination_add(call, path, &files.header);
	memcpy(letters, capitals ? "DAT" : "dat", sizeof(config));
	r = r ?: destination_add(call, path, &files.data);
	memcpy(letters, config, sizeof(config));
	r = r ?: destination_add(call, path, &files.config);
	return r ?: check_written(call, files.data, export_comtrade(timeline, &files));
}

static int write_file(struct call *call, const struct timeline *timeline, const char *path)
{
	FILE *stream = stdout;
	int r = path ? destination_add(call, path, &stream) : 0;

	if (r < 0)
		return r;
	r = (is_format(call, EXPORT_VCD) ? export_vcd : export_prc002)(timeline, stream);
	return check_written(call, stream, r);
}

static int check_points(struct call *call, const struct timeline *timeline)
{
	for (size_t i = 0; i < timeline->points.count; i++)
		if (timeline_shows(timeline, i))
			return 0;
	return error_set(&call->error, -ENODATA,
			 "no point that passes the filters has a state in this period");
}

static void tell_notes(const struct timeline *timeline)
{
	const char *note = NULL;
	size_t shown = 0;

	for (; shown < NOTES_SHOWN && (note = timeline_next_note(timeline, note)); shown++)
		output_remark("%s", note);
	if (timeline->note_count > shown)
		output_remark("and %zu more such notes; see \"soectl events\"",
			      timeline->note_count - shown);
}

static int export_book(struct call *call, const struct logbook *book)
{
	_cleanup_(timeline_done) struct timeline timeline = {
		.book = book,
		.selection = &call->selection,
		.utc = call->table_options.utc,
		.progress = progress_step,
	};
	_cleanup_free_ char *path = NULL;
	bool named = false;
	int r;

	if (call->given[OPTION_OUTPUT] || is_format(call, EXPORT_COMTRADE))
		progress_enable();
	r = timeline_survey(&timeline, call->lines) ?: check_points(call, &timeline);
	r = r ?: find_path(call, &timeline, &path, &named);
	if (r < 0)
		return r;
	r = path && is_format(call, EXPORT_COMTRADE) ? write_comtrade(call, &timeline, path) :
						       write_file(call, &timeline, path);
	r = destination_close(call, r);
	if (r < 0)
		return r;
	tell_notes(&timeline);
	if (named)
		output_line(call, STYLE_PLAIN, "%s", path);
	return 0;
}

int run_export(struct call *call)
{
	_cleanup_(store_closep) struct store *store = NULL;
	int r = check_call(call) ?: log_open_store(call, &store);
	struct logbook book = log_book(&(struct log){ call, store });

	return r ?: export_book(call, &book);
}
