// SPDX-License-Identifier: GPL-2.0-or-later
/* The account of one disturbance. */
#include "reports/trip.h"

#include "formats/event-table.h"

enum {
	AT_SECTION,
	AT_TIME,
	AT_OFFSET,
	AT_OFFSET_MS,
	AT_TAG,
	AT_DESCRIPTION,
	AT_CARD,
	AT_KIND,
	AT_VALUE,
	AT_STATE,
	AT_OFF_NORMAL,
	AT_ALARM,
	AT_PRIORITY,
	AT_FIRST_OUT,
	AT_GROUP,
	AT_TRAVEL,
	AT_QUALITY,
	AT_LATEST,
	AT_DOUBT,
	AT_UNTIL,
	AT_MESSAGE,
	AT_ID,
	AT_COUNT,
};

static const struct table_column columns[AT_COUNT] = {
	[AT_SECTION] = { "section" },
	[AT_TIME] = { "time", CELL_TIME },
	[AT_OFFSET] = { "offset_ns", CELL_NUMBER },
	[AT_OFFSET_MS] = { "offset_ms", CELL_DECIMAL, .derived = true, .decimals = 3 },
	[AT_TAG] = { "tag" },
	[AT_DESCRIPTION] = { "description" },
	[AT_CARD] = { "card" },
	[AT_KIND] = { "kind" },
	[AT_VALUE] = { "value", CELL_NUMBER },
	[AT_STATE] = { "state" },
	[AT_OFF_NORMAL] = { "off_normal", CELL_BOOL },
	[AT_ALARM] = { "alarm", CELL_BOOL },
	[AT_PRIORITY] = { "priority" },
	[AT_FIRST_OUT] = { "first_out", CELL_BOOL },
	[AT_GROUP] = { "group" },
	[AT_TRAVEL] = { "travel_ns", CELL_DURATION },
	[AT_QUALITY] = { "quality", CELL_WORDS },
	[AT_LATEST] = { "latest_state" },
	[AT_DOUBT] = { "doubt" },
	[AT_UNTIL] = { "until", CELL_TIME },
	[AT_MESSAGE] = { "message" },
	[AT_ID] = { "id", CELL_NUMBER },
};

DEFINE_REPORT_LAYOUT(trip, NULL)

static void set_offset(const struct trip *trip, struct cell *cells, int64_t mono_ns)
{
	int64_t offset_ns = mono_ns - trip->origin.place.mono_ns;

	cells[AT_OFFSET] = cell_number(offset_ns);
	cells[AT_OFFSET_MS] = cell_number(offset_ns / NS_PER_US);
}

static int add_event(const struct trip *trip, const char *section, const struct event *event,
		     struct cell travel)
{
	const struct track *track = roster_find(&trip->tracks, event_text(event, FIELD_TAG), 0);
	bool has_value = event_has(event, FIELD_VALUE);
	const char *qualities[REPORT_WORDS_MAX];
	char message[REPORT_TEXT_SIZE];
	struct event judged = *event;
	struct cell cells[AT_COUNT] = {
		[AT_SECTION] = cell_text(section),
		[AT_TIME] = cell_number(event->time),
		[AT_TAG] = cell_text(event_text(event, FIELD_TAG)),
		[AT_DESCRIPTION] = cell_text(event_text(event, FIELD_DESCRIPTION)),
		[AT_CARD] = cell_text(event_text(event, FIELD_CARD)),
		[AT_KIND] = cell_text(names_get(&kind_names, event->kind)),
		[AT_VALUE] = cell_if(has_value, event->value),
		[AT_STATE] = cell_text(event_text(event, FIELD_STATE)),
		[AT_OFF_NORMAL] = cell_if(track && has_value,
					  track && track_is_abnormal(track, event->value)),
		[AT_ALARM] = cell_number(event->alarm),
		[AT_PRIORITY] = cell_text(names_get(&priority_names, event->priority)),
		[AT_FIRST_OUT] = cell_number(trip_is_first_out(trip, event)),
		[AT_GROUP] = cell_text(event_text(event, FIELD_GROUP)),
		[AT_TRAVEL] = travel,
		[AT_QUALITY] = cell_quality(event->quality, qualities),
		[AT_ID] = cell_number(event->id),
	};

