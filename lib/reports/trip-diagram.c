// SPDX-License-Identifier: GPL-2.0-or-later
/* A disturbance as a timing diagram in SVG: a lane for each point that moved, in their order. */
#include "formats/cell.h"
#include "reports/svg.h"
#include "reports/trip.h"

#define TAG_GLYPHS_MAX 48
#define DESCRIPTION_GLYPHS_MAX 48
#define OFFSET_WIDTH 110
#define PLOT_WIDTH 800
#define HEAD_HEIGHT 84
#define ROW 26
#define TRACE_HEIGHT 18
#define BOLD_GLYPH_WIDTH 9
#define LANES_AN_AXIS 30
#define DOUBTS_DRAWN 20

struct diagram {
	const struct trip *trip;
	FILE *svg;
	int64_t left_ns, span_ns, tick_ns; /* as offsets */
	int description_x, offset_x, plot_x, width;
	int y, bottom, doubts;

	/* The stretch of a lane that is still to be drawn. */
	const struct track *track;
	double x;
	int64_t value;
	char label[2 * POINT_NAME_MAX];
	bool dense;
	int64_t left_end_ns; /* for trip_follow_travel() */
};

static double x_of(const struct diagram *diagram, int64_t offset_ns)
{
	double share = ((double)offset_ns - (double)diagram->left_ns) / (double)diagram->span_ns;

	return diagram->plot_x + PLOT_WIDTH * MIN(MAX(share, 0), 1);
}

/* The room at both ends is for the words of the first state and the last. */
static void choose_scale(struct diagram *diagram)
{
	const struct trip *trip = diagram->trip;
	int64_t span_ns = MAX(trip->still_mono_ns - trip->first.place.mono_ns, 10 * NS_PER_US);
	int64_t tick_ns = 1;

	diagram->left_ns = trip->first.place.mono_ns - trip->origin.place.mono_ns - span_ns / 6;
	diagram->span_ns = span_ns + span_ns / 6 + span_ns / 4;
	for (int step = 0; tick_ns < diagram->span_ns / 12; step++)
		tick_ns = step % 3 == 1 ? tick_ns / 2 * 5 : tick_ns * 2;
	diagram->tick_ns = tick_ns;
}

static void draw_axis(struct diagram *diagram, int lanes)
{
	int64_t ns = diagram->left_ns / diagram->tick_ns * diagram->tick_ns;
	int y = diagram->y + ROW - 8;
	char text[TIME_TEXT_SIZE];

	svg_text(diagram->svg, diagram->offset_x, y, "text-anchor=\"end\" fill=\"" FAINT "\"",
		 "First change, ms", diagram->width);
	diagram->y += ROW;
	for (int lane = 0; lane < lanes; lane += 2)
		svg_box(diagram->svg, MARGIN - 6, diagram->y + lane * ROW,
			diagram->width - 2 * MARGIN + 6, ROW, "#f4f6f8");
	for (; ns <= diagram->left_ns + diagram->span_ns; ns += diagram->tick_ns) {
		svg_box(diagram->svg, x_of(diagram, ns) - 0.5, diagram->y - 4, 1, lanes * ROW + 4,
			ns ? RULE : RED);
		/* At the very left it would run into the heading of the offsets. */
		if (x_of(diagram, ns) < diagram->plot_x + 2 * GLYPH_WIDTH)
			continue;
		svg_text(diagram->svg, x_of(diagram, ns), y,
			 "text-anchor=\"middle\" fill=\"" FAINT "\"",
			 ns ? duration_format(ns, text) : "0", diagram->width);
	}
}

/* Off-normal is high and tinted, and normal is low. What is between, or not known, is dashed. */
static void draw_stretch(struct diagram *diagram, double end_x)
{
	const struct track *track = diagram->track;
	bool vague = diagram->value < 0 || (trip_point_travels(track->point) &&
					    point_in_transit(track->point, diagram->value));
	bool high = !vague && track_is_abnormal(track, diagram->value);
	int top = diagram->y + (ROW - TRACE_HEIGHT) / 2;
	double width = end_x - diagram->x;

	if (high || vague)
		svg_box(diagram->svg, diagram->x, top, width, TRACE_HEIGHT,
			vague		 ? "#e4e7eb" :
			track->first_out ? "#f5b5ae" :
					   "#fde3bd");
	fprintf(diagram->svg, "<path d=\"M%.1f %dH%.1f\" stroke=\"" INK "\"%s/>\n", diagram->x,
		high ? top : top + TRACE_HEIGHT, end_x, vague ? " stroke-dasharray=\"3\"" : "");
	if (width > 4 * GLYPH_WIDTH)
		svg_text(diagram->svg, diagram->x + 4, top + 13,
			 high ? "font-size=\"11\"" : "font-size=\"11\" fill=\"" FAINT "\"",
			 diagram->label, width - 6);
	diagram->x = end_x;
}

