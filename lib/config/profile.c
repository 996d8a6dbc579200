// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/profile.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "config/point-sheet.h"
#include "config/soed-conf.h"
#include "formats/spelling.h"

#ifndef SOE_PROFILE_DIR
#define SOE_PROFILE_DIR "/usr/share/soe/profiles"
#endif

#define PROFILE_BYTES_MAX (1 << 20)
#define SUFFIX ".csv"

enum folder {
	FOLDER_STATION,
	FOLDER_INSTALLED, /* under the program's own prefix, wherever that was moved to */
	FOLDER_SOURCE, /* for a program in build/bin */
	FOLDER_CONFIGURED,
	FOLDERS
};

/* These tie a point to its station. */
static const enum column not_in_profiles[] = {
	COLUMN_TAG,	      COLUMN_CARD,     COLUMN_LINE,    COLUMN_GROUP,
	COLUMN_SUPPRESS_WHEN, COLUMN_FEEDBACK, COLUMN_FORMULA, COLUMN_CURRENT,
};

void profile_done(struct profile *profile)
{
	point_list_done(&profile->signals);
}

static const struct point *find_signal(const struct profile *profile, const char *name)
{
	for (size_t i = 0; i < profile->signals.count; i++)
		if (strcasecmp(profile->signals.points[i]->tag, name) == 0)
			return profile->signals.points[i];
	return NULL;
}

static int make_signal(const struct profile *profile, struct point *signal, enum column *column,
		       struct error *error)
{
	const char *name = signal->cells[COLUMN_SIGNAL];
	int r;

	*column = name ? COLUMN_REGISTER : COLUMN_SIGNAL;
	if (!signal->cells[*column])
		return error_set(error, -EINVAL, "is empty, and every signal needs one");
	*column = COLUMN_SIGNAL;
	if (find_signal(profile, name))
		return error_set(error, -EINVAL, "there is already a signal \"%.80s\"", name);
	if (point_set(signal, COLUMN_TAG, name) < 0 || point_set(signal, COLUMN_CARD, "any") < 0)
		return error_set(error, -ENOMEM, "out of memory");
	r = point_finish(signal, column, error);
	*column = *column == COLUMN_TAG ? COLUMN_SIGNAL : *column;
	return r;
}

static int add_signal(struct profile *profile, const struct point_sheet *sheet, const char *path,
		      const struct sheet_row *row, struct error *error)
{
	_cleanup_(point_freep) struct point *signal = point_new();
	enum column column;
	int r;

	if (!signal)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	r = point_sheet_fill(sheet, row, signal, &column, error) ?:
		    make_signal(profile, signal, &column, error);
	if (r < 0)
		return sheet_blame(path, row->number, column_name(column), r, error);
	r = point_list_add(&profile->signals, TAKE_PTR(signal));
	if (r == -E2BIG)
		return error_set(error, r, "%s: has more than %d signals", path, POINTS_MAX);
	return r < 0 ? error_set(error, r, "%s: out of memory", path) : 0;
}

static int read_gap(struct profile *profile, const struct sheet_row *header,
		    const struct sheet_row *row, struct error *error)
{
	for (size_t i = 0; i < header->used; i++) {
		int64_t gap = 0;

		if (!*sheet_row_text(row, i) || !spelling_same(header->cells[i].text, "max_gap"))
			continue;
		if (text_parse_integer(sheet_row_text(row, i), 0, DEVICE_GAP_MAX, &gap, error) < 0)
			return -EINVAL;
		profile->max_gap = MAX(profile->max_gap, (unsigned int)gap);
	}
	return 0;
}

int profile_read(struct profile *profile, const struct text_source *source, struct error *error)
{
	_cleanup_(point_sheet_done) struct point_sheet sheet = {};
	const struct sheet_row *row;
	int r = point_sheet_open_profile(&sheet, source, error);

	if (r < 0)
		return r;
	for (size_t i = 0; i < ARRAY_SIZE(not_in_profiles); i++)
		sheet.places[not_in_profiles[i]] = NO_SUCH_COLUMN;

	while ((r = sheet_read(sheet.sheet, &row, error)) > 0) {
		if (read_gap(profile, sheet_header(sheet.sheet), row, error) < 0)
			return sheet_blame(source->path, row->number, "max_gap", -EINVAL, error);
		r = add_signal(profile, &sheet, source->path, row, error);
		if (r < 0)
			return r;
	}
	if (r == 0 && !profile->signals.count)
		return error_set(error, -EINVAL, "%s: has no signals", source->path);
	return r;
}

