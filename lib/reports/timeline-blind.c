// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * When a timeline's points were not being recorded. A gap is logged when it ends, and a card may
 * have gone long before, so the whole log is searched for both.
 */
#include <stdio.h>

#include "formats/time.h"
#include "reports/timeline-private.h"

enum trouble {
	TROUBLE_MISSING,
	TROUBLE_UNPOWERED,
};

struct outage {
	char card[CARD_NAME_MAX + 1];
	enum trouble trouble;
	int64_t since_ns; /* NS_NEVER once it is over */
};

struct search {
	struct timeline *timeline;
	struct blind_span period;
	struct pack outages;
};

static bool concerns(const struct timeline *timeline, const struct event *event)
{
	int position = point_list_position(&timeline->points, event_text(event, FIELD_TAG));
	const char *card = event_text(event, FIELD_CARD);

	if (position >= 0)
		return timeline->tracks[position].chosen;
	for (size_t i = 0; *card && i < timeline->points.count; i++)
		if (timeline->tracks[i].chosen && streq(timeline->points.points[i]->card, card))
			return true;
	return !*card;
}

static void add_span(struct search *search, struct blind_span span, const char *cause,
		     const char *subject)
{
	struct timeline *timeline = search->timeline;
	char since[TIME_TEXT_SIZE], until[TIME_TEXT_SIZE];

	if (span.until_ns < search->period.since_ns || span.since_ns > search->period.until_ns)
		return;
	span.since_ns = MAX(span.since_ns, search->period.since_ns);
	span.until_ns = MIN(span.until_ns, search->period.until_ns);
	pack_bytes(&timeline->blind, &span, sizeof(span));
	timeline_note(timeline, "events may be missing from %s to %s (%s%s%s)",
		      time_format(span.since_ns, 6, timeline->utc, since),
		      time_format(span.until_ns, 6, timeline->utc, until), subject,
		      *subject ? ": " : "", cause);
}

static void add_gap(struct search *search, const struct event *event)
{
	const char *tag = event_text(event, FIELD_TAG);
	int64_t since_ns = event_has(event, FIELD_SINCE) ? event->since : INT64_MIN;
	int64_t until_ns = event_has(event, FIELD_UNTIL) ? event->until : event->time;

	add_span(search, (struct blind_span){ MIN(since_ns, until_ns), MAX(since_ns, until_ns) },
		 event_text(event, FIELD_CAUSE),
		 point_list_find(&search->timeline->points, tag) ? tag :
								   event_text(event, FIELD_CARD));
}

static void end_outage(struct search *search, struct outage *outage, int64_t until_ns)
{
	if (outage->since_ns != NS_NEVER)
		add_span(search, (struct blind_span){ MIN(outage->since_ns, until_ns), until_ns },
			 outage->trouble == TROUBLE_MISSING ? "card-missing" : "unpowered",
			 outage->card);
	outage->since_ns = NS_NEVER;
}

static void follow_card(struct search *search, const struct event *event)
{
	const char *action = event_text(event, FIELD_ACTION);
	bool begins = streq(action, "missing") || streq(action, "unpowered");
	struct outage *outages = (struct outage *)search->outages.data;
	struct outage news = { "", strstr(action, "powered") ? TROUBLE_UNPOWERED : TROUBLE_MISSING,
			       event->time };

	if (!begins && !streq(action, "present") && !streq(action, "powered"))
		return;
	snprintf(news.card, sizeof(news.card), "%s", event_text(event, FIELD_CARD));
	for (size_t i = 0; i < search->outages.size / sizeof(news); i++) {
		if (!streq(outages[i].card, news.card) || outages[i].trouble != news.trouble)
			continue;
		if (begins)
			outages[i].since_ns = MIN(outages[i].since_ns, event->time);
		else if (news.trouble == TROUBLE_MISSING)
			outages[i].since_ns = NS_NEVER; /* a gap follows, and tells of it */
		else
			end_outage(search, &outages[i], event->time);
		return;
	}
	if (begins)
		pack_bytes(&search->outages, &news, sizeof(news));
}

static int look_at(void *context, const struct event *event)
{
	struct search *search = context;

	if (concerns(search->timeline, event))
		(event->kind == KIND_GAP ? add_gap : follow_card)(search, event);
	return 0;
}

static int by_start(const void *left, const void *right)
{
	const struct blind_span *a = left, *b = right;

	return (a->since_ns > b->since_ns) - (a->since_ns < b->since_ns);
}

static void merge_spans(struct pack *blind)
{
	struct blind_span *spans = (struct blind_span *)blind->data;
	size_t count = blind->size / sizeof(*spans), last = 0;

	if (!count)
		return;
	qsort(spans, count, sizeof(*spans), by_start);
	for (size_t i = 1; i < count; i++) {
		if (spans[i].since_ns <= spans[last].until_ns)
			spans[last].until_ns = MAX(spans[last].until_ns, spans[i].until_ns);
		else
			spans[++last] = spans[i];
	}
	blind->size = (last + 1) * sizeof(*spans);
}

int timeline_find_blind_spans(struct timeline *timeline, int64_t since_ns, int64_t until_ns)
{
	const struct selection selection = {
		.since_ns = INT64_MIN,
		.until_ns = INT64_MAX,
		.kinds = BIT(KIND_GAP) | BIT(KIND_CARD),
	};
	struct search search = { timeline, { since_ns, until_ns } };
	int r = logbook_walk(timeline->book, &(struct walk){ &selection }, look_at, &search);

	for (size_t i = 0; i < search.outages.size / sizeof(struct outage); i++)
		end_outage(&search, (struct outage *)search.outages.data + i, NS_NEVER);
	merge_spans(&timeline->blind);
	if (search.outages.failed || timeline->blind.failed)
		r = logbook_out_of_memory(timeline->book);
	pack_done(&search.outages);
	return r;
}
