// SPDX-License-Identifier: GPL-2.0-or-later
/* Alarms and readings, which the stations are asked for. Their pages wait on disk for their turn.
 */
#include <inttypes.h>

#include "../soectl/output.h"
#include "../soectl/rows.h"
#include "commands.h"
#include "formats/time.h"
#include "payload.h"
#include "shelf.h"
#include "survey.h"

#define PAGES_MAX 4096
#define VALUES_MAX 32
#define PROBLEM_SIZE 200

enum {
	SHELF_ANSWERS,
	SHELF_SUMMARIES
};

struct topic {
	const char *name; /* of the request, and of the list in its answer */
	const char *summary; /* the leaf that stands in for a station that is away, or NULL */
	const struct table_layout *layout;
	int (*print)(struct call *call, const struct record *row);
	const char *nothing;
};

struct respondent {
	size_t pages;
	int64_t offset; /* of the page that is asked for */
	int64_t time_ns; /* of its answer, or of its summary; 0 if it has neither */
	char problem[PROBLEM_SIZE];
};

struct inquiry {
	const struct topic *topic;
	struct call *call;
	struct muster muster;
	struct shelf *shelf;
	struct respondent *respondents; /* by a member's number */
	size_t count;
};

static void inquiry_done(struct inquiry *inquiry)
{
	muster_done(&inquiry->muster);
	shelf_freep(&inquiry->shelf);
	free(inquiry->respondents);
}

static int take_page(void *context, struct response *response)
{
	struct inquiry *inquiry = context;
	size_t number = response->member->number;
	struct respondent *respondent = &inquiry->respondents[number];
	int64_t next = payload_number(response->answer, "next");
	const char *text;

	if (!payload_member(response->answer, inquiry->topic->name, json_type_array) ||
	    (next && (next <= respondent->offset || respondent->pages == PAGES_MAX))) {
		*respondent = (struct respondent){};
		snprintf(respondent->problem, PROBLEM_SIZE, "%s",
			 response->problem ?: "its answer makes no sense");
		return 0;
	}
	if (next)
		snprintf(response->request, SURVEY_REQUEST_SIZE, "{\"offset\":%" PRId64 "}", next);
	respondent->offset = next;
	respondent->time_ns = response->asked_ns;
	text = json_object_to_json_string_ext(response->answer, JSON_C_TO_STRING_PLAIN) ?: "";
	return shelf_put(inquiry->shelf,
			 &(struct shelf_key){ { SHELF_ANSWERS, number, respondent->pages++ } },
			 text, strlen(text));
}

static int take_summary(void *context, const struct delivery *delivery)
{
	struct inquiry *inquiry = context;
	struct respondent *respondent;
	struct member *member;
	int r = muster_meet(&inquiry->muster, delivery->subject, &member);

	if (r <= 0 || member->number >= inquiry->count)
		return MIN(r, 0);
	respondent = &inquiry->respondents[member->number];
	if (!*respondent->problem)
		return 0;
	respondent->pages = 1;
	respondent->time_ns = delivery->stored_ns;
	return shelf_put(inquiry->shelf, &(struct shelf_key){ { SHELF_SUMMARIES, member->number } },
			 delivery->data, delivery->size);
}

static int print_row(const struct inquiry *inquiry, const struct member *member, json_object *row)
{
	const struct table_layout *layout = inquiry->topic->layout;
	struct cell decimals = payload_cell(row, "decimals", CELL_NUMBER, NULL);
	const char *words[PAYLOAD_WORDS_MAX + 1] = {};
	/* Of two with one name, the first counts. */
	struct value values[VALUES_MAX] = {
		{ "station", member->name },
		{ "as_of", .number = inquiry->respondents[member->number].time_ns },
		{ "quality", .words = words },
		{ "decimals", .number = decimals.present ? decimals.number : -1 },
	};
	struct record record = { .values = values, .count = 4 };

	for (size_t i = 0; i < layout->count && record.count < VALUES_MAX; i++) {
		const struct table_column *column = &layout->columns[i];
		struct cell cell = {};

		if (!column->derived)
			cell = payload_cell(row, column->name, column->type, words);
		if (column->type == CELL_REAL)
			values[record.count++] =
				(struct value){ column->name,
						.real = cell.present ? cell.real : NAN };
		else if (cell.present && column->type == CELL_TEXT)
			values[record.count++] = (struct value){ column->name, cell.text };
		else if (cell.present && column->type != CELL_WORDS)
			values[record.count++] =
				(struct value){ column->name, .number = cell.number };
	}
	return inquiry->topic->print(inquiry->call, &record);
}

