// SPDX-License-Identifier: GPL-2.0-or-later
/* Traces through the recorder and into a store, with no daemon and no waiting. */
#include "commands.h"
#include "config/config.h"
#include "core/checkpoint.h"
#include "formats/event-table.h"
#include "formats/period-clock.h"
#include "formats/trace-merge.h"
#include "log.h"
#include "options.h"
#include "output.h"
#include "scratch.h"
#include "store/history.h"

#define BATCH_EVENTS 16384
#define DEBOUNCE_MAX_MS 65000

struct replay {
	struct call *call;
	struct trace_placing placing;
	struct trace_merge *traces;
	struct point_list points;
	struct settings settings;
	struct period_clock clock;
	FILE *inputs; /* all of them, read before any is recorded; a trace may be a pipe */
	struct store *store;
	struct recorder *recorder;
	size_t pending; /* events and periods */
	int failure;
};

static void replay_done(struct replay *replay)
{
	if (replay->recorder)
		recorder_free(replay->recorder);
	if (replay->store)
		store_close(replay->store);
	if (replay->inputs)
		fclose(replay->inputs);
	point_list_done(&replay->points);
	trace_merge_free(replay->traces);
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
		return trace_merge_make_points(replay->traces, debounce_ms, points, &call->error);
	r = config_load_trace_points(path, &call->read_options, TRACE_CARD, points, &call->error);
	for (size_t i = 0; r >= 0 && debounce_ms && i < points->count; i++)
		if (point_is_wired(points->points[i]) &&
		    !points->points[i]->cells[COLUMN_DEBOUNCE_MS] && !points->points[i]->output)
			r = set_debounce(call, &points->points[i], debounce_ms);
	return r;
}

static int blame_scratch(struct call *call)
{
	return error_set(&call->error, -errno ?: -EIO,
			 "cannot keep the edges in a temporary file: %m; set TMPDIR");
}

static int read_traces(struct replay *replay)
{
	struct call *call = replay->call;
	struct trace_input input = {};
	int r = trace_merge_open(call->operands, call->operand_count, &call->read_options,
				 &replay->placing, &replay->traces, &call->error);

	if (r >= 0)
		r = load_points(replay);
	if (r >= 0)
		r = trace_merge_bind(replay->traces, &replay->points, &call->error);
	if (r >= 0)
		r = scratch_open_file(&replay->inputs, &call->error);
	while (r >= 0 && (r = trace_merge_next(replay->traces, &input, &call->error)) > 0)
		if (fwrite(&input, sizeof(input), 1, replay->inputs) != 1)
			return blame_scratch(call);
	if (r < 0)
		return r;
	return fseek(replay->inputs, 0, SEEK_SET) < 0 ? blame_scratch(call) : 0;
}

