// SPDX-License-Identifier: GPL-2.0-or-later
/* Picking a disturbance, and going through it once for what the rest needs. */
#include "reports/trip.h"

#define MOVEMENTS (BIT(KIND_CHANGE) | BIT(KIND_UNSTABLE) | BIT(KIND_CHATTER))
#define DISTURBANCE_POINTS 3

struct burst {
	struct mark first, last;
	uint64_t changes;
	char tags[DISTURBANCE_POINTS][POINT_NAME_MAX + 1];
	size_t points;
	bool selected, alarm, tripped;
};

struct search {
	const struct report *report;
	struct burst burst, best;
	bool settled;
};

static struct mark mark_of(const struct event *event)
{
	return (struct mark){ place_of_event(event), event->time };
}

/* The end of chatter comes a minute after the last change. */
bool trip_is_movement(const struct event *event)
{
	return event->kind == KIND_CHANGE || event->kind == KIND_UNSTABLE ||
	       (event->kind == KIND_CHATTER && streq(event_text(event, FIELD_ACTION), "begin"));
}

static bool is_selected(const struct report *report, const struct event *event)
{
	struct selection const *selection = &report->request->selection;

	return selection_matches_names(selection, event_text(event, FIELD_TAG),
				       event_text(event, FIELD_CARD));
}

static void add_to_burst(const struct report *report, struct burst *burst,
			 const struct event *event)
{
	const char *tag = event_text(event, FIELD_TAG);
	const struct point *point = point_list_find(&report->points, tag);
	size_t known = 0;

	burst->first = mark_of(event);
	if (!burst->changes++)
		burst->last = burst->first;
	while (known < burst->points && !streq(burst->tags[known], tag))
		known++;
	if (known == burst->points && known < DISTURBANCE_POINTS)
		snprintf(burst->tags[burst->points++], sizeof(burst->tags[0]), "%s", tag);
	burst->selected |= is_selected(report, event);
	burst->alarm |= event->alarm;
	burst->tripped |=
		event->first_out || (event->alarm && point && point->role == ROLE_BREAKER);
}

static uint64_t distance(const struct burst *burst, int64_t at_ns)
{
	if (at_ns < burst->first.time_ns)
		return (uint64_t)burst->first.time_ns - at_ns;
	return at_ns > burst->last.time_ns ? (uint64_t)at_ns - burst->last.time_ns : 0;
}

/* Bursts come newest first. */
static void judge_burst(struct search *search)
{
	const struct burst *burst = &search->burst;
	int64_t at_ns = search->report->request->at_ns;
	bool better;

	if (!burst->selected)
		return;
	if (at_ns != NS_NEVER) {
		search->settled = burst->first.time_ns <= at_ns;
		better = distance(burst, at_ns) < distance(&search->best, at_ns);
	} else {
		search->settled =
			burst->tripped || (burst->alarm && burst->points == DISTURBANCE_POINTS);
		better = search->settled || burst->changes > search->best.changes;
	}
	if (better || !search->best.changes)
		search->best = *burst;
}

static int look_back(void *context, const struct event *event)
{
	struct search *search = context;
	const struct store_cursor *next = &search->burst.first.place;

	if (!trip_is_movement(event))
		return 0;
	if (event->boot != next->boot ||
	    next->mono_ns - event->mono_ns > search->report->request->quiet_ns) {
		judge_burst(search);
		search->burst = (struct burst){};
	}
	if (!search->settled)
		add_to_burst(search->report, &search->burst, event);
	return search->settled;
}

/* Names and priorities have no say in where a burst begins, or they could hide its cause. */
static int pick(struct trip *trip)
{
	const struct selection *asked = &trip->report->request->selection;
	const struct selection selection = {
		.since_ns = asked->since_ns,
		.until_ns = asked->until_ns,
		.kinds = MOVEMENTS,
	};
	struct search search = { trip->report };
	int r = logbook_walk(trip->report->book, &(struct walk){ &selection, true }, look_back,
			     &search);

	if (r < 0)
		return r;
	judge_burst(&search);
	if (!search.best.changes)
		return error_set(
			trip->report->book->error, -ENODATA,
			"no selected point changed in that period, so there is no disturbance to report");
	trip->first = search.best.first;
	trip->last = search.best.last;
	trip->changes = search.best.changes;
	return 0;
}

int trip_walk(const struct trip *trip, const char *tag, logbook_event_fn visit, void *context)
{
	int64_t quiet_ns = trip->report->request->quiet_ns;
	const struct selection selection = {
		.since_ns = INT64_MIN,
		.until_ns = INT64_MAX,
		.tags = { tag },
		.tag_count = !!tag,
	};
	const struct store_cursor from = { trip->first.place.boot,
					   MAX(trip->first.place.mono_ns - quiet_ns, 0) };
	const struct store_cursor to = { trip->last.place.boot,
					 time_plus(trip->last.place.mono_ns, quiet_ns),
					 UINT64_MAX };

	return logbook_walk(trip->report->book, &(struct walk){ &selection, false, &from, &to },
			    visit, context);
}

