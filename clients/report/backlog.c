// SPDX-License-Identifier: GPL-2.0-or-later
#include "backlog.h"

#include <inttypes.h>

#include "formats/whole-file.h"
#include "system/log.h"

struct backlog {
	const struct press *press;
	const struct order *order;
	char path[PATH_MAX];
	int64_t next_ns; /* the start of the first day or month that is owed */
	int64_t present_ns; /* and of the one that is not over */
};

static int64_t start_of(const struct backlog *backlog, int64_t ns)
{
	return calendar_start(backlog->order->every, ns, backlog->order->options.utc);
}

static char *name_of(const struct backlog *backlog, int64_t ns, char buffer[static TIME_TEXT_SIZE])
{
	return calendar_name(backlog->order->every, ns, backlog->order->options.utc, buffer);
}

static int move_to(struct backlog *backlog, int64_t next_ns)
{
	_cleanup_(pack_done) struct pack bytes = {};
	char day[TIME_TEXT_SIZE];

	backlog->next_ns = next_ns;
	calendar_name(CALENDAR_DAY, next_ns, backlog->order->options.utc, day);
	pack_bytes(&bytes, day, strlen(day));
	pack_bytes(&bytes, "\n", 1);
	if (bytes.failed)
		return logbook_out_of_memory(&backlog->press->book);
	return whole_file_write(backlog->path, &bytes, backlog->press->book.error);
}

static int read_day(struct backlog *backlog, const char *day)
{
	int r = calendar_parse(CALENDAR_DAY, day, backlog->press->now_ns,
			       backlog->order->options.utc, &backlog->next_ns, NULL);

	if (r < 0)
		return error_set(
			backlog->press->book.error, r,
			"%s is damaged; write the first day that is wanted in it, as 2026-03-01",
			backlog->path);
	backlog->next_ns = start_of(backlog, backlog->next_ns);
	return 0;
}

/* The place is kept at once, so that a first edition which fails is still owed tomorrow. */
static int start_afresh(struct backlog *backlog)
{
	const char *first = backlog->order->first;

	backlog->next_ns = start_of(backlog, backlog->present_ns - 1);
	if (first && read_day(backlog, first) < 0)
		return -EINVAL;
	return backlog->next_ns > backlog->present_ns ? 0 : move_to(backlog, backlog->next_ns);
}

static int load(struct backlog *backlog)
{
	_cleanup_(pack_done) struct pack bytes = {};
	int r = whole_file_read(backlog->path, 1 << 20, &bytes, backlog->press->book.error);
	char next[TIME_TEXT_SIZE], *day;

	if (r < 0)
		return r == -ENOENT ? start_afresh(backlog) : r;
	pack_bytes(&bytes, "", 1);
	if (bytes.failed)
		return logbook_out_of_memory(&backlog->press->book);
	day = (char *)bytes.data;
	r = read_day(backlog, strsep(&day, "\r\n"));
	if (r < 0 || backlog->next_ns <= backlog->present_ns)
		return r;

	/* What was written while the clock ran ahead is empty, and must not stand for those days.
	 */
	log_warning(
		MESSAGE_REPORT_SKIPPED,
		"Report %s: %s was to be next, but the clock has gone back; going on from today.",
		backlog->order->name, name_of(backlog, backlog->next_ns, next));
	return move_to(backlog, backlog->present_ns);
}

static int apply_limit(struct backlog *backlog)
{
	char from[TIME_TEXT_SIZE], to[TIME_TEXT_SIZE];
	int64_t oldest_ns = backlog->present_ns;

	for (int64_t n = 0; n < backlog->order->catch_up && oldest_ns > backlog->next_ns; n++)
		oldest_ns = start_of(backlog, oldest_ns - 1);
	if (oldest_ns <= backlog->next_ns)
		return 0;
	log_warning(MESSAGE_REPORT_SKIPPED,
		    "Report %s: %s to %s are left out, as catch_up is %" PRId64 ".",
		    backlog->order->name, name_of(backlog, backlog->next_ns, from),
		    name_of(backlog, oldest_ns - 1, to), backlog->order->catch_up);
	return move_to(backlog, oldest_ns);
}

int backlog_work_off(const struct press *press, const struct order *order)
{
	struct backlog backlog = { press, order };
	int r;

	snprintf(backlog.path, sizeof(backlog.path), "%s/%s.next", press->state, order->name);
	backlog.present_ns = start_of(&backlog, press->now_ns);
	r = load(&backlog) ?: apply_limit(&backlog);
	while (r == 0 && backlog.next_ns < backlog.present_ns) {
		r = edition_deliver(press, order, backlog.next_ns);
		r = r	  ?:
			    move_to(&backlog, calendar_next(order->every, backlog.next_ns,
							    order->options.utc));
	}
	return r;
}
