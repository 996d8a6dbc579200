// SPDX-License-Identifier: GPL-2.0-or-later
/* All that the user soe-uplink may do beyond what anyone may. None of it reaches an output. */
#include <errno.h>
#include <stdio.h>

#include "config/point-sheet.h"
#include "formats/whole-file.h"
#include "service.h"

/* The name is the centre's word, so the log must never take it for a user of the station. */
static int read_sender(struct call *call)
{
	const char *name;
	int r = sd_bus_message_read(call->message, "s", &name);

	if (r < 0)
		return r;
	snprintf(call->user, sizeof(call->user), "%.*s (control centre)", UPLINK_USER_MAX, name);
	text_make_printable(call->user);
	return 0;
}

static int read_comment(struct call *call, struct error *error)
{
	int r = sd_bus_message_read(call->message, "s", &call->request.comment);

	if (r >= 0 && strlen(call->request.comment) > EVENT_TEXT_MAX)
		return error_set(error, -EINVAL, "the text is longer than %d bytes",
				 EVENT_TEXT_MAX);
	return r;
}

static void answer(struct waiter *waiter, bool stored)
{
	struct call *call = container_of(waiter, struct call, waiter);

	if (call->edit.origin)
		call_reply_revision(call);
	else if (stored)
		sd_bus_reply_method_return(call->message, "");
	else
		sd_bus_reply_method_errorf(call->message, BUS_ERROR_STORE_FAILING,
					   "the store cannot be written");
	call_free(call);
}

static void on_turn(struct request *request)
{
	struct call *call = container_of(request, struct call, request);

	call->waiter.fire = answer;
	station_wait(call->bus->station, &call->waiter);
}

/* Returns 1, for a call that is now another's to answer. */
static int answer_when_stored(struct call *call)
{
	call->request.verb = VERB_WAIT;
	call->request.done = on_turn;
	recorder_request(call->bus->station->recorder, &call->request);
	station_wake(call->bus->station);
	return 1;
}

static int report_link(struct call *call, _unused_ struct error *error)
{
	struct station *station = call->bus->station;
	const char *problem;
	uint64_t backlog;
	int r = sd_bus_message_read(call->message, "st", &problem, &backlog);

	if (r < 0)
		return r;
	if (centre_hear(&station->centre, problem, backlog, clock_mono_ns()))
		station_wake(station);
	return MIN(sd_bus_reply_method_return(call->message, ""), 0);
}

static int deliver_note(struct call *call, struct error *error)
{
	struct station *station = call->bus->station;
	uint64_t number;
	int r = sd_bus_message_read(call->message, "t", &number);

	if (r >= 0)
		r = read_sender(call) ?: read_comment(call, error);
	if (r < 0)
		return r;
	if (!*call->request.comment)
		return error_set(error, -EINVAL, "the note is empty");
	if (ledger_is_failing(&station->ledger))
		return error_set(error, -EIO, "the store cannot be written");
	cards_drain(&station->cards);
	centre_take_note(station, number, call->user, call->request.comment);
	return answer_when_stored(call);
}

static int read_point_file(struct call *call, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	_cleanup_(pack_done) struct pack bytes = {};
	int r = bus_check_room(call->bus, NULL);

	if (r >= 0)
		r = whole_file_read(call->bus->station->config->points_path, POINT_SHEET_BYTES_MAX,
				    &bytes, error);
	if (r >= 0)
		r = sd_bus_message_new_method_return(call->message, &reply);
	if (r >= 0)
		r = sd_bus_message_append_array(reply, 'y', bytes.data, bytes.size);
	if (r >= 0)
		r = sd_bus_message_append(reply, "u", bus_revision(call->bus));
	return r < 0 ? r : MIN(sd_bus_send(NULL, reply, NULL), 0);
}

static int revise(struct call *call, struct error *error)
{
	const struct revision revision = {
		.action = "import",
		.user = call->user,
		.comment = call->request.comment,
		.edit = &call->edit,
		.warn = call_keep_warning,
		.context = call,
		.remote = true,
	};
	struct station *station = call->bus->station;

	if (centre_check_allowed(station, error) < 0)
		return -EPERM;
	if (ledger_is_failing(&station->ledger))
		return error_set(error, -EIO, "the store is failing, so it could not be logged");
	if (call->seen_revision && call->seen_revision != bus_revision(call->bus))
		return error_set(error, -EPERM, "the configuration was changed meanwhile");
	if (strlen(call->edit.origin) > POINT_ORIGIN_MAX)
		return error_set(error, -EINVAL, "the origin is longer than %d bytes",
				 POINT_ORIGIN_MAX);
	return station_revise(station, &revision, error);
}

