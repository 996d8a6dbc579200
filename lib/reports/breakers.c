// SPDX-License-Identifier: GPL-2.0-or-later
/* How often each breaker operated in each day, by cause. */
#include "reports/doubts.h"
#include "reports/operations.h"

/* In the order of add_day(). */
static const struct table_column columns[] = {
	{ "date" },
	{ "tag" },
	{ "operations", CELL_NUMBER },
	{ "command", CELL_NUMBER },
	{ "work_permit", CELL_NUMBER },
	{ "fault", CELL_NUMBER },
	{ "unknown", CELL_NUMBER },
	{ "openings", CELL_NUMBER },
	{ "closings", CELL_NUMBER },
	{ "remark", CELL_WORDS },
	{ "description" },
};

DEFINE_REPORT_LAYOUT(breakers,
		     "date,tag,operations,command,work_permit,fault,unknown,openings,remark")

struct tally {
	int64_t operations, openings, by_cause[CAUSES];
	unsigned int remarks;
	bool unwatched; /* all day, so that no operations is not 0 */
};

struct account {
	int64_t watched_from_ns;
	struct tally days[SLOTS_MAX];
};

struct census {
	struct breakers breakers;
	struct account *accounts; /* by breaker */
	struct slots days;
	int64_t first_ns, last_ns; /* of the log */
	bool any_operation;
};

static void census_done(struct census *census)
{
	breakers_done(&census->breakers);
	free(census->accounts);
}

static int count_operation(void *context, size_t index, const struct operation *operation)
{
	struct census *census = context;
	struct tally *tally = census->accounts[index].days;

	for (size_t day = 1; day < census->days.count; day++)
		tally += operation->time_ns >= census->days.edges_ns[day];
	tally->operations++;
	tally->openings += operation->opens;
	tally->by_cause[operation->cause]++;
	tally->remarks |= operation->remarks;
	census->any_operation = true;
	return 0;
}

static void mark_unwatched(struct census *census, size_t index, int64_t since_ns, int64_t until_ns)
{
	const int64_t *edges_ns = census->days.edges_ns;

	for (size_t day = 0; day < census->days.count; day++) {
		struct tally *tally = &census->accounts[index].days[day];

		if (since_ns < edges_ns[day + 1] && until_ns > edges_ns[day])
			tally->remarks |= REMARK_PARTIAL;
		tally->unwatched |= since_ns <= edges_ns[day] && until_ns >= edges_ns[day + 1];
	}
}

static bool concerns(const struct doubt *doubt, const struct point *point)
{
	const char *tag = text_or_empty(doubt->tag);

	if (*tag && strncmp(tag, RECORDER_TAG_PREFIX, strlen(RECORDER_TAG_PREFIX)))
		return streq(tag, point->tag);
	return text_is_empty(doubt->card) || streq(doubt->card, point->card);
}

static int mark_doubt(void *context, const struct doubt *doubt)
{
	struct census *census = context;

	for (size_t i = 0; !streq(doubt->type, "clock-step") && i < census->breakers.count; i++)
		if (concerns(doubt, census->breakers.items[i].point))
			mark_unwatched(census, i, doubt->since_ns, doubt->until_ns);
	return 0;
}

static int add_day(const struct census *census, size_t index, size_t day)
{
	const struct point *point = census->breakers.items[index].point;
	const struct tally *tally = &census->accounts[index].days[day];
	struct report *report = census->breakers.report;
	bool known = tally->operations || !tally->unwatched;
	bool cut = slot_is_cut(&census->days, day, report);
	bool ongoing = !report->book->store && census->days.edges_ns[day + 1] > census->last_ns;
	unsigned int remarks =
		tally->remarks | (cut ? REMARK_PARTIAL : 0) | (ongoing ? REMARK_ONGOING : 0);
	const char *words[REPORT_WORDS_MAX];
	char date[TIME_TEXT_SIZE];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(calendar_name(CALENDAR_DAY, census->days.edges_ns[day],
					report->request->options.utc, date)),
		cell_text(point->tag),
		cell_if(known, tally->operations),
		cell_if(known, tally->by_cause[CAUSE_COMMAND]),
		cell_if(known, tally->by_cause[CAUSE_WORK_PERMIT]),
		cell_if(known, tally->by_cause[CAUSE_FAULT]),
		cell_if(known, tally->by_cause[CAUSE_UNKNOWN]),
		cell_if(known, tally->openings),
		cell_if(known, tally->operations - tally->openings),
		cell_remarks(report, known ? remarks : 0, words),
		cell_text(point->description),
	};

	return report_row(report, cells);
}

