// SPDX-License-Identifier: GPL-2.0-or-later
#include "sequence.h"

#include "../soectl/output.h"
#include "../soectl/progress.h"
#include "formats/event-table.h"

/* By bit. */
static const struct {
	const char *word, *meaning;
} doubt_words[] = {
	{ "close", "nearer to another station's event than the error of their clocks" },
	{ "unsynced", "next to another station's event, and one clock's error is not known" },
	{ "stepped", "its clock was set back, so it stands later than its time says" },
	{ "late", "it came after later events of other stations were shown" },
};

struct neighbour neighbour_of(const struct member *member, const struct event *event)
{
	bool known = event->clock == CLOCK_STATE_SYNCED && event_has(event, FIELD_CLOCK_ERROR_US) &&
		     event->clock_error_us >= 0 && event->clock_error_us <= UINT32_MAX;

	return (struct neighbour){ member, event->time,
				   known ? event->clock_error_us * NS_PER_US : -1,
				   MAX(event->uncertainty_ns, 0) };
}

static unsigned int doubt_between(struct neighbour a, struct neighbour b)
{
	struct neighbour earlier = a.time_ns <= b.time_ns ? a : b;
	struct neighbour later = a.time_ns <= b.time_ns ? b : a;
	uint64_t apart_ns = (uint64_t)later.time_ns - (uint64_t)earlier.time_ns;

	if (!a.member || !b.member || a.member == b.member)
		return 0;
	if (a.error_ns < 0 || b.error_ns < 0)
		return DOUBT_UNSYNCED;
	/* Only the later one's uncertainty reaches towards the other. */
	if (apart_ns <= (uint64_t)a.error_ns + b.error_ns + later.uncertainty_ns)
		return DOUBT_CLOSE;
	return 0;
}

unsigned int neighbour_closeness(struct neighbour a, struct neighbour b)
{
	return doubt_between(a, b) & DOUBT_CLOSE;
}

/* Backwards, time is mirrored, so that more is further either way. */
static int64_t reach_ns(const struct horizon *horizon, struct neighbour row)
{
	int64_t time_ns = horizon->backwards ? ~row.time_ns : row.time_ns;
	uint64_t span_ns = (uint64_t)row.error_ns + (horizon->backwards ? row.uncertainty_ns : 0);

	if (!row.member)
		return INT64_MIN;
	return __builtin_add_overflow(time_ns, span_ns, &time_ns) ? INT64_MAX : time_ns;
}

unsigned int horizon_pass(struct horizon *horizon, struct neighbour row)
{
	struct neighbour *furthest = horizon->furthest;
	bool leads = furthest[0].member == row.member;
	unsigned int doubts =
		neighbour_closeness(furthest[0], row) | neighbour_closeness(furthest[1], row);

	if (row.error_ns < 0)
		return 0;
	if (reach_ns(horizon, row) >= reach_ns(horizon, furthest[0])) {
		if (!leads)
			furthest[1] = furthest[0];
		furthest[0] = row;
	} else if (!leads && reach_ns(horizon, row) >= reach_ns(horizon, furthest[1])) {
		furthest[1] = row;
	}
	return doubts;
}

int sequence_print(struct sequence *sequence, const struct member *member,
		   const struct event *event, struct neighbour next, unsigned int doubts)
{
	struct neighbour this = neighbour_of(member, event);
	const char *words[ARRAY_SIZE(doubt_words) + 1] = {};
	size_t count = 0;

	doubts |= doubt_between(sequence->last, this) | doubt_between(this, next);
	for (size_t bit = 0; bit < ARRAY_SIZE(doubt_words); bit++)
		if (doubts & BIT(bit))
			words[count++] = doubt_words[bit].word;
	/* The gap for a hole is our own, and must not take the doubt off the event after it. */
	if (event_has(event, FIELD_ID))
		sequence->last = this;
	sequence->doubts |= doubts;
	progress_step();
	return output_check(sequence->call, event_table_add_merged(sequence->call->table, event,
								   member->name, words));
}

void sequence_explain(const struct sequence *sequence, unsigned int doubts)
{
	struct call *call = sequence->call;

	if (!output_is_for_people(call) || call->given[OPTION_COLUMNS])
		return;
	for (size_t bit = 0; bit < ARRAY_SIZE(doubt_words); bit++)
		if (doubts & BIT(bit))
			output_note(call, "order \"%s\": %s", doubt_words[bit].word,
				    doubt_words[bit].meaning);
}
