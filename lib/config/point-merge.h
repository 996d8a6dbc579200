/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A new point list, with what only the old one knows: cable numbers, drawings, remarks. */
#pragma once

#include "config/point-sheet.h"

/*
 * Gives @source in UTF-8, with its own separator and row numbers, and with no cell that a
 * spreadsheet would run. @old may be NULL, and is used as far as it can be read.
 */
int point_sheet_merge(const struct text_source *source, const struct text_source *old,
		      struct pack *bytes, struct error *error);
