// SPDX-License-Identifier: GPL-2.0-or-later
/* The command line's side of a report. */
#include "report.h"

#include <time.h>

#include "commands.h"
#include "formats/calendar.h"
#include "log.h"
#include "options.h"
#include "output.h"
#include "progress.h"

#define QUIET_MAX_NS (NS_PER_S * 3600 * 24)

static const struct {
	enum option_id option;
	enum report_takes needs;
} needs[] = {
	{ OPTION_TAG, REPORT_TAKES_POINTS },	   { OPTION_PRIORITY, REPORT_TAKES_POINTS },
	{ OPTION_SINCE, REPORT_TAKES_PERIOD },	   { OPTION_UNTIL, REPORT_TAKES_PERIOD },
	{ OPTION_KIND, REPORT_TAKES_KINDS },	   { OPTION_LINES, REPORT_TAKES_LINES },
	{ OPTION_REVERSE, REPORT_TAKES_LINES },	   { OPTION_AT, REPORT_TAKES_AT },
	{ OPTION_QUIET_TIME, REPORT_TAKES_QUIET }, { OPTION_DAY, REPORT_TAKES_PERIOD },
	{ OPTION_MONTH, REPORT_TAKES_PERIOD },
};

static int begin(void *context, const struct document_head *head, struct document **document)
{
	struct call *call = context;
	int r = output_begin_head(call, head);

	*document = call->document;
	return r;
}

static void warn(void *context _unused_, const char *text)
{
	output_remark("%s", text);
}

static int read_day_or_month(struct call *call, struct report_request *request)
{
	enum option_id id = call->given[OPTION_DAY] ? OPTION_DAY : OPTION_MONTH;
	enum calendar_unit unit = id == OPTION_DAY ? CALENDAR_DAY : CALENDAR_MONTH;
	struct selection *selection = &request->selection;
	bool utc = request->options.utc;

	if (!call->given[id])
		return 0;
	if (call->given[OPTION_SINCE] || call->given[OPTION_UNTIL] ||
	    (call->given[OPTION_DAY] && call->given[OPTION_MONTH]))
		return error_set(&call->error, WRONG_CALL,
				 "give one of --day, --month, and --since with --until");
	if (calendar_parse(unit, call->given[id], request->now_ns, utc, &selection->since_ns,
			   &call->error) < 0)
		return option_blame(call, id);
	selection->until_ns = calendar_next(unit, selection->since_ns, utc) - 1;
	return 0;
}

static int read_request(struct call *call, struct report_request *request)
{
	const struct report_kind *kind = report_find_kind(call->operands[0], &call->error);
	const char *quiet = call->given[OPTION_QUIET_TIME];

	if (!kind)
		return error_prefix(&call->error, WRONG_CALL, "the kind of report");
	request->kind = kind;
	for (size_t i = 0; i < ARRAY_SIZE(needs); i++) {
		if (!call->given[needs[i].option] || kind->takes & needs[i].needs)
			continue;
		error_set(&call->error, 0, "it has no meaning for the report %s", kind->name);
		return option_blame(call, needs[i].option);
	}
	if (call->own_format && !kind->draw)
		return error_set(&call->error, WRONG_CALL, "the report %s has no diagram",
				 kind->name);
	if (quiet && duration_parse(quiet, &request->quiet_ns, &call->error) < 0)
		return option_blame(call, OPTION_QUIET_TIME);
	if (request->quiet_ns > QUIET_MAX_NS)
		return error_set(&call->error, WRONG_CALL, "--quiet-time is at most a day");
	if (read_day_or_month(call, request) < 0 ||
	    option_time(call, OPTION_AT, &request->at_ns) < 0)
		return WRONG_CALL;
	return kind->layout ? output_check_columns(call, kind->layout()) : 0;
}

int call_prepare_report(struct call *call, struct report_request *request)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	*request = (struct report_request){
		.selection = call->selection,
		.newest = call->lines,
		.backwards = call->given[OPTION_REVERSE],
		.at_ns = NS_NEVER,
		.quiet_ns = REPORT_QUIET_USUAL_NS,
		.now_ns = now.tv_sec * NS_PER_S + now.tv_nsec,
		.options = call->table_options,
		.begin = begin,
		.warn = warn,
		.step = progress_step,
		.context = call,
	};
	return read_request(call, request);
}

int call_write_report(struct call *call, const struct report_request *request)
{
	int r = call->own_format ? report_draw(request, call->stream) : report_write(request);

	call->output_failed |= r == -EPIPE;
	return r;
}

int run_report(struct call *call)
{
	_cleanup_(store_closep) struct store *store = NULL;
	struct report_request request;
	int r = call_prepare_report(call, &request) ?: log_open_store(call, &store);

	if (r < 0)
		return r;
	request.book = log_book(&(struct log){ call, store });
	return call_write_report(call, &request);
}
