// SPDX-License-Identifier: GPL-2.0-or-later
#include "busy-station.h"

#include "config/point-sheet.h"
#include "core/period.h"
#include "core/reading.h"
#include "fuzz.h"

#define LINES 5

const struct point_list *busy_points(void)
{
	static char list[] =
		"tag,card,line,debounce_ms,group,role,travel_ms,on_delay_ms,chatter_limit,output,feedback,"
		"type,register,high,formula\n"
		"A,c,0,8,g,,,,2\n"
		"B,c,1,200,g,,,5000\n"
		"CB,c,2+3,,,breaker,150\n"
		"C,c,4,0\n"
		"CMD,c,5,,,,,,,pulsed,CB=Open\n"
		"I,c,,,g,current,,5000,,,,analog,40001,10\n"
		"P,c,,,g,,,,,,,digital,10001\n"
		"F,,,,,,,,,,,analog,,,I*C\n";
	const struct text_source source = {
		.path = "list",
		.bytes = &(struct pack){ (uint8_t *)list, strlen(list) },
		.max_bytes = POINT_SHEET_BYTES_MAX,
	};
	static struct point_list points;
	static size_t *rows;

	check(points.count || point_sheet_load(&source, &points, &rows, NULL) == 0);
	return &points;
}

static void give_bounds(_unused_ void *context, int64_t utc_ns, int64_t *start_ns, int64_t *end_ns)
{
	*start_ns = utc_ns - utc_ns % NS_PER_S;
	*end_ns = *start_ns + NS_PER_S;
}

struct recorder *busy_recorder_new(recorder_event_fn emit, void *context)
{
	static const struct settings settings = SETTINGS_DEFAULT;
	struct recorder *recorder = recorder_new(emit, context);

	check(recorder && recorder_configure(recorder, busy_points(), &settings) == 0);
	recorder_keep_periods(recorder, &(struct period_keeper){ .bounds = give_bounds });
	return recorder;
}

static void give_reading(struct recorder *recorder, const char *tag, int64_t value)
{
	recorder_reading(recorder, &(struct reading){
					   .stamp = recorder_now(recorder),
					   .position = point_list_position(busy_points(), tag),
					   .value = (double)value,
					   .uncertainty_ns = 50 * NS_PER_MS,
				   });
}

void busy_play(struct recorder *recorder)
{
	for (int64_t i = 0; i < INT64_C(6) * LINES; i++) {
		recorder_input(recorder,
			       &(struct input){ { i * 50 * NS_PER_MS, i * 50 * NS_PER_MS },
						i < LINES ? INPUT_LEVEL : INPUT_EDGE,
						recorder_find_card(recorder, "c"),
						i % LINES,
						i / LINES % 2 });
		give_reading(recorder, "I", i);
		give_reading(recorder, "P", i / 8 % 2);
	}
}