/* Returns whether anybody watched any of them. */
static bool mark_ends(struct census *census)
{
	const struct report *report = census->breakers.report;
	int64_t end_ns = report->book->store ? time_plus(census->last_ns, 1) :
					       calendar_next(CALENDAR_DAY, census->last_ns,
							     report->request->options.utc);
	bool watched = false;

	for (size_t i = 0; i < census->breakers.count; i++) {
		mark_unwatched(census, i, INT64_MIN, census->accounts[i].watched_from_ns);
		mark_unwatched(census, i, end_ns, INT64_MAX);
		for (size_t day = 0; day < census->days.count; day++)
			watched |= !census->accounts[i].days[day].unwatched;
	}
	return watched;
}

static int add_month(struct census *census)
{
	int64_t since_ns = census->days.edges_ns[0];
	int64_t until_ns = census->days.edges_ns[census->days.count];
	struct breakers *breakers = &census->breakers;
	int r;

	census->any_operation = false;
	for (size_t i = 0; i < breakers->count; i++)
		memset(census->accounts[i].days, 0, sizeof(census->accounts[i].days));
	r = breakers_follow(breakers, since_ns, until_ns, count_operation, census);
	r = r ?: doubts_find(breakers->report->book, since_ns, until_ns, mark_doubt, census);
	if (r < 0 ||
	    (!mark_ends(census) && !census->any_operation && !days_were_named(breakers->report)))
		return r;
	for (size_t day = 0; day < census->days.count; day++)
		for (size_t i = 0; r == 0 && i < breakers->count; i++)
			r = add_day(census, i, day);
	return r;
}

static int note_first_event(void *context, const struct event *event)
{
	int64_t *from_ns = context;

	if (event->kind == KIND_INITIAL)
		*from_ns = event->time;
	return 1;
}

/* Since its first reading; or if retention has taken that, for as long as the log goes back. */
static int open_accounts(struct census *census)
{
	const struct report *report = census->breakers.report;
	_cleanup_free_ struct point_state *states = NULL;
	int r = logbook_get_states(report->book, &report->points, INT64_MAX, &states);

	census->accounts = calloc(census->breakers.count + 1, sizeof(*census->accounts));
	if (!census->accounts)
		return logbook_out_of_memory(report->book);
	for (size_t i = 0; r == 0 && i < census->breakers.count; i++) {
		const struct point *point = census->breakers.items[i].point;
		int64_t *from_ns = &census->accounts[i].watched_from_ns;
		const struct selection selection = {
			.since_ns = INT64_MIN,
			.until_ns = INT64_MAX,
			.tags = { point->tag },
			.tag_count = 1,
			.kinds = BIT(KIND_INITIAL) | BIT(KIND_CHANGE),
		};

		*from_ns = INT64_MAX;
		if (point->mode == MODE_DISABLED ||
		    states[point_list_position(&report->points, point->tag)].value < 0)
			continue;
		*from_ns = census->first_ns;
		r = logbook_walk(report->book, &(struct walk){ &selection, .expected = 1 },
				 note_first_event, from_ns);
	}
	return r;
}

int breakers_report_write(struct report *report)
{
	_cleanup_(census_done) struct census census = { .days = { CALENDAR_DAY } };
	int r = days_settle_by_log(report, &census.first_ns, &census.last_ns);

	r = r ?: breakers_choose(&census.breakers, report);
	r = r ?: open_accounts(&census);
	r = r ?: breakers_rewind(&census.breakers, report->since_ns);
	r = r ?: report_begin_table(report);
	while (r == 0 && census.breakers.count && slots_advance(&census.days, report))
		r = add_month(&census);
	if (r < 0)
		return r;
	breakers_tell_if_none(&census.breakers);
	return days_conclude(report);
}
