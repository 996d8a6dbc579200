// SPDX-License-Identifier: GPL-2.0-or-later
/* A trace through the recorder and into a store, with no daemon and no waiting. */
#include "commands.h"
#include "config/config.h"
#include "core/recorder.h"
#include "formats/event-table.h"
#include "formats/trace.h"
#include "log.h"
#include "options.h"
#include "output.h"
#include "scratch.h"

#define BATCH_EVENTS 16384
#define DEBOUNCE_MAX_MS 65000
/* Timers run on after the last row, and their times must still fit. */
#define RUN_OUT_MAX_NS (NS_PER_S * 3600 * 24 * 30)

struct replay {
	struct call *call;
	int64_t start_ns;
	struct trace *trace;
	struct point_list points;
	FILE *edges; /* all of them, read before any is recorded; the trace may be a pipe */
	struct store *store;
	struct recorder *recorder;
	size_t pending;
	int failure;
};

static void replay_done(struct replay *replay)
{
	if (replay->recorder)
		recorder_free(replay->recorder);
	if (replay->store)
		store_close(replay->store);
	if (replay->edges)
		fclose(replay->edges);
	point_list_done(&replay->points);
	trace_free(replay->trace);
}

static int set_debounce(struct call *call, struct point **point, const char *debounce_ms)
{
	_cleanup_(point_freep) struct point *copy = point_new();
	enum column fault;

	for (int column = 0; column < COLUMN_COUNT; column++)
		if (!copy || point_set(copy, column,
				       column == COLUMN_DEBOUNCE_MS ? debounce_ms :
								      (*point)->cells[column]) < 0)
			return call_out_of_memory(call);
	if (point_finish(copy, &fault, &call->error) < 0)
		return error_prefix(&call->error, -EINVAL, "with --debounce, point %s, column %s",
				    (*point)->tag, column_name(fault));
	point_free(*point);
	*point = TAKE_PTR(copy);
	return 0;
}

static int load_points(struct replay *replay)
{
	struct call *call = replay->call;
	const char *path = call->given[OPTION_POINTS], *debounce_ms = call->given[OPTION_DEBOUNCE];
	struct point_list *points = &replay->points;
	int r;

	if (!path)
		return trace_make_points(replay->trace, debounce_ms, points, &call->error);
	r = config_load_points(path, &call->read_options, points, &call->error);
	for (size_t i = 0; r >= 0 && debounce_ms && i < points->count; i++)
		if (!points->points[i]->cells[COLUMN_DEBOUNCE_MS] && !points->points[i]->output)
			r = set_debounce(call, &points->points[i], debounce_ms);
	return r;
}

static int blame_scratch(struct call *call)
{
	return error_set(&call->error, -errno ?: -EIO,
			 "cannot keep the edges in a temporary file: %m; set TMPDIR");
}

static int check_span(const struct replay *replay)
{
	int64_t sum;

	if (__builtin_add_overflow(replay->start_ns, trace_start_ns(replay->trace), &sum) ||
	    __builtin_add_overflow(replay->start_ns, trace_end_ns(replay->trace) + RUN_OUT_MAX_NS,
				   &sum))
		return error_set(
			&replay->call->error, -ERANGE,
			"%s: from that --start, its times are not within the years 1678 to 2261",
			replay->call->operands[0]);
	return 0;
}

static int read_trace(struct replay *replay)
{
	struct call *call = replay->call;
	struct trace_edge edge = {};
	int r = trace_open(call->operands[0], &call->read_options, &replay->trace, &call->error);

	if (r >= 0)
		r = load_points(replay);
	if (r >= 0)
		r = trace_bind(replay->trace, &replay->points, NULL, NULL, &call->error);
	if (r >= 0)
		r = scratch_open_file(&replay->edges, &call->error);
	while (r >= 0 && (r = trace_next(replay->trace, &edge, &call->error)) > 0)
		if (fwrite(&edge, sizeof(edge), 1, replay->edges) != 1)
			return blame_scratch(call);
	if (r < 0)
		return r;
	if (fseek(replay->edges, 0, SEEK_SET) < 0)
		return blame_scratch(call);
	return check_span(replay);
}

static int refuse_state(void *context, const char *key _unused_, const void *data _unused_,
			size_t size _unused_)
{
	struct call *call = context;

	return error_set(
		&call->error, -EPERM,
		"the store in %s is a record of soed, which a replay must not add to; name another folder",
		call->given[OPTION_STORE]);
}

