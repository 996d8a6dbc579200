// SPDX-License-Identifier: GPL-2.0-or-later
/* The load of alarms on the operator, by the measures of ISA-18.2 and EEMUA 191. */
#include "core/alarm.h"
#include "reports/doubts.h"
#include "reports/roster.h"

#define PERIOD_USUAL_NS (30 * NS_PER_DAY)
#define INTERVAL_NS (10 * NS_PER_MINUTE)
#define FLOOD_ABOVE 10
#define FLOOD_ENDS_BELOW 5
#define FREQUENT 10
#define CHATTER_ALARMS 3 /* within a minute */
#define STANDING_NS NS_PER_DAY
#define INTERVALS_PRINTED 144

enum {
	AT_SECTION,
	AT_SINCE,
	AT_UNTIL,
	AT_DURATION,
	AT_TAG,
	AT_DESCRIPTION,
	AT_TYPE,
	AT_ALARMS,
	AT_MEAN,
	AT_PEAK,
	AT_PERCENT,
	AT_FLOOD,
	AT_FLOODS,
	AT_FLOOD_NS,
	AT_FLOOD_PERCENT,
	AT_CHATTERING,
	AT_STANDING,
	AT_COUNT,
};

static const struct table_column columns[AT_COUNT] = {
	[AT_SECTION] = { "section" },
	[AT_SINCE] = { "since", CELL_SECOND },
	[AT_UNTIL] = { "until", CELL_SECOND },
	[AT_DURATION] = { "duration_ns", CELL_DURATION },
	[AT_TAG] = { "tag" },
	[AT_DESCRIPTION] = { "description" },
	[AT_TYPE] = { "alarm_type" },
	[AT_ALARMS] = { "alarms", CELL_NUMBER },
	[AT_MEAN] = { "mean_per_10_min", CELL_DECIMAL, .decimals = 2 },
	[AT_PEAK] = { "peak_per_10_min", CELL_NUMBER },
	[AT_PERCENT] = { "percent", CELL_DECIMAL, .decimals = 1 },
	[AT_FLOOD] = { "in_flood", CELL_BOOL },
	[AT_FLOODS] = { "floods", CELL_NUMBER },
	[AT_FLOOD_NS] = { "flood_ns", CELL_DURATION },
	[AT_FLOOD_PERCENT] = { "flood_percent", CELL_DECIMAL, .decimals = 2 },
	[AT_CHATTERING] = { "chattering", CELL_NUMBER },
	[AT_STANDING] = { "still_standing", CELL_BOOL },
};

DEFINE_REPORT_LAYOUT(alarm_load, NULL)

struct alarm_tally {
	struct roster_entry entry;
	int64_t alarms, chattering;
	int64_t recent_ns[CHATTER_ALARMS - 1], uncounted;
	bool standing;
	int64_t standing_since_ns;
};

struct flood {
	int64_t first, last, alarms, peak; /* intervals go by their number since the epoch */
};

struct figures {
	int64_t alarms, peak, floods, flooded, busy, repeated;
};

/* Each pass counts the intervals anew, and writes the rows of one section. */
enum pass {
	PASS_TALLY,
	PASS_FLOODS,
	PASS_INTERVALS,
	PASS_FLOODED_INTERVALS,
};

struct load {
	struct report *report;
	struct selection selection;
	struct roster tallies;
	enum pass pass;
	int64_t interval, count;
	struct flood flood;
	struct figures figures;
};

static int64_t interval_of(int64_t ns)
{
	return ns / INTERVAL_NS - (ns % INTERVAL_NS < 0);
}

static int64_t ratio(int64_t part, int64_t whole, int64_t scale)
{
	return (part * scale + whole / 2) / whole;
}

