// SPDX-License-Identifier: GPL-2.0-or-later
/* The history of measurements, which anyone may read; and the signal that says it has grown. */
#include "store/history.h"

#include <errno.h>

#include "client/period-table.h"
#include "service.h"

struct query {
	const char *tags[HISTORY_TAGS_MAX];
	struct fold fold;
	int64_t since_ns;
	int64_t until_ns;
};

static void query_done(struct query *query)
{
	fold_done(&query->fold);
}

static int read_tags(sd_bus_message *call, struct query *query, sd_bus_error *error)
{
	const char *tag;
	int r = sd_bus_message_enter_container(call, 'a', "s");

	query->fold.tags = query->tags;
	while (r >= 0 && (r = sd_bus_message_read_basic(call, 's', &tag)) > 0) {
		if (query->fold.tag_count == HISTORY_TAGS_MAX)
			return sd_bus_error_setf(error, SD_BUS_ERROR_INVALID_ARGS,
						 "Name at most %d tags in a call",
						 HISTORY_TAGS_MAX);
		query->tags[query->fold.tag_count++] = tag;
	}
	return r < 0 ? r : sd_bus_message_exit_container(call);
}

static int read_edges(sd_bus_message *call, struct fold *fold, sd_bus_error *error)
{
	const void *edges = NULL;
	size_t bytes = 0;
	int r = sd_bus_message_read_array(call, 'x', &edges, &bytes);

	if (r < 0)
		return r;
	fold->edges_ns = edges;
	fold->edge_count = bytes / sizeof(*fold->edges_ns);
	if (fold->edge_count == 1 || fold->edge_count > HISTORY_EDGES_MAX)
		return sd_bus_error_setf(error, SD_BUS_ERROR_INVALID_ARGS,
					 "Give no edges, or from 2 to %d", HISTORY_EDGES_MAX);
	for (size_t i = 1; i < fold->edge_count; i++)
		if (fold->edges_ns[i] < fold->edges_ns[i - 1])
			return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS,
						"The edges must rise");
	return 0;
}

static bool find_open_period(const struct station *station, const char *tag, struct period *period)
{
	int position = point_list_position(&station->config->points, tag);

	return position >= 0 && recorder_view_period(station->recorder, position, period);
}

static int fold_open_periods(const struct station *station, struct fold *fold, int64_t since_ns,
			     int64_t until_ns)
{
	int r = 0;

	for (size_t i = 0; r == 0 && i < fold->tag_count; i++) {
		struct period period;

		if (find_open_period(station, fold->tags[i], &period) &&
		    period.start_ns >= since_ns && period.start_ns < until_ns)
			r = fold_add(fold, i, &period);
	}
	return r;
}

static int append_fold(sd_bus_message *reply, const struct fold *fold)
{
	_cleanup_(pack_done) struct pack rows = {};

	pack_reserve(&rows, fold->row_count * sizeof(struct period_row));
	for (size_t tag = 0; tag < fold->tag_count; tag++) {
		size_t count;
		const struct fold_row *row = fold_rows(fold, tag, &count);

		for (size_t i = 0; i < count; i++)
			pack_bytes(&rows, &(struct period_row){ tag, row[i].period },
				   sizeof(struct period_row));
	}
	return wire_append_periods(reply, &rows);
}

