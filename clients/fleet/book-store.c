// SPDX-License-Identifier: GPL-2.0-or-later
/* A station's point list and periods, from the centre's JSON into a store that is thrown away. */
#include "../soectl/output.h"
#include "../soectl/scratch.h"
#include "book.h"
#include "payload.h"
#include "store/history.h"

#define PERIODS_PER_COMMIT 8192

static int commit(struct book *book)
{
	struct call *call = book->archive.muster.centre->call;
	int r = store_commit(book->store, 0, NULL, NULL, &call->error);

	return MIN(r, 0);
}

static int add_point(struct call *call, json_object *cells, struct point_list *points)
{
	_cleanup_(point_freep) struct point *point = point_new();
	enum column column;

	if (!point)
		return call_out_of_memory(call);
	for (column = 0; column < COLUMN_COUNT; column++) {
		const char *text = payload_text(cells, column_name(column));

		if (*text && point_set(point, column, text) < 0)
			return call_out_of_memory(call);
	}
	if (point_finish(point, &column, &call->error) < 0)
		return error_prefix(&call->error, -EBADMSG, "point %zu, column %s",
				    points->count + 1, column_name(column));
	if (point_list_add(points, TAKE_PTR(point)) < 0)
		return error_set(&call->error, -E2BIG, "it has too many points");
	return 0;
}

static int read_points(struct call *call, natsMsg *message, struct point_list *points)
{
	_cleanup_(payload_freep) json_object *list =
		payload_parse(natsMsg_GetData(message), natsMsg_GetDataLength(message));
	json_object *rows = payload_member(list, "points", json_type_array);
	int r = 0;

	if (!rows)
		return error_set(&call->error, -EBADMSG, "it makes no sense");
	if (payload_number(list, "total") > (int64_t)json_object_array_length(rows))
		return error_set(&call->error, -EMSGSIZE,
				 "it is cut short; raise the server's max_payload");
	for (size_t i = 0; r == 0 && i < json_object_array_length(rows); i++)
		r = add_point(call, json_object_array_get_idx(rows, i), points);
	return r ?: point_list_check(points, &(struct point_fault){}, &call->error);
}

int book_fetch_points(struct book *book)
{
	_cleanup_(point_list_done) struct point_list points = {};
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
	struct centre *centre = book->archive.muster.centre;
	struct call *call = centre->call;
	char subject[FLEET_SUBJECT_SIZE];
	int r = centre_reconnect(centre);

	r = r	  ?:
		    fleet_get_last(centre->connection, STREAM_STATE,
				   fleet_subject(subject, book->member->token, LEAF_POINTS),
				   &message, NULL, &call->error);
	r = r ?: read_points(call, message, &points);
	if (r < 0)
		return error_prefix(&call->error, r, "the point list of station %s",
				    book->member->name);
	r = scratch_open_store(&book->store, &call->error);
	if (r < 0)
		return r;
	if (store_begin_boot(book->store) < 0 || store_set_revision(book->store, &points, "") < 0)
		return call_out_of_memory(call);
	return commit(book);
}

static bool read_sample(json_object *row, const char *name, struct sample *sample)
{
	struct cell value = payload_cell(row, name, CELL_REAL, NULL), time;
	char time_name[32];

	snprintf(time_name, sizeof(time_name), "%s_time", name);
	time = payload_cell(row, time_name, CELL_TIME, NULL);
	*sample = (struct sample){ value.real, time.number };
	return value.present && time.present;
}

static bool read_period(json_object *row, struct period *period)
{
	struct cell start = payload_cell(row, "start", CELL_TIME, NULL);
	struct cell increase = payload_cell(row, "increase", CELL_REAL, NULL);

	*period = (struct period){
		.start_ns = start.number,
		.end_ns = payload_cell(row, "end", CELL_TIME, NULL).number,
		.count = payload_number(row, "count"),
		.sum = payload_cell(row, "sum", CELL_REAL, NULL).real,
		.increase = increase.real,
		.resets = payload_number(row, "resets"),
		.wraps = payload_number(row, "wraps"),
		.quality = told_quality(row),
		.flags = increase.present ? PERIOD_COUNTED : 0,
	};
	if (payload_cell(row, "partial", CELL_BOOL, NULL).number)
		period->flags |= PERIOD_PARTIAL;
	if (read_sample(row, "live_min", &period->live_min))
		period->flags |= PERIOD_LIVE;
	return start.present && start.number >= 0 && period->end_ns > period->start_ns &&
	       (int64_t)period->count > 0 && read_sample(row, "last", &period->last) &&
	       read_sample(row, "min", &period->min) && read_sample(row, "max", &period->max);
}

struct harvest {
	struct book *book;
	struct ledger ledger;
	size_t pending;
};

/* A repeat is told by what it holds, as a restored store sends its periods again under a new id. */
static int take_period(struct harvest *harvest, struct ledger_store *store, json_object *row)
{
	struct book *book = harvest->book;
	const char *tag = payload_text(row, "tag");
	int64_t seq = payload_cell(row, "seq", CELL_LONG_NUMBER, NULL).number;
	struct shelf_item item;
	struct period period;
	int r;

	if (seq <= 0 || !*tag || !read_period(row, &period) ||
	    ledger_note(store, seq, seq, NULL) < 0)
		return -EBADMSG;
	item.key = (struct shelf_key){ { SHELF_PERIODS, seq, archive_hash(tag), period.start_ns,
					 period.last.time_ns } };
	r = shelf_get(book->archive.shelf, &item);
	if (r)
		return MIN(r, 0);
	r = shelf_put(book->archive.shelf, &item.key, "", 0);
	if (r < 0)
		return r;
	r = store_append_period(book->store, tag, &period);
	if (r < 0)
		return r == -ENOMEM ? call_out_of_memory(book->archive.muster.centre->call) :
				      -EBADMSG;
	return ++harvest->pending % PERIODS_PER_COMMIT ? 0 : commit(book);
}

static int take_periods(void *context, const struct delivery *delivery)
{
	_cleanup_(payload_freep) json_object *batch = payload_parse(delivery->data, delivery->size);
	json_object *rows = payload_member(batch, "periods", json_type_array);
	struct harvest *harvest = context;
	struct member *member = harvest->book->member;
	int store = ledger_find_store(&harvest->ledger, payload_text(batch, "store_id"));
	bool bad = !rows || store < 0;

	for (size_t i = 0; rows && store >= 0 && i < json_object_array_length(rows); i++) {
		int r = take_period(harvest, &harvest->ledger.stores[store],
				    json_object_array_get_idx(rows, i));

		if (r < 0 && r != -EBADMSG)
			return r;
		bad |= r < 0;
	}
	if (bad && !member->unreadable++)
		output_remark("station %s: messages are left out, as they are not periods",
			      member->name);
	return 0;
}

int book_fetch_periods(struct book *book)
{
	char subject[FLEET_SUBJECT_SIZE];
	_cleanup_(reader_done) struct reader reader = {
		.centre = book->archive.muster.centre,
		.stream = STREAM_PERIODS,
		.subject = fleet_subject(subject, book->member->token, LEAF_PERIODS),
		.from_ns = READ_FROM_START,
	};
	struct harvest harvest = { book };
	int r = reader_read_all(&reader, take_periods, &harvest) ?: commit(book);

	for (size_t i = 0; i < harvest.ledger.count; i++) {
		const struct ledger_store *store = &harvest.ledger.stores[i];

		for (size_t run = 1; run < store->count; run++)
			book->missing_periods +=
				store->runs[run].first - store->runs[run - 1].last - 1;
	}
	ledger_done(&harvest.ledger);
	return r;
}
