// SPDX-License-Identifier: GPL-2.0-or-later
#include "calls.h"

#include "widgets.h"

/* soed gives polkit 290 s, so nothing is done after this has given up. */
#define CHANGE_TIMEOUT_MS 300000

/* The codes are places in refusals[], or -1. */
#define SOE_ERROR g_quark_from_static_string("soe-error")
#define STANDARD(name) "org.freedesktop.DBus.Error." name

static const struct refusal {
	const char *name;
	const char *words;
	bool detailed; /* soed's own sentence, which is in English, tells more */
} refusals[] = {
	{ BUS_ERROR_NO_SUCH_POINT, N_("The point is no longer in the point list.") },
	{ BUS_ERROR_NO_SUCH_GROUP, N_("The group is no longer in the point list.") },
	{ BUS_ERROR_POINT_EXISTS, N_("There is already a point with that tag.") },
	{ BUS_ERROR_INVALID_CONFIGURATION,
	  N_("The recorder refused the change, and keeps its configuration."), true },
	{ BUS_ERROR_WRONG_STATE, N_("That does not apply as things now stand."), true },
	{ BUS_ERROR_NEWER_OCCURRENCE,
	  N_("The alarm has risen again meanwhile. Look at it, and acknowledge it once more.") },
	{ BUS_ERROR_COMMANDS_DISABLED, N_("Commands are not enabled at this station.") },
	{ BUS_ERROR_NOT_SELECTED, N_("The selection has lapsed. Select the point again."), true },
	{ BUS_ERROR_BUSY, N_("Another command is under way."), true },
	{ BUS_ERROR_WORK_PERMIT, N_("A work permit blocks the command."), true },
	{ BUS_ERROR_CARD_UNAVAILABLE, N_("The point’s card or device is not available."), true },
	{ BUS_ERROR_STORE_FAILING, N_("The recorder cannot use its store."), true },
	{ STANDARD("InvalidArgs"), N_("The recorder does not accept that."), true },
	{ STANDARD("AccessDenied"), N_("You are not allowed to do that. Ask an administrator."),
	  true },
	{ STANDARD("InteractiveAuthorizationRequired"),
	  N_("That takes an administrator’s password, and none was given."), true },
	{ STANDARD("LimitsExceeded"), N_("The recorder is busy. Try again.") },
	{ STANDARD("UnknownMethod"),
	  N_("The recorder is of an older release, which cannot do that.") },
	{ STANDARD("ServiceUnknown"), N_("The recorder is not running.") },
	{ STANDARD("NameHasNoOwner"), N_("The recorder is not running.") },
};

bool soe_error_is(const GError *error, const char *name)
{
	return error && error->domain == SOE_ERROR && error->code >= 0 &&
	       streq(refusals[error->code].name, name);
}

static GError *explain(GError *error, bool changes)
{
	g_autofree char *name = g_dbus_error_get_remote_error(error);

	g_dbus_error_strip_remote_error(error);
	for (int i = 0; name && i < (int)ARRAY_SIZE(refusals); i++) {
		if (!streq(name, refusals[i].name))
			continue;
		if (!refusals[i].detailed)
			return g_error_new_literal(SOE_ERROR, i, _(refusals[i].words));
		return g_error_new(SOE_ERROR, i, _("%s\n\nThe recorder says: %s"),
				   _(refusals[i].words), error->message);
	}
	if (name && !streq(name, STANDARD("NoReply")))
		return g_error_new_literal(SOE_ERROR, -1, error->message);
	return g_error_new_literal(
		SOE_ERROR, -1,
		changes ?
			_("The recorder did not answer. It may or may not have done it: look at the events before you try again.") :
			_("The recorder did not answer."));
}

static void on_reply(GObject *connection, GAsyncResult *result, void *data)
{
	g_autoptr(GTask) task = data;
	g_autoptr(GError) error = NULL;
	GVariant *reply =
		g_dbus_connection_call_finish(G_DBUS_CONNECTION(connection), result, &error);

	if (reply)
		g_task_return_pointer(task, reply, (GDestroyNotify)g_variant_unref);
	else
		g_task_return_error(
			task, explain(error, g_task_get_source_tag(task) == soe_station_change));
}

static void send_call(GTask *task, const char *method, GVariant *floating, bool changes)
{
	g_autoptr(GVariant) arguments = floating ? g_variant_ref_sink(floating) : NULL;
	SoeStation *station = g_task_get_source_object(task);
	GDBusConnection *connection = soe_station_get_connection(station);

	/* A change must not lie in wait for a soed that hangs, to be carried out who knows when. */
	if (!connection || (changes && !soe_station_is_live(station))) {
		g_task_return_new_error(task, SOE_ERROR, -1, "%s",
					_("The recorder cannot be reached."));
		g_object_unref(task);
		return;
	}
	g_dbus_connection_call(
		connection, BUS_NAME, RECORDER_PATH, RECORDER_INTERFACE, method, arguments, NULL,
		G_DBUS_CALL_FLAGS_NO_AUTO_START |
			(changes ? G_DBUS_CALL_FLAGS_ALLOW_INTERACTIVE_AUTHORIZATION : 0),
		changes ? CHANGE_TIMEOUT_MS : -1, g_task_get_cancellable(task), on_reply, task);
}

void soe_station_call(SoeStation *station, const char *method, GVariant *arguments,
		      GCancellable *cancellable, GAsyncReadyCallback done, void *context)
{
	send_call(g_task_new(station, cancellable, done, context), method, arguments, false);
}

