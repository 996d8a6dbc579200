// SPDX-License-Identifier: GPL-2.0-or-later
/* Who is calling, and whether they may. No step waits for its answer. */
#include <errno.h>
#include <pwd.h>
#include <stdio.h>
#include <unistd.h>

#include "service.h"

#define CALLS_MAX 1024
#define CALLS_MAX_OF_SENDER 64
/* Someone may be typing a password. */
#define POLKIT_TIMEOUT_US 300000000
#define POLKIT_ALLOW_INTERACTION 1

struct call *call_new(struct bus *bus, sd_bus_message *message, sd_bus_error *error)
{
	const char *sender = text_or_empty(sd_bus_message_get_sender(message));
	size_t all = 0, own = 0;
	struct call *call;

	for (call = bus->calls; call; call = call->next) {
		all++;
		own += streq(text_or_empty(sd_bus_message_get_sender(call->message)), sender);
	}
	if (all >= CALLS_MAX || own >= CALLS_MAX_OF_SENDER) {
		sd_bus_error_set(error, SD_BUS_ERROR_LIMITS_EXCEEDED,
				 "Too many calls are waiting; try again");
		return NULL;
	}

	call = malloc(sizeof(*call));
	if (!call) {
		sd_bus_error_set_errno(error, ENOMEM);
		return NULL;
	}
	*call = (struct call){ bus, sd_bus_message_ref(message), .next = bus->calls };
	return bus->calls = call;
}

void call_free(struct call *call)
{
	struct call **link = &call->bus->calls;

	while (*link != call)
		link = &(*link)->next;
	*link = call->next;

	sd_bus_slot_unref(call->question);
	sd_bus_message_unref(call->message);
	pack_done(&call->warnings);
	free(call);
}

void calls_abandon(struct bus *bus)
{
	for (struct call *call = bus->calls, *next; call; call = next) {
		next = call->next;
		if (call->question)
			call_free(call);
	}
}

static int deny(struct call *call, const char *name, const char *why)
{
	sd_bus_reply_method_errorf(call->message, name, "%s may not do this (%s): %s",
				   *call->user ? call->user : "The caller", call->action, why);
	call_free(call);
	return 0;
}

static int on_polkit(sd_bus_message *reply, void *context, _unused_ sd_bus_error *error)
{
	int authorised = false, challenge = false;
	struct call *call = context;

	call->question = sd_bus_slot_unref(call->question);
	if (sd_bus_message_is_method_error(reply, NULL))
		return deny(call, SD_BUS_ERROR_ACCESS_DENIED,
			    "polkit does not answer, so only root may");

	if (sd_bus_message_enter_container(reply, 'r', "bba{ss}") >= 0)
		sd_bus_message_read(reply, "bb", &authorised, &challenge);
	if (authorised)
		call->proceed(call);
	else if (challenge)
		deny(call, SD_BUS_ERROR_INTERACTIVE_AUTHORIZATION_REQUIRED,
		     "it takes an administrator's password");
	else
		deny(call, SD_BUS_ERROR_ACCESS_DENIED, "ask an administrator");
	return 0;
}

static int ask_polkit(struct call *call)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *question = NULL;
	bool interactive = sd_bus_message_get_allow_interactive_authorization(call->message) > 0;
	int r = sd_bus_message_new_method_call(
		call->bus->connection, &question, "org.freedesktop.PolicyKit1",
		"/org/freedesktop/PolicyKit1/Authority", "org.freedesktop.PolicyKit1.Authority",
		"CheckAuthorization");

	if (r >= 0)
		r = sd_bus_message_append(question, "(sa{sv})sa{ss}us", "system-bus-name", 1,
					  "name", "s", sd_bus_message_get_sender(call->message),
					  call->action, 1, "target",
					  text_or_empty(call->request.target),
					  interactive ? POLKIT_ALLOW_INTERACTION : 0, "");
	return r < 0 ? r :
		       sd_bus_call_async(call->bus->connection, &call->question, question,
					 on_polkit, call, POLKIT_TIMEOUT_US);
}

static void name_user(struct call *call, uid_t uid)
{
	struct passwd entry, *found = NULL;
	char buffer[4096];

	if (getpwuid_r(uid, &entry, buffer, sizeof(buffer), &found) == 0 && found)
		snprintf(call->user, sizeof(call->user), "%s", found->pw_name);
	else
		snprintf(call->user, sizeof(call->user), "uid %ju", (uintmax_t)uid);
	text_make_printable(call->user);
}

static int on_user(sd_bus_message *reply, void *context, _unused_ sd_bus_error *error)
{
	struct call *call = context;
	uint32_t uid;

	call->question = sd_bus_slot_unref(call->question);
	if (sd_bus_message_is_method_error(reply, NULL) ||
	    sd_bus_message_read(reply, "u", &uid) <= 0)
		return deny(call, SD_BUS_ERROR_ACCESS_DENIED, "the bus cannot say who it is");

	name_user(call, uid);
	if (uid == (call->bus->session ? getuid() : 0))
		call->proceed(call);
	else if (call->bus->session)
		deny(call, SD_BUS_ERROR_ACCESS_DENIED,
		     "on a session bus only the daemon's own user may");
	else if (ask_polkit(call) < 0)
		deny(call, SD_BUS_ERROR_ACCESS_DENIED, "polkit cannot be asked, so only root may");
	return 0;
}

void call_authorise(struct call *call)
{
	if (sd_bus_call_method_async(call->bus->connection, &call->question, "org.freedesktop.DBus",
				     "/org/freedesktop/DBus", "org.freedesktop.DBus",
				     "GetConnectionUnixUser", on_user, call, "s",
				     sd_bus_message_get_sender(call->message)) < 0)
		deny(call, SD_BUS_ERROR_ACCESS_DENIED, "the bus cannot be asked who it is");
}
