// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/point-import.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "config/point-merge.h"
#include "formats/whole-file.h"
#include "formats/workbook.h"

void point_import_done(struct point_import *import)
{
	pack_done(&import->list);
}

static void name_origin(struct point_import *import, const char *sheet)
{
	if (sheet)
		snprintf(import->origin, sizeof(import->origin), "%.380s, sheet \"%.100s\"",
			 import->path, sheet);
	else
		snprintf(import->origin, sizeof(import->origin), "%s", import->path);
	text_make_printable(import->origin);
}

static int read_sheet(struct point_import *import, struct workbook *workbook, size_t index,
		      struct worksheet *sheet, struct error *error)
{
	int r = workbook_read_sheet(workbook, index, sheet, error);

	name_origin(import, workbook_sheet_name(workbook, index));
	return r < 0 ? error_prefix(error, r, "%s", import->origin) : 0;
}

static void list_name(struct error *list, const char *name)
{
	const struct error before = *list;

	error_set(list, 0, "%s%s\"%s\"", before.text, *before.text ? ", " : "", name);
}

static int find_named_sheet(const struct point_import *import, const struct workbook *workbook,
			    struct error *error)
{
	struct error names = {};

	for (size_t i = 0; i < workbook_sheet_count(workbook); i++) {
		if (strcasecmp(workbook_sheet_name(workbook, i), import->sheet) == 0)
			return (int)i;
		list_name(&names, workbook_sheet_name(workbook, i));
	}
	return error_set(error, -ENOENT, "%s: has no sheet \"%.80s\"; its sheets are %s",
			 import->path, import->sheet, names.text);
}

/*
 * Returns how many of our columns the sheet's header names, or if that is a point list's header,
 * COLUMN_COUNT. If it is not, @flaw says why.
 */
static int rate_sheet(struct point_import *import, struct workbook *workbook, size_t index,
		      struct error *flaw)
{
	_cleanup_(worksheet_done) struct worksheet sheet = {};
	_cleanup_(point_sheet_done) struct point_sheet list = {};
	const struct text_source source = {
		.path = import->origin,
		.bytes = &sheet.csv,
		.max_bytes = POINT_SHEET_BYTES_MAX,
	};
	int named = 0, r = read_sheet(import, workbook, index, &sheet, flaw);

	if (r < 0)
		return r;
	if (point_sheet_open(&list, &source, flaw) == 0)
		return COLUMN_COUNT;
	for (int column = 0; list.sheet && column < COLUMN_COUNT; column++)
		named += list.places[column] != NO_SUCH_COLUMN;
	return MIN(named, COLUMN_COUNT - 1);
}

static int find_sheet(struct point_import *import, struct workbook *workbook, struct error *error)
{
	struct error names = {}, flaw = {};
	int best = -1, found = -EINVAL, lists = 0;

	error_set(error, 0, "%s: all its sheets are hidden; name one with --sheet", import->path);
	for (size_t i = 0; i < workbook_sheet_count(workbook); i++) {
		int rating;

		if (workbook_sheet_is_hidden(workbook, i))
			continue;
		rating = rate_sheet(import, workbook, i, &flaw);
		if (rating < 0)
			return error_set(
				error, rating, "%s%s", flaw.text,
				workbook_sheet_count(workbook) > 1 ?
					" (if the points are on another sheet, name it with --sheet)" :
					"");
		if (rating > best)
			*error = flaw;
		best = MAX(best, rating);
		if (rating < COLUMN_COUNT)
			continue;
		list_name(&names, workbook_sheet_name(workbook, i));
		found = (int)i;
		lists++;
	}
	if (lists > 1)
		return error_set(
			error, -EINVAL,
			"%s: several sheets hold a point list; choose with --sheet from %s",
			import->path, names.text);
	return found;
}

/* Read as empty or as text, such a cell would give its point a default or a name unseen. */
static int check_faults(const struct text_source *source, const struct pack *faults,
			const struct read_options *options, struct error *error)
{
	_cleanup_(point_sheet_done) struct point_sheet list = {};
	const struct workbook_fault *fault = (const void *)faults->data;
	size_t count = faults->size / sizeof(*fault);
	int r = count ? point_sheet_open(&list, source, error) : 0;
	bool warned = false;

	for (; r == 0 && count; fault++, count--) {
		enum column column = point_sheet_column_at(&list, fault->column);

		/* The other columns refuse an error's text by themselves, where they are in use. */
		if (column < COLUMN_UNWIRED && fault->row >= sheet_header(list.sheet)->number) {
			error_set(
				error, 0,
				fault->uncalculated ?
					"its formula was saved without a result; open the workbook in a spreadsheet and save it" :
					"the spreadsheet shows an error here, such as #REF! or #N/A");
			return sheet_blame(source->path, fault->row + 1, column_name(column),
					   -EINVAL, error);
		}
		if (fault->uncalculated && !warned)
			read_warn(
				options,
				"%s: row %u: a formula was saved without a result, and is kept as #N/A",
				source->path, fault->row + 1);
		warned |= fault->uncalculated;
	}
	return r;
}

static int convert(struct point_import *import, const struct pack *csv, const struct pack *faults,
		   struct error *error)
{
	struct text_source source = {
		.path = import->origin,
		.bytes = csv,
		.max_bytes = POINT_SHEET_BYTES_MAX,
	};
	int r = check_faults(&source, faults, &import->options, error);

	source.options = import->options;
	return r ?: point_sheet_merge(&source, import->old, &import->list, error);
}

static int read_workbook(struct point_import *import, const struct pack *bytes, struct error *error)
{
	_cleanup_(workbook_freep) struct workbook *workbook = NULL;
	_cleanup_(worksheet_done) struct worksheet sheet = {};
	int index = 0, r = workbook_open(bytes, &workbook, error);

	if (r < 0)
		return error_prefix(error, r, "%s", import->path);
	if (import->sheet)
		index = find_named_sheet(import, workbook, error);
	else if (workbook_sheet_count(workbook) > 1)
		index = find_sheet(import, workbook, error);
	if (index < 0)
		return index;
	r = read_sheet(import, workbook, index, &sheet, error);
	return r ?: convert(import, &sheet.csv, &sheet.faults, error);
}

int point_import_read(struct point_import *import, struct error *error)
{
	_cleanup_(pack_done) struct pack bytes = {};
	int r = whole_file_read(import->path, POINT_SHEET_BYTES_MAX, &bytes, error);

	if (r < 0)
		return r;
	if (!bytes.size)
		return error_set(error, -EINVAL, "%s: is empty", import->path);
	if (workbook_recognise(&bytes))
		return read_workbook(import, &bytes, error);
	if (import->sheet)
		return error_set(error, -EINVAL, "%s: is no .xlsx workbook, so it has no sheets",
				 import->path);
	name_origin(import, NULL);
	return convert(import, &bytes, &(struct pack){}, error);
}
