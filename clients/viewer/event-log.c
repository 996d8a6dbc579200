// SPDX-License-Identifier: GPL-2.0-or-later
#include "event-log.h"

#include "calls.h"

#define PAGE_ROWS 200
#define HELD_ROWS_MAX 2000
/* A screenful. GTK makes widgets for up to 200 rows, seen or not, and a burst replaces them all. */
#define LIVE_ROWS_MAX 80
/* A search reads so many events a call, and so many before it shows what it has found. */
#define SEARCH_PAGE_EVENTS 1024
#define SEARCH_STEP_EVENTS (16 * SEARCH_PAGE_EVENTS)
#define ARRIVALS_MS 200

/* The rows are all that the filter shows from one edge to the other. */
struct edge {
	SoeEvent *reached; /* the last that was looked at, matching or not; NULL before the first */
	bool final; /* the log has nothing beyond */
};

struct _SoeEventLog {
	GObject parent;
	SoeStation *station;
	struct event_filter *filter;
	GPtrArray *rows;
	struct edge edges[2]; /* by enum log_end */
	bool following;
	unsigned int unseen;
	char *problem;

	enum log_end growing;
	unsigned int owed; /* rows that are yet to be found at that end */
	GCancellable *fetch; /* while one is under way */

	/* They wait for a fetch to end, as only then is it known on which side of an edge they lie.
	 */
	GPtrArray *arrivals;
	unsigned int arrivals_timer;
};

/* One bounded piece of work for a thread. */
struct step {
	struct event_filter *filter;
	bool backwards;
	char cursor[WIRE_CURSOR_SIZE];
	unsigned int wanted, looked_at, gaps;
	GPtrArray *found;
	SoeEvent *stopped_at; /* NULL if the log ended */
};

static unsigned int changed_signal;

static GType get_item_type(_unused_ GListModel *model)
{
	return SOE_TYPE_EVENT;
}

static unsigned int get_n_items(GListModel *model)
{
	return SOE_EVENT_LOG(model)->rows->len;
}

static void *get_item(GListModel *model, unsigned int position)
{
	GPtrArray *rows = SOE_EVENT_LOG(model)->rows;

	return position < rows->len ? g_object_ref(rows->pdata[position]) : NULL;
}

static void list_model_init(GListModelInterface *model)
{
	model->get_item_type = get_item_type;
	model->get_n_items = get_n_items;
	model->get_item = get_item;
}

G_DEFINE_FINAL_TYPE_WITH_CODE(SoeEventLog, soe_event_log, G_TYPE_OBJECT,
			      G_IMPLEMENT_INTERFACE(G_TYPE_LIST_MODEL, list_model_init))

static void tell(SoeEventLog *log)
{
	g_signal_emit(log, changed_signal, 0);
}

static void set_edge(SoeEventLog *log, enum log_end end, SoeEvent *reached, bool final)
{
	g_set_object(&log->edges[end].reached, reached);
	log->edges[end].final = final;
}

static bool is_beyond(const SoeEventLog *log, enum log_end end, const SoeEvent *event)
{
	const struct edge *edge = &log->edges[end];

	if (edge->final || !edge->reached)
		return !edge->final;
	return soe_event_compare(event, edge->reached) * (end == LOG_NEWEST ? 1 : -1) > 0;
}

static void remove_rows(SoeEventLog *log, unsigned int position, unsigned int count)
{
	if (!count)
		return;
	g_ptr_array_remove_range(log->rows, position, count);
	g_list_model_items_changed(G_LIST_MODEL(log), position, count, 0);
}

static void trim(SoeEventLog *log, enum log_end end)
{
	unsigned int keep = log->following ? LIVE_ROWS_MAX : HELD_ROWS_MAX, count = log->rows->len;

	if (count <= keep)
		return;
	set_edge(log, end, log->rows->pdata[end == LOG_OLDEST ? keep - 1 : count - keep], false);
	remove_rows(log, end == LOG_OLDEST ? keep : 0, count - keep);
}

static int newest_first(const void *a, const void *b)
{
	return soe_event_compare(*(SoeEvent *const *)b, *(SoeEvent *const *)a);
}

