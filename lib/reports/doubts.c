// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/doubts.h"

#include "reports/roster.h"

#define DOUBTS_TOLD 10

struct outage {
	struct roster_entry entry;
	bool open;
	int64_t since_ns;
};

enum {
	OUTAGE_MISSING,
	OUTAGE_UNPOWERED,
};

struct inquiry {
	const struct logbook *book;
	int64_t since_ns, until_ns;
	doubt_fn visit;
	void *context;
	struct roster outages;
};

static int offer(const struct inquiry *inquiry, const struct doubt *doubt)
{
	if (MAX(doubt->since_ns, doubt->until_ns) < inquiry->since_ns ||
	    MIN(doubt->since_ns, doubt->until_ns) > inquiry->until_ns)
		return 0;
	return inquiry->visit(inquiry->context, doubt);
}

static int offer_event(const struct inquiry *inquiry, const struct event *event, const char *type,
		       int64_t since_ns)
{
	char text[REPORT_TEXT_SIZE];

	return offer(inquiry,
		     &(struct doubt){ type, since_ns, event->time, event_text(event, FIELD_TAG),
				      event_text(event, FIELD_CARD),
				      event_describe(event, text, sizeof(text)) });
}

static int offer_gap(const struct inquiry *inquiry, const struct event *event)
{
	return offer_event(inquiry, event, "gap",
			   event_has(event, FIELD_SINCE) ? event->since : event->time);
}

static int offer_outage(const struct inquiry *inquiry, const struct outage *outage,
			int64_t until_ns)
{
	char text[REPORT_TEXT_SIZE];

	snprintf(text, sizeof(text), "Card %s: %s", outage->entry.card,
		 outage->entry.aspect == OUTAGE_MISSING ?
			 "missing, so its points were not recorded" :
			 "supervision line down, so its points were invalid");
	return offer(inquiry, &(struct doubt){ "card", outage->since_ns, until_ns, NULL,
					       outage->entry.card, text });
}

static int follow_card(struct inquiry *inquiry, const struct event *event, const char *action)
{
	bool of_power = streq(action, "unpowered") || streq(action, "powered");
	struct outage *outage =
		roster_need(&inquiry->outages, event, of_power ? OUTAGE_UNPOWERED : OUTAGE_MISSING);
	bool was_open;

	if (!outage)
		return logbook_out_of_memory(inquiry->book);
	was_open = outage->open;
	outage->open = streq(action, "missing") || streq(action, "unpowered");
	if (outage->open && !was_open)
		outage->since_ns = event->time;
	/* A card that comes back leaves a gap, which tells of it. */
	return was_open && !outage->open && of_power ? offer_outage(inquiry, outage, event->time) :
						       0;
}

static int look_at_own(void *context, const struct event *event)
{
	const char *action = event_text(event, FIELD_ACTION);

	if (event->kind == KIND_GAP)
		return offer_gap(context, event);
	if (event->kind == KIND_CARD)
		return follow_card(context, event, action);
	return streq(action, "step") ? offer_event(context, event, "clock-step", event->old_time) :
				       0;
}

static int look_at_other(void *context, const struct event *event)
{
	const char *tag = event_text(event, FIELD_TAG);

	if (strncmp(tag, RECORDER_TAG_PREFIX, strlen(RECORDER_TAG_PREFIX)) == 0)
		return 0;
	return offer_gap(context, event);
}

/* A gap is stamped at its end, which may be long after. The recorder's own tags are quickly read.
 */
int doubts_find(const struct logbook *book, int64_t since_ns, int64_t until_ns, doubt_fn visit,
		void *context)
{
	struct inquiry inquiry = { book,  since_ns, until_ns,
				   visit, context,  { sizeof(struct outage) } };
	const struct selection own = {
		.since_ns = INT64_MIN,
		.until_ns = INT64_MAX,
		.tags = { RECORDER_TAG_PREFIX "*" },
		.tag_count = 1,
		.kinds = BIT(KIND_GAP) | BIT(KIND_CARD) | BIT(KIND_CLOCK),
	};
	const struct selection others = {
		.since_ns = since_ns,
		.until_ns = INT64_MAX,
		.kinds = BIT(KIND_GAP),
	};
	int r = logbook_walk(book, &(struct walk){ &own }, look_at_own, &inquiry);

	for (size_t i = 0; r == 0 && i < inquiry.outages.count; i++) {
		const struct outage *outage = (const struct outage *)inquiry.outages.entries[i];

		if (outage->open && outage->since_ns <= until_ns)
			r = offer_outage(&inquiry, outage, until_ns);
	}
	roster_done(&inquiry.outages);
	return r ?: logbook_walk(book, &(struct walk){ &others }, look_at_other, &inquiry);
}

struct teller {
	struct report *report;
	uint64_t count;
};

static int tell(void *context, const struct doubt *doubt)
{
	struct teller *teller = context;
	bool utc = teller->report->request->options.utc;
	char since[TIME_TEXT_SIZE], until[TIME_TEXT_SIZE];

	if (teller->count++ < DOUBTS_TOLD)
		report_warn(teller->report, "Doubt (%s), %s to %s: %s", doubt->type,
			    time_format(doubt->since_ns, 3, utc, since),
			    time_format(doubt->until_ns, 3, utc, until), doubt->text);
	return 0;
}

int doubts_tell(struct report *report)
{
	struct teller teller = { report };
	int r = doubts_find(report->book, report->since_ns, report->until_ns, tell, &teller);

	if (teller.count > DOUBTS_TOLD)
		report_warn(report,
			    "And %" PRIu64 " more among the events of kind gap, card and clock.",
			    teller.count - DOUBTS_TOLD);
	return r;
}
