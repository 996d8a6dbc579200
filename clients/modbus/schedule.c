// SPDX-License-Identifier: GPL-2.0-or-later
#include "schedule.h"

static bool any_answers(const struct schedule *schedule)
{
	for (size_t i = 0; i < schedule->count; i++)
		if (schedule->turns[i].on_scan && schedule->turns[i].standing == STANDING_ANSWERING)
			return true;
	return false;
}

int schedule_next(const struct schedule *schedule, int64_t *when_ns)
{
	int64_t rest_ns = any_answers(schedule) ? schedule->wasted_ns : 0;
	int next = -1;

	*when_ns = NS_NEVER;
	for (size_t i = 0; i < schedule->count; i++) {
		const struct turn *turn = &schedule->turns[i];
		int64_t from_ns = turn->due_ns;

		if (!turn->on_scan)
			continue;
		if (turn->standing != STANDING_ANSWERING)
			from_ns = MAX(from_ns, schedule->failed_ns + 1);
		if (turn->standing == STANDING_LOST)
			from_ns = MAX(from_ns, schedule->failed_ns + rest_ns);
		if (from_ns < *when_ns ||
		    (from_ns == *when_ns && turn->due_ns < schedule->turns[next].due_ns)) {
			*when_ns = from_ns;
			next = (int)i;
		}
	}
	return next;
}

bool turn_advance(struct turn *turn, int64_t period_ns, int64_t now_ns)
{
	turn->due_ns = MAX(turn->due_ns + period_ns, now_ns);
	return turn->due_ns == now_ns;
}