/* Gives the file @name, with @suffix, in the folder @middle beside the file @neighbour. */
static char *beside(const char *neighbour, const char *middle, const char *name, const char *suffix)
{
	const char *slash = *name == '/' ? NULL : strrchr(neighbour, '/');
	char *path;

	if (asprintf(&path, "%.*s%s%s%s", slash ? (int)(slash + 1 - neighbour) : 0, neighbour,
		     middle, name, suffix) < 0)
		return NULL;
	return path;
}

static char *in_folder(const struct config *config, enum folder folder, const char *name)
{
	char program[PATH_MAX] = "";

	if (folder == FOLDER_STATION)
		return beside(config->path, "profiles/", name, SUFFIX);
	if (folder == FOLDER_CONFIGURED ||
	    readlink("/proc/self/exe", program, sizeof(program) - 1) < 0)
		return beside(SOE_PROFILE_DIR "/", "", name, SUFFIX);
	return beside(program,
		      folder == FOLDER_SOURCE ? "../../profiles/" : "../share/soe/profiles/", name,
		      SUFFIX);
}

static int unknown_profile(const struct config *config, const char *name, struct error *error)
{
	char known[512] = ",";

	for (enum folder folder = 0; folder < FOLDERS; folder++) {
		_cleanup_free_ char *pattern = in_folder(config, folder, "*");
		glob_t found = {};

		if (!pattern || glob(pattern, 0, NULL, &found) != 0)
			continue;
		for (size_t i = 0; i < found.gl_pathc; i++) {
			const char *file = strrchr(found.gl_pathv[i], '/') + 1;
			char item[NAME_MAX + 3];
			int size = snprintf(item, sizeof(item), " %.*s,",
					    (int)(strlen(file) - strlen(SUFFIX)), file);

			if (!strstr(known, item) && strlen(known) + size < sizeof(known))
				memcpy(known + strlen(known), item, size + 1);
		}
		globfree(&found);
	}
	known[strlen(known) - 1] = '\0';
	return error_set(error, -EINVAL, "there is no profile \"%.80s\"; the profiles are:%s", name,
			 *known ? known + 1 : " none");
}

int profile_load(struct profile *profile, const struct config *config, const char *name,
		 const struct config_options *options, struct error *error)
{
	bool is_path = strchr(name, '/') || strcasecmp(strrchr(name, '.') ?: "", SUFFIX) == 0;

	for (enum folder folder = 0; folder < FOLDERS; folder++) {
		_cleanup_free_ char *path = is_path ? beside(config->path, "", name, "") :
						      in_folder(config, folder, name);
		const struct text_source source = {
			.path = path,
			.max_bytes = PROFILE_BYTES_MAX,
			.options = { .encoding = config->encoding,
				     .warn = options->warn,
				     .context = options->context },
		};

		if (!path)
			return error_set(error, -ENOMEM, "out of memory");
		/* A station's own profile that cannot be read must not give way to ours unseen. */
		if (is_path || access(path, F_OK) == 0 ||
		    (folder == FOLDER_STATION && errno != ENOENT && errno != ENOTDIR))
			return profile_read(profile, &source, error) < 0 ? -EINVAL : 0;
	}
	return unknown_profile(config, name, error);
}

static int unknown_signal(const struct profile *profile, const char *name, struct error *error)
{
	char known[640] = "";
	size_t used = 0;

	for (size_t i = 0; i < profile->signals.count && used < sizeof(known); i++)
		used += snprintf(known + used, sizeof(known) - used, "%s%s", i ? ", " : "",
				 profile->signals.points[i]->tag);
	if (used >= sizeof(known))
		*(strrchr(known, ',') ?: known) = '\0';
	return error_set(error, -EINVAL, "the card's profile has no \"%.80s\"; it has: %s%s", name,
			 known, used < sizeof(known) ? "" : ", ...");
}

int profile_apply(const struct profile *profile, struct point *point, struct error *error)
{
	const struct point *signal = find_signal(profile, point->cells[COLUMN_SIGNAL]);

	if (!signal)
		return unknown_signal(profile, point->cells[COLUMN_SIGNAL], error);
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (!point->cells[column] && column != COLUMN_TAG && column != COLUMN_CARD &&
		    point_set(point, column, signal->cells[column]) < 0)
			return error_set(error, -ENOMEM, "out of memory");
	return 0;
}
