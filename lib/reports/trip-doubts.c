// SPDX-License-Identifier: GPL-2.0-or-later
/* Everything about a disturbance that its record cannot vouch for. */
#include "reports/trip.h"

/* By how much a stamp may be later than its edge. */
#define LAG_INTERRUPT_NS (10 * NS_PER_US)
#define LAG_THREAD_NS NS_PER_MS
#define POLL_USUAL_HZ 1000

/* What is told once for all the changes that have it. */
enum flaw {
	FLAW_UNSYNCED,
	FLAW_UNWATCHED,
	FLAW_INFERRED,
	FLAW_INVALID,
	FLAW_TEST,
	FLAW_UNSETTLED,
	FLAW_MASKED,
	FLAW_CUT,
	FLAWS,
};

static const struct {
	const char *type, *text;
} flaws[FLAWS] = {
	[FLAW_UNSYNCED] = { "clock",
			    "The clock was not synchronised: order and offsets hold, but the time of day may be wrong" },
	[FLAW_UNWATCHED] = { "clock",
			     "It is not known whether the clock was synchronised, so the time of day may be wrong" },
	[FLAW_INFERRED] = { "inferred",
			    "Changed while nothing recorded, so at some time before its stamp" },
	[FLAW_INVALID] = { "invalid",
			   "The card's supervision line was down, so the value may mean nothing" },
	[FLAW_TEST] = { "test", "The point was in test mode" },
	[FLAW_UNSETTLED] = { "unsettled", "Unstable or chattering, so not every change is listed" },
	[FLAW_MASKED] = { "masked", "The line was too noisy, and was only sampled" },
	[FLAW_CUT] = { "cut",
		       "The disturbance reaches beyond the period that was asked for, and that part is left out" },
};

/* Changes of one sort, from the first to the last. */
struct run {
	uint64_t count;
	char first_tag[POINT_NAME_MAX + 1], last_tag[POINT_NAME_MAX + 1];
	int64_t since_ns, until_ns, mono_ns, lag_ns;
};

struct audit {
	const struct trip *trip;
	doubt_fn visit;
	void *context;
	struct run flawed[FLAWS], close, rivals;
};

static void extend(struct run *run, const struct event *event)
{
	snprintf(run->last_tag, sizeof(run->last_tag), "%s", event_text(event, FIELD_TAG));
	run->until_ns = event->time;
	run->mono_ns = event->mono_ns;
	if (run->count++)
		return;
	memcpy(run->first_tag, run->last_tag, sizeof(run->first_tag));
	run->since_ns = event->time;
}

static int tell(const struct audit *audit, const char *type, const struct run *run,
		const char *text)
{
	return audit->visit(audit->context, &(struct doubt){ type, run->since_ns, run->until_ns,
							     run->first_tag, NULL, text });
}

int64_t trip_lag_ns(const struct trip *trip, const struct event *event)
{
	const struct card_facts *card;

	if (event_has(event, FIELD_UNCERTAINTY_NS))
		return MAX(event->uncertainty_ns, LAG_INTERRUPT_NS);
	if (!(event->quality & QUALITY_POLLED))
		return event->quality & QUALITY_THREADED ? LAG_THREAD_NS : LAG_INTERRUPT_NS;
	card = card_list_find(&trip->cards, event_text(event, FIELD_CARD));
	return NS_PER_S / (card && card->poll_hz ? card->poll_hz : POLL_USUAL_HZ);
}

static int end_close_run(struct audit *audit)
{
	const struct run run = audit->close;
	char text[REPORT_TEXT_SIZE], span[TIME_TEXT_SIZE], lag[TIME_TEXT_SIZE];

	audit->close = (struct run){};
	if (!run.lag_ns)
		return 0;
	snprintf(text, sizeof(text),
		 "%" PRIu64
		 " changes within %s, from %s to %s, are closer than their capture can order (%s)",
		 run.count, duration_format(run.until_ns - run.since_ns, span), run.first_tag,
		 run.last_tag, duration_format(run.lag_ns, lag));
	return tell(audit, "order", &run, text);
}

