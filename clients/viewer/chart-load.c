// SPDX-License-Identifier: GPL-2.0-or-later
/* Making a chart from the log. The disturbance and its doubts are those of the trip report. */
#include "chart.h"

#define CLOCK_STEP_NS (NS_PER_MS / 2)
#define BLINDS_MAX 10000

struct loader {
	struct chart *chart;
	const struct logbook *book;
	const struct trip *trip;
	GHashTable *positions; /* of lanes, by tag, from 1 */
	GArray *clocks; /* a struct stamp for each setting of the clock */
	struct point_state *before;
	size_t count, most;
};

static const struct selection drawn = {
	.since_ns = INT64_MIN,
	.until_ns = INT64_MAX,
	.kinds = BIT(KIND_INITIAL) | BIT(KIND_CHANGE) | BIT(KIND_GLITCH) | BIT(KIND_UNSTABLE) |
		 BIT(KIND_CHATTER) | BIT(KIND_CLOCK),
};

static void loader_done(struct loader *loader)
{
	chart_free(loader->chart);
	g_hash_table_unref(loader->positions);
	g_array_unref(loader->clocks);
	free(loader->before);
}

static const char *keep(const struct loader *loader, const char *text)
{
	return g_string_chunk_insert_const(loader->chart->texts, text ?: "");
}

static enum level level_of(const struct point *point, int64_t value)
{
	if (value < 0 || value >= POINT_VALUES_MAX)
		return LEVEL_UNKNOWN;
	if (trip_point_travels(point) && point_in_transit(point, value))
		return LEVEL_TRAVEL;
	return (point ? point_is_abnormal(point, value) : value) ? LEVEL_OFF_NORMAL : LEVEL_NORMAL;
}

static struct lane *need_lane(struct loader *loader, const char *tag, const char *description,
			      const char *card)
{
	const struct point_list *points = &loader->trip->report->points;
	unsigned int known = GPOINTER_TO_UINT(g_hash_table_lookup(loader->positions, tag));
	struct chart *chart = loader->chart;
	struct edge before = { .mono_ns = INT64_MIN };
	struct lane lane;
	int position;

	if (known)
		return chart_lane(chart, known - 1);
	position = point_list_position(points, tag);
	if (position >= 0 && loader->before[position].unsettled) {
		before.level = LEVEL_UNSETTLED;
	} else if (position >= 0 && loader->before[position].value >= 0) {
		int value = loader->before[position].value;

		before.level = level_of(points->points[position], value);
		before.state = keep(loader, points->points[position]->states[value]);
	}
	lane = (struct lane){ keep(loader, tag), keep(loader, description), keep(loader, card),
			      g_array_new(false, false, sizeof(struct edge)), .left_end_ns = -1 };
	g_array_append_val(lane.edges, before);
	g_array_append_val(chart->lanes, lane);
	g_hash_table_insert(loader->positions, (char *)lane.tag,
			    GUINT_TO_POINTER(chart->lanes->len));
	return chart_lane(chart, chart->lanes->len - 1);
}

/* A lane stays in order even if a travel is said to outlast the next change. */
static void append(struct lane *lane, const struct edge *edge)
{
	struct edge *last = lane_edge(lane, lane->edges->len - 1);

	last->mono_ns = MIN(last->mono_ns, edge->mono_ns);
	g_array_append_vals(lane->edges, edge, 1);
}

static void add_edge(struct loader *loader, struct lane *lane, const struct event *event)
{
	const struct point *point = point_list_find(&loader->trip->report->points, lane->tag);
	const struct edge *last = lane_edge(lane, lane->edges->len - 1);
	bool lags = event->quality & (QUALITY_POLLED | QUALITY_THREADED) ||
		    event_has(event, FIELD_UNCERTAINTY_NS);
	struct edge edge = {
		.id = event->id,
		.mono_ns = event->mono_ns,
		.utc_ns = event->time,
		.bounce_ns = event->bounce_ns,
		.edges = event->edges,
		.lag_ns = lags && !(event->quality & QUALITY_INFERRED) ?
				  trip_lag_ns(loader->trip, event) :
				  0,
		.quality = event->quality,
		.first_out = trip_is_first_out(loader->trip, event),
		.first_reading = event->kind == KIND_INITIAL,
		.fleeting = event->kind == KIND_GLITCH || event->quality & QUALITY_INVALID,
	};

	if (edge.fleeting) {
		edge.level = last->level;
		edge.state = last->state;
	} else if (event->kind != KIND_CHANGE && trip_is_movement(event)) {
		edge.level = LEVEL_UNSETTLED;
	} else {
		edge.level = level_of(point, event_has(event, FIELD_VALUE) ? event->value : -1);
		edge.state = keep(loader, event_text(event, FIELD_STATE));
	}
	if (!edge.fleeting && event->kind == KIND_CHANGE && trip_point_travels(point))
		edge.travel_ns = MAX(trip_follow_travel(point, event, &lane->left_end_ns), 0);
	if (!edge.fleeting && trip_arrival_ns(event) > event->mono_ns) {
		/* One event, two edges. Its burst spans the travel; only the rest is bounce. */
		append(lane,
		       &(struct edge){ edge.id, edge.mono_ns, edge.utc_ns, .lag_ns = edge.lag_ns,
				       .level = LEVEL_TRAVEL, .quality = edge.quality,
				       .first_out = edge.first_out });
		edge.mono_ns = trip_arrival_ns(event);
		edge.utc_ns = time_plus(edge.utc_ns, event->travel_ns);
		edge.bounce_ns = MAX(edge.bounce_ns - event->travel_ns, 0);
		edge.first_out = false;
	}
	append(lane, &edge);
}

