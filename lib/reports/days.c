// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/days.h"

#include "reports/doubts.h"

/* By bit. */
static const struct {
	const char *word, *meaning;
	bool grave; /* a figure may be taken for what it is not */
} remarks[] = {
	{ "reset", "the counter fell, and what it counted between those two readings is not known",
	  true },
	{ "wrap", "the counter passed its rollover, which is allowed for" },
	{ "carried",
	  "the day before has no reading, so this includes what was counted since the last", true },
	{ "dead", "readings of a dead circuit are left out of the minimum" },
	{ "overlong",
	  "a period of the history reaches beyond the row that it starts in, and all of it is in that row; see period_minutes",
	  true },
	{ "partial", "it covers only part of its time" },
	{ "ongoing", "its time is not over" },
	{ "after-gap", "there are no readings for the time before it" },
	{ "chatter", "the contact chattered, and movements in that time are not counted", true },
	{ "inferred", "it moved while nothing was recorded, some time before the time given" },
	{ "test", "the point was in test mode" },
};

_Static_assert(BIT(ARRAY_SIZE(remarks)) - 1 == REMARKS_ALL, "a remark has no word");

/* "--until 2026-04-01" ends with March, and "--until 16:00" before the period that starts then. */
static int64_t end_of(const struct selection *selection, bool utc)
{
	int64_t until_ns = selection->until_ns;

	if (until_ns == selection->since_ns &&
	    until_ns == calendar_start(CALENDAR_DAY, until_ns, utc))
		return calendar_next(CALENDAR_DAY, until_ns, utc);
	return until_ns % NS_PER_MINUTE ? time_plus(until_ns, 1) : until_ns;
}

void days_settle(struct report *report, int64_t first_ns, int64_t last_ns)
{
	const struct report_request *request = report->request;
	int64_t since_ns = request->selection.since_ns, until_ns, horizon_ns;
	bool utc = request->options.utc;

	if (!report->book->store)
		last_ns = MAX(last_ns, request->now_ns);
	horizon_ns = calendar_next(CALENDAR_DAY, last_ns, utc);
	until_ns = end_of(&request->selection, utc);
	if (until_ns == INT64_MAX || (!report->book->store && since_ns < horizon_ns))
		until_ns = MIN(until_ns, horizon_ns);
	if (since_ns == INT64_MIN)
		since_ns = MIN(calendar_start(CALENDAR_DAY, first_ns, utc), until_ns);
	report->since_ns = since_ns;
	report->until_ns = MAX(until_ns, since_ns);
}

int days_settle_by_log(struct report *report, int64_t *first_ns, int64_t *last_ns)
{
	int64_t now_ns = report->request->now_ns;
	int r;

	*first_ns = *last_ns = now_ns;
	r = logbook_find_ends(report->book, &SELECTION_ALL, first_ns, last_ns);
	if (r < 0)
		return r;
	if (!report->book->store)
		*last_ns = MAX(*last_ns, now_ns);
	days_settle(report, *first_ns, *last_ns);
	return 0;
}

bool days_were_named(const struct report *report)
{
	const struct selection *selection = &report->request->selection;

	return selection->since_ns != INT64_MIN && selection->until_ns != INT64_MAX;
}

bool slots_advance(struct slots *slots, const struct report *report)
{
	int64_t ns = slots->count ? slots->edges_ns[slots->count] : report->since_ns;
	enum calendar_unit whole = slots->unit == CALENDAR_HOUR ? CALENDAR_DAY : CALENDAR_MONTH;
	bool utc = report->request->options.utc;
	int64_t end_ns = MIN(calendar_next(whole, ns, utc), report->until_ns);

	slots->edges_ns[0] = ns;
	for (slots->count = 0; ns < end_ns && slots->count < SLOTS_MAX;) {
		ns = MIN(calendar_next(slots->unit, ns, utc), end_ns);
		slots->edges_ns[++slots->count] = ns;
	}
	return slots->count;
}

bool slot_is_cut(const struct slots *slots, size_t slot, const struct report *report)
{
	int64_t start_ns = slots->edges_ns[slot], end_ns = slots->edges_ns[slot + 1];
	bool utc = report->request->options.utc;

	return (start_ns == report->since_ns &&
		start_ns != calendar_start(slots->unit, start_ns, utc)) ||
	       (end_ns == report->until_ns && end_ns != calendar_next(slots->unit, start_ns, utc));
}

const char *remark_word(enum remark remark)
{
	return remarks[__builtin_ctz(remark)].word;
}

struct cell cell_remarks(struct report *report, unsigned int made,
			 const char *words[static REPORT_WORDS_MAX])
{
	size_t count = 0;

	report->remarks |= made;
	for (size_t bit = 0; bit < ARRAY_SIZE(remarks); bit++)
		if (made & BIT(bit))
			words[count++] = remarks[bit].word;
	words[count] = NULL;
	return (struct cell){ true, STYLE_WARNING, .words = words };
}

int days_conclude(struct report *report)
{
	if (report->remarks)
		report_say(report, "%s", "");
	for (size_t bit = 0; bit < ARRAY_SIZE(remarks); bit++)
		if (report->remarks & BIT(bit))
			(remarks[bit].grave ? report_warn :
					      report_say)(report, "Remark \"%s\": %s.",
							  remarks[bit].word, remarks[bit].meaning);
	return doubts_tell(report);
}