/* Puts sorted events in their places, but for those that are there already. */
static void merge(SoeEventLog *log, const GPtrArray *events)
{
	GPtrArray *rows = log->rows;

	for (unsigned int next = 0, at = 0; next < events->len;) {
		unsigned int start;

		while (at < rows->len && newest_first(&rows->pdata[at], &events->pdata[next]) < 0)
			at++;
		for (start = at; next < events->len; next++) {
			int order = at < rows->len ?
					    newest_first(&rows->pdata[at], &events->pdata[next]) :
					    1;

			if (order < 0)
				break;
			if (order > 0)
				g_ptr_array_insert(rows, (int)at++,
						   g_object_ref(events->pdata[next]));
		}
		if (at > start)
			g_list_model_items_changed(G_LIST_MODEL(log), start, 0, at - start);
	}
}

static void take_arrivals(SoeEventLog *log)
{
	g_autoptr(GPtrArray) within = g_ptr_array_new();
	SoeEvent *top = log->rows->len ? log->rows->pdata[0] : NULL;

	g_clear_handle_id(&log->arrivals_timer, g_source_remove);
	if (!log->arrivals->len)
		return;
	g_ptr_array_sort(log->arrivals, newest_first);
	if (!log->following && log->edges[LOG_NEWEST].final && top &&
	    soe_event_compare(log->arrivals->pdata[0], top) > 0)
		set_edge(log, LOG_NEWEST, top, false);

	for (unsigned int i = 0; i < log->arrivals->len; i++) {
		SoeEvent *event = log->arrivals->pdata[i];

		if (!is_beyond(log, LOG_NEWEST, event) && !is_beyond(log, LOG_OLDEST, event))
			g_ptr_array_add(within, event);
	}
	if (log->following && within->len > LIVE_ROWS_MAX) {
		/* No widget is made for what would be trimmed at once. */
		SoeEvent *last = within->pdata[LIVE_ROWS_MAX - 1];
		unsigned int kept = 0;

		while (kept < log->rows->len && soe_event_compare(log->rows->pdata[kept], last) > 0)
			kept++;
		set_edge(log, LOG_OLDEST, last, false);
		remove_rows(log, kept, log->rows->len - kept);
		g_ptr_array_set_size(within, LIVE_ROWS_MAX);
	}
	merge(log, within);
	trim(log, LOG_OLDEST);
	g_ptr_array_set_size(log->arrivals, 0);
}

static void step_free(void *data)
{
	struct step *step = data;

	event_filter_unref(step->filter);
	g_ptr_array_unref(step->found);
	g_clear_object(&step->stopped_at);
	g_free(step);
}

static int look_at(void *context, const struct event *event)
{
	struct step *step = context;

	if (event->kind == KIND_GAP || event_filter_finds_words(step->filter, event))
		g_ptr_array_add(step->found, soe_event_new(event));
	if (step->found->len < step->wanted && ++step->looked_at < SEARCH_STEP_EVENTS)
		return 0;
	step->stopped_at = soe_event_new(event);
	return 1;
}

static bool is_past_stop(const struct step *step, const SoeEvent *event)
{
	return step->stopped_at &&
	       soe_event_compare(event, step->stopped_at) * (step->backwards ? -1 : 1) > 0;
}

static int look_at_gap(void *context, const struct event *event)
{
	struct step *step = context;
	g_autoptr(SoeEvent) gap = soe_event_new(event);

	if (is_past_stop(step, gap))
		return 1;
	if (selection_matches(&step->filter->selection, event) ||
	    !event_filter_shows(step->filter, event))
		return 0;
	g_ptr_array_add(step->found, g_object_ref(gap));
	if (++step->gaps < step->wanted)
		return 0;

	/* They fill the step by themselves, so it ends here. */
	g_set_object(&step->stopped_at, gap);
	for (unsigned int i = step->found->len; i-- > 0;)
		if (is_past_stop(step, step->found->pdata[i]))
			g_ptr_array_remove_index_fast(step->found, i);
	return 1;
}

/* Goes over the same stretch for the gaps that soed left out, lest a hole look like quiet. */
static int add_gaps(struct client *client, struct step *step, struct error *error)
{
	const struct selection *chosen = &step->filter->selection;
	const struct selection gaps = { .since_ns = chosen->since_ns,
					.until_ns = INT64_MAX,
					.kinds = BIT(KIND_GAP) };

	if (!chosen->tag_count && !chosen->card_count && !chosen->kinds && !chosen->priorities &&
	    chosen->until_ns == INT64_MAX)
		return 0;
	return client_list_events(client, &gaps, step->backwards, step->cursor, step->wanted,
				  look_at_gap, step, error);
}