static void note_clock(struct loader *loader, const struct event *event)
{
	GArray *clocks = loader->clocks;
	struct stamp stamp = { event->mono_ns, event->time };

	if (!clocks->len ||
	    llabs(stamp_at(g_array_index(clocks, struct stamp, clocks->len - 1), stamp.mono_ns)
			  .utc_ns -
		  stamp.utc_ns) >= CLOCK_STEP_NS)
		g_array_append_val(clocks, stamp);
}

static int take_event(void *context, const struct event *event)
{
	struct loader *loader = context;
	const char *tag = event_text(event, FIELD_TAG);

	if (loader->count++ >= loader->most) {
		loader->chart->until_ns = event->mono_ns - 1;
		return 1;
	}
	note_clock(loader, event);
	/* A first reading is no reason for a lane, but tells the state before a later change. */
	if (event->kind == KIND_INITIAL && !g_hash_table_contains(loader->positions, tag)) {
		int position = point_list_position(&loader->trip->report->points, tag);

		if (position >= 0 &&
		    (uint64_t)event->value <=
			    point_all_bits(loader->trip->report->points.points[position]))
			point_state_follow(&loader->before[position], event);
	} else if (event->kind != KIND_CLOCK) {
		add_edge(loader,
			 need_lane(loader, tag, event_text(event, FIELD_DESCRIPTION),
				   event_text(event, FIELD_CARD)),
			 event);
	}
	return 0;
}

static int step_back(void *context, const struct event *event)
{
	struct loader *loader = context;

	if (loader->count++ >= CHART_EVENTS_MAX) {
		loader->chart->since_ns = event->mono_ns + 1;
		return 1;
	}
	return 0;
}

static int mark_event(void *context, const struct event *event)
{
	*(struct mark *)context = (struct mark){ place_of_event(event), event->time };
	return 1;
}

static int find_end(const struct logbook *book, uint32_t boot, bool last, struct mark *mark)
{
	struct logbook narrowed = *book;

	narrowed.boot = boot;
	return logbook_walk(&narrowed, &(struct walk){ &SELECTION_ALL, last, .expected = 1 },
			    mark_event, mark);
}

/* A state is drawn only as far as the recorder vouches that nothing has changed it. */
static int find_record(struct loader *loader)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	const struct logbook *book = loader->book;
	struct chart *chart = loader->chart;
	struct mark begin = chart->first, end = chart->last, newest = chart->last;
	uint32_t boot = chart->origin.place.boot;
	int64_t complete_ns = 0;
	int r = find_end(book, boot, false, &begin) ?: find_end(book, boot, true, &end);

	r = r ?: find_end(book, 0, true, &newest);
	/* With a failing store there is no answer, and the last event is all that is certain. */
	if (r == 0 && book->client && newest.place.boot == boot &&
	    client_call(book->client, "Sync", &reply, book->error, "") >= 0)
		r = client_check(sd_bus_message_read(reply, "x", &complete_ns), book->error);
	chart->ongoing = newest.place.boot == boot;
	chart->begin_ns = begin.place.mono_ns;
	chart->end_ns = MAX(MAX(end.place.mono_ns, chart->still_ns), complete_ns);
	return MIN(r, 0);
}

static void add_trip_lanes(struct loader *loader)
{
	const struct trip *trip = loader->trip;

	for (size_t i = 0; i < trip->tracks.count; i++) {
		const struct track *track = (const struct track *)trip->tracks.entries[i];
		struct lane *lane = need_lane(loader, track->entry.tag, track->entry.description,
					      track->entry.card);

		lane->in_trip = true;
		lane->first_out = track->first_out;
		lane->first_ns = track->first_mono_ns;
		if (track == trip->origin_track)
			loader->chart->origin_lane = i;
	}
}

