// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/timeline.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "formats/time.h"
#include "reports/timeline-private.h"

#define NOTE_SIZE 512
#define QUALITY_BITS 32

void timeline_note(struct timeline *timeline, const char *format, ...)
{
	char note[NOTE_SIZE];
	va_list arguments;

	if (timeline->note_count++ >= TIMELINE_NOTES_MAX)
		return;
	va_start(arguments, format);
	vsnprintf(note, sizeof(note), format, arguments);
	va_end(arguments);
	text_make_printable(note);
	pack_bytes(&timeline->notes, note, strlen(note) + 1);
}

const char *timeline_next_note(const struct timeline *timeline, const char *note)
{
	const char *first = (const char *)timeline->notes.data;
	size_t offset = note ? note - first + strlen(note) + 1 : 0;

	return offset < timeline->notes.size ? first + offset : NULL;
}

void timeline_done(struct timeline *timeline)
{
	point_list_done(&timeline->points);
	free(timeline->tracks);
	pack_done(&timeline->notes);
	pack_done(&timeline->blind);
}

static void choose(struct timeline *timeline, size_t position, struct point_state before)
{
	const struct point *point = timeline->points.points[position];
	const struct selection *selection = timeline->selection;
	unsigned int priorities = BIT(point->priority) | BIT(point->normal_priority);

	timeline->tracks[position] = (struct track){
		!point_is_numeric(point) &&
			selection_matches_names(selection, point->tag, point->card) &&
			(!selection->priorities || selection->priorities & priorities),
		before.value >= 0, before.value, before
	};
}

/* A store gives all that the point was, and the bus only what the event says. */
static int describe(struct point *point, const struct event *event)
{
	static const struct {
		enum column column;
		enum field field;
	} told[] = { { COLUMN_TAG, FIELD_TAG },
		     { COLUMN_CARD, FIELD_CARD },
		     { COLUMN_LINE, FIELD_LINE },
		     { COLUMN_DESCRIPTION, FIELD_DESCRIPTION } };
	int r = 0;

	for (int column = 0; event->point && r == 0 && column < COLUMN_COUNT; column++)
		r = point_set(point, column, event->point->cells[column]);
	for (size_t i = 0; !event->point && r == 0 && i < ARRAY_SIZE(told); i++)
		r = point_set(point, told[i].column, event_text(event, told[i].field));
	if (r < 0 || event->point || event_has(event, FIELD_LINE))
		return r;

	/* It was calculated or polled. All that matters here is that it has room for its value. */
	if (!event_has(event, FIELD_CARD))
		return point_set(point, COLUMN_FORMULA, "unknown > 0");
	return point_set(point, COLUMN_REGISTER, "holding:0") ?:
								point_set(point, COLUMN_BITS,
				  event->value > 3 ? "0-3" :
									  event->value > 1 ? "0-1" :
											     "0");
}

/* A point that has been removed since still belongs to the period. */
static int adopt(struct timeline *timeline, const struct event *event)
{
	const char *tag = event_text(event, FIELD_TAG);
	struct point *point;
	enum column column;
	int r;

	if (!event_has(event, FIELD_VALUE) || point_list_position(&timeline->points, tag) >= 0 ||
	    !selection_matches_names(timeline->selection, tag, event_text(event, FIELD_CARD)))
		return 0;
	point = point_new();
	if (!point)
		return logbook_out_of_memory(timeline->book);
	r = describe(point, event) ?: point_finish(point, &column, NULL);
	if (r < 0)
		point_free(point);
	else
		r = point_list_add(&timeline->points, point);
	if (r < 0)
		return error_set(timeline->book->error, r,
				 "cannot add the former point %s: %s; choose fewer with --tag", tag,
				 strerror(-r));
	choose(timeline, timeline->points.count - 1, (struct point_state){ -1 });
	return 0;
}

struct survey {
	struct timeline *timeline;
	struct axis axis;
	struct store_cursor first, last;
	int64_t first_ns, first_change_ns;
	int64_t earliest_ns, latest_ns; /* by the clock */
	int64_t last_reading_ns; /* of the first readings that come before any change */
	uint64_t qualities[QUALITY_BITS], unsynced;
	int64_t clock_error_us;
};

static void refine_grain(struct timeline *timeline, int64_t time_ns)
{
	while (time_ns % timeline->grain_ns)
		timeline->grain_ns /= 10;
}

