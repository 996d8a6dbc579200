/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a kind of report is written with.
 *
 * A kind has one flat set of fields. CSV and JSON get all its rows as one table; people get a table
 * for each section, of the columns that matter there. The first failure to write sticks, and is
 * returned by every later row and by the report, so that prose needs no checks.
 */
#pragma once

#include <inttypes.h>

#include "formats/time.h"
#include "reports/report.h"

#define REPORT_TEXT_SIZE 2048
#define REPORT_WORDS_MAX 16
#define NS_PER_MINUTE (60 * NS_PER_S)
#define NS_PER_DAY (NS_PER_MINUTE * 60 * 24)

struct report {
	const struct report_request *request;
	const struct logbook *book;
	char station[STATION_NAME_SIZE];
	struct point_list points;
	int64_t since_ns, until_ns; /* the period, once it is settled */

	struct document *document;
	struct table *table;
	bool flat;
	const struct table_layout *section; /* until it has a row */
	unsigned int remarks; /* those of days.h that its rows have */
	int failure;
};

/*
 * Narrows the period that was asked for to what the log covers: up to now with soed, and with a
 * store up to its last event unless an end was given. @usual_ns is its length if no start was
 * given, or 0 for the whole log.
 */
int report_settle_period(struct report *report, int64_t usual_ns);
bool report_selects_point(const struct report *report, const struct point *point);

/* Writes the head, with the period unless that is still open at both ends. */
int report_begin(struct report *report);
/* The same, for a kind that has one table and nothing before it. */
int report_begin_table(struct report *report);
/* The same, for one whose table is not known beforehand. With NULL, it has only sections. */
int report_begin_with(struct report *report, const struct table_layout *layout);
/* Later rows go under @heading, in these columns. */
#define REPORT_SECTION(report, heading, usual)                                             \
	do {                                                                               \
		static const struct table_layout layout_ = { columns, ARRAY_SIZE(columns), \
							     usual };                      \
		report_section(report, heading, &layout_);                                 \
	} while (0)
/* @layout must outlive the document, and so the report, unless report_end_table() comes first. */
void report_section(struct report *report, const char *heading, const struct table_layout *layout);
void report_end_table(struct report *report);
/* Says @nothing if the section has no row. */
void report_end_section(struct report *report, const char *nothing);
int report_row(struct report *report, const struct cell *cells);
/* Takes the result of adding a row to the report's table in another way. */
int report_check_row(struct report *report, int code);
/* A line for people alone, and one that programs' users must hear too. */
void report_say(struct report *report, const char *format, ...) _printf_(2, 3);
void report_warn(struct report *report, const char *format, ...) _printf_(2, 3);

static inline struct cell cell_if(bool present, int64_t number)
{
	return (struct cell){ .present = present, .number = number };
}

/* The cell points into @words. */
struct cell cell_quality(unsigned int quality, const char *words[static REPORT_WORDS_MAX]);

/* Saturates, as a replay's times may lie anywhere. */
static inline int64_t time_plus(int64_t ns, int64_t more_ns)
{
	int64_t sum;

	if (__builtin_add_overflow(ns, more_ns, &sum))
		return more_ns < 0 ? INT64_MIN : INT64_MAX;
	return sum;
}

#define DECLARE_REPORT(name)                                   \
	const struct table_layout *name##_report_layout(void); \
	int name##_report_write(struct report *report)

#define DEFINE_REPORT_LAYOUT(name, usual)                                                          \
	const struct table_layout *name##_report_layout(void)                                      \
	{                                                                                          \
		static const struct table_layout layout = { columns, ARRAY_SIZE(columns), usual }; \
		return &layout;                                                                    \
	}

DECLARE_REPORT(events);
DECLARE_REPORT(alarms);
DECLARE_REPORT(points);
DECLARE_REPORT(states);
DECLARE_REPORT(cards);
DECLARE_REPORT(trip);
DECLARE_REPORT(alarm_load);
DECLARE_REPORT(contacts);
DECLARE_REPORT(extremes);
DECLARE_REPORT(energy);
DECLARE_REPORT(breakers);
DECLARE_REPORT(outages);
DECLARE_REPORT(history);
int daily_report_write(struct report *report);
int history_report_draw(struct report *report, FILE *svg);
int trip_report_draw(struct report *report, FILE *svg);