static int64_t utc_of(const struct chart *chart, int64_t mono_ns)
{
	return time_plus(chart->origin.time_ns, mono_ns - chart->origin.place.mono_ns);
}

/* Reads a view's width more on either side, so that a little panning needs no more. */
static int read_lanes(struct loader *loader, struct scale view)
{
	struct chart *chart = loader->chart;
	int64_t middle_ns = MIN(MAX(scale_time_ns(view, 0.5), chart->begin_ns), chart->end_ns);
	int64_t reach_ns = MAX(view.span_ns / 2 * 3, REPORT_QUIET_USUAL_NS);
	uint32_t boot = chart->origin.place.boot;
	struct store_cursor middle = { boot, middle_ns }, from, to;
	int r;

	chart->since_ns = MAX(middle_ns - reach_ns, chart->begin_ns);
	chart->until_ns = MIN(middle_ns + reach_ns, chart->end_ns);
	from = (struct store_cursor){ boot, chart->since_ns };
	to = (struct store_cursor){ boot, chart->until_ns, UINT64_MAX };
	r = logbook_walk(loader->book, &(struct walk){ &drawn, true, &middle, &from }, step_back,
			 loader);
	from.mono_ns = chart->since_ns;
	r = r	  ?:
		    logbook_get_states_before(loader->book, &loader->trip->report->points, from,
					      utc_of(chart, from.mono_ns), &loader->before);
	if (r < 0)
		return r;
	add_trip_lanes(loader);
	loader->most = loader->count + CHART_EVENTS_MAX;
	loader->count = 0;
	return logbook_walk(loader->book, &(struct walk){ &drawn, false, &from, &to }, take_event,
			    loader);
}

/* By the setting of the clock that was in force then. What is far outside is only kept outside. */
static int64_t mono_of(const struct loader *loader, int64_t utc_ns)
{
	const struct chart *chart = loader->chart;
	struct stamp clock = { chart->origin.place.mono_ns, chart->origin.time_ns };

	for (unsigned int i = 0; i < loader->clocks->len; i++)
		if (!i || g_array_index(loader->clocks, struct stamp, i).utc_ns <= utc_ns)
			clock = g_array_index(loader->clocks, struct stamp, i);
	return CLAMP(time_plus(time_plus(utc_ns, -clock.utc_ns), clock.mono_ns),
		     chart->since_ns - 1, chart->until_ns + 1);
}

static const char *point_tag_of(const struct doubt *doubt)
{
	return doubt->tag && !g_str_has_prefix(doubt->tag, RECORDER_TAG_PREFIX) ? doubt->tag : "";
}

static int add_blind(void *context, const struct doubt *doubt)
{
	struct loader *loader = context;
	struct chart *chart = loader->chart;
	struct blind blind = { mono_of(loader, MIN(doubt->since_ns, doubt->until_ns)),
			       mono_of(loader, MAX(doubt->since_ns, doubt->until_ns)),
			       keep(loader, point_tag_of(doubt)), keep(loader, doubt->card),
			       streq(doubt->type, "card") };

	if ((!blind.invalid && !streq(doubt->type, "gap")) || blind.until_ns < chart->since_ns ||
	    blind.since_ns > chart->until_ns)
		return 0;
	/* No lane may look whole for want of room for its gaps. */
	if (chart->blinds->len >= BLINDS_MAX)
		chart->until_ns = MAX(blind.since_ns - 1, chart->since_ns);
	else
		g_array_append_val(chart->blinds, blind);
	return 0;
}

/* A change that is noticed after a gap shows that the old state cannot be vouched for up to it. */
static void widen_gaps(struct chart *chart, const struct lane *lane, unsigned int gaps)
{
	for (unsigned int at = 1; at < lane->edges->len; at++) {
		struct blind more = { INT64_MIN, lane_edge(lane, at)->mono_ns, lane->tag, "" };

		if (!(lane_edge(lane, at)->quality & QUALITY_INFERRED))
			continue;
		for (unsigned int i = 0; i < gaps; i++) {
			const struct blind *gap = &g_array_index(chart->blinds, struct blind, i);

			if (gap->since_ns < more.until_ns && blind_covers(gap, lane))
				more.since_ns = MAX(more.since_ns, gap->until_ns);
		}
		if (more.since_ns > lane_edge(lane, at - 1)->mono_ns &&
		    more.since_ns < more.until_ns)
			g_array_append_val(chart->blinds, more);
	}
}