/* Only a reader may look: a writer would give a backup a new id by merely opening it. */
static int check_not_of_daemon(struct call *call)
{
	_cleanup_(store_closep) struct store *store = NULL;
	int r = log_open_store(call, &store);

	if (r < 0)
		return r == -ENOENT ? 0 : r;
	return store_load_state(store, refuse_state, call, &call->error);
}

static int open_store(struct replay *replay)
{
	struct call *call = replay->call;
	int r;

	if (!call->given[OPTION_STORE])
		return scratch_open_store(&replay->store, &call->error);
	r = check_not_of_daemon(call);
	if (r < 0)
		return r;
	return store_open(call->given[OPTION_STORE], STORE_WRITE, NULL, &replay->store,
			  &call->error);
}

static int commit(struct replay *replay)
{
	replay->pending = 0;
	return store_commit(replay->store, recorder_now(replay->recorder).mono_ns, NULL, NULL,
			    &replay->call->error);
}

static void keep_event(void *context, const struct event *event)
{
	struct replay *replay = context;
	int r;

	if (replay->failure)
		return;
	r = store_append(replay->store, event);
	if (r < 0)
		error_set(&replay->call->error, r, "cannot store an event: %s", strerror(-r));
	else if (++replay->pending == BATCH_EVENTS)
		r = commit(replay);
	replay->failure = MIN(r, 0);
}

static void feed(struct replay *replay, enum input_type type, int card,
		 const struct trace_wire *wire, const struct trace_edge *edge)
{
	struct input input = {
		.stamp = { edge->time_ns - MIN(trace_start_ns(replay->trace), 0),
			   replay->start_ns + edge->time_ns },
		.type = type,
		.card = card,
		.line = wire->line,
		.level = edge->level,
	};

	if (card >= 0)
		recorder_input(replay->recorder, &input);
}

static int feed_all(struct replay *replay)
{
	size_t count;
	const struct trace_wire *wires = trace_wires(replay->trace, &count);
	_cleanup_free_ int *cards = calloc(count, sizeof(*cards));
	struct trace_edge edge = { trace_start_ns(replay->trace) };

	if (!cards)
		return call_out_of_memory(replay->call);
	for (size_t i = 0; i < count; i++) {
		cards[i] = recorder_find_card(replay->recorder, wires[i].card);
		edge.level = wires[i].initial;
		feed(replay, INPUT_LEVEL, cards[i], &wires[i], &edge);
	}
	while (!replay->failure && fread(&edge, sizeof(edge), 1, replay->edges) == 1)
		feed(replay, INPUT_EDGE, cards[edge.wire], &wires[edge.wire], &edge);
	if (ferror(replay->edges))
		return blame_scratch(replay->call);

	recorder_run_out(replay->recorder);
	if (recorder_health(replay->recorder) < 0)
		return call_out_of_memory(replay->call);
	return replay->failure;
}

static int record(struct replay *replay)
{
	static const struct settings settings = SETTINGS_DEFAULT;

	replay->recorder = recorder_new(keep_event, replay);
	if (!replay->recorder || store_begin_boot(replay->store) < 0 ||
	    store_set_revision(replay->store, &replay->points, "") < 0 ||
	    recorder_configure(replay->recorder, &replay->points, &settings) < 0)
		return call_out_of_memory(replay->call);
	return feed_all(replay) ?: commit(replay);
}

int run_replay(struct call *call)
{
	_cleanup_(replay_done) struct replay replay = { call };
	const char *debounce_ms = call->given[OPTION_DEBOUNCE];
	struct store_info info;
	int64_t debounce_ns;
	int r;

	if (debounce_ms &&
	    text_parse_ms(debounce_ms, 0, DEBOUNCE_MAX_MS, &debounce_ns, &call->error))
		return option_blame(call, OPTION_DEBOUNCE);
	r = option_time(call, OPTION_START, &replay.start_ns) ?:
		    output_check_columns(call, event_table_layout());
	if (r >= 0)
		r = read_trace(&replay);
	if (r >= 0)
		r = open_store(&replay);
	if (r >= 0)
		r = record(&replay);
	if (r >= 0)
		r = output_open_paged(call, event_table_layout());
	if (r < 0)
		return r;

	store_get_info(replay.store, &info);
	return log_print(&(struct log){ call, replay.store, info.boot });
}
