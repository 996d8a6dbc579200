// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/gauges.h"

#define SOUND_DIGITS 13 /* of a sum of many doubles */

static struct gauge gauge_of(const struct point *point)
{
	bool counter = point->type == POINT_COUNTER;

	return (struct gauge){
		.tag = point->tag,
		.description = point->description,
		.unit = point->unit,
		.decimals = point->decimals,
		.counter = counter,
		.running = counter && point->counting == COUNTING_RUNNING,
		.by_last = counter || point->output || point->role == ROLE_TEMPERATURE ||
			   point->role == ROLE_TAP || point->role == ROLE_ENERGY,
	};
}

static void add(struct gauges *gauges, struct gauge gauge)
{
	gauges->tags[gauges->count] = gauge.tag;
	gauges->items[gauges->count++] = gauge;
}

static bool is_chosen(const struct gauges *gauges, const char *tag)
{
	for (size_t i = 0; i < gauges->count; i++)
		if (streq(text_or_empty(gauges->tags[i]), tag))
			return true;
	return false;
}

static int add_removed(struct gauges *gauges)
{
	const struct report *report = gauges->report;
	const struct selection *selection = &report->request->selection;

	for (size_t i = 0; i < selection->tag_count; i++) {
		const struct history_query query = { .tags = &selection->tags[i], .tag_count = 1 };
		int64_t first_ns, last_ns;
		int r;

		if (point_list_find(&report->points, *query.tags) || is_chosen(gauges, *query.tags))
			continue;
		r = logbook_find_history_ends(report->book, &query, &first_ns, &last_ns);
		if (r < 0)
			return r;
		if (r)
			add(gauges, (struct gauge){ *query.tags, "(removed)", "", -1 });
	}
	return 0;
}

static int settle(const struct gauges *gauges)
{
	const struct history_query query = { .tags = gauges->tags, .tag_count = gauges->count };
	int64_t first_ns, last_ns;
	int r = gauges->count ? logbook_find_history_ends(gauges->report->book, &query, &first_ns,
							  &last_ns) :
				0;

	if (r <= 0)
		return r ?: days_settle_by_log(gauges->report, &first_ns, &last_ns);
	days_settle(gauges->report, first_ns, last_ns - 1);
	return 0;
}

int gauges_choose(struct gauges *gauges, struct report *report, unsigned int choice)
{
	size_t room = report->points.count + SELECTION_NAMES_MAX;

	gauges->report = report;
	gauges->items = calloc(room, sizeof(*gauges->items));
	gauges->tags = calloc(room, sizeof(*gauges->tags));
	if (!gauges->items || !gauges->tags)
		return logbook_out_of_memory(report->book);
	for (size_t i = 0; i < report->points.count; i++) {
		const struct point *point = report->points.points[i];

		if (point_is_numeric(point) && report_selects_point(report, point) &&
		    choice & (point->type == POINT_COUNTER ? GAUGES_COUNTERS : GAUGES_ANALOG))
			add(gauges, gauge_of(point));
	}
	return (choice & GAUGES_REMOVED ? add_removed(gauges) : 0) ?: settle(gauges);
}

void gauges_done(struct gauges *gauges)
{
	free(gauges->items);
	free(gauges->tags);
	free(gauges->grid);
}

void gauges_tell_if_none(const struct gauges *gauges, const char *what)
{
	const struct selection *selection = &gauges->report->request->selection;
	bool narrowed = selection->tag_count || selection->card_count || selection->priorities;

	if (!gauges->count)
		report_warn(gauges->report, "The point list has no %s%s.", what,
			    narrowed ? " among those that were asked for" : "");
}

static int put_in_grid(void *context, size_t tag, size_t bucket, const struct period *period)
{
	struct gauges *gauges = context;

	if (tag < gauges->count && bucket < SLOTS_MAX)
		gauges->grid[tag * SLOTS_MAX + bucket] = *period;
	return 0;
}

int gauges_read(struct gauges *gauges, const struct slots *slots)
{
	const struct history_query query = {
		.tags = gauges->tags,
		.tag_count = gauges->count,
		.edges_ns = slots->edges_ns,
		.edge_count = slots->count + 1,
	};
	size_t size = gauges->count * SLOTS_MAX;
	int r;

	if (!size)
		return 0;
	free(gauges->grid);
	gauges->grid = calloc(size, sizeof(*gauges->grid));
	if (!gauges->grid)
		return logbook_out_of_memory(gauges->report->book);
	r = logbook_read_history(gauges->report->book, &query, put_in_grid, gauges);
	for (size_t i = 0; r == 0 && i < size; i++)
		r = gauges->grid[i].count > 0;
	return r;
}

unsigned int period_remarks(const struct period *period)
{
	return (period->flags & PERIOD_PARTIAL ? REMARK_PARTIAL : 0) |
	       (period->flags & PERIOD_OPEN ? REMARK_ONGOING : 0) |
	       (period->quality & QUALITY_TEST ? REMARK_TEST : 0) |
	       (period->resets ? REMARK_RESET : 0) | (period->wraps ? REMARK_WRAP : 0);
}

unsigned int gauges_remarks(const struct gauges *gauges, size_t gauge, const struct slots *slots,
			    size_t slot)
{
	const struct period *period = gauges_at(gauges, gauge, slot);
	int64_t start_ns = slots->edges_ns[slot], end_ns = slots->edges_ns[slot + 1];
	unsigned int remarks = period_remarks(period);

	if (!period->count)
		return 0;
	if (period->start_ns > start_ns || slot_is_cut(slots, slot, gauges->report) ||
	    (period->end_ns < end_ns && !(period->flags & PERIOD_OPEN)))
		remarks |= REMARK_PARTIAL;
	return remarks | (period->end_ns > end_ns ? REMARK_OVERLONG : 0);
}

struct cell cell_sample(const struct gauge *gauge, const struct period *period,
			const struct sample *sample)
{
	return cell_real_rounded(period->count ? sample->value : NAN, gauge->decimals);
}

/* Rounds off the noise that adding and subtracting readings of this period's size has left. */
static double tidy(double value, const struct period *period)
{
	double size = MAX(MAX(fabs(period->max.value), fabs(period->min.value)), fabs(value));
	double scale = pow(10, SOUND_DIGITS - ceil(log10(size)));

	return scale >= 1 && scale <= 1e22 ? round(value * scale) / scale : value;
}

struct cell cell_mean(const struct gauge *gauge, const struct period *period)
{
	double mean = period->count ? tidy(period_mean(period), period) : NAN, size = fabs(mean);
	int fitting = size >= 10000 ? 0 : size >= 100 ? 1 : size >= 1 ? 2 : size >= 0.1 ? 3 : -1;

	return cell_real_rounded(mean, gauge->decimals >= 0 ? gauge->decimals : fitting);
}

struct cell cell_increase(const struct gauge *gauge, const struct period *period)
{
	return cell_real_rounded(period->flags & PERIOD_COUNTED ? tidy(period->increase, period) :
								  NAN,
				 gauge->decimals);
}