static void end_flood(struct load *load)
{
	const struct flood *flood = &load->flood;
	int64_t intervals = flood->last - flood->first + 1;

	if (!flood->alarms)
		return;
	load->figures.floods++;
	load->figures.flooded += intervals;
	if (load->pass == PASS_FLOODS)
		report_row(load->report,
			   (const struct cell[AT_COUNT]){
				   [AT_SECTION] = cell_text("flood"),
				   [AT_SINCE] = cell_number(flood->first * INTERVAL_NS),
				   [AT_UNTIL] = cell_number((flood->last + 1) * INTERVAL_NS),
				   [AT_DURATION] = cell_number(intervals * INTERVAL_NS),
				   [AT_ALARMS] = cell_number(flood->alarms),
				   [AT_PEAK] = cell_number(flood->peak) });
	load->flood = (struct flood){};
}

static void end_interval(struct load *load)
{
	struct flood *flood = &load->flood;

	if (!load->count)
		return;
	if (load->interval != flood->last + 1 || load->count < FLOOD_ENDS_BELOW)
		end_flood(load);
	if (flood->alarms || load->count > FLOOD_ABOVE)
		*flood = (struct flood){ flood->alarms ? flood->first : load->interval,
					 load->interval, flood->alarms + load->count,
					 MAX(flood->peak, load->count) };
	load->figures.alarms += load->count;
	load->figures.peak = MAX(load->figures.peak, load->count);
	load->figures.busy++;
	if (load->pass == PASS_INTERVALS || (load->pass == PASS_FLOODED_INTERVALS && flood->alarms))
		report_row(load->report,
			   (const struct cell[AT_COUNT]){
				   [AT_SECTION] = cell_text("interval"),
				   [AT_SINCE] = cell_number(load->interval * INTERVAL_NS),
				   [AT_UNTIL] = cell_number((load->interval + 1) * INTERVAL_NS),
				   [AT_ALARMS] = cell_number(load->count),
				   [AT_FLOOD] = cell_number(flood->alarms > 0) });
	load->count = 0;
}

static void tally_alarm(struct alarm_tally *tally, const struct event *event)
{
	int64_t *earlier_ns = &tally->recent_ns[tally->alarms++ % ARRAY_SIZE(tally->recent_ns)];

	tally->uncounted = MIN(tally->uncounted + 1, CHATTER_ALARMS);
	if (event->alarm_type == ALARM_TYPE_CHATTER ||
	    (tally->alarms >= CHATTER_ALARMS && event->time >= *earlier_ns &&
	     event->time <= time_plus(*earlier_ns, NS_PER_MINUTE))) {
		tally->chattering += tally->uncounted;
		tally->uncounted = 0;
	}
	*earlier_ns = event->time;
}

static int count_alarm(void *context, const struct event *event)
{
	struct load *load = context;
	int64_t interval = interval_of(event->time);

	if (!event->alarm)
		return 0;
	/* A clock that was set back goes through the same intervals again. */
	if (load->count && interval < load->interval)
		load->figures.repeated += load->interval - interval + 1;
	if (interval != load->interval)
		end_interval(load);
	load->interval = interval;
	load->count++;
	if (load->pass == PASS_TALLY) {
		struct alarm_tally *tally = roster_need(&load->tallies, event, event->alarm_type);

		if (!tally)
			return logbook_out_of_memory(load->report->book);
		tally_alarm(tally, event);
	}
	return load->report->failure;
}

static int run_pass(struct load *load, enum pass pass)
{
	int r;

	load->pass = pass;
	load->figures = (struct figures){};
	r = logbook_walk(load->report->book, &(struct walk){ &load->selection }, count_alarm, load);
	end_interval(load);
	end_flood(load);
	return r;
}

