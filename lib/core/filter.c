// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/filter.h"

static void report(const struct filter *filter, enum kind kind, struct instant at,
		   struct outcome *outcome)
{
	*outcome = (struct outcome){
		.kind = kind,
		.at = at,
		.value = filter->live,
		.quality = filter->quality,
		.edges = filter->edges,
		.bounce_ns = filter->last.stamp.mono_ns - filter->first.stamp.mono_ns,
		.travel_ns = -1,
	};
}

bool filter_edge(struct filter *filter, const struct point *point, struct instant at,
		 unsigned int value, unsigned int quality, struct outcome *outcome)
{
	if (filter->phase == FILTER_IDLE) {
		filter->first = at;
		filter->edges = 0;
		filter->quality = 0;
		filter->arrival = filter->settled;
	}
	if (filter->phase == FILTER_IDLE || filter->phase == FILTER_TRAVEL) {
		filter->phase = FILTER_BURST;
		filter->burst_ns = at.stamp.mono_ns;
	}

	filter->edges += value == filter->live ? 2 : 1;
	filter->quality |= quality;
	filter->live = value;
	filter->last = at;
	if (value != filter->arrival && !point_in_transit(point, value)) {
		filter->arrival = value;
		filter->arrival_ns = at.stamp.mono_ns;
	}

	if (filter->phase == FILTER_UNSTABLE ||
	    at.stamp.mono_ns - filter->burst_ns <= point->unstable_ns)
		return false;

	filter->phase = FILTER_UNSTABLE;
	report(filter, KIND_UNSTABLE, filter->first, outcome);
	outcome->value = filter->settled;
	return true;
}

int64_t filter_deadline(const struct filter *filter, const struct point *point)
{
	if (filter->phase == FILTER_IDLE)
		return NS_NEVER;
	if (filter->phase == FILTER_TRAVEL)
		return filter->first.stamp.mono_ns + point->travel_ns;
	/* Bits that move under one stamp move together, even with no debounce. */
	return filter->last.stamp.mono_ns + MAX(point->debounce_ns, (int64_t)(point->bits > 1));
}

bool filter_expire(struct filter *filter, const struct point *point, struct outcome *outcome)
{
	if (filter->phase == FILTER_BURST && filter->live != filter->settled &&
	    point_in_transit(point, filter->live) &&
	    filter_deadline(filter, point) < filter->first.stamp.mono_ns + point->travel_ns) {
		filter->phase = FILTER_TRAVEL;
		return false;
	}
	return filter_close(filter, point, outcome);
}

bool filter_close(struct filter *filter, const struct point *point, struct outcome *outcome)
{
	if (filter->phase == FILTER_IDLE)
		return false;

	if (filter->phase == FILTER_UNSTABLE) {
		report(filter, KIND_CHANGE, filter->last, outcome);
	} else if (filter->live == filter->settled) {
		report(filter, KIND_GLITCH, filter->first, outcome);
	} else {
		report(filter, KIND_CHANGE, filter->first, outcome);
		if (point->bits > 1 && !point_in_transit(point, filter->settled) &&
		    !point_in_transit(point, filter->live) && !(filter->quality & QUALITY_INFERRED))
			outcome->travel_ns = filter->arrival_ns - filter->first.stamp.mono_ns;
	}
	filter->phase = FILTER_IDLE;
	filter->settled = filter->live;
	return true;
}

const struct instant *filter_open_since(const struct filter *filter)
{
	if (filter->phase == FILTER_IDLE)
		return NULL;
	return filter->phase == FILTER_UNSTABLE ? &filter->last : &filter->first;
}
