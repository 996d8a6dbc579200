// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/client.h"

#include <stdio.h>
#include <unistd.h>

#define BUSY_TRIES 20
#define BUSY_PAUSE_US 100000

DEFINE_NAMES(bus_kind_names, "system", "session");

int client_connect(struct client *client, struct error *error)
{
	int r;

	if (client->bus)
		return 0;
	r = client->kind == BUS_SYSTEM ? sd_bus_open_system(&client->bus) :
					 sd_bus_open_user(&client->bus);
	if (r < 0)
		return error_set(
			error, -EHOSTDOWN,
			"cannot reach soed, as the %s bus is not running or not open to you (%s)",
			names_get(&bus_kind_names, client->kind),
			r == -ENOMEDIUM ? "DBUS_SESSION_BUS_ADDRESS is not set" : strerror(-r));
	return 0;
}

void client_done(struct client *client)
{
	client->bus = sd_bus_close_unref(client->bus);
}

int client_explain(const struct client *client, const sd_bus_error *failure, struct error *error)
{
	int code = -sd_bus_error_get_errno(failure);

	if (sd_bus_error_has_names(failure, SD_BUS_ERROR_SERVICE_UNKNOWN,
				   SD_BUS_ERROR_NAME_HAS_NO_OWNER))
		return error_set(error, -EHOSTDOWN, "soed is not running on the %s bus; %s",
				 names_get(&bus_kind_names, client->kind),
				 client->kind == BUS_SYSTEM ?
					 "start it with \"systemctl start soed\"" :
					 "start it with \"soed --bus session\"");
	if (code == -ETIMEDOUT)
		return error_set(error, code, "soed did not answer; see \"systemctl status soed\"");
	if (code == -ECONNRESET || code == -ENOTCONN)
		return error_set(error, -EHOSTDOWN, "the connection to the %s bus was lost",
				 names_get(&bus_kind_names, client->kind));
	return error_set(error, code, "%s", failure->message ?: failure->name);
}

int client_check(int code, struct error *error)
{
	if (code >= 0)
		return code;
	return error_set(error, code, "cannot exchange a message with soed: %s", strerror(-code));
}

int client_prepare_on(struct client *client, const char *interface, const char *method,
		      sd_bus_message **call, struct error *error)
{
	int r = client_connect(client, error);

	if (r < 0)
		return r;
	r = sd_bus_message_new_method_call(client->bus, call, BUS_NAME, RECORDER_PATH, interface,
					   method);
	if (r >= 0)
		r = sd_bus_message_set_allow_interactive_authorization(*call, client->interactive);
	return client_check(r, error);
}

int client_prepare(struct client *client, const char *method, sd_bus_message **call,
		   struct error *error)
{
	return client_prepare_on(client, RECORDER_INTERFACE, method, call, error);
}

int client_send(struct client *client, sd_bus_message *call, sd_bus_message **reply,
		struct error *error)
{
	for (int tries = 1;; tries++) {
		_cleanup_(sd_bus_error_free) sd_bus_error failure = SD_BUS_ERROR_NULL;

		if (sd_bus_call(client->bus, call, client->timeout_us, &failure, reply) >= 0)
			return 0;
		/* A call that is refused as one too many has done nothing. */
		if (tries == BUSY_TRIES ||
		    !sd_bus_error_has_name(&failure, SD_BUS_ERROR_LIMITS_EXCEEDED))
			return client_explain(client, &failure, error);
		usleep(BUSY_PAUSE_US);
	}
}

int client_callv_on(struct client *client, const char *interface, const char *method,
		    sd_bus_message **reply, struct error *error, const char *types,
		    va_list arguments)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL;
	int r = client_prepare_on(client, interface, method, &call, error);

	if (r >= 0)
		r = client_check(sd_bus_message_appendv(call, types, arguments), error);
	return r < 0 ? r : client_send(client, call, reply, error);
}

int client_call(struct client *client, const char *method, sd_bus_message **reply,
		struct error *error, const char *types, ...)
{
	va_list arguments;
	int r;

	va_start(arguments, types);
	r = client_callv_on(client, RECORDER_INTERFACE, method, reply, error, types, arguments);
	va_end(arguments);
	return r;
}

struct listing {
	const struct selection *selection;
	bool backwards;
	uint32_t page_size;
	client_event_fn visit;
	void *context;
	char store_id[STORE_ID_SIZE];
	const char *cursor;
	sd_bus_message *page; /* holds the cursor */
};

static int fetch_page(struct client *client, struct listing *listing, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL;
	int r = client_prepare(client, "ListEvents", &call, error);

	if (r < 0)
		return r;
	r = wire_append_selection(call, listing->selection, listing->backwards);
	if (r >= 0)
		r = sd_bus_message_append(call, "su", listing->cursor, listing->page_size);
	if (r < 0)
		return client_check(r, error);
	listing->page = sd_bus_message_unref(listing->page);
	return client_send(client, call, &listing->page, error);
}

static int visit_page(struct listing *listing, struct error *error)
{
	const char *store_id;
	struct event event;
	int r = wire_enter_batch(listing->page, &store_id);

	if (r < 0)
		return client_check(r, error);
	if (*listing->store_id && !streq(listing->store_id, store_id))
		return error_set(error, -ESTALE,
				 "the store was replaced during the listing; ask again");
	snprintf(listing->store_id, sizeof(listing->store_id), "%s", store_id);

	while ((r = wire_read_event(listing->page, &event)) > 0) {
		event_set_text(&event, FIELD_STORE_ID, store_id);
		r = listing->visit(listing->context, &event);
		if (r)
			return r;
	}
	if (r >= 0)
		r = sd_bus_message_exit_container(listing->page);
	if (r >= 0)
		r = sd_bus_message_read_basic(listing->page, 's', &listing->cursor);
	return r <= 0 ? client_check(r ?: -EBADMSG, error) : 0;
}

int client_list_events(struct client *client, const struct selection *selection, bool backwards,
		       const char *cursor, uint64_t expected, client_event_fn visit, void *context,
		       struct error *error)
{
	struct listing listing = { selection, backwards, MIN(expected, PAGE_EVENTS_MAX),
				   visit,     context,	 .cursor = cursor };
	int r;

	do
		r = fetch_page(client, &listing, error) ?: visit_page(&listing, error);
	while (r == 0 && *listing.cursor);
	sd_bus_message_unref(listing.page);
	return r;
}