static int run_step(struct client *client, void *data, _unused_ GCancellable *cancellable,
		    struct error *error)
{
	struct step *step = data;
	int r = client_list_events(client, &step->filter->selection, step->backwards, step->cursor,
				   *step->filter->words ? SEARCH_PAGE_EVENTS : step->wanted,
				   look_at, step, error);

	if (r >= 0)
		r = add_gaps(client, step, error);
	g_ptr_array_sort(step->found, newest_first);
	return MIN(r, 0);
}

static void fetch(SoeEventLog *log);

static void on_step(_unused_ GObject *source, GAsyncResult *result, void *context)
{
	g_autoptr(GError) error = NULL;
	struct step *step = soe_station_run_finish(result, &error);
	SoeEventLog *log = context;

	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	if (step) {
		log->owed = step->stopped_at ? log->owed - MIN(log->owed, step->found->len) : 0;
		set_edge(log, log->growing, step->stopped_at, !step->stopped_at);
		merge(log, step->found);
		trim(log, log->growing == LOG_OLDEST && !log->following ? LOG_NEWEST : LOG_OLDEST);
	} else {
		log->problem = g_strdup(error->message);
	}
	take_arrivals(log);
	g_clear_object(&log->fetch);
	if (log->following && log->rows->len >= LIVE_ROWS_MAX)
		log->owed = 0;
	fetch(log);
	tell(log);
}

static void fetch(SoeEventLog *log)
{
	const SoeEvent *from = log->edges[log->growing].reached;
	struct step *step;

	if (log->fetch || !log->owed || log->problem)
		return;
	step = g_new0(struct step, 1);
	step->filter = event_filter_ref(log->filter);
	step->backwards = log->growing == LOG_OLDEST;
	step->wanted = log->owed;
	step->found = g_ptr_array_new_with_free_func(g_object_unref);
	if (from)
		wire_format_cursor(soe_station_get_recorder(log->station)->store_id,
				   from->event.boot, from->event.mono_ns, from->event.id,
				   step->cursor);
	log->fetch = g_cancellable_new();
	soe_station_run(log->station, run_step, step, step_free, log->fetch, on_step, log);
}

static void stop_fetching(SoeEventLog *log)
{
	g_cancellable_cancel(log->fetch);
	g_clear_object(&log->fetch);
	log->owed = 0;
}

static void start_at(SoeEventLog *log, enum log_end end)
{
	stop_fetching(log);
	g_clear_pointer(&log->problem, g_free);
	g_ptr_array_set_size(log->arrivals, 0);
	log->following = end == LOG_NEWEST;
	log->unseen = 0;
	log->growing = log->following ? LOG_OLDEST : LOG_NEWEST;
	log->owed = log->following ? LIVE_ROWS_MAX : PAGE_ROWS;
	set_edge(log, end, NULL, true);
	set_edge(log, log->growing, NULL, false);
	remove_rows(log, 0, log->rows->len);
	fetch(log);
	tell(log);
}

static gboolean on_arrivals_due(void *context)
{
	SoeEventLog *log = context;

	log->arrivals_timer = 0;
	if (!log->fetch)
		take_arrivals(log);
	tell(log);
	return G_SOURCE_REMOVE;
}

static void await_arrivals(SoeEventLog *log)
{
	if (log->arrivals->len && !log->arrivals_timer)
		log->arrivals_timer = g_timeout_add(ARRIVALS_MS, on_arrivals_due, log);
}

static void on_events(SoeEventLog *log, GPtrArray *events)
{
	for (unsigned int i = 0; i < events->len; i++) {
		SoeEvent *event = events->pdata[i];

		if (!event_filter_shows(log->filter, &event->event))
			continue;
		g_ptr_array_add(log->arrivals, g_object_ref(event));
		log->unseen += !log->following;
	}
	await_arrivals(log);
}

static void on_reset(SoeEventLog *log)
{
	start_at(log, LOG_NEWEST);
}

static void on_live(SoeEventLog *log)
{
	if (soe_station_is_live(log->station))
		soe_event_log_retry(log);
}

