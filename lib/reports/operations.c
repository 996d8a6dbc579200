// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/operations.h"

#include <strings.h>

#define STATE_KINDS (BIT(KIND_INITIAL) | BIT(KIND_CHANGE) | BIT(KIND_CHATTER))
#define EVENTS_EXPECTED 16

DEFINE_NAMES(operation_cause_names, "command", "work-permit", "fault", "unknown");

static enum breaker_state state_by_word(const char *word)
{
	if (!strncasecmp(word, "open", 4) || !strncasecmp(word, "trip", 4) ||
	    !strcasecmp(word, "off"))
		return BREAKER_OPEN;
	return !strncasecmp(word, "close", 5) || !strcasecmp(word, "on") ? BREAKER_CLOSED :
									   BREAKER_UNKNOWN;
}

/* The words decide where they can. Else 1 is open: off-normal, or the first contact of two. */
enum breaker_state breaker_state_of(const struct point *point, int64_t value)
{
	int64_t other = value ^ point_all_bits(point);
	enum breaker_state own, opposite;

	if (value < 0 || value > point_all_bits(point))
		return BREAKER_UNKNOWN;
	own = state_by_word(point->states[value]);
	if (point->bits > 2)
		return own;
	if (point_in_transit(point, value))
		return BREAKER_UNKNOWN;
	opposite = state_by_word(point->states[other]);
	if (own == opposite)
		return value == 1 ? BREAKER_OPEN : BREAKER_CLOSED;
	return own ?: opposite == BREAKER_OPEN ? BREAKER_CLOSED : BREAKER_OPEN;
}

static bool gives_value(const struct event *event)
{
	return point_state_follow(&(struct point_state){}, event);
}

static void describe(const struct event *event, struct operation *operation)
{
	int cause = names_parse(&operation_cause_names, event_text(event, FIELD_CAUSE), NULL);
	bool inferred = event->quality & QUALITY_INFERRED || event->kind == KIND_INITIAL;

	*operation = (struct operation){
		.time_ns = event->time,
		.mono_ns = event->mono_ns,
		.place = place_of_event(event),
		.cause = cause < 0 ? CAUSE_UNKNOWN : cause,
		.remarks = (inferred ? REMARK_INFERRED : 0) |
			   (event->quality & QUALITY_TEST ? REMARK_TEST : 0) |
			   (event->kind == KIND_CHATTER ? REMARK_CHATTER : 0),
		.current = event_has(event, FIELD_CURRENT) ? event->current : NAN,
	};
	snprintf(operation->unit, sizeof(operation->unit), "%s", event_text(event, FIELD_UNIT));
}

/* Returns whether the event completes an operation, which is then the breaker's latest. */
static bool follow(struct breaker *breaker, const struct event *event)
{
	enum breaker_state before = breaker->state, state;
	bool was_moving = breaker->moving;
	struct operation arrival;

	if (!gives_value(event))
		return false;
	state = breaker_state_of(breaker->point, event->value);
	describe(event, &arrival);
	if (!was_moving)
		breaker->departure = arrival;
	breaker->moving = !state;
	if (!state || state == before)
		return false;

	breaker->state = state;
	breaker->operated = before || event->kind != KIND_INITIAL;
	breaker->latest = breaker->departure;
	breaker->latest.place = arrival.place;
	breaker->latest.opens = state == BREAKER_OPEN;
	breaker->latest.remarks |= arrival.remarks;
	if (breaker->latest.cause == CAUSE_UNKNOWN)
		breaker->latest.cause = arrival.cause;
	return breaker->operated;
}

int breakers_choose(struct breakers *breakers, struct report *report)
{
	const struct point_list *points = &report->points;

	breakers->report = report;
	breakers->items = calloc(points->count + 1, sizeof(*breakers->items));
	breakers->by_position = calloc(points->count + 1, sizeof(*breakers->by_position));
	if (!breakers->items || !breakers->by_position)
		return logbook_out_of_memory(report->book);
	for (size_t i = 0; i < points->count; i++) {
		const struct point *point = points->points[i];
		bool chosen = point->role == ROLE_BREAKER && !point->output &&
			      !point_is_numeric(point) && report_selects_point(report, point);

		breakers->by_position[i] = chosen ? (int)breakers->count : -1;
		if (chosen)
			breakers->items[breakers->count++].point = point;
	}
	return 0;
}

void breakers_done(struct breakers *breakers)
{
	free(breakers->items);
	free(breakers->by_position);
}

void breakers_tell_if_none(const struct breakers *breakers)
{
	if (!breakers->count)
		report_warn(breakers->report, "None of the points has the role breaker.");
}

/* A walk over the events of one breaker. */
struct trail {
	struct breaker *breaker;
	int64_t until_ns;
	struct store_cursor place;
	enum breaker_state seen;
	bool found;
};