/* A stamp is never early, so of two changes it is the later one's lag that counts. */
static int check_order(struct audit *audit, const struct event *event)
{
	const struct trip *trip = audit->trip;
	const char *tag = event_text(event, FIELD_TAG);
	int64_t lag_ns = trip_lag_ns(trip, event);
	int64_t offset_ns = event->mono_ns - trip->origin.place.mono_ns;
	struct run *run = &audit->close;
	int r = 0;

	if (!run->count || event->mono_ns - run->mono_ns >= lag_ns)
		r = end_close_run(audit);
	else if (!streq(tag, run->last_tag))
		run->lag_ns = MAX(run->lag_ns, lag_ns);
	extend(run, event);

	if (offset_ns >= 0 && offset_ns < lag_ns && !streq(tag, trip->origin_track->entry.tag))
		extend(&audit->rivals, event);
	return r;
}

static int audit_event(void *context, const struct event *event)
{
	struct audit *audit = context;
	bool moves = trip_is_movement(event), within = moves && trip_contains(audit->trip, event);
	const bool has[FLAWS] = {
		[FLAW_UNSYNCED] = within && event->clock == CLOCK_STATE_UNSYNCED,
		[FLAW_UNWATCHED] = within && event->clock == CLOCK_STATE_UNKNOWN,
		[FLAW_INFERRED] = within && event->quality & QUALITY_INFERRED,
		[FLAW_INVALID] = within && event->quality & QUALITY_INVALID,
		[FLAW_TEST] = within && event->quality & QUALITY_TEST,
		[FLAW_UNSETTLED] = within && event->kind != KIND_CHANGE,
		[FLAW_MASKED] = streq(event_text(event, FIELD_ACTION), "masked"),
		[FLAW_CUT] = moves && !within,
	};

	for (int flaw = 0; flaw < FLAWS; flaw++)
		if (has[flaw])
			extend(&audit->flawed[flaw], event);
	return within ? check_order(audit, event) : 0;
}

static int tell_points(const struct audit *audit, bool unsettled)
{
	const struct trip *trip = audit->trip;
	const struct point_list *points = &trip->report->points;
	struct run run = { .since_ns = trip->first.time_ns, .until_ns = trip->first.time_ns };
	char text[REPORT_TEXT_SIZE];

	for (size_t i = 0; i < points->count; i++)
		if (points->points[i]->mode != MODE_DISABLED &&
		    !point_is_numeric(points->points[i]) &&
		    (unsettled ? trip->before[i].unsettled : trip->before[i].value < 0) &&
		    !run.count++)
			snprintf(run.first_tag, sizeof(run.first_tag), "%s",
				 points->points[i]->tag);
	if (!run.count)
		return 0;
	snprintf(text, sizeof(text), "%s (%" PRIu64 " point%s, the first being %s)",
		 unsettled ? "Already unstable or chattering, so not every change is listed" :
			     "The state before is not known",
		 run.count, plural(run.count), run.first_tag);
	return tell(audit, unsettled ? "unsettled" : "unknown-state", &run, text);
}

int trip_find_doubts(const struct trip *trip, doubt_fn visit, void *context)
{
	const struct report *report = trip->report;
	int64_t quiet_ns = report->request->quiet_ns;
	struct audit audit = { trip, visit, context };
	char text[REPORT_TEXT_SIZE];
	int r = doubts_find(report->book, time_plus(report->since_ns, -quiet_ns),
			    time_plus(report->until_ns, quiet_ns), visit, context);

	r = r ?: trip_walk(trip, NULL, audit_event, &audit) ?: end_close_run(&audit);
	if (r == 0 && audit.rivals.count) {
		snprintf(text, sizeof(text), "%s may have come before %s", audit.rivals.first_tag,
			 trip->origin_track->entry.tag);
		r = tell(&audit, "first-out", &audit.rivals, text);
	}
	for (int flaw = 0; r == 0 && flaw < FLAWS; flaw++) {
		const struct run *run = &audit.flawed[flaw];

		snprintf(text, sizeof(text), "%s (%" PRIu64 " event%s, from %s on)",
			 flaws[flaw].text, run->count, plural(run->count), run->first_tag);
		if (run->count)
			r = tell(&audit, flaws[flaw].type, run, text);
	}
	return r ?: tell_points(&audit, true) ?: tell_points(&audit, false);
}
