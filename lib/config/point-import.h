/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making a station's next point list from a CSV file or a workbook. Not for soed. */
#pragma once

#include "config/config.h"

struct point_import {
	const char *path;
	const char *sheet; /* NULL takes the one visible sheet that has a point list's header */
	struct read_options options;
	/* The list that is to be replaced; NULL if there is none. */
	const struct text_source *old;

	/* The results, which start zeroed and must be released even after a failure. */
	char origin[POINT_ORIGIN_MAX + 1]; /* the file and its sheet, for people */
	struct pack list;
} _designated_;

/*
 * Gives the file as CSV in UTF-8, with every row under its own number and every column. Columns
 * that are not ours, and that only the old list has, are added by tag. The cells are not judged.
 */
int point_import_read(struct point_import *import, struct error *error);
void point_import_done(struct point_import *import);