static void log_refusal(struct call *call, const char *why)
{
	cards_drain(&call->bus->station->cards);
	centre_log_refusal(call->bus->station, call->user, call->request.comment, why);
	station_wake(call->bus->station);
}

static int replace_points(struct call *call, struct error *error)
{
	struct point_edit *edit = &call->edit;
	int r = sd_bus_message_read_array(call->message, 'y', (const void **)&edit->list.data,
					  &edit->list.size);

	edit->verb = POINT_IMPORT;
	if (r >= 0)
		r = sd_bus_message_read(call->message, "su", &edit->origin, &call->seen_revision);
	if (r >= 0)
		r = read_sender(call) ?: read_comment(call, error);
	if (r < 0)
		return r;
	r = revise(call, error);
	if (r >= 0)
		return answer_when_stored(call);
	log_refusal(call, error->text);
	return r == -EPERM || r == -EIO ? r : -EBADMSG;
}

static int report_refusal(struct call *call, struct error *error)
{
	const char *why;
	int r = sd_bus_message_read(call->message, "s", &why);

	if (r >= 0)
		r = read_sender(call) ?: read_comment(call, error);
	if (r < 0)
		return r;
	log_refusal(call, why);
	return answer_when_stored(call);
}

/* Each returns 0 once it has answered, 1 if that is to come, or its refusal. */
static const struct {
	const char *name;
	int (*take)(struct call *call, struct error *error);
} methods[] = {
	{ "ReportLink", report_link },	      { "DeliverNote", deliver_note },
	{ "ReadPointFile", read_point_file }, { "ReplacePoints", replace_points },
	{ "ReportRefusal", report_refusal },
};

static const char *refusal_name(int code)
{
	switch (code) {
	case -EPERM:
		return BUS_ERROR_WRONG_STATE;
	case -EIO:
		return BUS_ERROR_STORE_FAILING;
	case -EBADMSG:
		return BUS_ERROR_INVALID_CONFIGURATION;
	case -EINVAL:
		return SD_BUS_ERROR_INVALID_ARGS;
	default:
		return SD_BUS_ERROR_FAILED;
	}
}

static void on_authorised(struct call *call)
{
	struct error error = {};
	size_t i = 0;
	int r;

	while (!streq(methods[i].name, sd_bus_message_get_member(call->message)))
		i++;
	r = methods[i].take(call, &error);
	if (r < 0) {
		text_make_printable(error.text);
		sd_bus_reply_method_errorf(call->message, refusal_name(r), "%s",
					   *error.text ? error.text : strerror(-r));
	}
	if (r <= 0)
		call_free(call);
}

static int on_call(sd_bus_message *message, void *bus, sd_bus_error *error)
{
	struct call *call = call_new(bus, message, error);

	if (!call)
		return -sd_bus_error_get_errno(error);
	call->action = ACTION_UPLINK;
	call->proceed = on_authorised;
	call_authorise(call);
	return 1;
}

#define METHOD(name, arguments, result)                                                     \
	SD_BUS_METHOD_WITH_ARGS(name, SD_BUS_ARGS arguments, SD_BUS_RESULT result, on_call, \
				SD_BUS_VTABLE_UNPRIVILEGED)
#define NOTHING (NULL)

/* clang-format off */
const sd_bus_vtable uplink_vtable[] = {
	SD_BUS_VTABLE_START(0),
	METHOD("ReportLink", ("s", problem, "t", backlog), NOTHING),
	METHOD("DeliverNote", ("t", number, "s", user, "s", text), NOTHING),
	METHOD("ReadPointFile", NOTHING, ("ay", list, "u", revision)),
	METHOD("ReplacePoints",
	       ("ay", list, "s", origin, "u", seen_revision, "s", user, "s", comment),
	       ("u", revision, "as", warnings)),
	METHOD("ReportRefusal", ("s", cause, "s", user, "s", comment), NOTHING),
	SD_BUS_VTABLE_END
};
/* clang-format on */