/* Edges within one pixel are drawn as one thick one, so the file does not grow with them. */
static void draw_step(struct diagram *diagram, int64_t offset_ns)
{
	double x = x_of(diagram, offset_ns);
	bool dense = x - diagram->x < 1;

	if (!dense)
		draw_stretch(diagram, x);
	if (!dense || !diagram->dense)
		svg_box(diagram->svg, x - (dense ? 1.5 : 0.6),
			diagram->y + (ROW - TRACE_HEIGHT) / 2, dense ? 3 : 1.2, TRACE_HEIGHT, INK);
	diagram->dense = dense;
}

/* Draws up to where the event's state begins. Returns how long it travelled there, or -1. */
static int64_t draw_approach(struct diagram *diagram, const struct event *event)
{
	int64_t origin_ns = diagram->trip->origin.place.mono_ns;

	draw_step(diagram, event->mono_ns - origin_ns);
	if (event->kind != KIND_CHANGE || !trip_point_travels(diagram->track->point))
		return -1;
	if (trip_arrival_ns(event) > event->mono_ns) {
		diagram->value = -1;
		snprintf(diagram->label, sizeof(diagram->label), "travel");
		draw_step(diagram, trip_arrival_ns(event) - origin_ns);
	}
	return trip_follow_travel(diagram->track->point, event, &diagram->left_end_ns);
}

static int draw_edge(void *context, const struct event *event)
{
	struct diagram *diagram = context;
	const struct trip *trip = diagram->trip;
	bool sure = event->kind == KIND_CHANGE && !(event->quality & QUALITY_INVALID);
	char span[TIME_TEXT_SIZE] = "";
	int64_t travel_ns;

	if (!trip_is_movement(event) || !trip_contains(trip, event) ||
	    !streq(event_text(event, FIELD_TAG), diagram->track->entry.tag))
		return 0;
	travel_ns = draw_approach(diagram, event);
	if (travel_ns > 0)
		duration_format(travel_ns, span);
	diagram->value = sure ? event->value : -1;
	snprintf(diagram->label, sizeof(diagram->label), "%s%s%s%s",
		 sure			    ? event_text(event, FIELD_STATE) :
		 event->kind == KIND_CHANGE ? "invalid" :
					      names_get(&kind_names, event->kind),
		 *span ? " in " : "", span, trip_is_first_out(trip, event) ? " (first out)" : "");
	return 0;
}

static int draw_lane(struct diagram *diagram, const struct track *track)
{
	const char *style =
		track->first_out ? "font-weight=\"bold\" fill=\"" RED "\"" : "font-weight=\"bold\"";
	int64_t us = (track->first_mono_ns - diagram->trip->origin.place.mono_ns) / NS_PER_US;
	int r, y = diagram->y + 17;
	char offset[TIME_TEXT_SIZE];

	snprintf(offset, sizeof(offset), us ? "%+.3f" : "%.3f", (double)us / 1000);
	svg_text(diagram->svg, MARGIN, y, style, track->entry.tag, TAG_GLYPHS_MAX * GLYPH_WIDTH);
	svg_text(diagram->svg, diagram->description_x, y, "", track->entry.description,
		 DESCRIPTION_GLYPHS_MAX * GLYPH_WIDTH);
	svg_text(diagram->svg, diagram->offset_x, y, "text-anchor=\"end\"", offset, diagram->width);

	diagram->track = track;
	diagram->x = diagram->plot_x;
	diagram->dense = false;
	diagram->left_end_ns = -1;
	diagram->value = track->before.value;
	snprintf(diagram->label, sizeof(diagram->label), "%s",
		 diagram->value < 0 ? "not known" : track->point->states[diagram->value]);
	r = trip_walk(diagram->trip, track->entry.tag, draw_edge, diagram);
	draw_stretch(diagram, diagram->plot_x + PLOT_WIDTH);
	diagram->y += ROW;
	return r;
}

static int count_doubt(void *context, const struct doubt *doubt _unused_)
{
	++*(int *)context;
	return 0;
}

static int draw_doubt(void *context, const struct doubt *doubt)
{
	struct diagram *diagram = context;
	int64_t origin_ns = diagram->trip->origin.time_ns;
	double from = x_of(diagram, time_plus(doubt->since_ns, -origin_ns));
	double to = x_of(diagram, time_plus(doubt->until_ns, -origin_ns));
	char text[REPORT_TEXT_SIZE];

	if (diagram->doubts++ >= DOUBTS_DRAWN)
		return 0;
	if ((streq(doubt->type, "gap") || streq(doubt->type, "card")) && to > from)
		svg_box(diagram->svg, from, HEAD_HEIGHT + ROW, MAX(to - from, 2),
			diagram->bottom - HEAD_HEIGHT - ROW, "url(#gap)");
	snprintf(text, sizeof(text), "Doubt (%s): %s", doubt->type, doubt->text);
	diagram->y += LINE_HEIGHT;
	svg_text(diagram->svg, MARGIN, diagram->y, "", text, diagram->width - 2 * MARGIN);
	return 0;
}