static int print_page(const struct inquiry *inquiry, const struct member *member, size_t number)
{
	bool stale = *inquiry->respondents[member->number].problem;
	struct shelf_item item = { { { stale ? SHELF_SUMMARIES : SHELF_ANSWERS, member->number,
				       number } } };
	int r = shelf_get(inquiry->shelf, &item);
	_cleanup_(payload_freep) json_object *page = payload_parse(item.data, item.size);
	json_object *rows = payload_member(page, inquiry->topic->name, json_type_array);

	r = MIN(r, 0);
	if (r == 0 && stale && (!rows || payload_number(page, "next")))
		output_remark("station %s: its last summary is %s", member->name,
			      rows ? "cut short" : "unreadable");
	for (size_t i = 0; r == 0 && rows && i < json_object_array_length(rows); i++)
		if (*payload_text(json_object_array_get_idx(rows, i), "tag"))
			r = print_row(inquiry, member, json_object_array_get_idx(rows, i));
	return r;
}

static void tell_absence(const struct inquiry *inquiry, const struct member *member)
{
	const struct respondent *respondent = &inquiry->respondents[member->number];
	char time[TIME_TEXT_SIZE];

	if (respondent->pages)
		output_note(inquiry->call, "station %s: %s; its %s are shown as of %s",
			    member->name, respondent->problem, inquiry->topic->name,
			    time_format(respondent->time_ns, 0, inquiry->call->table_options.utc,
					time));
	else
		output_note(inquiry->call, "station %s: %s; its %s are not known", member->name,
			    respondent->problem, inquiry->topic->name);
}

static int print_all(const struct inquiry *inquiry)
{
	const struct muster *muster = &inquiry->muster;
	struct call *call = inquiry->call;
	int r = output_open_paged(call, inquiry->topic->layout);
	size_t known = 0;

	for (size_t i = 0; r == 0 && i < muster->count; i++) {
		const struct member *member = muster->members[i];
		size_t pages = member->number < inquiry->count ?
				       inquiry->respondents[member->number].pages :
				       0;

		known += !!pages;
		for (size_t page = 0; r == 0 && page < pages; page++)
			r = print_page(inquiry, member, page);
	}
	r = r ?: output_check(call, table_flush(call->table));
	if (r == 0 && !table_rows(call->table) && (known || !inquiry->count))
		output_line(call, STYLE_PLAIN, "%s", inquiry->topic->nothing);
	for (size_t i = 0; r == 0 && i < muster->count; i++)
		if (muster->members[i]->number < inquiry->count &&
		    *inquiry->respondents[muster->members[i]->number].problem)
			tell_absence(inquiry, muster->members[i]);
	if (r == 0 && !known && inquiry->count)
		return error_set(&call->error, -EHOSTUNREACH, "no station gave its %s",
				 inquiry->topic->name);
	return r;
}

static int read_summaries(struct inquiry *inquiry)
{
	_cleanup_(reader_done) struct reader reader =
		muster_reader(&inquiry->muster, STREAM_STATE, inquiry->topic->summary);

	return reader_read_all(&reader, take_summary, inquiry);
}

static int inquire(struct call *call, const struct topic *topic)
{
	_cleanup_(centre_done) struct centre centre = {};
	_cleanup_(inquiry_done) struct inquiry inquiry = { topic, call, { &centre } };
	int r = output_check_columns(call, topic->layout) ?:
							    shelf_new(&inquiry.shelf, &call->error);

	r = r ?: centre_open(call, &centre);
	r = r ?: muster_load(&inquiry.muster);
	if (r < 0)
		return r;
	inquiry.count = inquiry.muster.count;
	inquiry.respondents = calloc(inquiry.count + 1, sizeof(*inquiry.respondents));
	if (!inquiry.respondents)
		return call_out_of_memory(call);
	r = survey(&inquiry.muster, topic->name, take_page, &inquiry);
	if (r == 0 && topic->summary)
		r = read_summaries(&inquiry);
	return r ?: print_all(&inquiry);
}

int fleet_run_alarms(struct call *call)
{
	return inquire(call, &(struct topic){ "alarms", LEAF_ALARMS, &fleet_alarm_layout,
					      print_alarm, "No alarms." });
}

int fleet_run_values(struct call *call)
{
	return inquire(call, &(struct topic){ "values", NULL, &fleet_reading_layout, print_reading,
					      "No analog points or counters." });
}