	judged.first_out = cells[AT_FIRST_OUT].number;
	cells[AT_MESSAGE] = cell_text(event_describe(&judged, message, sizeof(message)));
	if (event->alarm)
		cells[AT_TAG].style = priority_style(event->priority);
	set_offset(trip, cells, event->mono_ns);
	return report_row(trip->report, cells);
}

static struct cell travel_of(const struct event *event)
{
	return cell_if(event_has(event, FIELD_TRAVEL_NS), event->travel_ns);
}

static int add_first_out(void *context, const struct event *event)
{
	const struct trip *trip = context;

	if ((uint64_t)event->id != trip->origin.place.id &&
	    !(trip_contains(trip, event) && trip_is_first_out(trip, event)))
		return 0;
	return add_event(trip, "first-out", event, travel_of(event));
}

static int add_to_sequence(void *context, const struct event *event)
{
	const struct trip *trip = context;

	if (!selection_matches(&trip->report->request->selection, event) ||
	    (trip_is_movement(event) && !trip_contains(trip, event)) ||
	    event->kind == KIND_INITIAL || (event->kind == KIND_ALARM && !event->alarm))
		return 0;
	return add_event(trip, "event", event, travel_of(event));
}

static int add_doubt(void *context, const struct doubt *doubt)
{
	const struct trip *trip = context;

	return report_row(trip->report,
			  (const struct cell[AT_COUNT]){
				  [AT_SECTION] = cell_text("doubt"),
				  [AT_TIME] = cell_number(doubt->since_ns),
				  [AT_UNTIL] = cell_number(doubt->until_ns),
				  [AT_TAG] = cell_text(doubt->tag),
				  [AT_CARD] = cell_text(doubt->card),
				  [AT_DOUBT] = { true, STYLE_WARNING, .text = doubt->type },
				  [AT_MESSAGE] = cell_text(doubt->text) });
}

struct breaker {
	const struct trip *trip;
	const struct track *track;
	int64_t left_ns; /* when it left an end state, or -1 */
};

static int add_breaker(void *context, const struct event *event)
{
	struct breaker *breaker = context;
	int64_t travel_ns;

	if (event->kind != KIND_CHANGE || !trip_contains(breaker->trip, event) ||
	    !streq(event_text(event, FIELD_TAG), breaker->track->entry.tag))
		return 0;
	travel_ns = trip_follow_travel(breaker->track->point, event, &breaker->left_ns);
	if (breaker->left_ns >= 0 && event->mono_ns != breaker->track->last_mono_ns)
		return 0;
	return add_event(breaker->trip, "breaker", event, cell_if(travel_ns >= 0, travel_ns));
}

static int write_breakers(const struct trip *trip)
{
	int r = 0;

	REPORT_SECTION(trip->report, "Breakers", "offset_ms,tag,state,travel_ns,description");
	for (size_t i = 0; r == 0 && i < trip->tracks.count; i++) {
		const struct track *track = (const struct track *)trip->tracks.entries[i];
		const struct point *point = track->point;

		if (track->selected && point && (point->role == ROLE_BREAKER || point->travel_ns))
			r = trip_walk(trip, point->tag, add_breaker,
				      &(struct breaker){ trip, track, -1 });
	}
	report_end_section(trip->report, "No point with the role of breaker moved.");
	return r;
}

