// SPDX-License-Identifier: GPL-2.0-or-later
#include "window.h"

#include <stdio.h>

bool window_is_trigger(const struct point *point, const struct event *event)
{
	if (!point || point->record_on == ALARM_ON_NONE || event->kind != KIND_CHANGE ||
	    !event_has(event, FIELD_VALUE) || event->quality & QUALITY_INVALID ||
	    (uint64_t)event->value > point_all_bits(point))
		return false;
	return point->record_on == ALARM_ON_BOTH ||
	       point_is_abnormal(point, event->value) == (point->record_on == ALARM_ON_ABNORMAL);
}

static void open_window(struct window *window, const struct point *point, const struct event *event)
{
	int64_t now_ns = event->mono_ns;
	int64_t debt_ns = window->boot == event->boot ? MAX(window->debt_until_ns - now_ns, 0) : 0;

	*window = (struct window){
		.id = event->id,
		.boot = event->boot,
		.trigger_ns = now_ns,
		.trigger_utc_ns = event->time,
		.since_ns = now_ns,
		.gather_until_ns = now_ns + MAX(point->record_after_ns, WINDOW_GATHER_NS),
		.rationed = debt_ns > (WINDOW_BURST - 1) * WINDOW_GATHER_NS,
		.debt_until_ns = now_ns + debt_ns + WINDOW_GATHER_NS,
	};
	snprintf(window->tag, sizeof(window->tag), "%s", point->tag);
}

bool window_take(struct window *window, const struct point *point, const struct event *event)
{
	if (!window->triggers)
		open_window(window, point, event);
	else if (event->boot != window->boot ||
		 event->mono_ns > MIN(window_due_ns(window), window->gather_until_ns))
		return false;

	window->triggers++;
	window->since_ns = MIN(window->since_ns, event->mono_ns - point->record_before_ns);
	window->until_ns = MAX(window->until_ns, event->mono_ns + point->record_after_ns);
	return true;
}