static int refuse_state(void *context, const char *key, const void *data _unused_,
			size_t size _unused_)
{
	struct call *call = context;

	if (logbook_replay_key(key))
		return 0;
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

static int put_state(void *store, const char *key, const void *data, size_t size)
{
	_cleanup_free_ char *own_key = NULL;

	if (asprintf(&own_key, REPLAY_KEY_PREFIX "%s", key) < 0)
		return -ENOMEM;
	return store_put_state(store, own_key, data, size);
}

/* Only the state has the glitches that were not stored. It can speak for one replay alone. */
static int save_state(struct store *store, void *recorder)
{
	struct store_info info;

	store_get_info(store, &info);
	if (info.boot > 1)
		return store_clear_state(store);
	return recorder_save(recorder, true, put_state, store);
}

static int commit(struct replay *replay, store_save_fn save)
{
	replay->pending = 0;
	return store_commit(replay->store, recorder_now(replay->recorder).mono_ns, save,
			    replay->recorder, &replay->call->error);
}

/* Points that are made have their file for a card. Those of a point list have cards of their own.
 */
static const struct event *name_source(const struct replay *replay, const struct event *event,
				       struct event *copy)
{
	int position;

	if (!replay->call->given[OPTION_POINTS] || trace_merge_count(replay->traces) == 1)
		return event;
	position = point_list_position(&replay->points, event_text(event, FIELD_TAG));
	if (position < 0)
		return event;
	*copy = *event;
	event_set_text(copy, FIELD_COMMENT,
		       trace_merge_source(replay->traces, position, event->time));
	return copy;
}

static void count_kept(struct replay *replay, int r, const char *what)
{
	if (r < 0)
		error_set(&replay->call->error, r, "cannot store %s: %s", what, strerror(-r));
	else if (++replay->pending == BATCH_EVENTS)
		r = commit(replay, NULL);
	replay->failure = MIN(r, 0);
}

static void keep_event(void *context, const struct event *event)
{
	struct replay *replay = context;
	struct event copy;

	if (!replay->failure)
		count_kept(replay, store_append(replay->store, name_source(replay, event, &copy)),
			   "an event");
}

static void keep_period(void *context, const struct point *point, const struct period *period)
{
	struct replay *replay = context;

	if (!replay->failure && replay->call->given[OPTION_STORE])
		count_kept(replay, store_append_period(replay->store, point->tag, period),
			   "a period");
}

static void find_period(void *context, int64_t utc_ns, int64_t *start_ns, int64_t *end_ns)
{
	struct replay *replay = context;

	period_clock_bounds(&replay->clock, utc_ns, start_ns, end_ns);
}

static void feed(struct recorder *recorder, struct trace_input *next)
{
	int card;

	if (!next->wire) {
		recorder_reading(recorder, &next->reading);
		return;
	}
	card = recorder_find_card(recorder, next->wire->card);
	next->input.card = card;
	if (card >= 0)
		recorder_input(recorder, &next->input);
}

static int feed_all(struct replay *replay)
{
	struct trace_input next;

	while (!replay->failure && fread(&next, sizeof(next), 1, replay->inputs) == 1)
		feed(replay->recorder, &next);
	if (ferror(replay->inputs))
		return blame_scratch(replay->call);

	recorder_run_out(replay->recorder);
	recorder_keep_readings(replay->recorder);
	if (recorder_health(replay->recorder) < 0)
		return call_out_of_memory(replay->call);
	return replay->failure;
}

static int record(struct replay *replay)
{
	const struct period_keeper keeper = { .bounds = find_period,
					      .take = keep_period,
					      .context = replay };

	replay->recorder = recorder_new(keep_event, replay);
	if (!replay->recorder)
		return call_out_of_memory(replay->call);
	recorder_keep_periods(replay->recorder, &keeper);
	if (store_begin_boot(replay->store) < 0 ||
	    store_set_revision(replay->store, &replay->points, "") < 0 ||
	    recorder_configure(replay->recorder, &replay->points, &replay->settings) < 0)
		return call_out_of_memory(replay->call);
	return feed_all(replay) ?: commit(replay, save_state);
}

static int open_output(struct replay *replay)
{
	struct call *call = replay->call;

	if (trace_merge_count(replay->traces) > 1 && !call->given[OPTION_POINTS] &&
	    !call->given[OPTION_COLUMNS] && output_is_for_people(call))
		call->table_options.columns = "time,card,tag,notice,event";
	return output_open_paged(call, event_table_layout());
}

static int choose_period(struct replay *replay)
{
	struct call *call = replay->call;
	int64_t minutes = replay->settings.period_minutes;

	if (call->given[OPTION_PERIOD] &&
	    text_parse_integer(call->given[OPTION_PERIOD], 1, PERIOD_MINUTES_MAX, &minutes,
			       &call->error))
		return option_blame(call, OPTION_PERIOD);
	replay->settings.period_minutes = minutes;
	replay->clock = (struct period_clock){ .minutes = minutes, .utc = call->given[OPTION_UTC] };
	return 0;
}

int run_replay(struct call *call)
{
	_cleanup_(replay_done) struct replay replay = { call, .settings = SETTINGS_DEFAULT };
	const char *debounce_ms = call->given[OPTION_DEBOUNCE];
	struct store_info info;
	int64_t debounce_ns;
	int r;

	if (debounce_ms &&
	    text_parse_ms(debounce_ms, 0, DEBOUNCE_MAX_MS, &debounce_ns, &call->error))
		return option_blame(call, OPTION_DEBOUNCE);
	replay.placing.utc = call->given[OPTION_UTC];
	replay.placing.has_start = call->given[OPTION_START];
	r = option_time(call, OPTION_START, &replay.placing.start_ns) ?:
		    output_check_columns(call, event_table_layout());
	if (r >= 0)
		r = choose_period(&replay);
	if (r >= 0)
		r = read_traces(&replay);
	if (r >= 0)
		r = open_store(&replay);
	if (r >= 0)
		r = record(&replay);
	if (r >= 0)
		r = open_output(&replay);
	if (r < 0)
		return r;

	store_get_info(replay.store, &info);
	return log_print(&(struct log){ call, replay.store, info.boot,
					trace_merge_count(replay.traces) > 1 });
}
