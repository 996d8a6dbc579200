/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Asking soed, without waiting. The message of each GError is fit to show, as plain text. Once its
 * cancellable is cancelled, a call finishes with G_IO_ERROR_CANCELLED whatever else happened.
 */
#pragma once

#include "station.h"

/* A method of the Recorder that only reads. @arguments is a tuple, floating if wished, or NULL. */
void soe_station_call(SoeStation *station, const char *method, GVariant *arguments,
		      GCancellable *cancellable, GAsyncReadyCallback done, void *context);
/* One that changes something: polkit may ask for a password, and take its time. */
void soe_station_change(SoeStation *station, const char *method, GVariant *arguments,
			GCancellable *cancellable, GAsyncReadyCallback done, void *context);
/* For both. Returns the tuple of results, or NULL. */
GVariant *soe_station_call_finish(GAsyncResult *result, GError **error);
/* Whether soed refused with that name, such as BUS_ERROR_NOT_SELECTED. */
bool soe_error_is(const GError *error, const char *name);

/*
 * A change whose outcome is shown in the window of @widget: @success, unless NULL, as a toast, and
 * a refusal in a dialog with the heading @failure ("Could Not Shelve the Alarm").
 */
void soe_station_request(SoeStation *station, GtkWidget *widget, const char *method,
			 GVariant *arguments, const char *success, const char *failure);

/* Runs in a thread, with a connection of its own. Returns a negative errno on failure. */
typedef int (*soe_job_fn)(struct client *client, void *data, GCancellable *cancellable,
			  struct error *error);

/* @free_data, unless NULL, is called after @done, in any thread. */
void soe_station_run(SoeStation *station, soe_job_fn job, void *data, GDestroyNotify free_data,
		     GCancellable *cancellable, GAsyncReadyCallback done, void *context);
/* Returns the job's data, which lasts as long as @result; or NULL if it failed. */
void *soe_station_run_finish(GAsyncResult *result, GError **error);

/*
 * Up to @limit selected events in true order, or against it, that lie beyond @from; or from the
 * start or the end of the log if that is NULL. Fewer than @limit means that there are no more.
 */
void soe_station_list_events(SoeStation *station, const struct selection *selection, bool backwards,
			     const SoeEvent *from, unsigned int limit, GCancellable *cancellable,
			     GAsyncReadyCallback done, void *context);
/* Returns a reference to an array of SoeEvent, or NULL. */
GPtrArray *soe_station_list_events_finish(GAsyncResult *result, GError **error);