static void draw_head(const struct diagram *diagram, int height)
{
	const struct trip *trip = diagram->trip;
	const struct report *report = trip->report;
	const struct roster_entry *origin = &trip->origin_track->entry;
	char text[REPORT_TEXT_SIZE], time[TIME_TEXT_SIZE], span[TIME_TEXT_SIZE];

	svg_begin(diagram->svg, diagram->width, height);
	snprintf(text, sizeof(text), "Trip%s%s", *report->station ? " at " : "", report->station);
	svg_text(diagram->svg, MARGIN, 34, "font-size=\"18\" font-weight=\"bold\"", text,
		 diagram->width * 0.55);
	snprintf(text, sizeof(text), "First out%s, at %s: %s %s",
		 trip->has_first_out ? "" : " by time alone",
		 time_format(trip->origin.time_ns, 6, report->request->options.utc, time),
		 origin->tag, origin->description);
	svg_text(diagram->svg, MARGIN, 56, "", text, diagram->width - 2 * MARGIN);
	snprintf(
		text, sizeof(text),
		"%" PRIu64
		" change%s of %zu point%s in %s. Times count from the first-out. High and tinted is off-normal.",
		trip->changes, plural(trip->changes), trip->tracks.count,
		plural(trip->tracks.count),
		duration_format(trip->last.place.mono_ns - trip->first.place.mono_ns, span));
	svg_text(diagram->svg, MARGIN, 74, "fill=\"" FAINT "\"", text, diagram->width - 2 * MARGIN);
}

static const struct track *lane_at(const struct trip *trip, size_t index)
{
	const struct track *track = (const struct track *)trip->tracks.entries[index];

	return track->selected || track == trip->origin_track ? track : NULL;
}

/* The columns are as wide as their texts need. Returns the number of lanes. */
static int lay_out(struct diagram *diagram)
{
	size_t tag = 0, description = 0;
	int lanes = 0;

	for (size_t i = 0; i < diagram->trip->tracks.count; i++) {
		const struct track *track = lane_at(diagram->trip, i);

		if (!track)
			continue;
		lanes++;
		tag = MAX(tag, cell_width(track->entry.tag));
		description = MAX(description, cell_width(track->entry.description));
	}
	diagram->description_x = MARGIN + (int)(MIN(tag, TAG_GLYPHS_MAX) + 1) * BOLD_GLYPH_WIDTH;
	diagram->offset_x = diagram->description_x + OFFSET_WIDTH +
			    (int)((double)MIN(description, DESCRIPTION_GLYPHS_MAX) * GLYPH_WIDTH);
	diagram->plot_x = diagram->offset_x + MARGIN;
	diagram->width = diagram->plot_x + PLOT_WIDTH + MARGIN;
	diagram->bottom = HEAD_HEIGHT + ROW * (lanes + (lanes + LANES_AN_AXIS - 1) / LANES_AN_AXIS);
	return lanes;
}

int trip_report_draw(struct report *report, FILE *svg)
{
	_cleanup_(trip_done) struct trip trip = {};
	struct diagram diagram = { &trip, svg, .y = HEAD_HEIGHT };
	int lanes, drawn = 0, doubts = 0;
	int r = trip_find(report, &trip) ?: trip_find_doubts(&trip, count_doubt, &doubts);

	if (r < 0)
		return r;
	lanes = lay_out(&diagram);
	choose_scale(&diagram);
	draw_head(&diagram,
		  diagram.bottom + LINE_HEIGHT * MIN(doubts, DOUBTS_DRAWN + 1) + 2 * MARGIN);
	for (size_t i = 0; r == 0 && i < trip.tracks.count; i++) {
		if (!lane_at(&trip, i))
			continue;
		if (drawn % LANES_AN_AXIS == 0)
			draw_axis(&diagram, MIN(lanes - drawn, LANES_AN_AXIS));
		drawn++;
		r = draw_lane(&diagram, lane_at(&trip, i));
	}
	diagram.y += MARGIN / 2;
	r = r ?: trip_find_doubts(&trip, draw_doubt, &diagram);
	if (doubts > DOUBTS_DRAWN)
		svg_text(svg, MARGIN, diagram.y + LINE_HEIGHT, "font-weight=\"bold\"",
			 "There are more doubts: see the written report.", diagram.width);
	svg_end(svg);
	return r;
}
