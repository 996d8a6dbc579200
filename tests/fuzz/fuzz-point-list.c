// SPDX-License-Identifier: GPL-2.0-or-later
/* A point list, and after a form feed each, a tag and a description to edit it with. */
#include "config/point-sheet.h"
#include "fuzz.h"

static bool load(const struct pack *bytes, struct point_list *points)
{
	const struct text_source source = {
		.path = "p.csv",
		.bytes = bytes,
		.max_bytes = POINT_SHEET_BYTES_MAX,
		.options = fuzz_options,
	};
	_cleanup_free_ size_t *rows = NULL;
	struct error error = {};

	return fuzz_succeeded(point_sheet_load(&source, points, &rows, &error), &error);
}

/* An edit that leaves a good list good has changed no point but its own. */
static void try_edit(const struct pack *bytes, const struct point_list *before,
		     const struct point_edit *edit)
{
	const struct text_source source = {
		.path = "p.csv",
		.bytes = bytes,
		.max_bytes = POINT_SHEET_BYTES_MAX,
		.options = fuzz_options,
	};
	_cleanup_(point_list_done) struct point_list after = {};
	_cleanup_(pack_done) struct pack edited = {};
	struct error error = {};

	if (!fuzz_succeeded(point_sheet_edit(&source, edit, &edited, &error), &error) || !before ||
	    !edited.size || !load(&edited, &after))
		return;
	for (size_t i = 0; i < before->count; i++) {
		const struct point *kept = point_list_find(&after, before->points[i]->tag);

		check(streq(before->points[i]->tag, edit->tag) ||
		      (kept && point_same_cells(kept, before->points[i])));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(point_list_done) struct point_list points = {};
	struct unpack input = { data, size }, list = fuzz_take_part(&input);
	const struct pack bytes = { (uint8_t *)list.data, list.size };
	_cleanup_free_ char *tag = fuzz_take_text(&input), *text = fuzz_take_text(&input);
	struct point_edit edit = {
		.verb = size % (POINT_REMOVE + 1),
		.tag = tag,
		.cells = { [COLUMN_DESCRIPTION] = text,
			   [COLUMN_CARD] = "new",
			   [COLUMN_LINE] = "9" },
	};
	bool good = load(&bytes, &points);

	/* The bus carries nothing but UTF-8. */
	if (*tag && text_is_utf8(tag) && text_is_utf8(text))
		try_edit(&bytes, good ? &points : NULL, &edit);
	return 0;
}
