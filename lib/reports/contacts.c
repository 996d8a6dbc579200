// SPDX-License-Identifier: GPL-2.0-or-later
/* How each contact behaves, whether it is getting worse, and what debounce would suit it. */
#include <math.h>

#include "reports/doubts.h"

#define OPERATIONS_MIN 10 /* for a trend or a suggestion */
#define TREND_FACTOR 1.25
#define TREND_STANDARD_ERRORS 3
#define TREND_NOISE_NS (100 * NS_PER_US)
/* A state that is over sooner may be bounce that the debounce let through. */
#define BRIEF_NS (20 * NS_PER_MS)

/* In the order of add_contact(). */
static const struct table_column columns[] = {
	{ "tag" },
	{ "description" },
	{ "card" },
	{ "line" },
	{ "operations", CELL_NUMBER },
	{ "bounced", CELL_NUMBER },
	{ "brief", CELL_NUMBER },
	{ "unstable", CELL_NUMBER },
	{ "glitches", CELL_NUMBER },
	{ "glitches_total", CELL_NUMBER },
	{ "max_edges", CELL_NUMBER },
	{ "mean_bounce_ns", CELL_DURATION },
	{ "max_bounce_ns", CELL_DURATION },
	{ "early_bounce_ns", CELL_DURATION },
	{ "late_bounce_ns", CELL_DURATION },
	{ "trend" },
	{ "debounce_ms", CELL_DECIMAL, .decimals = 3 },
	{ "suggested_debounce_ms", CELL_NUMBER },
	{ "remark" },
};

DEFINE_REPORT_LAYOUT(
	contacts,
	"tag,operations,glitches,mean_bounce_ns,max_bounce_ns,trend,debounce_ms,suggested_debounce_ms,remark")

struct sample {
	double count, sum, squares;
};

struct contact {
	int64_t measurable, measured; /* by the first pass, and so far in the second */
	int64_t operations, bounced, brief, unstable, glitches, max_edges;
	int64_t max_bounce_ns, max_noise_ns, min_hold_ns;
	struct sample halves[2];
	int64_t boot, settled_ns; /* of its last edge */
};

struct survey {
	const struct point_list *points;
	struct contact *contacts;
};

static bool is_measurable(const struct event *event)
{
	return event->kind == KIND_CHANGE && event->edges &&
	       !(event->quality & (QUALITY_INFERRED | QUALITY_INVALID));
}

static struct contact *contact_of(const struct survey *survey, const struct event *event)
{
	int position = point_list_position(survey->points, event_text(event, FIELD_TAG));

	return position < 0 ? NULL : &survey->contacts[position];
}

static int count_event(void *context, const struct event *event)
{
	struct contact *contact = contact_of(context, event);

	if (contact)
		contact->measurable += is_measurable(event);
	return 0;
}

static void measure(struct contact *contact, const struct event *event)
{
	struct sample *half = &contact->halves[contact->measured++ >= contact->measurable / 2];
	/* A breaker's travel lies between its first edge and its last, and is no bounce. */
	int64_t bounce_ns = MAX(event->bounce_ns - event->travel_ns, 0);
	int64_t hold_ns = event->mono_ns - contact->settled_ns;

	half->count++;
	half->sum += (double)bounce_ns;
	half->squares += (double)bounce_ns * (double)bounce_ns;
	contact->bounced += bounce_ns > 0;
	contact->max_bounce_ns = MAX(contact->max_bounce_ns, bounce_ns);
	contact->max_edges = MAX(contact->max_edges, event->edges);

	if (contact->boot == event->boot && hold_ns >= BRIEF_NS) {
		contact->min_hold_ns = MIN(contact->min_hold_ns ?: INT64_MAX, hold_ns);
	} else if (contact->boot == event->boot && hold_ns >= 0) {
		contact->brief++;
		contact->max_noise_ns = MAX(contact->max_noise_ns, hold_ns);
	}
	contact->boot = event->boot;
	contact->settled_ns = event->mono_ns + event->bounce_ns;
}

static int survey_event(void *context, const struct event *event)
{
	struct contact *contact = contact_of(context, event);

	if (!contact || event->quality & QUALITY_INVALID)
		return 0;
	contact->operations +=
		event->kind == KIND_CHATTER ? event->count : event->kind == KIND_CHANGE;
	contact->unstable += event->kind == KIND_UNSTABLE;
	if (event->kind == KIND_GLITCH) {
		contact->glitches++;
		contact->max_noise_ns = MAX(contact->max_noise_ns, event->bounce_ns);
	}
	if (is_measurable(event))
		measure(contact, event);
	return 0;
}

static double mean(const struct sample *sample)
{
	return sample->sum / MAX(sample->count, 1);
}

