// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading a timeline's events in order. */
#include "reports/timeline-private.h"

int64_t axis_advance(struct axis *axis, const struct event *event)
{
	if (axis->place.boot && event->time + axis->shift_ns < axis->time_ns) {
		int64_t passed_ns = event->boot == axis->place.boot ?
					    event->mono_ns - axis->place.mono_ns :
					    NS_PER_MS;

		axis->shift_ns = axis->time_ns + passed_ns - event->time;
	}
	axis->place = place_of_event(event);
	return axis->time_ns = event->time + axis->shift_ns;
}

/* The second reading must not see what was stored after the first. */
int timeline_walk(const struct timeline *timeline, logbook_event_fn visit, void *context)
{
	const struct selection selection = {
		.since_ns = timeline->selection->since_ns,
		.until_ns = timeline->selection->until_ns,
		.kinds = TIMELINE_KINDS,
	};
	const struct walk walk = { &selection, false, timeline->from.boot ? &timeline->from : NULL,
				   timeline->to.boot ? &timeline->to : NULL };

	return logbook_walk(timeline->book, &walk, visit, context);
}

int timeline_position(const struct timeline *timeline, const struct event *event)
{
	int position = point_list_position(&timeline->points, event_text(event, FIELD_TAG));

	return position >= 0 && timeline->tracks[position].chosen ? position : -1;
}

struct player {
	const struct timeline *timeline;
	timeline_step_fn visit;
	void *context;
	struct point_state *states;
	struct axis axis;
	size_t borders; /* of blind spans, that have been passed; odd within one */
	size_t uncertain; /* points */
	int64_t time_ns;
};

static bool is_uncertain(const struct point_state *state)
{
	return state->value < 0 || state->unsettled;
}

static int take_step(struct player *player, int64_t time_ns, int position, int value)
{
	player->time_ns = MAX(player->time_ns, time_ns);
	return player->visit(player->context,
			     &(struct timeline_step){ player->time_ns, position, value,
						      player->uncertain || player->borders % 2 });
}

/* A span starts before an event of the same instant, and ends after it. */
static int pass_borders(struct player *player, int64_t until_ns)
{
	const struct pack *blind = &player->timeline->blind;
	const struct blind_span *spans = (const struct blind_span *)blind->data;
	int r = 0;

	while (r == 0 && player->borders < 2 * blind->size / sizeof(*spans)) {
		const struct blind_span *span = &spans[player->borders / 2];
		bool ends = player->borders % 2;
		int64_t time_ns = (ends ? span->until_ns : span->since_ns);

		if (time_ns > until_ns - player->axis.shift_ns - ends)
			break;
		player->borders++;
		r = take_step(player, time_ns + player->axis.shift_ns, -1, 0);
	}
	return r;
}

static int play_event(void *context, const struct event *event)
{
	struct player *player = context;
	int position = timeline_position(player->timeline, event), before, r;
	struct point_state *state;
	int64_t time_ns;

	player->timeline->progress();
	if (position < 0)
		return 0;
	time_ns = axis_advance(&player->axis, event);
	r = pass_borders(player, time_ns);
	if (r < 0 || !timeline_shows(player->timeline, position))
		return r;
	state = &player->states[position];
	before = state->value;
	player->uncertain -= is_uncertain(state);
	point_state_follow(state, event);
	player->uncertain += is_uncertain(state);
	return take_step(player, time_ns, state->value != before ? position : -1, state->value);
}

int timeline_play(const struct timeline *timeline, timeline_step_fn visit, void *context)
{
	_cleanup_free_ struct point_state *states =
		calloc(timeline->points.count + 1, sizeof(*states));
	struct player player = { timeline, visit, context, states, .time_ns = timeline->start_ns };
	int r;

	if (!states)
		return logbook_out_of_memory(timeline->book);
	for (size_t i = 0; i < timeline->points.count; i++) {
		states[i] = timeline->tracks[i].before;
		player.uncertain += timeline_shows(timeline, i) && is_uncertain(&states[i]);
	}
	r = take_step(&player, timeline->start_ns, -1, 0);
	if (r == 0 && timeline->to.boot)
		r = timeline_walk(timeline, play_event, &player);
	r = r ?: pass_borders(&player, timeline->end_ns);
	return r ?: take_step(&player, timeline->end_ns, -1, 0);
}

struct lister {
	const struct timeline *timeline;
	logbook_event_fn visit;
	void *context;
};

static int list_event(void *context, const struct event *event)
{
	const struct lister *lister = context;

	lister->timeline->progress();
	if (timeline_position(lister->timeline, event) < 0 ||
	    !point_state_follow(&(struct point_state){}, event))
		return 0;
	return lister->visit(lister->context, event);
}

int timeline_list(const struct timeline *timeline, logbook_event_fn visit, void *context)
{
	if (!timeline->to.boot)
		return 0;
	return timeline_walk(timeline, list_event, &(struct lister){ timeline, visit, context });
}
