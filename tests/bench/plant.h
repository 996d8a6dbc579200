/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The points and changes of a plant, with the fields that soed would give them. */
#pragma once

#include "bench.h"
#include "core/alarm.h"
#include "core/point-list.h"

static inline void plant_set_cell(struct point *point, enum column column, const char *prefix,
				  int width, int number)
{
	char text[32];

	snprintf(text, sizeof(text), "%s%0*d", prefix, width, number);
	must(point_set(point, column, text));
}

static inline void plant_make_points(struct point_list *points)
{
	for (int i = 0; i < BENCH_LINES; i++) {
		struct point *point = point_new();
		enum column column;

		if (!point)
			errx(EXIT_FAILURE, "out of memory");
		plant_set_cell(point, COLUMN_TAG, "P", 3, i);
		plant_set_cell(point, COLUMN_CARD, "c", 1, i / BENCH_CARD_LINES);
		plant_set_cell(point, COLUMN_LINE, "", 1, i % BENCH_CARD_LINES);
		must(point_finish(point, &column, NULL));
		must(point_list_add(points, point));
	}
}

/* The points take turns, so change number @serial says which one it is, and which way. */
static inline void plant_make_change(const struct point_list *points, int64_t serial,
				     struct stamp stamp, struct event *event)
{
	const struct point *point = points->points[serial % BENCH_LINES];
	bool value = serial / BENCH_LINES % 2 == 0;

	event_init(event, KIND_CHANGE, stamp);
	event_set_number(event, FIELD_VALUE, value);
	event_set_number(event, FIELD_ALARM, value);
	event_set_number(event, FIELD_PRIORITY, point_priority(point, value));
	event_set_number(event, FIELD_EDGES, 5);
	event_set_number(event, FIELD_BOUNCE_NS, 1200 * NS_PER_US);
	event_set_number(event, FIELD_ALARM_TYPE, ALARM_TYPE_STATE);
	event_set_number(event, FIELD_ALARM_STATE, value ? ALARM_UNACKNOWLEDGED : ALARM_RETURNED);
	event_set_number(event, FIELD_OCCURRENCE, serial / 2 + 1);
	event_set_point(event, point);
}
