// SPDX-License-Identifier: GPL-2.0-or-later
/* The sequence-of-events data of NERC PRC-002. */
#include "formats/cell.h"
#include "formats/spelling.h"
#include "formats/time.h"
#include "reports/export.h"

struct sheet {
	const struct timeline *timeline;
	FILE *stream;
	struct pack line, spelt;
};

/* A breaker's own words decide. Failing those, a single contact is at rest while it is open. */
static const char *state_of(const struct point *point, const struct event *event)
{
	const char *word = event_text(event, FIELD_STATE);

	if (point->role != ROLE_BREAKER)
		return word;
	if (spelling_in_list(word, "open opened trip tripped abierto abierta"))
		return "Open";
	if (spelling_in_list(word, "close closed cerrado cerrada"))
		return "Close";
	if (point->bits > 2 || point_in_transit(point, event->value))
		return word;
	return event->value == point->bits ? "Close" : "Open";
}

static void put_text(struct sheet *sheet, const char *text)
{
	static const struct table_column column = { .type = CELL_TEXT };
	static const struct table_options options = { .format = TABLE_CSV };
	struct cell cell = cell_text(text);

	cell_put(&sheet->line, ",");
	cell_write_csv(&sheet->line, CELL_TEXT,
		       cell_spell(&sheet->spelt, &column, &cell, &options));
}

static int write_row(void *context, const struct event *event)
{
	struct sheet *sheet = context;
	const struct timeline *timeline = sheet->timeline;
	const char *tag = event_text(event, FIELD_TAG);
	char time[TIME_TEXT_SIZE];

	if (!selection_matches(timeline->selection, event) ||
	    (event->kind == KIND_INITIAL && !timeline->selection->kinds))
		return 0;
	sheet->line.size = 0;
	put_text(sheet, timeline->station);
	put_text(sheet, tag);
	put_text(sheet, state_of(event->point ?: point_list_find(&timeline->points, tag), event));
	if (sheet->line.failed || sheet->spelt.failed)
		return logbook_out_of_memory(timeline->book);

	time_format(event->time, 3, timeline->utc, time);
	fprintf(sheet->stream, "%.2s/%.2s/%.2s,%.12s,%g%.*s\n", time + 5, time + 8, time + 2,
		time + 11, (double)export_offset(event->time, timeline->utc) / 3600,
		(int)sheet->line.size, (const char *)sheet->line.data);
	return export_check(sheet->stream);
}

int export_prc002(const struct timeline *timeline, FILE *stream)
{
	struct sheet sheet = { timeline, stream };
	int r;

	fputs("Date,Time,Local Time Code,Substation,Device,State\n", stream);
	r = timeline_list(timeline, write_row, &sheet);
	pack_done(&sheet.line);
	pack_done(&sheet.spelt);
	return r;
}
