// SPDX-License-Identifier: GPL-2.0-or-later
/* Replacing the point list with an engineer's file, through soed or before it first runs. */
#include <inttypes.h>
#include <sys/stat.h>

#include "commands.h"
#include "config/point-import.h"
#include "config/point-sheet.h"
#include "consent.h"
#include "differences.h"
#include "formats/whole-file.h"
#include "output.h"
#include "receipt.h"
#include "reports/logbook.h"

struct import {
	struct call *call;
	struct record recorder;
	bool live; /* soed runs with this configuration */
	struct config *settings;
	struct pack old_bytes; /* of the file that is replaced */
	struct point_list old; /* what is in force; without soed, what that file holds */
	struct point_import file;
	struct config *next;
};

static void import_done(struct import *import)
{
	record_done(&import->recorder);
	config_free(import->settings);
	pack_done(&import->old_bytes);
	point_list_done(&import->old);
	point_import_done(&import->file);
	config_free(import->next);
}

static bool is_same_file(const char *a, const char *b)
{
	struct stat first, second;

	return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

static bool is_same_bytes(const struct pack *a, const struct pack *b)
{
	return a->size == b->size && (!a->size || memcmp(a->data, b->data, a->size) == 0);
}

/* A soed that runs and does not answer is a failure, as it must not be bypassed. */
static int find_station(struct import *import)
{
	struct call *call = import->call;
	const char *path = call->given[OPTION_CONFIG], *running;
	int r = client_get_recorder(&call->client, &import->recorder, &call->error);

	if (r < 0 && r != -EHOSTDOWN)
		return r;
	running = record_text(&import->recorder, "ConfigFile");
	import->live = r >= 0 && (!path || is_same_file(path, running));
	path = import->live ? running : path ?: SOE_CONFIG_FILE;

	r = config_load(path, &(struct config_options){ .without_points = true }, &import->settings,
			&call->error);
	if (r == -ENOENT)
		return error_set(
			&call->error, r,
			"%s is missing, so there are no cards; \"soectl points init\" makes a start",
			path);
	return r;
}

static int read_old_bytes(struct import *import, struct pack *bytes)
{
	int r = whole_file_read(import->settings->points_path, POINT_SHEET_BYTES_MAX, bytes,
				&import->call->error);

	return r == -ENOENT ? 0 : r;
}

/* An import is also the way out of a list that is missing or broken. */
static int load_old(struct import *import)
{
	const char *path = import->settings->points_path;
	const struct read_options options = { .encoding = import->settings->encoding };
	_cleanup_(point_list_done) struct point_list written = {};
	struct call *call = import->call;
	struct logbook book = { .client = &call->client, .error = &call->error };
	struct error flaw;
	int r = read_old_bytes(import, &import->old_bytes);

	if (r >= 0 && import->live)
		r = logbook_get_points(&book, &import->old);
	if (r < 0 || !import->old_bytes.size)
		return r;

	if (config_load_points(path, &options, import->live ? &written : &import->old, &flaw) < 0)
		output_remark("the list that this replaces is not valid: %s", flaw.text);
	else if (import->live && differences_exist(differences_count(&import->old, &written)))
		output_remark("%s has edits that were never reloaded; this import discards them",
			      path);
	return 0;
}

/* Judges the very bytes that would be saved, as soed will. */
static int load_next(struct import *import)
{
	const struct config *settings = import->settings;
	const struct text_source old = {
		.path = settings->points_path,
		.bytes = &import->old_bytes,
		.max_bytes = POINT_SHEET_BYTES_MAX,
		.options.encoding = settings->encoding,
	};
	struct point_edit edit = { .verb = POINT_IMPORT, .origin = import->file.origin };
	struct call *call = import->call;
	int r;

	import->file = (struct point_import){
		.path = call->operands[0],
		.sheet = call->given[OPTION_SHEET],
		.options = call->read_options,
		.old = import->old_bytes.size ? &old : NULL,
	};
	import->file.options.encoding = call->read_options.encoding ?: settings->encoding;
	r = point_import_read(&import->file, &call->error);
	import->file.old = NULL;
	if (r < 0)
		return r;

	edit.list = import->file.list;
	r = config_load_edited(settings->path, &edit, &(struct config_options){}, &import->next,
			       &call->error);
	return r ?: config_check_cards(import->next, &call->error);
}

static int show(struct import *import)
{
	const struct point_list *new = &import->next->points;
	struct differences differences = differences_count(&import->old, new);
	struct call *call = import->call;
	int r = 0;

	if (differences_exist(differences) || !output_is_for_people(call))
		r = differences_print(call, &import->old, new);
	output_line(call, STYLE_STRONG, "%s%s: %zu added, %zu changed, %zu removed, %zu unchanged.",
		    differences_exist(differences) ? "" : "No point differs in ",
		    import->file.origin, differences.added, differences.changed,
		    differences.removed, new->count - differences.added - differences.changed);
	return r;
}

static int send_list(struct import *import)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *message = NULL, *reply = NULL;
	uint32_t revision = record_number(&import->recorder, "Revision");
	struct call *call = import->call;
	int r = client_prepare(&call->client, call->command->method, &message, &call->error);

	if (r < 0)
		return r;
	r = sd_bus_message_append_array(message, 'y', import->file.list.data,
					import->file.list.size);
	if (r >= 0)
		r = sd_bus_message_append(message, "sus", import->file.origin, revision,
					  call_comment(call));
	if (r < 0)
		return client_check(r, &call->error);
	r = client_send(&call->client, message, &reply, &call->error);
	if (r < 0)
		return r;

	/* Its warnings are those that were shown before the question. */
	r = client_check(sd_bus_message_read(reply, "u", &revision), &call->error);
	if (r >= 0)
		output_line(call, STYLE_PLAIN, "The list is imported, in revision %" PRIu32 ".",
			    revision);
	return MIN(r, 0);
}

static int apply(struct import *import)
{
	const char *path = import->settings->points_path;
	_cleanup_(pack_done) struct pack now = {};
	struct call *call = import->call;
	int r;

	fflush(call->stream);
	r = consent_ask(call, "Replace %s?", path) ?: read_old_bytes(import, &now);
	if (r < 0)
		return r;
	if (!is_same_bytes(&now, &import->old_bytes))
		return error_set(&call->error, -ESTALE,
				 "%s was changed meanwhile; look at the differences again", path);
	if (import->live)
		return send_list(import);

	r = config_save_points(import->next, &call->error);
	if (r >= 0)
		output_line(
			call, STYLE_PLAIN,
			"%s is written. soed is not running with it, and applies it when it starts.",
			path);
	return r;
}

int run_import(struct call *call)
{
	_cleanup_(import_done) struct import import = { call };
	int r = find_station(&import);

	r = r ?: load_old(&import);
	r = r ?: load_next(&import);
	r = r ?: show(&import);
	if (r < 0)
		return r;

	if (!differences_exist(differences_count(&import.old, &import.next->points))) {
		if (is_same_bytes(&import.old_bytes, &import.file.list))
			return 0;
		output_line(
			call, STYLE_PLAIN,
			"The files differ in layout, in order or in columns that soe passes over.");
	}
	if (!call->given[OPTION_DRY_RUN])
		return apply(&import);
	output_line(call, STYLE_PLAIN, "This was a dry run: nothing was changed.");
	return 0;
}
