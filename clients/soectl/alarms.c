// SPDX-License-Identifier: GPL-2.0-or-later
/* The alarm summary, and acknowledging it. */
#include <inttypes.h>

#include "commands.h"
#include "core/alarm.h"
#include "formats/event-table.h"
#include "formats/time.h"
#include "options.h"
#include "output.h"
#include "receipt.h"
#include "rows.h"

#define SENTENCE_SIZE (3 * EVENT_TEXT_MAX)

enum {
	AT_STATE = 1,
	AT_PRIORITY,
	AT_ALARM,
};

static const struct table_column columns[] = {
	{ "tag" },
	[AT_STATE] = { "state" },
	[AT_PRIORITY] = { "priority" },
	[AT_ALARM] = { "alarm", .derived = true },
	{ "type" },
	{ "time", CELL_SECOND },
	{ "occurrence", CELL_NUMBER },
	{ "count", CELL_NUMBER },
	{ "active", CELL_BOOL },
	{ "first_out", CELL_BOOL },
	{ "until", CELL_SECOND },
	{ "group" },
	{ "card" },
	{ "description" },
	{ "message" },
	/* Only a control centre has these two. */
	{ "station" },
	{ "as_of", CELL_SECOND },
};

static const struct table_layout layout = { columns, ARRAY_SIZE(columns) - 2,
					    "time,tag,priority,state,count,alarm" };
const struct table_layout fleet_alarm_layout = { columns, ARRAY_SIZE(columns),
						 "time,station,tag,priority,state,count,alarm" };

static char *describe(const struct call *call, const struct record *alarm,
		      char buffer[static SENTENCE_SIZE])
{
	const char *description = record_text(alarm, "description");
	const char *message = record_text(alarm, "message");
	int64_t until_ns = record_number(alarm, "until");
	char until[TIME_TEXT_SIZE];

	snprintf(buffer, SENTENCE_SIZE, "%s%s%s%s%s%s", description,
		 *description && *message ? ": " : "", message,
		 record_number(alarm, "first_out") ? " (first out)" : "",
		 until_ns ? "; shelved until " : "",
		 until_ns ? time_format(until_ns, 0, call->table_options.utc, until) : "");
	return buffer;
}

int print_alarm(struct call *call, const struct record *alarm)
{
	int priority = names_parse(&priority_names, record_text(alarm, "priority"), NULL);
	int state = names_parse(&alarm_state_names, record_text(alarm, "state"), NULL);
	struct cell cells[ARRAY_SIZE(columns)];
	char sentence[SENTENCE_SIZE];

	if (!output_selects(call, record_text(alarm, "tag"), record_text(alarm, "card"), priority))
		return 0;

	output_fill(&fleet_alarm_layout, alarm, cells);
	cells[AT_ALARM] = cell_text(describe(call, alarm, sentence));
	if (alarm_needs_acknowledging(state))
		cells[AT_STATE].style = cells[AT_PRIORITY].style = priority_style(priority);
	else if (alarm_is_blocked(state))
		cells[AT_STATE].style = cells[AT_ALARM].style = STYLE_DIM;
	return output_row(call, cells);
}

int run_alarms(struct call *call)
{
	_cleanup_(records_done) struct records alarms = {};
	int r = output_open_paged(call, &layout) ?:
			client_get_alarms(&call->client, &alarms, &call->error);

	for (size_t i = 0; r >= 0 && i < alarms.count; i++)
		r = print_alarm(call, &alarms.items[i]);
	if (r >= 0 && !table_rows(call->table))
		output_line(call, STYLE_PLAIN, "No alarms%s.", alarms.count ? " match" : "");
	return r;
}

/* The newest occurrence among the alarms that the receipt is for. */
static int64_t newest_listed(const struct records *alarms, const struct receipt *receipt)
{
	int64_t newest = 0;

	for (size_t i = 0; i < alarms->count; i++) {
		const struct record *alarm = &alarms->items[i];

		if ((!receipt->tag || streq(receipt->tag, record_text(alarm, "tag"))) &&
		    (!receipt->group || streq(receipt->group, record_text(alarm, "group"))))
			newest = MAX(newest, record_number(alarm, "occurrence"));
	}
	return newest;
}

static int acknowledge(struct call *call, const struct records *alarms, int64_t occurrence,
		       struct receipt *receipt)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	const char *name = receipt->tag ?: receipt->group;
	uint32_t count = 0;
	int r;

	if (occurrence < 0)
		occurrence = newest_listed(alarms, receipt);
	if (name)
		r = client_call(&call->client, receipt->tag ? "Acknowledge" : "AcknowledgeGroup",
				&reply, &call->error, "sts", name, occurrence, call_comment(call));
	else
		r = client_call(&call->client, "AcknowledgeAll", &reply, &call->error, "ts",
				occurrence, call_comment(call));
	if (r >= 0)
		r = client_check(sd_bus_message_read(reply, "u", &count), &call->error);
	if (r < 0)
		return r;

	receipt->count = cell_number(count);
	receipt->occurrence = cell_number(occurrence);
	if (!count)
		return receipt_print(call, receipt, "Nothing%s%s was waiting to be acknowledged",
				     name ? " of " : "", text_or_empty(name));
	return receipt_print(
		call, receipt, "Acknowledged %" PRIu32 " alarm%s%s%s, up to occurrence %" PRId64,
		count, plural(count), name ? " of " : "", text_or_empty(name), occurrence);
}

int run_acknowledge(struct call *call)
{
	_cleanup_(records_done) struct records alarms = {};
	const char *group = call->given[OPTION_GROUP];
	struct tally tally = {};
	int64_t occurrence = -1;
	int r;

	if (!!call->operand_count + !!group + !!call->given[OPTION_ALL] != 1)
		return error_set(&call->error, WRONG_CALL,
				 "ack needs one of: tags, --group GROUP, --all");
	r = option_integer(call, OPTION_OCCURRENCE, 0, INT64_MAX, &occurrence);
	if (r >= 0 && occurrence < 0)
		r = client_get_alarms(&call->client, &alarms, &call->error);
	if (r < 0)
		return r;
	if (!call->operand_count)
		return acknowledge(call, &alarms, occurrence, &(struct receipt){ .group = group });

	while (tally_goes_on(call, &tally))
		tally.result = acknowledge(call, &alarms, occurrence,
					   &(struct receipt){ .tag = tally.operand });
	return tally.result;
}