void soe_station_change(SoeStation *station, const char *method, GVariant *arguments,
			GCancellable *cancellable, GAsyncReadyCallback done, void *context)
{
	GTask *task = g_task_new(station, cancellable, done, context);

	g_task_set_source_tag(task, soe_station_change);
	send_call(task, method, arguments, true);
}

GVariant *soe_station_call_finish(GAsyncResult *result, GError **error)
{
	return g_task_propagate_pointer(G_TASK(result), error);
}

struct outcome {
	GWeakRef window;
	char *success, *failure;
};

static void show_outcome(GObject *station _unused_, GAsyncResult *result, void *data)
{
	g_autofree struct outcome *outcome = data;
	g_autoptr(GtkWidget) window = g_weak_ref_get(&outcome->window);
	g_autoptr(GError) error = NULL;
	g_autoptr(GVariant) reply = soe_station_call_finish(result, &error);

	if (window && !reply)
		soe_alert(window, outcome->failure, error->message);
	else if (window && outcome->success)
		soe_toast(window, outcome->success);
	g_weak_ref_clear(&outcome->window);
	g_free(outcome->success);
	g_free(outcome->failure);
}

void soe_station_request(SoeStation *station, GtkWidget *widget, const char *method,
			 GVariant *arguments, const char *success, const char *failure)
{
	struct outcome *outcome = g_new0(struct outcome, 1);

	/* A dialog that asks is gone by the time of the answer. */
	g_weak_ref_init(&outcome->window, soe_main_window(widget));
	outcome->success = g_strdup(success);
	outcome->failure = g_strdup(failure);
	soe_station_change(station, method, arguments, NULL, show_outcome, outcome);
}

struct job {
	enum bus_kind bus;
	soe_job_fn run;
	void *data;
	GDestroyNotify free_data;
};

static void job_free(void *data)
{
	struct job *job = data;

	if (job->free_data)
		job->free_data(job->data);
	g_free(job);
}

static void run_job(GTask *task, void *station _unused_, void *data, GCancellable *cancellable)
{
	struct job *job = data;
	_cleanup_(client_done) struct client client = { .kind = job->bus };
	struct error error = {};
	int r;

	if (g_task_return_error_if_cancelled(task))
		return;
	r = job->run(&client, job->data, cancellable, &error);
	text_make_printable(error.text);
	if (r >= 0)
		g_task_return_pointer(task, job->data, NULL);
	else if (client_is_away(r))
		g_task_return_new_error(task, SOE_ERROR, -1, "%s",
					_("The recorder cannot be reached."));
	else
		g_task_return_new_error(task, SOE_ERROR, -1, "%s",
					*error.text ? error.text : g_strerror(-r));
}

void soe_station_run(SoeStation *station, soe_job_fn run, void *data, GDestroyNotify free_data,
		     GCancellable *cancellable, GAsyncReadyCallback done, void *context)
{
	g_autoptr(GTask) task = g_task_new(station, cancellable, done, context);
	struct job job = { soe_station_get_bus(station), run, data, free_data };

	g_task_set_task_data(task, g_memdup2(&job, sizeof(job)), job_free);
	g_task_run_in_thread(task, run_job);
}

void *soe_station_run_finish(GAsyncResult *result, GError **error)
{
	return g_task_propagate_pointer(G_TASK(result), error);
}

struct listing {
	struct selection selection;
	GStringChunk *texts; /* of the selection */
	bool backwards;
	char cursor[WIRE_CURSOR_SIZE];
	unsigned int limit;
	GCancellable *cancellable;
	GPtrArray *events;
};

static void listing_free(void *data)
{
	struct listing *listing = data;

	g_string_chunk_free(listing->texts);
	g_ptr_array_unref(listing->events);
	g_free(listing);
}

static int add_event(void *context, const struct event *event)
{
	struct listing *listing = context;

	g_ptr_array_add(listing->events, soe_event_new(event));
	return listing->events->len >= listing->limit ||
	       g_cancellable_is_cancelled(listing->cancellable);
}

static int list_events(struct client *client, void *data, GCancellable *cancellable,
		       struct error *error)
{
	struct listing *listing = data;

	listing->cancellable = cancellable;
	return client_list_events(client, &listing->selection, listing->backwards, listing->cursor,
				  listing->limit, add_event, listing, error);
}

void soe_station_list_events(SoeStation *station, const struct selection *selection, bool backwards,
			     const SoeEvent *from, unsigned int limit, GCancellable *cancellable,
			     GAsyncReadyCallback done, void *context)
{
	struct listing *listing = g_new(struct listing, 1);

	*listing = (struct listing){
		.selection = *selection,
		.texts = g_string_chunk_new(SELECTION_PATTERN_MAX),
		.backwards = backwards,
		.limit = limit,
		.events = g_ptr_array_new_with_free_func(g_object_unref),
	};
	for (size_t i = 0; i < selection->tag_count; i++)
		listing->selection.tags[i] =
			g_string_chunk_insert(listing->texts, selection->tags[i]);
	for (size_t i = 0; i < selection->card_count; i++)
		listing->selection.cards[i] =
			g_string_chunk_insert(listing->texts, selection->cards[i]);
	if (from)
		wire_format_cursor(from->event.store_id, from->event.boot, from->event.mono_ns,
				   from->event.id, listing->cursor);
	soe_station_run(station, list_events, listing, listing_free, cancellable, done, context);
}

GPtrArray *soe_station_list_events_finish(GAsyncResult *result, GError **error)
{
	struct listing *listing = soe_station_run_finish(result, error);

	return listing ? g_ptr_array_ref(listing->events) : NULL;
}
