/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A connection to soed, for calls that wait for their answer.
 *
 * Failures are negative errnos with an error in words. Two mean that soed is away: -EHOSTDOWN, it
 * or the bus is not running; -ETIMEDOUT, it did not answer.
 */
#pragma once

#include <errno.h>
#include <stdarg.h>

#include "client/wire.h"

enum bus_kind {
	BUS_SYSTEM,
	BUS_SESSION,
};

extern const struct names bus_kind_names;

/* Starts with @kind set and the rest zeroed. */
struct client {
	enum bus_kind kind;
	sd_bus *bus;
	uint64_t timeout_us; /* of a call; 0 is the bus library's own */
	bool interactive; /* polkit may ask for a password */
};

/* Does nothing if it is connected already. The calls below connect by themselves. */
int client_connect(struct client *client, struct error *error);
void client_done(struct client *client);

static inline bool client_is_away(int code)
{
	return code == -EHOSTDOWN || code == -ETIMEDOUT;
}

/* Turns the failure of a call into our own kind. */
int client_explain(const struct client *client, const sd_bus_error *failure, struct error *error);
/* For a message that could not be built or read. Passes a @code that is no failure through. */
int client_check(int code, struct error *error);

/* Starts a call of the Recorder interface, for the caller to fill. */
int client_prepare(struct client *client, const char *method, sd_bus_message **call,
		   struct error *error);
/* In both, @reply may be NULL. The arguments are those of sd_bus_message_append(). */
int client_send(struct client *client, sd_bus_message *call, sd_bus_message **reply,
		struct error *error);
int client_call(struct client *client, const char *method, sd_bus_message **reply,
		struct error *error, const char *types, ...);
/* As client_prepare() and client_call(), for another interface of the recorder's object. */
int client_prepare_on(struct client *client, const char *interface, const char *method,
		      sd_bus_message **call, struct error *error);
int client_callv_on(struct client *client, const char *interface, const char *method,
		    sd_bus_message **reply, struct error *error, const char *types,
		    va_list arguments);

/* The event lasts until the call returns. A result that is not 0 ends the listing. */
typedef int (*client_event_fn)(void *context, const struct event *event);

/*
 * Visits the selected events in true order, a page at a time, from @cursor or for "" from the end.
 * @expected is how many the caller will take, or 0 for all. Returns what ended it, or -ESTALE if
 * the store was replaced meanwhile.
 */
int client_list_events(struct client *client, const struct selection *selection, bool backwards,
		       const char *cursor, uint64_t expected, client_event_fn visit, void *context,
		       struct error *error);
