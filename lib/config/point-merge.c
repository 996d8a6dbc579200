// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/point-merge.h"

#include <errno.h>

#include "formats/spelling.h"
#include "formats/workbook.h"

#define CARRIED_MAX 256

/* The cells of one row of the old list, ready to be put after those of a new one. */
struct tail {
	char *tag;
	size_t start, size; /* in the tails' text */
};

struct merge {
	struct point_sheet list;
	char separator;
	size_t carried[CARRIED_MAX]; /* places in the old list */
	size_t carried_count;
	bool foreign[COLUMN_COUNT]; /* ours by name, but the old list uses it for its own ends */
	struct pack headings;
	struct tail *tails;
	size_t tail_count;
	struct pack tail_text;
	struct pack cell;
	struct pack text;
};

static void merge_done(struct merge *merge)
{
	point_sheet_done(&merge->list);
	for (size_t i = 0; i < merge->tail_count; i++)
		free(merge->tails[i].tag);
	free(merge->tails);
	pack_done(&merge->headings);
	pack_done(&merge->tail_text);
	pack_done(&merge->cell);
	pack_done(&merge->text);
}

static bool is_negative_number(const char *text)
{
	return text[0] == '-' && !text[1 + strspn(text + 1, "0123456789.,")];
}

static void put_cell(struct merge *merge, struct pack *out, const struct sheet_row *row,
		     size_t place)
{
	const char *text = sheet_row_text(row, place);

	if (place >= row->count)
		return;
	if (!sheet_needs_guard(text) || is_negative_number(text)) {
		sheet_write_cell(out, row->cells[place].written, merge->separator);
		return;
	}
	merge->cell.size = 0;
	pack_bytes(&merge->cell, "'", 1);
	pack_bytes(&merge->cell, text, strlen(text) + 1);
	out->failed |= merge->cell.failed;
	if (!out->failed)
		sheet_write_cell(out, (const char *)merge->cell.data, merge->separator);
}

/* With @unwired, the list of such a row, the cells that meant something to us are left out. */
static void put_carried(struct merge *merge, struct pack *out, const struct sheet_row *row,
			const struct point_sheet *unwired)
{
	for (size_t i = 0; i < merge->carried_count; i++) {
		pack_bytes(out, &merge->separator, 1);
		if (!unwired || point_sheet_column_at(unwired, merge->carried[i]) == COLUMN_COUNT)
			put_cell(merge, out, row, merge->carried[i]);
	}
}

static bool has_heading(const struct sheet_row *header, const char *heading)
{
	for (size_t i = 0; i < header->used; i++)
		if (streq(header->cells[i].text, heading) ||
		    spelling_same(header->cells[i].text, heading))
			return true;
	return false;
}

static void find_foreign(struct merge *merge, const struct text_source *source)
{
	_cleanup_(point_sheet_done) struct point_sheet old = {};
	const struct sheet_row *row;
	bool all_wired = true;

	if (point_sheet_open(&old, source, NULL) < 0)
		return;
	while (sheet_read(old.sheet, &row, NULL) > 0) {
		bool wired = point_sheet_row_is_wired(&old, row);

		all_wired &= wired;
		for (int column = COLUMN_UNWIRED; wired && column < COLUMN_COUNT; column++)
			merge->foreign[column] |= column != COLUMN_CURRENT &&
						  *sheet_row_text(row, old.places[column]);
	}
	for (int column = COLUMN_UNWIRED; column < COLUMN_COUNT; column++)
		merge->foreign[column] |= all_wired;
}

static int choose_carried(struct merge *merge, const struct point_sheet *old, struct error *error)
{
	const struct sheet_row *header = sheet_header(old->sheet);

	for (size_t place = 0; place < header->used; place++) {
		const char *heading = header->cells[place].text;
		enum column column = point_sheet_column_at(old, place);

		if (!*heading || (column < COLUMN_COUNT && !merge->foreign[column]) ||
		    has_heading(sheet_header(merge->list.sheet), heading))
			continue;
		if (merge->carried_count == CARRIED_MAX)
			return error_set(error, -E2BIG,
					 "the present point list has more than %d columns to keep",
					 CARRIED_MAX);
		merge->carried[merge->carried_count++] = place;
	}
	put_carried(merge, &merge->headings, header, NULL);
	return 0;
}