static int find_blinds(struct loader *loader)
{
	struct chart *chart = loader->chart;
	int64_t since_ns = utc_of(chart, chart->since_ns),
		until_ns = utc_of(chart, chart->until_ns);
	int r;

	for (unsigned int i = 0; i < loader->clocks->len; i++) {
		struct stamp clock = g_array_index(loader->clocks, struct stamp, i);

		since_ns = MIN(since_ns, stamp_at(clock, chart->since_ns).utc_ns);
		until_ns = MAX(until_ns, stamp_at(clock, chart->until_ns).utc_ns);
	}
	r = doubts_find(loader->book, since_ns, until_ns, add_blind, loader);
	for (unsigned int i = 0, gaps = chart->blinds->len; i < chart->lanes->len; i++)
		widen_gaps(chart, chart_lane(chart, i), gaps);
	return r;
}

static int add_doubt(void *context, const struct doubt *doubt)
{
	struct loader *loader = context;
	GArray *doubts = loader->chart->doubts;
	const char *tag = point_tag_of(doubt);
	struct chart_doubt added = { keep(loader, doubt->type),
				     keep(loader, *tag ? tag : doubt->card), 1 };

	for (unsigned int i = 0; i < doubts->len; i++)
		if (streq(g_array_index(doubts, struct chart_doubt, i).type, doubt->type)) {
			g_array_index(doubts, struct chart_doubt, i).count++;
			return 0;
		}
	g_array_append_val(doubts, added);
	return 0;
}

static int make_chart(const struct trip *trip, struct scale view, struct chart **ret)
{
	_cleanup_(loader_done) struct loader loader = {
		.chart = g_new(struct chart, 1),
		.book = trip->report->book,
		.trip = trip,
		.positions = g_hash_table_new(g_str_hash, g_str_equal),
		.clocks = g_array_new(false, false, sizeof(struct stamp)),
	};
	int r;

	*loader.chart = (struct chart){
		.first = trip->first,
		.last = trip->last,
		.origin = trip->origin,
		.still_ns = trip->still_mono_ns,
		.changes = trip->changes,
		.trip_lanes = trip->tracks.count,
		.has_first_out = trip->has_first_out,
		.lanes = g_array_new(false, false, sizeof(struct lane)),
		.blinds = g_array_new(false, false, sizeof(struct blind)),
		.doubts = g_array_new(false, false, sizeof(struct chart_doubt)),
		.texts = g_string_chunk_new(4096),
	};
	if (!view.span_ns)
		view = scale_fit(trip->first.place.mono_ns, trip->still_mono_ns);
	r = find_record(&loader) ?: read_lanes(&loader, view) ?: find_blinds(&loader);
	r = r ?: trip_find_doubts(trip, add_doubt, &loader);
	if (r == 0)
		*ret = TAKE_PTR(loader.chart);
	return r;
}

static int match_event(void *context, const struct event *event)
{
	struct mark *mark = context;

	return (uint64_t)event->id == mark->place.id ? mark_event(mark, event) : 0;
}

/* The very event if it is still there; else the last before its time, or the first of all. */
static int locate(const struct logbook *book, struct mark *mark)
{
	struct selection selection = { .since_ns = mark->time_ns, .until_ns = mark->time_ns };
	int r = logbook_walk(book, &(struct walk){ &selection }, match_event, mark);

	selection.since_ns = INT64_MIN;
	if (r == 0 && !mark->place.boot)
		r = logbook_walk(book, &(struct walk){ &selection, true, .expected = 1 },
				 mark_event, mark);
	if (r == 0 && !mark->place.boot)
		r = find_end(book, 0, false, mark);
	return r ?: mark->place.boot ? 0 : error_set(book->error, -ENODATA, "the log is empty");
}

int chart_load(const struct logbook *book, const struct chart_request *request,
	       struct chart **chart)
{
	const struct report_request everything = { .selection = SELECTION_ALL,
						   .quiet_ns = REPORT_QUIET_USUAL_NS };
	struct report report = { &everything, book };
	struct mark from = request->from;
	struct trip trip = { &report, from, request->last, .changes = request->changes,
			     .tracks = { sizeof(struct track) } };
	int r = request->way == TRIP_LATEST || from.place.boot ? 0 : locate(book, &from);

	r = r ?: logbook_get_points(book, &report.points);
	r = r			     ?:
		    request->changes ? trip_survey(&trip) :
				       trip_seek(&report, request->way, from.place, &trip);
	r = r ?: make_chart(&trip, request->view, chart);
	if (r == 0)
		(*chart)->asked = from.place;
	trip_done(&trip);
	point_list_done(&report.points);
	return r;
}
