// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/period-clock.h"

#include "core/stamp.h"
#include "formats/calendar.h"

static void find_bounds(struct period_clock *clock, int64_t utc_ns)
{
	int64_t length_ns = clock->minutes * (60 * NS_PER_S);

	clock->start_ns = calendar_start(CALENDAR_DAY, utc_ns, clock->utc);
	clock->end_ns = calendar_next(CALENDAR_DAY, utc_ns, clock->utc);
	if (clock->minutes == PERIOD_MINUTES_MAX)
		return;
	clock->start_ns = utc_ns - (utc_ns - clock->start_ns) % length_ns;
	if (clock->end_ns - clock->start_ns > length_ns)
		clock->end_ns = clock->start_ns + length_ns;
}

void period_clock_bounds(struct period_clock *clock, int64_t utc_ns, int64_t *start_ns,
			 int64_t *end_ns)
{
	if (utc_ns < clock->start_ns || utc_ns >= clock->end_ns)
		find_bounds(clock, utc_ns);
	*start_ns = clock->start_ns;
	*end_ns = clock->end_ns;
}