static void write_summary(const struct load *load)
{
	const struct figures *figures = &load->figures;
	struct report *report = load->report;
	/* A period that ends on the stroke of an interval does not reach into it. */
	int64_t last = interval_of(MAX(report->until_ns - 1, report->since_ns));
	int64_t intervals =
		MAX(last - interval_of(report->since_ns) + 1 + figures->repeated, figures->busy);

	REPORT_SECTION(report, "Summary",
		       "alarms,mean_per_10_min,peak_per_10_min,floods,flood_ns,flood_percent");
	report_row(report, (const struct cell[AT_COUNT]){
				   [AT_SECTION] = cell_text("summary"),
				   [AT_SINCE] = cell_number(report->since_ns),
				   [AT_UNTIL] = cell_number(report->until_ns),
				   [AT_ALARMS] = cell_number(figures->alarms),
				   [AT_MEAN] = cell_number(ratio(figures->alarms, intervals, 100)),
				   [AT_PEAK] = cell_number(figures->peak),
				   [AT_FLOODS] = cell_number(figures->floods),
				   [AT_FLOOD_NS] = cell_number(figures->flooded * INTERVAL_NS),
				   [AT_FLOOD_PERCENT] = cell_number(
					   ratio(figures->flooded, intervals, 10000)) });
	report_say(report,
		   "Usual targets: a mean of 1 or 2, a peak of 10, and under 1%% in flood.");
	if (intervals < PERIOD_USUAL_NS / INTERVAL_NS)
		report_say(report,
			   "They are meant for 30 days or more, and this period is shorter.");
}

static void start_row(struct cell *cells, const char *section, const struct roster_entry *entry)
{
	cells[AT_SECTION] = cell_text(section);
	cells[AT_TAG] = cell_text(entry->tag);
	cells[AT_DESCRIPTION] = cell_text(entry->description);
	cells[AT_TYPE] = cell_text(names_get(&alarm_type_names, entry->aspect));
}

static int most_first(const void *left, const void *right)
{
	const struct alarm_tally *a = *(void *const *)left, *b = *(void *const *)right;

	return (a->alarms < b->alarms) - (a->alarms > b->alarms) ?:
								   strcmp(a->entry.tag, b->entry.tag);
}

static void write_tally(const struct load *load, const char *section,
			const struct alarm_tally *tally)
{
	struct cell cells[AT_COUNT] = {
		[AT_ALARMS] = cell_number(tally->alarms),
		[AT_PERCENT] = cell_number(ratio(tally->alarms, load->figures.alarms, 1000)),
		[AT_CHATTERING] = cell_number(tally->chattering),
	};

	start_row(cells, section, &tally->entry);
	report_row(load->report, cells);
}

static void write_tallies(struct load *load)
{
	struct alarm_tally **tallies = (struct alarm_tally **)load->tallies.entries;
	size_t count = load->tallies.count;

	if (count)
		qsort(tallies, count, sizeof(struct alarm_tally *), most_first);
	REPORT_SECTION(load->report, "Most frequent", "tag,alarm_type,alarms,percent,description");
	for (size_t i = 0; i < MIN(count, FREQUENT); i++)
		write_tally(load, "frequent", tallies[i]);
	report_end_section(load->report, "None.");

	REPORT_SECTION(load->report, "Chattering: three times in a minute",
		       "tag,alarm_type,alarms,chattering,description");
	for (size_t i = 0; i < count; i++)
		if (tallies[i]->chattering)
			write_tally(load, "chattering", tallies[i]);
	report_end_section(load->report, "None.");
}

static int end_standing(struct load *load, struct alarm_tally *tally, int64_t until_ns, bool still)
{
	int64_t duration_ns = time_plus(until_ns, -tally->standing_since_ns);
	struct cell cells[AT_COUNT] = {
		[AT_SINCE] = cell_number(tally->standing_since_ns),
		[AT_UNTIL] = cell_if(!still, until_ns),
		[AT_DURATION] = cell_number(duration_ns),
		[AT_STANDING] = cell_number(still),
	};
	bool was_standing = tally->standing;

	tally->standing = false;
	if (!was_standing || duration_ns <= STANDING_NS || until_ns < load->report->since_ns)
		return 0;
	start_row(cells, "standing", &tally->entry);
	return report_row(load->report, cells);
}

static bool stands(int64_t alarm_state)
{
	return alarm_state == ALARM_UNACKNOWLEDGED || alarm_state == ALARM_ACKNOWLEDGED;
}