static int walk_trail(const struct breakers *breakers, struct trail *trail, struct walk walk,
		      logbook_event_fn visit)
{
	const struct selection selection = {
		.since_ns = INT64_MIN,
		.until_ns = trail->until_ns,
		.tags = { trail->breaker->point->tag },
		.tag_count = 1,
		.kinds = STATE_KINDS,
	};

	walk.selection = &selection;
	walk.expected = EVENTS_EXPECTED;
	return logbook_walk(breakers->report->book, &walk, visit, trail);
}

/* A tag may read as a glob that others match. */
static bool is_on_trail(const struct trail *trail, const struct event *event)
{
	return streq(event_text(event, FIELD_TAG), trail->breaker->point->tag);
}

/* Goes back to the last event that shows it in the other end state. */
static int step_back(void *context, const struct event *event)
{
	struct trail *trail = context;
	enum breaker_state state = breaker_state_of(trail->breaker->point, event->value);

	if (!is_on_trail(trail, event) || !gives_value(event))
		return 0;
	trail->place = place_before(place_of_event(event));
	trail->found = true;
	trail->seen = trail->seen ?: state;
	return state && state != trail->seen;
}

static int step_quietly(void *context, const struct event *event)
{
	struct trail *trail = context;

	if (is_on_trail(trail, event))
		follow(trail->breaker, event);
	return 0;
}

static int step_to_operation(void *context, const struct event *event)
{
	struct trail *trail = context;

	trail->found = is_on_trail(trail, event) && follow(trail->breaker, event);
	return trail->found;
}

static int step_to_rest(void *context, const struct event *event)
{
	const struct trail *trail = context;

	return step_to_operation(context, event) || !trail->breaker->moving;
}

int breakers_rewind(struct breakers *breakers, int64_t ns)
{
	int r = 0;

	for (size_t i = 0; r == 0 && i < breakers->count; i++) {
		struct trail trail = { &breakers->items[i], time_plus(ns, -1) };

		*trail.breaker = (struct breaker){ trail.breaker->point };
		r = walk_trail(breakers, &trail, (struct walk){ .backwards = true }, step_back);
		if (r == 0 && trail.found)
			r = walk_trail(breakers, &trail, (struct walk){ .from = &trail.place },
				       step_quietly);
	}
	return r;
}

struct tour {
	struct breakers *breakers;
	int64_t since_ns;
	operation_fn visit;
	void *context;
};

static int offer(const struct tour *tour, size_t index, const struct operation *operation)
{
	return operation->time_ns < tour->since_ns ? 0 :
						     tour->visit(tour->context, index, operation);
}

static int step_all(void *context, const struct event *event)
{
	const struct tour *tour = context;
	struct breakers *breakers = tour->breakers;
	int position = point_list_position(&breakers->report->points, event_text(event, FIELD_TAG));
	int index = position < 0 ? -1 : breakers->by_position[position];

	if (index < 0 || !follow(&breakers->items[index], event))
		return 0;
	return offer(tour, index, &breakers->items[index].latest);
}

int breakers_find_arrival(const struct breakers *breakers, size_t index, struct operation *arrival)
{
	struct breaker breaker = breakers->items[index];
	struct trail trail = { &breaker, INT64_MAX, breaker.departure.place };
	int r = breaker.moving ? walk_trail(breakers, &trail, (struct walk){ .from = &trail.place },
					    step_to_rest) :
				 0;

	*arrival = breaker.latest;
	return r < 0 ? r : trail.found;
}

/* What began in the period is of the period. */
static int finish_movement(const struct tour *tour, size_t index)
{
	struct operation arrival;
	int r = breakers_find_arrival(tour->breakers, index, &arrival);

	return r > 0 ? offer(tour, index, &arrival) : r;
}

int breakers_follow(struct breakers *breakers, int64_t since_ns, int64_t until_ns,
		    operation_fn visit, void *context)
{
	struct selection selection = { .since_ns = since_ns,
				       .until_ns = until_ns - 1,
				       .kinds = STATE_KINDS };
	struct tour tour = { breakers, since_ns, visit, context };
	int r;

	if (!breakers->count || since_ns >= until_ns)
		return 0;
	/* Named, they let the store leap over all other points. */
	for (size_t i = 0; breakers->count <= SELECTION_NAMES_MAX && i < breakers->count; i++)
		selection.tags[selection.tag_count++] = breakers->items[i].point->tag;
	r = logbook_walk(breakers->report->book, &(struct walk){ &selection }, step_all, &tour);
	for (size_t i = 0; r == 0 && i < breakers->count; i++)
		r = finish_movement(&tour, i);
	return r;
}

int breakers_find_closing(const struct breakers *breakers, size_t index,
			  const struct operation *opening, struct operation *closing)
{
	struct breaker breaker = { breakers->items[index].point, BREAKER_OPEN };
	struct trail trail = { &breaker, INT64_MAX };
	int r = walk_trail(breakers, &trail, (struct walk){ .from = &opening->place },
			   step_to_operation);

	*closing = breaker.latest;
	return r < 0 ? r : trail.found;
}