static double variance_of_mean(const struct sample *sample)
{
	return MAX(sample->squares - sample->sum * mean(sample), 0) / (sample->count - 1) /
	       sample->count;
}

static const char *trend_of(const struct contact *contact)
{
	double early = mean(&contact->halves[0]), late = mean(&contact->halves[1]);

	if (contact->measured < OPERATIONS_MIN || contact->halves[0].count < 2)
		return "too-few";
	if (MAX(early, late) <= TREND_FACTOR * MIN(early, late) ||
	    fabs(late - early) < (double)TREND_NOISE_NS)
		return "steady";
	if (fabs(late - early) <
	    TREND_STANDARD_ERRORS * sqrt(variance_of_mean(&contact->halves[0]) +
					 variance_of_mean(&contact->halves[1])))
		return "unclear";
	return late > early ? "rising" : "falling";
}

/* Nobody knows how long the glitches were that were not stored, so those bar a shorter debounce. */
static int64_t suggest_ms(const struct contact *contact, const struct point *point, bool unseen)
{
	int64_t ns = MAX(contact->max_bounce_ns, contact->max_noise_ns) * 3 / 2;

	if (unseen)
		ns = MAX(ns, point->debounce_ns);
	if (contact->min_hold_ns && ns > contact->min_hold_ns / 2)
		ns = MAX(contact->min_hold_ns / 2, MIN(ns, point->debounce_ns));
	return MAX((ns + NS_PER_MS - 1) / NS_PER_MS, 1);
}

static const char *remark_on(const struct contact *contact)
{
	if (contact->unstable)
		return "does not always settle: inspect it";
	if (streq(trend_of(contact), "rising"))
		return "bounce is growing: inspect it";
	if (contact->brief)
		return "states under 20 ms are taken for bounce";
	return contact->measured && contact->measured < OPERATIONS_MIN ?
		       "too few operations to judge" :
		       NULL;
}

static int add_contact(struct report *report, const struct point *point,
		       const struct contact *contact, const struct point_present *present)
{
	const struct selection *selection = &report->request->selection;
	bool whole = selection->since_ns == INT64_MIN && selection->until_ns == INT64_MAX;
	bool enough = contact->measured >= OPERATIONS_MIN, any = contact->measured;
	bool unseen = !point->log_glitches && (!present->known || present->glitches);
	double sum = contact->halves[0].sum + contact->halves[1].sum;
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(point->tag),
		cell_text(point->description),
		cell_text(point->card),
		cell_text(point->line),
		cell_number(contact->operations),
		cell_number(contact->bounced),
		cell_number(contact->brief),
		cell_number(contact->unstable),
		unseen ? cell_if(whole && present->known, (int64_t)present->glitches) :
			 cell_number(contact->glitches),
		cell_if(present->known, (int64_t)present->glitches),
		cell_if(any, contact->max_edges),
		cell_if(any, llround(sum / (double)MAX(contact->measured, 1))),
		cell_if(any, contact->max_bounce_ns),
		cell_if(enough, llround(mean(&contact->halves[0]))),
		cell_if(enough, llround(mean(&contact->halves[1]))),
		cell_text(any ? trend_of(contact) : NULL),
		cell_number(point->debounce_ns / NS_PER_US),
		cell_if(enough, suggest_ms(contact, point, unseen)),
		{ remark_on(contact), STYLE_WARNING, .text = remark_on(contact) },
	};

	return report_row(report, cells) ?: unseen;
}

int contacts_report_write(struct report *report)
{
	_cleanup_free_ struct contact *contacts =
		calloc(report->points.count + 1, sizeof(*contacts));
	_cleanup_free_ struct point_present *present = NULL;
	struct selection selection = report->request->selection;
	struct survey survey = { &report->points, contacts };
	const struct walk walk = { &selection };
	bool unseen = false;
	int r;

	if (!contacts)
		return logbook_out_of_memory(report->book);
	/* A contact is chosen by its own priority, and its returns have another. */
	selection.priorities = 0;
	r = report_settle_period(report, 0);
	r = r ?: logbook_get_present(report->book, &report->points, &present);
	r = r ?: logbook_walk(report->book, &walk, count_event, &survey);
	r = r ?: logbook_walk(report->book, &walk, survey_event, &survey);
	r = r ?: report_begin_table(report);
	if (r)
		return r;
	for (size_t i = 0; r >= 0 && i < report->points.count; i++) {
		const struct point *point = report->points.points[i];

		if (point_is_wired(point) && !point->output && report_selects_point(report, point))
			r = add_contact(report, point, &contacts[i], &present[i]);
		unseen |= r > 0;
	}
	if (r < 0)
		return r;
	if (unseen)
		report_say(
			report,
			"Without log_glitches, glitches have no times or lengths: their count is the recorder's total or blank, and no shorter debounce is suggested.");
	return doubts_tell(report);
}
