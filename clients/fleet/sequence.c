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
	{ "stepped", "placed by its station's true order, against the time of a neighbour" },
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

static unsigned int doubt_between(const struct sequence *sequence, struct neighbour above,
				  struct neighbour below)
{
	struct neighbour first = sequence->backwards ? below : above;
	struct neighbour second = sequence->backwards ? above : below;
	bool reversed = first.time_ns > second.time_ns;
	uint64_t apart_ns = (uint64_t)MAX(first.time_ns, second.time_ns) -
			    (uint64_t)MIN(first.time_ns, second.time_ns);

	if (!first.member || !second.member || first.member == second.member)
		return 0;
	if (first.error_ns < 0 || second.error_ns < 0)
		return DOUBT_UNSYNCED;
	/* Only the later one's uncertainty reaches towards the other. */
	if (apart_ns <=
	    (uint64_t)first.error_ns + second.error_ns + (reversed ? first : second).uncertainty_ns)
		return DOUBT_CLOSE;
	return reversed ? DOUBT_STEPPED : 0;
}

int sequence_print(struct sequence *sequence, const struct member *member,
		   const struct event *event, struct neighbour next, bool late)
{
	struct neighbour this = neighbour_of(member, event);
	unsigned int doubts =
		doubt_between(sequence, sequence->last, this) | doubt_between(sequence, this, next);
	const char *words[ARRAY_SIZE(doubt_words) + 1] = {};
	size_t count = 0;

	if (late)
		doubts = (doubts & ~DOUBT_STEPPED) | DOUBT_LATE;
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
