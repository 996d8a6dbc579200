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

	if (!burst->changes++)
		burst->first = burst->last = mark_of(event);
	else if (place_is_before(place_of_event(event), burst->first.place))
		burst->first = mark_of(event);
	else
		burst->last = mark_of(event);
	while (known < burst->points && !streq(burst->tags[known], tag))
		known++;
	if (known == burst->points && known < DISTURBANCE_POINTS)
		snprintf(burst->tags[burst->points++], sizeof(burst->tags[0]), "%s", tag);
	burst->selected |= is_selected(report, event);
	burst->alarm |= event->alarm;
	burst->tripped |=
		event->first_out || (event->alarm && point && point->role == ROLE_BREAKER);
}

static bool is_trip(const struct burst *burst)
{
	return burst->tripped || (burst->alarm && burst->points == DISTURBANCE_POINTS);
}

/* From the earlier place to the later. Across a reboot nothing is near. */
static int64_t time_between(struct store_cursor earlier, struct store_cursor later)
{
	return earlier.boot == later.boot ? later.mono_ns - earlier.mono_ns : INT64_MAX;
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
		search->settled = is_trip(burst);
		better = search->settled || burst->changes > search->best.changes;
	}
	if (better || !search->best.changes)
		search->best = *burst;
}

static int look_back(void *context, const struct event *event)
{
	struct search *search = context;

	if (!trip_is_movement(event))
		return 0;
	if (time_between(place_of_event(event), search->burst.first.place) >
	    search->report->request->quiet_ns) {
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

/* A search outwards from a place, which ends with the first burst that will do. */
struct sweep {
	const struct report *report;
	bool backwards, trips_only;
	uint64_t seen;
	struct burst burst, largest;
};

static int sweep_on(void *context, const struct event *event)
{
	struct sweep *sweep = context;
	struct burst *burst = &sweep->burst;
	int64_t apart_ns = sweep->backwards ?
				   time_between(place_of_event(event), burst->first.place) :
				   time_between(burst->last.place, place_of_event(event));

	if (!trip_is_movement(event))
		return 0;
	if (burst->changes && (apart_ns > sweep->report->request->quiet_ns ||
			       burst->changes >= TRIP_SEEK_BURST_MAX)) {
		if (!sweep->trips_only || is_trip(burst))
			return 1;
		*burst = (struct burst){};
	}
	add_to_burst(sweep->report, burst, event);
	if (burst->changes > sweep->largest.changes)
		sweep->largest = *burst;
	return ++sweep->seen >= TRIP_SEEK_CHANGES_MAX;
}

static int sweep_from(struct sweep *sweep, const struct store_cursor *place)
{
	struct selection selection = SELECTION_ALL;

	selection.kinds = MOVEMENTS;
	return logbook_walk(sweep->report->book,
			    &(struct walk){ &selection, sweep->backwards, place }, sweep_on, sweep);
}

static int seek_around(const struct report *report, struct store_cursor place, struct burst *found)
{
	struct sweep back = { report, true }, on = { report };
	const struct burst *before = &back.burst, *after = &on.burst;
	struct store_cursor from = place_before(place);
	int r = sweep_from(&back, &place) ?: sweep_from(&on, &from);

	if (!before->changes || !after->changes) {
		*found = before->changes ? *before : *after;
	} else if (time_between(before->last.place, after->first.place) <=
		   report->request->quiet_ns) {
		*found = (struct burst){ before->first, after->last,
					 before->changes + after->changes };
	} else if (time_between(before->last.place, place) <
		   time_between(place, after->first.place)) {
		*found = *before;
	} else {
		*found = *after;
	}
	return r;
}

static int seek(const struct report *report, enum trip_way way, struct store_cursor place,
		struct burst *found)
{
	struct sweep sweep = { report, way != TRIP_AFTER, true };
	int r;

	if (way == TRIP_AROUND)
		return seek_around(report, place, found);
	r = sweep_from(&sweep, way == TRIP_LATEST ? NULL : &place);
	if (way == TRIP_LATEST && !is_trip(&sweep.burst))
		*found = sweep.largest;
	else if (is_trip(&sweep.burst) || sweep.seen >= TRIP_SEEK_CHANGES_MAX)
		*found = sweep.burst;
	return r;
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

int trip_survey(struct trip *trip)
{
	struct report *report = trip->report;
	int r = logbook_get_states_before(report->book, &report->points, trip->first.place,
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

int trip_find(struct report *report, struct trip *trip)
{
	*trip = (struct trip){ report, .tracks = { sizeof(struct track) } };
	return pick(trip) ?: trip_survey(trip);
}

int trip_seek(struct report *report, enum trip_way way, struct store_cursor place,
	      struct trip *trip)
{
	struct burst found = {};
	int r = seek(report, way, place, &found);

	*trip = (struct trip){ report, found.first, found.last, .changes = found.changes,
			       .tracks = { sizeof(struct track) } };
	if (r == 0 && !found.changes)
		return error_set(report->book->error, -ENODATA, "there is no such disturbance");
	return r ?: trip_survey(trip);
}

void trip_done(struct trip *trip)
{
	roster_done(&trip->tracks);
	card_list_done(&trip->cards);
	free(trip->before);
}
