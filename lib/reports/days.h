/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the reports that go by the calendar share: their period, its rows, and remarks on those. */
#pragma once

#include "formats/calendar.h"
#include "reports/kind.h"

#define SLOTS_MAX 32

/* The hours of a day, or the days of a month, as far as they lie in the report's period. */
struct slots {
	enum calendar_unit unit;
	int64_t edges_ns[SLOTS_MAX + 1]; /* slot n runs from edge n up to edge n + 1 */
	size_t count;
};

/*
 * Settles the report's period, whose end is then not included. An end that was not given is that of
 * the whole days which the data from @first_ns to @last_ns touch. No day of the future is added.
 */
void days_settle(struct report *report, int64_t first_ns, int64_t last_ns);
/* The same, for the days of the log, which is from @first_ns to @last_ns. */
int days_settle_by_log(struct report *report, int64_t *first_ns, int64_t *last_ns);
/* If not, a month without any data is left out: a clock that was once unset brings hundreds. */
bool days_were_named(const struct report *report);

/* Starts with only @unit set. Moves on to the next day or month, unless the period is over. */
bool slots_advance(struct slots *slots, const struct report *report);
/* Whether the report's period has only a part of it. */
bool slot_is_cut(const struct slots *slots, size_t slot, const struct report *report);

enum remark {
	REMARK_RESET = 1 << 0,
	REMARK_WRAP = 1 << 1,
	REMARK_CARRIED = 1 << 2,
	REMARK_DEAD = 1 << 3,
	REMARK_OVERLONG = 1 << 4,
	REMARK_PARTIAL = 1 << 5,
	REMARK_ONGOING = 1 << 6,
	REMARK_AFTER_GAP = 1 << 7,
	REMARK_CHATTER = 1 << 8,
	REMARK_INFERRED = 1 << 9,
	REMARK_TEST = 1 << 10,
	REMARKS_ALL = (1 << 11) - 1,
};

const char *remark_word(enum remark remark);
/* The cell points into @words. The report notes which remarks it has made. */
struct cell cell_remarks(struct report *report, unsigned int remarks,
			 const char *words[static REPORT_WORDS_MAX]);
/* Ends a report: says what its remarks mean, and tells the doubts of its period. */
int days_conclude(struct report *report);
