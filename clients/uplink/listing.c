// SPDX-License-Identifier: GPL-2.0-or-later
#include "listing.h"

#include <stdio.h>

#include "client/record.h"
#include "formats/table.h"

#define SNAPSHOT_IDLE_MS 10000

struct listing {
	const char *name;
	int (*get)(struct client *client, struct records *records, struct error *error);
	const struct table_column *columns; /* up to one without a name */
};

static const struct listing alarms = { "alarms", client_get_alarms,
				       (const struct table_column[]){
					       { "tag" },
					       { "state" },
					       { "priority" },
					       { "type" },
					       { "time", CELL_TIME },
					       { "occurrence", CELL_NUMBER },
					       { "count", CELL_NUMBER },
					       { "active", CELL_BOOL },
					       { "first_out", CELL_BOOL },
					       { "until", CELL_TIME },
					       { "group" },
					       { "card" },
					       { "description" },
					       { "message" },
					       {},
				       } };

static const struct listing values = { "values", client_get_readings,
				       (const struct table_column[]){
					       { "tag" },
					       { "reading", CELL_REAL },
					       { "unit" },
					       { "time", CELL_TIME },
					       { "quality", CELL_WORDS },
					       { "alarm_state" },
					       { "type" },
					       { "card" },
					       { "priority" },
					       { "description" },
					       { "decimals", CELL_NUMBER },
					       {},
				       } };

static json_object *new_words(const char **words)
{
	json_object *array = json_object_new_array();

	for (; array && words && *words; words++)
		json_object_array_add(array, json_object_new_string(*words));
	return array;
}

static json_object *new_real(double real)
{
	char text[32];

	snprintf(text, sizeof(text), "%.15g", real);
	return json_object_new_double_s(real, text);
}

static void set_value(json_object **row, const struct value *value, enum cell_type type)
{
	if (type == CELL_TEXT)
		member_set_text(row, value->name, value->text);
	else if (type == CELL_NUMBER)
		member_set_number(row, value->name, value->number);
	else if (type == CELL_BOOL)
		member_set(row, value->name, json_object_new_boolean(value->number != 0));
	else if (type == CELL_WORDS)
		member_set(row, value->name, new_words(value->words));
	else if (type == CELL_TIME && value->number)
		member_set_time(row, value->name, value->number);
	else if (type == CELL_REAL && isfinite(value->real))
		member_set(row, value->name, new_real(value->real));
}

static json_object *new_row(const struct listing *listing, const struct record *record)
{
	json_object *row = NULL;

	for (const struct table_column *column = listing->columns; column->name; column++) {
		const struct value *value = record_find(record, column->name);

		if (value)
			set_value(&row, value, column->type);
	}
	return row;
}

void snapshot_done(struct snapshot *snapshot)
{
	records_done(&snapshot->rows);
	*snapshot = (struct snapshot){};
}

static int refresh(const struct listing *listing, struct job *job, struct snapshot *snapshot,
		   size_t offset, struct error *error)
{
	int r = 0;

	if (!offset || !snapshot->used_ms ||
	    monotonic_ms() > snapshot->used_ms + SNAPSHOT_IDLE_MS) {
		snapshot_done(snapshot);
		r = listing->get(&job->client, &snapshot->rows, error);
	}
	snapshot->used_ms = r < 0 ? 0 : monotonic_ms();
	return r;
}

static int fill_page(const struct listing *listing, struct job *job, struct snapshot *snapshot,
		     size_t next, size_t room, json_object **page, struct error *error)
{
	const struct records *records = &snapshot->rows;
	int r = refresh(listing, job, snapshot, next, error);
	json_object *rows;

	if (r < 0)
		return r;
	member_set_number(page, "total", (int64_t)records->count);
	member_set(page, listing->name, json_object_new_array());
	rows = member_array(*page, listing->name);
	if (!rows)
		return error_set(error, -ENOMEM, "out of memory");

	room = envelope_room(job->nats, room);
	for (size_t used = 0; next < records->count && used < room; next++) {
		json_object *row = new_row(listing, &records->items[next]);

		used += strlen(text_or_empty(envelope_json_text(row))) + 1;
		json_object_array_add(rows, row);
	}
	if (next < records->count)
		member_set_number(page, "next", (int64_t)next);
	else
		snapshot_done(snapshot);
	return 0;
}

int listing_alarms(struct job *job, struct snapshot *snapshot, int64_t offset, size_t room,
		   json_object **page, struct error *error)
{
	return fill_page(&alarms, job, snapshot, MAX(offset, 0), room, page, error);
}

int listing_values(struct job *job, struct snapshot *snapshot, int64_t offset, size_t room,
		   json_object **page, struct error *error)
{
	return fill_page(&values, job, snapshot, MAX(offset, 0), room, page, error);
}