static void fill_state(struct cell *cells, const struct point *point,
		       const struct point_state *state)
{
	bool known = state->value >= 0 && state->value <= (int)point_all_bits(point);

	cells[AT_TIME] = cell_if(known, state->since_ns);
	cells[AT_TAG] = cell_text(point->tag);
	cells[AT_DESCRIPTION] = cell_text(point->description);
	cells[AT_CARD] = cell_text(point->card);
	cells[AT_GROUP] = cell_text(point->group);
	cells[AT_VALUE] = cell_if(known, state->value);
	cells[AT_STATE] = cell_text(known ? point->states[state->value] : NULL);
	cells[AT_OFF_NORMAL] = cell_if(known, known && point_is_abnormal(point, state->value));
}

static void write_before(const struct trip *trip)
{
	struct report *report = trip->report;
	size_t others = 0;

	REPORT_SECTION(report, "States before, and since when",
		       "tag,state,off_normal,time,description");
	for (size_t i = 0; i < report->points.count; i++) {
		const struct point *point = report->points.points[i];
		struct cell cells[AT_COUNT] = { cell_text("before") };

		if (point_is_numeric(point) || !report_selects_point(report, point))
			continue;
		fill_state(cells, point, &trip->before[i]);
		if (report->flat || cells[AT_OFF_NORMAL].number || !cells[AT_VALUE].present ||
		    point->role == ROLE_BREAKER || roster_find(&trip->tracks, point->tag, 0))
			report_row(report, cells);
		else
			others++;
	}
	report_end_section(report, "None.");
	if (others)
		report_say(report, "%zu more point%s normal and did not move.", others,
			   others == 1 ? " was" : "s were");
}

static int write_off_normal(const struct trip *trip)
{
	struct report *report = trip->report;
	_cleanup_free_ struct point_state *latest = NULL;
	int r = logbook_get_states(report->book, &report->points, INT64_MAX, &latest);

	REPORT_SECTION(report, "Still off-normal at its end",
		       "offset_ms,tag,state,latest_state,description");
	for (size_t i = 0; r == 0 && i < report->points.count; i++) {
		const struct point *point = report->points.points[i];
		const struct track *track = roster_find(&trip->tracks, point->tag, 0);
		struct cell cells[AT_COUNT] = { cell_text("off-normal") };

		fill_state(cells, point, track ? &track->after : &trip->before[i]);
		if (track)
			set_offset(trip, cells, track->last_mono_ns);
		if (latest[i].value >= 0)
			cells[AT_LATEST] = cell_text(point->states[latest[i].value]);
		if (cells[AT_OFF_NORMAL].number && report_selects_point(report, point))
			r = report_row(report, cells);
	}
	report_end_section(report, "Nothing.");
	return r;
}

int trip_report_write(struct report *report)
{
	_cleanup_(trip_done) struct trip trip = {};
	int r = trip_find(report, &trip) ?: report_begin(report);
	char span[TIME_TEXT_SIZE];

	if (r < 0)
		return r;
	report_say(report, "%" PRIu64 " change%s of %zu point%s in %s.", trip.changes,
		   plural(trip.changes), trip.tracks.count, plural(trip.tracks.count),
		   duration_format(trip.last.place.mono_ns - trip.first.place.mono_ns, span));
	REPORT_SECTION(report, trip.has_first_out ? "First out" : "First out, by time alone",
		       "time,tag,state,group,description");
	r = trip_walk(&trip, NULL, add_first_out, &trip);
	if (!trip.has_first_out)
		report_say(report,
			   "No first-out group gave a verdict; offsets count from this change.");

	REPORT_SECTION(report, "Doubts", "time,doubt,message");
	r = r ?: trip_find_doubts(&trip, add_doubt, &trip);
	report_end_section(report, "None.");
	write_before(&trip);
	REPORT_SECTION(report, "Sequence", "time,offset_ms,tag,message,quality");
	r = r ?: trip_walk(&trip, NULL, add_to_sequence, &trip);
	report_end_section(report, "No event passes the filters.");
	return r ?: write_breakers(&trip) ?: write_off_normal(&trip);
}
