// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/period-table.h"

#include <errno.h>

#define COLUMN(name, type, member)                                   \
	{                                                            \
		name, "a" type, offsetof(struct period_row, member), \
			sizeof((struct period_row){}.member)         \
	}

static const struct period_column {
	const char *name;
	const char *signature;
	size_t offset;
	size_t size;
} columns[] = {
	COLUMN("tag", "t", tag),
	COLUMN("start", "x", period.start_ns),
	COLUMN("end", "x", period.end_ns),
	COLUMN("count", "t", period.count),
	COLUMN("sum", "d", period.sum),
	COLUMN("last", "d", period.last.value),
	COLUMN("last_time", "x", period.last.time_ns),
	COLUMN("min", "d", period.min.value),
	COLUMN("min_time", "x", period.min.time_ns),
	COLUMN("max", "d", period.max.value),
	COLUMN("max_time", "x", period.max.time_ns),
	COLUMN("live_min", "d", period.live_min.value),
	COLUMN("live_min_time", "x", period.live_min.time_ns),
	COLUMN("increase", "d", period.increase),
	COLUMN("resets", "t", period.resets),
	COLUMN("wraps", "t", period.wraps),
	COLUMN("quality", "u", period.quality),
	COLUMN("flags", "u", period.flags),
};

static int append_column(sd_bus_message *message, const struct period_column *column,
			 const struct pack *rows)
{
	size_t count = rows->size / sizeof(struct period_row);
	void *cells = NULL;
	int r = sd_bus_message_open_container(message, 'e', "sv");

	if (r >= 0)
		r = sd_bus_message_append(message, "s", column->name);
	if (r >= 0)
		r = sd_bus_message_open_container(message, 'v', column->signature);
	if (r >= 0)
		r = sd_bus_message_append_array_space(message, column->signature[1],
						      count * column->size, &cells);
	if (r < 0)
		return r;
	for (size_t i = 0; i < count; i++)
		memcpy((uint8_t *)cells + i * column->size,
		       rows->data + i * sizeof(struct period_row) + column->offset, column->size);
	r = sd_bus_message_close_container(message);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

int wire_append_periods(sd_bus_message *message, const struct pack *rows)
{
	int r = rows->failed ? -ENOMEM : sd_bus_message_open_container(message, 'a', "{sv}");

	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(columns); i++)
		r = append_column(message, &columns[i], rows);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

/* The first column says how many rows there are. */
static int read_column(sd_bus_message *message, const struct period_column *column,
		       struct pack *rows)
{
	const void *cells = NULL;
	size_t bytes = 0, count;
	int r = sd_bus_message_enter_container(message, 'v', column->signature);

	if (r >= 0)
		r = sd_bus_message_read_array(message, column->signature[1], &cells, &bytes);
	if (r < 0)
		return r;
	count = bytes / column->size;
	if (!rows->data) {
		if (!pack_reserve(rows, count * sizeof(struct period_row)))
			return -ENOMEM;
		rows->size = count * sizeof(struct period_row);
		memset(rows->data, 0, rows->size);
	}
	if (count != rows->size / sizeof(struct period_row))
		return -EBADMSG;
	for (size_t i = 0; i < count; i++)
		memcpy(rows->data + i * sizeof(struct period_row) + column->offset,
		       (const uint8_t *)cells + i * column->size, column->size);
	return sd_bus_message_exit_container(message);
}

static int read_entry(sd_bus_message *message, struct pack *rows)
{
	const char *name;
	int r = sd_bus_message_read(message, "s", &name);

	if (r < 0)
		return r;
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		if (streq(columns[i].name, name))
			return read_column(message, &columns[i], rows);
	return sd_bus_message_skip(message, "v");
}

int wire_read_periods(sd_bus_message *message, size_t tag_count, struct pack *rows)
{
	const struct period_row *row;
	size_t count;
	int r = sd_bus_message_enter_container(message, 'a', "{sv}");

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sv")) > 0) {
		r = read_entry(message, rows);
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	if (r < 0)
		return r;
	row = period_rows(rows, &count);
	for (size_t i = 0; i < count; i++)
		if (row[i].tag >= tag_count)
			return -EBADMSG;
	return sd_bus_message_exit_container(message);
}