static void note_event(struct timeline *timeline, const struct event *event)
{
	char time[TIME_TEXT_SIZE], words[NOTE_SIZE / 2];

	timeline_note(timeline, "at %s: %s%s%s", time_format(event->time, 6, timeline->utc, time),
		      event_text(event, FIELD_TAG), event_has(event, FIELD_TAG) ? " " : "",
		      event_describe(event, words, sizeof(words)));
}

static int64_t survey_time(struct survey *survey, const struct event *event)
{
	int64_t shift_ns = survey->axis.shift_ns, time_ns = axis_advance(&survey->axis, event);
	char time[TIME_TEXT_SIZE], span[TIME_TEXT_SIZE];

	if (survey->axis.shift_ns != shift_ns)
		timeline_note(
			survey->timeline,
			"the clock went back, so a waveform has the events from %s on %s later than it said",
			time_format(event->time, 6, survey->timeline->utc, time),
			duration_format(survey->axis.shift_ns, span));
	if (!survey->first.boot) {
		survey->first = place_of_event(event);
		survey->first_ns = time_ns;
	}
	survey->last = place_of_event(event);
	survey->earliest_ns = MIN(survey->earliest_ns, event->time);
	survey->latest_ns = MAX(survey->latest_ns, event->time);
	refine_grain(survey->timeline, time_ns);
	return time_ns;
}

static int survey_event(void *context, const struct event *event)
{
	struct survey *survey = context;
	struct timeline *timeline = survey->timeline;
	int r = adopt(timeline, event), position = timeline_position(timeline, event);
	struct point_state state = {};
	struct track *track;
	int64_t time_ns;

	timeline->progress();
	if (event->kind == KIND_CLOCK && streq(event_text(event, FIELD_ACTION), "step"))
		note_event(timeline, event);
	if (r < 0 || position < 0)
		return r;
	track = &timeline->tracks[position];
	time_ns = survey_time(survey, event);
	for (size_t bit = 0; bit < quality_names.count; bit++)
		survey->qualities[bit] += !!(event->quality & BIT(bit));
	survey->unsynced += event->clock != CLOCK_STATE_SYNCED;
	if (event_has(event, FIELD_CLOCK_ERROR_US))
		survey->clock_error_us = MAX(survey->clock_error_us, event->clock_error_us);
	if (event->kind == KIND_UNSTABLE || event->kind == KIND_CHATTER) {
		timeline->has_doubt = true;
		note_event(timeline, event);
	}
	if (!point_state_follow(&state, event))
		return 0;

	if (event->kind == KIND_INITIAL && !timeline->changes && !track->seen &&
	    timeline->selection->since_ns == INT64_MIN) {
		track->before = state;
		survey->last_reading_ns = time_ns;
	} else if (!timeline->changes++) {
		survey->first_change_ns = time_ns;
	}
	/* A former point's first change tells what it was before, if it has but two states. */
	if (!track->seen)
		track->first_value = state.value ^ (event->kind == KIND_CHANGE &&
						    timeline->points.points[position]->bits == 1);
	track->seen = true;
	return 0;
}

static void note_qualities(const struct survey *survey)
{
	struct timeline *timeline = survey->timeline;
	char span[TIME_TEXT_SIZE];

	for (size_t bit = 0; bit < quality_names.count; bit++)
		if (survey->qualities[bit])
			timeline_note(timeline, "quality \"%s\": %" PRIu64 " event%s%s",
				      quality_names.names[bit], survey->qualities[bit],
				      plural(survey->qualities[bit]),
				      BIT(bit) == QUALITY_INVALID ? ", left out" : "");
	timeline->synced = survey->first.boot && !survey->unsynced;
	if (survey->unsynced)
		timeline_note(timeline,
			      "the clock was not known to be synchronised for %" PRIu64 " event%s",
			      survey->unsynced, plural(survey->unsynced));
	else if (survey->clock_error_us > 2 * NS_PER_MS / NS_PER_US)
		timeline_note(timeline, "the clock may have been wrong by up to %s",
			      duration_format(survey->clock_error_us * NS_PER_US, span));
}

static void note_unknown_states(struct timeline *timeline)
{
	for (size_t i = 0; i < timeline->points.count; i++) {
		const struct track *track = &timeline->tracks[i];
		const struct point *point = timeline->points.points[i];

		if (!track->chosen || point->mode == MODE_DISABLED)
			continue;
		if (!track->seen)
			timeline_note(timeline, "%s has no known state, and is left out",
				      point->tag);
		else if (track->before.value < 0)
			timeline_note(timeline, "%s has no known state at the start", point->tag);
		timeline->has_doubt |=
			track->seen && (track->before.value < 0 || track->before.unsettled);
	}
}

