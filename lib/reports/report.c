// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdarg.h>

#include "reports/kind.h"

#define OF_POINTS (REPORT_TAKES_POINTS | REPORT_TAKES_PERIOD)
#define OF_EVENTS (OF_POINTS | REPORT_TAKES_KINDS)
#define BY(name) name##_report_layout, name##_report_write

const struct report_kind report_kinds[] = {
	{ "events", "Sequence of events", OF_EVENTS | REPORT_TAKES_LINES, BY(events) },
	{ "alarms", "Alarms", OF_EVENTS | REPORT_TAKES_LINES, BY(alarms) },
	{ "points", "Points", REPORT_TAKES_POINTS, BY(points) },
	{ "states", "States", OF_POINTS | REPORT_TAKES_AT, BY(states) },
	{ "cards", "Cards", REPORT_TAKES_PERIOD, BY(cards) },
	{ "trip", "Trip report", OF_EVENTS | REPORT_TAKES_AT | REPORT_TAKES_QUIET, BY(trip),
	  trip_report_draw },
	{ "alarm-load", "Alarm load", OF_EVENTS, BY(alarm_load) },
	{ "contacts", "Contacts", OF_POINTS, BY(contacts) },
	{ "extremes", "Daily extremes", OF_POINTS, BY(extremes) },
	{ "energy", "Energy", OF_POINTS, BY(energy) },
	{ "breakers", "Breaker operations", OF_POINTS, BY(breakers) },
	{ "outages", "Outages", OF_POINTS, BY(outages) },
	{ "history", "History", OF_POINTS, BY(history), history_report_draw },
	{ "daily", "Daily sheet", OF_POINTS, NULL, daily_report_write },
	{}
};

const struct report_kind *report_find_kind(const char *name, struct error *error)
{
	const char *names[ARRAY_SIZE(report_kinds) - 1];
	int found;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		names[i] = report_kinds[i].name;
	found = names_parse(&(struct names){ names, ARRAY_SIZE(names) }, name, error);
	return found < 0 ? NULL : &report_kinds[found];
}

static void report_done(struct report *report)
{
	point_list_done(&report->points);
}

static int report_init(struct report *report, const struct report_request *request)
{
	*report = (struct report){
		.request = request,
		.book = &request->book,
		.since_ns = INT64_MIN,
		.until_ns = INT64_MAX,
		.flat = request->options.format == TABLE_CSV ||
			request->options.format == TABLE_JSON || request->options.columns,
	};
	return logbook_get_station(report->book, report->station) ?:
		       logbook_get_points(report->book, &report->points);
}

int report_write(const struct report_request *request)
{
	_cleanup_(report_done) struct report report = {};
	int r = report_init(&report, request) ?: request->kind->write(&report);

	return r < 0 ? r : report.failure;
}

int report_draw(const struct report_request *request, FILE *svg)
{
	_cleanup_(report_done) struct report report = {};

	return report_init(&report, request) ?: request->kind->draw(&report, svg);
}

int report_settle_period(struct report *report, int64_t usual_ns)
{
	const struct report_request *request = report->request;
	int64_t since_ns = request->selection.since_ns, until_ns = request->selection.until_ns;
	int64_t first_ns = request->now_ns, last_ns = request->now_ns;
	int r = logbook_find_ends(report->book, &SELECTION_ALL, &first_ns, &last_ns);

	if (r < 0)
		return r;
	if (!report->book->store)
		until_ns = MIN(until_ns, MAX(request->now_ns, last_ns));
	else if (until_ns == INT64_MAX)
		until_ns = last_ns;
	if (since_ns == INT64_MIN && usual_ns)
		since_ns = time_plus(until_ns, -usual_ns);
	report->until_ns = MAX(until_ns, since_ns);
	report->since_ns = MIN(MAX(since_ns, first_ns), report->until_ns);
	return 0;
}

bool report_selects_point(const struct report *report, const struct point *point)
{
	const struct selection *selection = &report->request->selection;

	return selection_matches_names(selection, point->tag, point->card) &&
	       (!selection->priorities || selection->priorities & BIT(point->priority));
}

static int check(struct report *report, int code)
{
	if (code < 0 && !report->failure)
		report->failure = error_set(report->book->error, code,
					    "cannot write the report: %s", strerror(-code));
	return report->failure;
}

static int open_table(struct report *report, const struct table_layout *layout,
		      enum table_part part)
{
	if (!report->failure)
		report->failure = document_table(report->document, layout, part, &report->table,
						 report->book->error);
	return report->failure;
}

int report_begin_with(struct report *report, const struct table_layout *layout)
{
	const struct report_request *request = report->request;
	/* A period that the log does not reach has shrunk to nothing, yet is what was asked for. */
	bool as_asked =
		report->since_ns == report->until_ns && !(request->kind->takes & REPORT_TAKES_AT);
	const struct document_head head = {
		.title = request->kind->title,
		.station = *report->station ? report->station : NULL,
		.since_ns = as_asked ? request->selection.since_ns : report->since_ns,
		.until_ns = as_asked ? request->selection.until_ns : report->until_ns,
		.timeless = report->since_ns == INT64_MIN && report->until_ns == INT64_MAX,
	};
	int r = request->begin(request->context, &head, &report->document);

	return r < 0 || !layout ? r : open_table(report, layout, TABLE_MAIN);
}

int report_begin(struct report *report)
{
	return report_begin_with(report, report->flat ? report->request->kind->layout() : NULL);
}

int report_begin_table(struct report *report)
{
	report->flat = true;
	return report_begin(report);
}

void report_section(struct report *report, const char *heading, const struct table_layout *layout)
{
	if (report->flat || report->failure)
		return;
	check(report, document_heading(report->document, heading));
	report->section = layout;
}

void report_end_table(struct report *report)
{
	report->section = NULL;
	if (TAKE_PTR(report->table))
		check(report, document_end_table(report->document));
}

void report_end_section(struct report *report, const char *nothing)
{
	if (report->section)
		report_say(report, "%s", nothing);
	report->section = NULL;
}

int report_check_row(struct report *report, int code)
{
	if (report->request->step)
		report->request->step();
	return check(report, code);
}

int report_row(struct report *report, const struct cell *cells)
{
	if (report->section)
		open_table(report, TAKE_PTR(report->section), TABLE_ASIDE);
	return report->failure ?: report_check_row(report, table_add(report->table, cells));
}

_printf_(3, 0) static void put_line(struct report *report, enum style style, const char *format,
				    va_list arguments)
{
	const struct report_request *request = report->request;
	enum table_format table_format = request->options.format;
	char line[REPORT_TEXT_SIZE];

	vsnprintf(line, sizeof(line), format, arguments);
	text_make_printable(line);
	if (style == STYLE_WARNING && (table_format == TABLE_CSV || table_format == TABLE_JSON))
		request->warn(request->context, line);
	else if (!report->failure)
		check(report, document_line(report->document, style, line));
}

void report_say(struct report *report, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	put_line(report, STYLE_PLAIN, format, arguments);
	va_end(arguments);
}

void report_warn(struct report *report, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	put_line(report, STYLE_WARNING, format, arguments);
	va_end(arguments);
}

struct cell cell_quality(unsigned int quality, const char *words[static REPORT_WORDS_MAX])
{
	size_t count = 0;

	for (size_t bit = 0; bit < quality_names.count; bit++)
		if (quality & BIT(bit))
			words[count++] = quality_names.names[bit];
	words[count] = NULL;
	return (struct cell){ true, STYLE_WARNING, .words = words };
}
