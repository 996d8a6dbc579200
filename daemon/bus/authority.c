// SPDX-License-Identifier: GPL-2.0-or-later
/* Who is calling, and whether they may. No step waits for its answer. */
#include <errno.h>
#include <unistd.h>

#include "service.h"

#define CALLS_MAX 1024
#define CALLS_MAX_OF_SENDER 64
/* Less than the 25 s that clients wait by default, so nothing is done after they have given up. */
#define POLKIT_TIMEOUT_US 20000000
#define POLKIT_PASSWORD_TIMEOUT_US 290000000
#define POLKIT_ALLOW_INTERACTION 1

static const struct {
	const char *id;
	const char *deed;
	const char *takes; /* under the rules that are installed with soed */
	const char *user; /* if it is for this one alone */
} actions[] = {
	[ACTION_ACKNOWLEDGE] = { BUS_NAME ".acknowledge", "handle alarms",
				 "membership of the group soe-operator, or " },
	[ACTION_OPERATE] = { BUS_NAME ".operate", "operate the plant",
			     "membership of the group soe-control, or " },
	[ACTION_CONFIGURE] = { BUS_NAME ".configure", "configure the recorder", "" },
	[ACTION_FEED] = { FEED_INTERFACE, "feed the recorder", "", "soe-modbus" },
	[ACTION_UPLINK] = { UPLINK_INTERFACE, "speak for the control centre", "", "soe-uplink" },
};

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
	*call = (struct call){
		.bus = bus,
		.message = sd_bus_message_ref(message),
		.next = bus->calls,
	};
	return bus->calls = call;
}

void call_free(struct call *call)
{
	struct call **link = &call->bus->calls;

	while (*link != call)
		link = &(*link)->next;
	*link = call->next;

	sd_bus_slot_unref(call->question);
	sd_event_source_disable_unref(call->lookup);
	sd_bus_message_unref(call->message);
	pack_done(&call->warnings);
	free(call);
}

void calls_abandon(struct bus *bus)
{
	for (struct call *call = bus->calls, *next; call; call = next) {
		next = call->next;
		if (call->question || call->lookup)
			call_free(call);
	}
}

static int deny(struct call *call, const char *name, const char *why)
{
	sd_bus_reply_method_errorf(call->message, name, "you may not %s (%s): %s",
				   actions[call->action].deed, actions[call->action].id, why);
	call_free(call);
	return 0;
}

static int on_name(_unused_ sd_event_source *source, int fd, _unused_ uint32_t events,
		   void *context)
{
	struct call *call = context;
	const char *only = actions[call->action].user;
	struct error why;

	user_name_collect(fd, call->uid, call->user);
	call->lookup = sd_event_source_disable_unref(call->lookup);
	if (only && !streq(call->user, only)) {
		error_set(&why, 0, "only the user %s may", only);
		return deny(call, SD_BUS_ERROR_ACCESS_DENIED, why.text);
	}
	call->proceed(call);
	return 0;
}

static void admit(struct call *call)
{
	if (user_name_ask(call->bus->station->loop, call->uid, on_name, call, &call->lookup) < 0)
		deny(call, SD_BUS_ERROR_LIMITS_EXCEEDED,
		     "your name cannot be looked up; try again");
}

static int on_polkit(sd_bus_message *reply, void *context, _unused_ sd_bus_error *error)
{
	int authorised = false, challenge = false;
	struct call *call = context;
	struct error why;

	call->question = sd_bus_slot_unref(call->question);
	if (sd_bus_message_is_method_error(reply, NULL))
		return deny(call, SD_BUS_ERROR_ACCESS_DENIED,
			    "polkit does not answer, so only root may");

	if (sd_bus_message_enter_container(reply, 'r', "bba{ss}") >= 0)
		sd_bus_message_read(reply, "bb", &authorised, &challenge);
	error_set(&why, 0, "that takes %san administrator's password", actions[call->action].takes);
	if (authorised)
		admit(call);
	else if (challenge)
		deny(call, SD_BUS_ERROR_INTERACTIVE_AUTHORIZATION_REQUIRED, why.text);
	else
		deny(call, SD_BUS_ERROR_ACCESS_DENIED, "polkit refuses; ask an administrator");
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
					  actions[call->action].id, 1, "target",
					  text_or_empty(call->request.target),
					  interactive ? POLKIT_ALLOW_INTERACTION : 0, "");
	return r < 0 ? r :
		       sd_bus_call_async(
			       call->bus->connection, &call->question, question, on_polkit, call,
			       interactive ? POLKIT_PASSWORD_TIMEOUT_US : POLKIT_TIMEOUT_US);
}

/* The daemon's own user can write the configuration anyway, and runs "systemctl reload" for it. */
static bool needs_no_polkit(const struct call *call)
{
	if (call->bus->session)
		return call->uid == getuid();
	if (actions[call->action].user)
		return false;
	return call->uid == 0 || (call->uid == getuid() && call->action == ACTION_CONFIGURE);
}

static int on_user(sd_bus_message *reply, void *context, _unused_ sd_bus_error *error)
{
	struct call *call = context;
	uint32_t uid;

	call->question = sd_bus_slot_unref(call->question);
	if (sd_bus_message_is_method_error(reply, NULL) ||
	    sd_bus_message_read(reply, "u", &uid) <= 0)
		return deny(call, SD_BUS_ERROR_ACCESS_DENIED, "the bus cannot say who it is");

	call->uid = uid;
	if (needs_no_polkit(call)) {
		user_name_find(uid, call->user);
		call->proceed(call);
	} else if (call->bus->session) {
		deny(call, SD_BUS_ERROR_ACCESS_DENIED,
		     "on a session bus only the daemon's own user may");
	} else if (actions[call->action].user) {
		admit(call);
	} else if (ask_polkit(call) < 0) {
		deny(call, SD_BUS_ERROR_ACCESS_DENIED, "polkit cannot be asked, so only root may");
	}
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