/* What lies beyond the end of the log has not happened yet, or was not recorded. */
static int find_period(struct timeline *timeline, struct survey *survey)
{
	const struct selection *selection = timeline->selection;
	int64_t log_first_ns = 0, log_last_ns = 0, start_ns = selection->since_ns, end_ns;
	int r = logbook_find_ends(timeline->book, &SELECTION_ALL, &log_first_ns, &log_last_ns);

	if (r < 0)
		return r;
	if (start_ns == INT64_MIN || timeline->from.boot)
		start_ns = survey->first.boot ? MAX(survey->first_ns, survey->last_reading_ns) :
						MIN(log_first_ns, selection->until_ns);
	if (timeline->changes)
		start_ns = MIN(start_ns, survey->first_change_ns - MAX(timeline->grain_ns, 1000));
	start_ns -= (start_ns % NS_PER_US + NS_PER_US) % NS_PER_US;
	end_ns = MAX(start_ns, MIN(selection->until_ns, log_last_ns));
	survey->earliest_ns = MIN(survey->earliest_ns, start_ns);
	survey->latest_ns = MAX(survey->latest_ns, end_ns);

	refine_grain(timeline, start_ns);
	timeline->start_ns = start_ns;
	timeline->trigger_ns = timeline->changes ? survey->first_change_ns : start_ns;
	/* The last state needs some length, or a viewer does not show it. */
	timeline->end_ns = MAX(end_ns, (survey->first.boot ? survey->axis.time_ns : start_ns) +
					       MAX(timeline->grain_ns, NS_PER_US));
	return 0;
}

struct count {
	uint64_t left;
	struct store_cursor place;
	int64_t time_ns;
};

static int count_event(void *context, const struct event *event)
{
	struct count *count = context;

	count->place = place_of_event(event);
	count->time_ns = event->time;
	return !--count->left;
}

/* By the place of the first event and not by its time, which later ones may have too. */
static int find_states_before(struct timeline *timeline, uint64_t newest,
			      struct point_state **states)
{
	struct selection changes = *timeline->selection;
	struct count first = { newest };
	int r = 0;

	changes.kinds = BIT(KIND_CHANGE);
	if (newest < UINT64_MAX)
		r = logbook_walk(timeline->book, &(struct walk){ &changes, true }, count_event,
				 &first);
	if (first.place.boot) {
		timeline->from = place_before(first.place);
	} else if (r == 0) {
		first.left = 1;
		r = timeline_walk(timeline, count_event, &first);
	}
	if (r < 0)
		return r;
	if (!first.place.boot)
		return logbook_get_states(timeline->book, &timeline->points, changes.until_ns,
					  states);
	return logbook_get_states_before(timeline->book, &timeline->points, first.place,
					 first.time_ns, states);
}

int timeline_survey(struct timeline *timeline, uint64_t newest)
{
	struct survey survey = { timeline, .earliest_ns = INT64_MAX, .latest_ns = INT64_MIN,
				 .last_reading_ns = INT64_MIN };
	const struct logbook *book = timeline->book;
	_cleanup_free_ struct point_state *states = NULL;
	int r;

	timeline->grain_ns = NS_PER_MS;
	timeline->tracks = calloc(POINTS_MAX, sizeof(*timeline->tracks));
	if (!timeline->tracks)
		return logbook_out_of_memory(book);
	r = logbook_get_station(book, timeline->station)	?:
		    logbook_get_points(book, &timeline->points) ?:
		    find_states_before(timeline, newest, &states);
	if (r < 0)
		return r;
	text_make_printable(timeline->station);
	for (size_t i = 0; states && i < timeline->points.count; i++)
		choose(timeline, i, states[i]);

	r = timeline_walk(timeline, survey_event, &survey) ?: find_period(timeline, &survey);
	if (r == 0)
		r = timeline_find_blind_spans(timeline, survey.earliest_ns,
					      timeline->selection->until_ns < INT64_MAX ?
						      timeline->selection->until_ns :
						      survey.latest_ns);
	if (r < 0)
		return r;
	timeline->from = survey.first.boot ? place_before(survey.first) : survey.first;
	timeline->to = survey.last;
	timeline->has_doubt |= timeline->blind.size > 0;
	note_qualities(&survey);
	note_unknown_states(timeline);
	return timeline->notes.failed ? logbook_out_of_memory(book) : 0;
}