static int follow_standing(void *context, const struct event *event)
{
	struct load *load = context;
	struct alarm_tally *tally;

	if (!event_has(event, FIELD_ALARM_STATE))
		return 0;
	tally = roster_need(&load->tallies, event, event->alarm_type);
	if (!tally)
		return logbook_out_of_memory(load->report->book);
	if (!stands(event->alarm_state))
		return end_standing(load, tally, event->time, false);
	if (event->alarm && !tally->standing && selection_matches(&load->selection, event)) {
		tally->standing = true;
		tally->standing_since_ns = event->time;
	}
	return 0;
}

/* The stalest alarms of all rose before the oldest event that retention has kept. */
static int recall_standing(struct load *load)
{
	const struct report *report = load->report;
	_cleanup_free_ struct point_present *present = NULL;
	int64_t first_ns = INT64_MAX, last_ns;
	int r = logbook_find_ends(report->book, &SELECTION_ALL, &first_ns, &last_ns);

	if (r >= 0)
		r = logbook_get_present(report->book, &report->points, &present);
	for (size_t i = 0; r == 0 && i < report->points.count; i++) {
		const struct point *point = report->points.points[i];
		struct event rise;

		if (!stands(present[i].alarm_state) || present[i].since_ns >= first_ns)
			continue;
		event_init(&rise, KIND_CHANGE, (struct stamp){ .utc_ns = present[i].since_ns });
		event_set_point(&rise, point);
		event_set_number(&rise, FIELD_ALARM_STATE, present[i].alarm_state);
		rise.alarm = true;
		rise.priority = point->priority;
		r = follow_standing(load, &rise);
	}
	return r;
}

/* An alarm may have risen at any time before, and what ends it has a priority of its own. */
static int write_standing(struct load *load)
{
	struct report *report = load->report;
	struct selection selection;
	int r;

	load->selection.since_ns = INT64_MIN;
	selection = load->selection;
	selection.kinds = selection.priorities = 0;
	REPORT_SECTION(report, "Standing over 24 hours",
		       "tag,alarm_type,since,duration_ns,still_standing,description");
	r = recall_standing(load) ?:
		    logbook_walk(report->book, &(struct walk){ &selection }, follow_standing, load);
	for (size_t i = 0; r == 0 && i < load->tallies.count; i++) {
		struct alarm_tally *tally = (struct alarm_tally *)load->tallies.entries[i];

		/* A point that is removed takes its alarm along. */
		if (alarm_type_is_fault(tally->entry.aspect) ||
		    point_list_find(&report->points, tally->entry.tag))
			r = end_standing(load, tally, report->until_ns, true);
	}
	report_end_section(report, "None.");
	return r;
}

static int write_rates(struct load *load)
{
	struct report *report = load->report;
	bool all = report->flat || report->request->options.format == TABLE_XLSX ||
		   load->figures.busy <= INTERVALS_PRINTED;
	int r;

	REPORT_SECTION(report, "Floods", "since,until,duration_ns,alarms,peak_per_10_min");
	r = run_pass(load, PASS_FLOODS);
	report_end_section(report, "None.");
	REPORT_SECTION(report,
		       all ? "Alarms per 10 minutes, where there were any" :
			     "Alarms per 10 minutes, in floods",
		       "since,alarms,in_flood");
	r = r ?: run_pass(load, all ? PASS_INTERVALS : PASS_FLOODED_INTERVALS);
	report_end_section(report, "None.");
	return r;
}

int alarm_load_report_write(struct report *report)
{
	struct load load = { report, report->request->selection, { sizeof(struct alarm_tally) } };
	int r = report_settle_period(report, PERIOD_USUAL_NS);

	load.selection.since_ns = report->since_ns;
	load.selection.until_ns = report->until_ns;
	r = r ?: run_pass(&load, PASS_TALLY) ?: report_begin(report);
	if (r == 0) {
		write_summary(&load);
		r = doubts_tell(report);
		write_tallies(&load);
	}
	r = r ?: write_standing(&load);
	load.selection.since_ns = report->since_ns;
	r = r ?: write_rates(&load);
	roster_done(&load.tallies);
	return r;
}