void soe_event_log_set_filter(SoeEventLog *log, struct event_filter *filter)
{
	event_filter_unref(log->filter);
	log->filter = filter;
	start_at(log, LOG_NEWEST);
}

void soe_event_log_follow(SoeEventLog *log)
{
	if (log->following)
		return;
	if (!log->edges[LOG_NEWEST].final) {
		start_at(log, LOG_NEWEST);
		return;
	}
	log->following = true;
	log->unseen = 0;
	/* What is being fetched would no longer join on to the rows that are kept. */
	if (log->rows->len >= LIVE_ROWS_MAX)
		stop_fetching(log);
	trim(log, LOG_OLDEST);
	await_arrivals(log);
	tell(log);
}

void soe_event_log_hold(SoeEventLog *log)
{
	if (!log->following)
		return;
	log->following = false;
	log->unseen = log->arrivals->len;
	tell(log);
}

void soe_event_log_rewind(SoeEventLog *log)
{
	start_at(log, LOG_OLDEST);
}

void soe_event_log_extend(SoeEventLog *log, enum log_end end)
{
	if (log->edges[end].final || log->problem || (log->fetch && log->growing == end))
		return;
	/* A long search of the past must not keep the present out of reach. */
	if (log->fetch && end == LOG_OLDEST)
		return;
	stop_fetching(log);
	log->growing = end;
	log->owed = PAGE_ROWS;
	fetch(log);
	tell(log);
}

void soe_event_log_retry(SoeEventLog *log)
{
	if (!log->problem)
		return;
	g_clear_pointer(&log->problem, g_free);
	fetch(log);
	tell(log);
}

bool soe_event_log_is_following(SoeEventLog *log)
{
	return log->following;
}

bool soe_event_log_is_busy(SoeEventLog *log)
{
	return log->fetch;
}

bool soe_event_log_reaches(SoeEventLog *log, enum log_end end)
{
	return log->edges[end].final;
}

unsigned int soe_event_log_get_unseen(SoeEventLog *log)
{
	return log->unseen;
}

unsigned int soe_event_log_count_added_gaps(SoeEventLog *log)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < log->rows->len; i++) {
		const struct event *event = &SOE_EVENT(log->rows->pdata[i])->event;

		count += event->kind == KIND_GAP && !event_filter_matches(log->filter, event);
	}
	return count;
}

const SoeEvent *soe_event_log_get_progress(SoeEventLog *log)
{
	return log->fetch && *log->filter->words ? log->edges[log->growing].reached : NULL;
}

const char *soe_event_log_get_problem(SoeEventLog *log)
{
	return log->problem;
}

static void finalize(GObject *object)
{
	SoeEventLog *log = SOE_EVENT_LOG(object);

	stop_fetching(log);
	g_clear_handle_id(&log->arrivals_timer, g_source_remove);
	set_edge(log, LOG_NEWEST, NULL, false);
	set_edge(log, LOG_OLDEST, NULL, false);
	g_ptr_array_unref(log->rows);
	g_ptr_array_unref(log->arrivals);
	event_filter_unref(log->filter);
	g_free(log->problem);
	G_OBJECT_CLASS(soe_event_log_parent_class)->finalize(object);
}

static void soe_event_log_class_init(SoeEventLogClass *class)
{
	G_OBJECT_CLASS(class)->finalize = finalize;
	changed_signal = g_signal_new("changed", SOE_TYPE_EVENT_LOG, G_SIGNAL_RUN_LAST, 0, NULL,
				      NULL, NULL, G_TYPE_NONE, 0);
}

static void soe_event_log_init(SoeEventLog *log)
{
	log->filter = event_filter_new(&SELECTION_ALL, "");
	log->rows = g_ptr_array_new_with_free_func(g_object_unref);
	log->arrivals = g_ptr_array_new_with_free_func(g_object_unref);
	log->following = true;
	log->edges[LOG_NEWEST].final = true;
}

SoeEventLog *soe_event_log_new(SoeStation *station)
{
	SoeEventLog *log = g_object_new(SOE_TYPE_EVENT_LOG, NULL);

	log->station = station;
	g_signal_connect_object(station, "events", G_CALLBACK(on_events), log, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "reset", G_CALLBACK(on_reset), log, G_CONNECT_SWAPPED);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(on_live), log,
				G_CONNECT_SWAPPED);
	return log;
}
