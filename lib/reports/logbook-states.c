// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The states of the points at an instant, by walking back from it.
 *
 * A point may not have moved for years. So the walk names the points that it still lacks, which
 * lets the store leap over the rest, and starts anew when those that it has found get in the way.
 */
#include "reports/logbook.h"

#define DETOUR_EVENTS 256
#define STATE_KINDS (BIT(KIND_INITIAL) | BIT(KIND_CHANGE) | BIT(KIND_UNSTABLE) | BIT(KIND_CHATTER))

struct search {
	const struct logbook *book;
	const struct point_list *points;
	struct point_state *states;
	int64_t until_ns;
	struct store_cursor place; /* zeroed, the end of the log */
};

/* One walk, for as many points as a selection can name. */
struct round {
	const struct search *search;
	struct store_cursor place;
	size_t wanted, found, detour;
	bool cut_short;
};

bool point_state_follow(struct point_state *state, const struct event *event)
{
	if ((uint64_t)event->kind >= kind_names.count || !(STATE_KINDS & BIT(event->kind)) ||
	    !event_has(event, FIELD_VALUE) || (uint64_t)event->value >= POINT_VALUES_MAX)
		return false;
	/* Neither moves the recorder's own value. */
	if (event->kind == KIND_UNSTABLE || event->quality & QUALITY_INVALID) {
		state->unsettled |= event->kind == KIND_UNSTABLE;
		return false;
	}
	*state = (struct point_state){
		.value = (int)event->value,
		.since_ns = event->time,
		.quality = event->quality,
		.first_reading = event->kind == KIND_INITIAL,
		.unsettled = streq(event_text(event, FIELD_ACTION), "begin"),
	};
	return true;
}

static int look_at(void *context, const struct event *event)
{
	struct round *round = context;
	const struct search *search = round->search;
	int position = point_list_position(search->points, event_text(event, FIELD_TAG));
	struct point_state *state = position < 0 ? NULL : &search->states[position];

	round->place = place_of_event(event);
	if (state && state->value < 0 && !point_is_numeric(search->points->points[position])) {
		bool unsettled = state->unsettled;

		round->found += point_state_follow(state, event);
		state->unsettled |= unsettled;
	} else {
		round->detour++;
	}
	round->cut_short =
		round->found >= round->wanted || (round->found && round->detour >= DETOUR_EVENTS);
	return round->cut_short;
}

static int search_some(const struct search *search, size_t first, size_t end)
{
	struct round round = { search, search->place, .cut_short = true };
	int r = 0;

	while (r == 0 && round.cut_short) {
		struct selection selection = {
			.since_ns = INT64_MIN,
			.until_ns = search->until_ns,
			.kinds = STATE_KINDS,
		};
		struct store_cursor from = round.place;
		struct walk walk = { &selection, true, from.boot ? &from : NULL,
				     .expected = DETOUR_EVENTS };

		for (size_t i = first; i < end; i++)
			if (search->states[i].value < 0 &&
			    !point_is_numeric(search->points->points[i]))
				selection.tags[selection.tag_count++] =
					search->points->points[i]->tag;
		round = (struct round){ search, from, selection.tag_count };
		if (round.wanted)
			r = logbook_walk(search->book, &walk, look_at, &round);
	}
	return r;
}

/* Retention takes the last event of a quiet point too, but the recorder remembers. */
static int recall_missing(const struct search *search, int64_t at_ns)
{
	_cleanup_free_ struct point_present *present = NULL;

	for (size_t i = 0; i < search->points->count; i++) {
		struct point_state *state = &search->states[i];
		int r;

		if (state->value >= 0 || point_is_numeric(search->points->points[i]))
			continue;
		r = present ? 0 : logbook_get_present(search->book, search->points, &present);
		if (r < 0)
			return r;
		if (present[i].known && present[i].value >= 0 && present[i].since_ns <= at_ns)
			*state = (struct point_state){ present[i].value, present[i].since_ns,
						       .first_reading = !present[i].changes,
						       .unsettled = state->unsettled };
	}
	return 0;
}

static int search_all(struct search *search, int64_t at_ns, struct point_state **ret)
{
	size_t count = search->points->count;
	_cleanup_free_ struct point_state *states = calloc(count + 1, sizeof(*states));
	int r = 0;

	if (!states)
		return logbook_out_of_memory(search->book);
	search->states = states;
	for (size_t i = 0; i < count; i++)
		states[i].value = -1;
	for (size_t i = 0; r == 0 && i < count; i += SELECTION_NAMES_MAX)
		r = search_some(search, i, MIN(i + SELECTION_NAMES_MAX, count));
	r = r ?: recall_missing(search, at_ns);
	if (r < 0)
		return r;

	/* The point may have had more bits at the time. */
	for (size_t i = 0; i < count; i++)
		if (states[i].value > (int)point_all_bits(search->points->points[i]))
			states[i].value = -1;
	*ret = TAKE_PTR(states);
	return 0;
}

int logbook_get_states(const struct logbook *book, const struct point_list *points, int64_t at_ns,
		       struct point_state **states)
{
	return search_all(&(struct search){ book, points, .until_ns = at_ns }, at_ns, states);
}

int logbook_get_states_before(const struct logbook *book, const struct point_list *points,
			      struct store_cursor place, int64_t time_ns,
			      struct point_state **states)
{
	return search_all(&(struct search){ book, points, NULL, INT64_MAX, place }, time_ns - 1,
			  states);
}