static int read_history(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	_cleanup_(query_done) struct query query = {};
	struct bus *bus = context;
	const struct ledger *ledger = &bus->station->ledger;
	struct error failure = {};
	int64_t next_ns;
	int r = read_tags(call, &query, error);

	if (r >= 0)
		r = sd_bus_message_read(call, "xx", &query.since_ns, &query.until_ns);
	if (r >= 0)
		r = read_edges(call, &query.fold, error);
	if (r >= 0)
		r = bus_new_reply(bus, call, &reply, error);
	if (r < 0)
		return r;

	next_ns = query.since_ns;
	r = store_fold_history(ledger->store, &query.fold, &next_ns, query.until_ns, &failure);
	if (r < 0)
		return bus_fail_read(bus, r, &failure, error);

	r = fold_open_periods(bus->station, &query.fold, query.since_ns, next_ns);
	if (r >= 0)
		r = sd_bus_message_append(reply, "s", ledger->info.id);
	if (r >= 0)
		r = append_fold(reply, &query.fold);
	if (r >= 0)
		r = sd_bus_message_append(reply, "x", next_ns);
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

static int get_history_span(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct query query = { .since_ns = INT64_MAX, .until_ns = INT64_MIN };
	struct bus *bus = context;
	struct error failure = {};
	int r = read_tags(call, &query, error);

	if (r < 0)
		return r;
	r = store_span_history(bus->station->ledger.store, query.tags, query.fold.tag_count,
			       &query.since_ns, &query.until_ns, &failure);
	if (r < 0)
		return bus_fail_read(bus, r, &failure, error);

	for (size_t i = 0; i < query.fold.tag_count; i++) {
		struct period period;

		if (!find_open_period(bus->station, query.tags[i], &period))
			continue;
		query.since_ns = MIN(query.since_ns, period.start_ns);
		query.until_ns = MAX(query.until_ns, period.end_ns);
	}
	if (query.since_ns > query.until_ns)
		query.since_ns = query.until_ns = 0;
	return sd_bus_reply_method_return(call, "xx", query.since_ns, query.until_ns);
}

/* Each row has a tag of its own, as those of a page mostly differ. */
struct page {
	sd_bus_message *reply;
	struct pack rows;
	uint64_t count;
	uint64_t first_seq;
};

static void page_done(struct page *page)
{
	sd_bus_message_unref(page->reply);
	pack_done(&page->rows);
}

static int add_period(void *context, uint64_t seq, const char *tag, const struct period *period)
{
	struct page *page = context;

	if (!page->count)
		page->first_seq = seq;
	pack_bytes(&page->rows, &(struct period_row){ page->count++, *period },
		   sizeof(struct period_row));
	return sd_bus_message_append_basic(page->reply, 's', tag);
}

static int read_periods(sd_bus_message *call, void *context, sd_bus_error *error)
{
	_cleanup_(page_done) struct page page = {};
	struct bus *bus = context;
	const struct ledger *ledger = &bus->station->ledger;
	struct error failure = {};
	struct store_info info;
	uint64_t after_seq;
	uint32_t limit;
	int r = sd_bus_message_read(call, "tu", &after_seq, &limit);

	if (r >= 0)
		r = bus_new_reply(bus, call, &page.reply, error);
	if (r < 0)
		return r;
	store_get_info(ledger->store, &info);
	after_seq = MIN(MAX(after_seq, info.history.last_seq - info.history.count),
			info.history.last_seq);
	r = sd_bus_message_append(page.reply, "st", info.id, after_seq + 1);
	if (r >= 0)
		r = sd_bus_message_open_container(page.reply, 'a', "s");
	if (r < 0)
		return r;

	r = store_read_periods(ledger->store, after_seq, bus_page_limit(limit, PAGE_PERIODS_MAX),
			       add_period, &page, &failure);
	if (r < 0)
		return bus_fail_read(bus, r, &failure, error);
	/* A commit that seemed to fail has pruned after all, so the number given is not the
	 * first's. */
	if (page.count && page.first_seq != after_seq + 1)
		return sd_bus_error_set(error, BUS_ERROR_STORE_FAILING, ledger->problem.text);

	r = sd_bus_message_close_container(page.reply);
	if (r >= 0)
		r = wire_append_periods(page.reply, &page.rows);
	if (r >= 0)
		r = sd_bus_message_append(page.reply, "t", info.history.last_seq);
	return r < 0 ? r : sd_bus_send(NULL, page.reply, NULL);
}

/* A congested bus has soed look again soon, so no time needs to be returned. */
void publish_history(struct bus *bus)
{
	const struct store_info *info = &bus->station->ledger.info;
	uint64_t last_seq = info->history.last_seq;

	if (last_seq == bus->told.last_seq || bus_is_congested(bus))
		return;
	bus->told.last_seq = last_seq;
	sd_bus_emit_signal(bus->connection, RECORDER_PATH, RECORDER_INTERFACE, "PeriodsAdded", "st",
			   info->id, last_seq);
}

/* clang-format off */
const sd_bus_vtable history_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("ReadHistory",
		SD_BUS_ARGS("as", tags, "x", since, "x", until, "ax", edges),
		SD_BUS_RESULT("s", store_id, "a{sv}", periods, "x", next_since),
		read_history, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("GetHistorySpan",
		SD_BUS_ARGS("as", tags),
		SD_BUS_RESULT("x", since, "x", until),
		get_history_span, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_ARGS("ReadPeriods",
		SD_BUS_ARGS("t", after_seq, "u", limit),
		SD_BUS_RESULT("s", store_id, "t", first_seq, "as", tags, "a{sv}", periods, "t", last_seq),
		read_periods, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_SIGNAL_WITH_ARGS("PeriodsAdded", SD_BUS_ARGS("s", store_id, "t", last_seq), 0),
	SD_BUS_VTABLE_END
};
/* clang-format on */