bool trip_contains(const struct trip *trip, const struct event *event)
{
	return !place_is_before(place_of_event(event), trip->first.place) &&
	       !place_is_before(trip->last.place, place_of_event(event));
}

/* Without travel_ms, leaving one end state and reaching the other are two events. */
int64_t trip_follow_travel(const struct point *point, const struct event *event, int64_t *left_ns)
{
	int64_t travel_ns = event_has(event, FIELD_TRAVEL_NS) ? event->travel_ns : -1;

	if (point_in_transit(point, event->value)) {
		if (*left_ns < 0)
			*left_ns = event->mono_ns;
		return travel_ns;
	}
	if (*left_ns >= 0 && !(event->quality & QUALITY_INFERRED))
		travel_ns = event->mono_ns - *left_ns;
	*left_ns = -1;
	return travel_ns;
}

bool trip_is_first_out(const struct trip *trip, const struct event *event)
{
	const struct track *track = roster_find(&trip->tracks, event_text(event, FIELD_TAG), 0);

	return event->kind == KIND_CHANGE && track &&
	       (event->first_out || (track->has_verdict && track->verdict_ns == event->time));
}

bool track_is_abnormal(const struct track *track, int64_t value)
{
	if (value < 0 || value >= POINT_VALUES_MAX)
		return false;
	return track->point ? point_is_abnormal(track->point, value) : value;
}

static void start_track(const struct trip *trip, struct track *track, const struct event *event)
{
	const struct report *report = trip->report;
	int position = point_list_position(&report->points, track->entry.tag);

	track->point = position < 0 ? NULL : report->points.points[position];
	track->before = position < 0 ? (struct point_state){ -1 } : trip->before[position];
	track->after = track->before;
	track->first_mono_ns = event->mono_ns;
	track->selected = track->point ? report_selects_point(report, track->point) :
					 is_selected(report, event);
}

static int follow_track(void *context, const struct event *event)
{
	struct trip *trip = context;
	struct track *track = roster_find(&trip->tracks, event_text(event, FIELD_TAG), 0);

	if (track && event->kind == KIND_ALARM && event->first_out && !track->has_verdict) {
		track->has_verdict = true;
		track->verdict_ns = event->since;
	}
	if (!trip_is_movement(event) || !trip_contains(trip, event))
		return 0;
	if (!track) {
		track = roster_need(&trip->tracks, event, 0);
		if (!track)
			return logbook_out_of_memory(trip->report->book);
		start_track(trip, track, event);
	}
	point_state_follow(&track->after, event);
	track->last_mono_ns = event->mono_ns;
	trip->still_mono_ns = MAX(trip->still_mono_ns, trip_arrival_ns(event));
	return 0;
}

struct origin_search {
	struct trip *trip;
	int rank;
};

static int find_origin(void *context, const struct event *event)
{
	struct origin_search *search = context;
	struct trip *trip = search->trip;
	struct track *track = roster_find(&trip->tracks, event_text(event, FIELD_TAG), 0);
	bool first_out = trip_is_first_out(trip, event);
	int rank;

	if (!track || !trip_is_movement(event) || !trip_contains(trip, event))
		return 0;
	track->first_out |= first_out;
	rank = first_out ? 3 : 1 + (event->alarm || track_is_abnormal(track, event->value));
	if (rank > search->rank) {
		search->rank = rank;
		trip->origin = mark_of(event);
		trip->origin_track = track;
		trip->has_first_out = first_out;
	}
	return 0;
}

int trip_find(struct report *report, struct trip *trip)
{
	int r;

	*trip = (struct trip){ report, .tracks = { sizeof(struct track) } };
	r = pick(trip);
	r = r	  ?:
		    logbook_get_states_before(report->book, &report->points, trip->first.place,
					      trip->first.time_ns, &trip->before);
	r = r ?: card_list_load(report->book, &report->points, &trip->cards);
	r = r ?: trip_walk(trip, NULL, follow_track, trip);
	r = r ?: trip_walk(trip, NULL, find_origin, &(struct origin_search){ trip });
	if (r == 0 && !trip->origin_track)
		return error_set(
			report->book->error, -ESTALE,
			"the disturbance was pruned from the store while it was being read");
	report->since_ns = MIN(trip->first.time_ns, trip->last.time_ns);
	report->until_ns = MAX(trip->first.time_ns, trip->last.time_ns);
	return r;
}

void trip_done(struct trip *trip)
{
	roster_done(&trip->tracks);
	card_list_done(&trip->cards);
	free(trip->before);
}