static int read_old(struct merge *merge, const struct text_source *source, struct error *error)
{
	_cleanup_(point_sheet_done) struct point_sheet old = {};
	const struct sheet_row *row;
	int r;

	if (!source || point_sheet_open(&old, source, NULL) < 0)
		return 0;
	find_foreign(merge, source);
	r = choose_carried(merge, &old, error);
	if (r < 0 || !merge->carried_count)
		return r;
	merge->tails = calloc(POINTS_MAX, sizeof(*merge->tails));
	if (!merge->tails)
		return error_set(error, -ENOMEM, "out of memory");

	while (merge->tail_count < POINTS_MAX && (r = sheet_read(old.sheet, &row, error)) > 0) {
		struct tail *tail = &merge->tails[merge->tail_count++];

		tail->tag = strdup(sheet_row_text(row, old.places[COLUMN_TAG]));
		tail->start = merge->tail_text.size;
		put_carried(merge, &merge->tail_text, row,
			    point_sheet_row_is_wired(&old, row) ? NULL : &old);
		tail->size = merge->tail_text.size - tail->start;
		if (!tail->tag || merge->tail_text.failed)
			return error_set(error, -ENOMEM, "out of memory");
	}
	return r < 0 ? error_prefix(error, r, "the columns of the present list cannot be kept") : 0;
}

static void put_tail(struct merge *merge, const char *tag)
{
	for (const struct tail *tail = merge->tails; tail < merge->tails + merge->tail_count;
	     tail++) {
		if (streq(tail->tag, tag)) {
			pack_bytes(&merge->text, merge->tail_text.data + tail->start, tail->size);
			return;
		}
	}
	put_carried(merge, &merge->text, &(struct sheet_row){}, NULL);
}

static void put_entry(struct merge *merge, const struct sheet_entry *entry)
{
	const struct sheet_row *row = entry->row;
	size_t width =
		entry->kind == SHEET_FILLER ? row->used : sheet_header(merge->list.sheet)->count;

	/* Only a "sep=" line has no number. */
	if (!row->number)
		pack_bytes(&merge->text, entry->text, row->length);
	for (size_t place = 0; row->number && place < width; place++) {
		pack_bytes(&merge->text, &merge->separator, place > 0);
		put_cell(merge, &merge->text, row, place);
	}
	if (entry->kind == SHEET_HEADER)
		pack_bytes(&merge->text, merge->headings.data, merge->headings.size);
	if (entry->kind == SHEET_DATA && merge->carried_count)
		put_tail(merge, sheet_row_text(row, merge->list.places[COLUMN_TAG]));
	pack_bytes(&merge->text, "\n", 1);
}

/* Without a mark, Excel reads UTF-8 in its code page. ASCII is the same in both. */
static bool needs_mark(const struct pack *text)
{
	for (size_t i = 0; i < text->size; i++)
		if (text->data[i] & 0x80)
			return true;
	return false;
}

int point_sheet_merge(const struct text_source *source, const struct text_source *old,
		      struct pack *bytes, struct error *error)
{
	_cleanup_(merge_done) struct merge merge = {};
	struct sheet_entry entry;
	size_t points = 0;
	int r = point_sheet_open(&merge.list, source, error);

	if (r < 0)
		return r;
	merge.separator = sheet_separator(merge.list.sheet);
	r = read_old(&merge, old, error);

	/* Whoever judges the list will name the row that is one too many. */
	while (r >= 0 && points <= POINTS_MAX &&
	       (r = sheet_read_entry(merge.list.sheet, &entry, error)) > 0) {
		points += entry.kind == SHEET_DATA;
		put_entry(&merge, &entry);
		if (merge.text.size > POINT_SHEET_BYTES_MAX)
			return error_set(error, -EFBIG,
					 "%s: would be larger than the limit of %d MiB",
					 source->path, POINT_SHEET_BYTES_MAX >> 20);
	}
	if (r < 0)
		return r;

	pack_bytes(bytes, UTF8_MARK, needs_mark(&merge.text) ? strlen(UTF8_MARK) : 0);
	pack_bytes(bytes, merge.text.data, merge.text.size);
	if (bytes->failed || merge.text.failed || merge.headings.failed)
		return error_set(error, -ENOMEM, "out of memory");
	return 0;
}
