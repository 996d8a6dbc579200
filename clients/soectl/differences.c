// SPDX-License-Identifier: GPL-2.0-or-later
#include "differences.h"

#include "output.h"

static const struct table_column columns[] = {
	{ "change" }, { "tag" }, { "column" }, { "old" }, { "new" },
};

static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };

struct differences differences_count(const struct point_list *old, const struct point_list *new)
{
	struct differences differences = {};

	for (size_t i = 0; i < new->count; i++) {
		const struct point *before = point_list_find(old, new->points[i]->tag);

		differences.added += !before;
		differences.changed += before && !point_same_cells(before, new->points[i]);
	}
	differences.removed = old->count + differences.added - new->count;
	return differences;
}

static int print_row(struct call *call, struct cell change, const char *tag, const char *column,
		     const char *old, const char *new)
{
	return output_row(call, (struct cell[]){ change, cell_text(tag), cell_text(column),
						 cell_text(old), cell_text(new) });
}

static int print_point(struct call *call, const struct point *point, bool added)
{
	const struct cell change = { true, added ? STYLE_GOOD : STYLE_URGENT,
				     .text = added ? "added" : "removed" };
	enum column origin = point->formula ? COLUMN_FORMULA : COLUMN_REGISTER;
	const char *place =
		point_is_wired(point) ? point->line : text_or_empty(point->cells[origin]);
	char summary[3 * POINT_CELL_MAX];

	/* An output is the one kind of point that can move the plant. */
	snprintf(summary, sizeof(summary), "%s%s%s%s%s%s", point->card,
		 *point->card && *place ? ":" : "", place, point->output ? " (output)" : "",
		 *point->description ? " " : "", point->description);
	return print_row(call, change, point->tag, NULL, added ? NULL : summary,
			 added ? summary : NULL);
}

static int print_cells(struct call *call, const struct point *old, const struct point *new)
{
	const struct cell change = { true, STYLE_WARNING, .text = "changed" };
	const char *none = output_is_for_people(call) ? "(default)" : "";
	int r = 0;

	for (enum column column = 0; r == 0 && column < COLUMN_COUNT; column++)
		if (!streq(text_or_empty(old->cells[column]), text_or_empty(new->cells[column])))
			r = print_row(call, change, new->tag, column_name(column),
				      old->cells[column] ?: none, new->cells[column] ?: none);
	return r;
}

/* Removals come last, next to the question. */
int differences_print(struct call *call, const struct point_list *old, const struct point_list *new)
{
	int r = output_open(call, &layout);

	for (size_t i = 0; r == 0 && i < new->count; i++) {
		const struct point *point = new->points[i];
		const struct point *before = point_list_find(old, point->tag);

		r = before ? print_cells(call, before, point) : print_point(call, point, true);
	}
	for (size_t i = 0; r == 0 && i < old->count; i++)
		if (!point_list_find(new, old->points[i]->tag))
			r = print_point(call, old->points[i], false);
	r = r ?: output_check(call, table_flush(call->table));
	return r ?: output_check(call, fflush(call->stream) ? -errno : 0);
}
