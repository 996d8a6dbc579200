// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet/payload.h"

#include "formats/cell.h"
#include "formats/event-table.h"

static void begin(struct pack *out, const char *station)
{
	out->size = 0;
	cell_put(out, "{\"station\":");
	cell_write_json_text(out, station);
}

/* A member that follows another. */
static void put(struct pack *out, const char *name, enum cell_type type, struct cell cell)
{
	if (!cell.present)
		return;
	cell_put(out, ",\"");
	cell_put(out, name);
	cell_put(out, "\":");
	cell_write_json(out, &(struct table_column){ .type = type }, &cell);
}

static void put_count(struct pack *out, const char *name, uint64_t count)
{
	put(out, name, CELL_NUMBER, cell_number((int64_t)count));
}

void payload_write_event(struct pack *out, const char *station, const struct event *event)
{
	const char *qualities[EVENT_QUALITIES_SIZE];

	begin(out, station);
	event_table_qualities(event->quality, qualities);
	for (int field = 0; field < FIELDS; field++)
		if (event_has(event, field))
			put(out, event_fields[field].name, event_table_type(field),
			    event_table_cell(event, field, qualities));
	cell_put(out, "}");
}

static void put_sample(struct pack *out, const char *name, const char *time_name,
		       struct sample sample)
{
	put(out, name, CELL_REAL, cell_real(sample.value));
	put(out, time_name, CELL_TIME, cell_number(sample.time_ns));
}

static void put_period(struct pack *out, const char *tag, uint64_t seq, const struct period *period)
{
	const char *qualities[EVENT_QUALITIES_SIZE];

	cell_put(out, "{\"tag\":");
	cell_write_json_text(out, tag);
	put_count(out, "seq", seq);
	put(out, "start", CELL_TIME, cell_number(period->start_ns));
	put(out, "end", CELL_TIME, cell_number(period->end_ns));
	put_count(out, "count", period->count);
	put(out, "sum", CELL_REAL, cell_real(period->sum));
	put_sample(out, "last", "last_time", period->last);
	put_sample(out, "min", "min_time", period->min);
	put_sample(out, "max", "max_time", period->max);
	if (period->flags & PERIOD_LIVE)
		put_sample(out, "live_min", "live_min_time", period->live_min);
	if (period->flags & PERIOD_COUNTED)
		put(out, "increase", CELL_REAL, cell_real(period->increase));
	if (period->resets)
		put_count(out, "resets", period->resets);
	if (period->wraps)
		put_count(out, "wraps", period->wraps);
	event_table_qualities(period->quality, qualities);
	put(out, "quality", CELL_WORDS, (struct cell){ .present = true, .words = qualities });
	put(out, "partial", CELL_BOOL, cell_number(period->flags & PERIOD_PARTIAL));
	cell_put(out, "}");
}

void payload_write_periods(struct pack *out, const char *station, const struct period_page *page,
			   size_t first, size_t count, uint64_t lost)
{
	size_t total;
	const struct period_row *rows = period_rows(&page->rows, &total);

	begin(out, station);
	put(out, "store_id", CELL_TEXT, cell_text(page->store_id));
	if (lost)
		put_count(out, "lost", lost);
	cell_put(out, ",\"periods\":[");
	for (size_t i = first; i < MIN(first + count, total); i++) {
		cell_put(out, i > first ? "," : "");
		put_period(out, page->tags[rows[i].tag], page->first_seq + i, &rows[i].period);
	}
	cell_put(out, "]}");
}

static void put_point(struct pack *out, const struct record *point)
{
	const struct value *cells = record_find(point, "Cells");

	cell_put(out, "{\"tag\":");
	cell_write_json_text(out, record_text(point, "Tag"));
	for (const char **word = cells ? cells->words : NULL; word && word[0] && word[1]; word += 2)
		if (!streq(word[0], "tag"))
			put(out, word[0], CELL_TEXT, cell_text(word[1]));
	cell_put(out, "}");
}

size_t payload_write_points(struct pack *out, const char *station, int64_t revision,
			    const struct records *points, size_t max_bytes)
{
	size_t count;

	begin(out, station);
	put_count(out, "revision", revision);
	put_count(out, "total", points->count);
	cell_put(out, ",\"points\":[");
	for (count = 0; count < points->count; count++) {
		size_t before = out->size;

		cell_put(out, count ? "," : "");
		put_point(out, &points->items[count]);
		if (out->size + strlen("]}") > max_bytes) {
			out->size = before;
			break;
		}
	}
	cell_put(out, "]}");
	return count;
}
