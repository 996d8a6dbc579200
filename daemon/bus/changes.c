// SPDX-License-Identifier: GPL-2.0-or-later
/* The methods that are answered once on disk: Sync, and all that change something. */
#include <errno.h>

#include "service.h"
#include "system/log.h"

#define WARNINGS_SIZE_MAX 65536

struct method {
	const char *name;
	enum action action;
	/*
	 * A letter for each argument: target, occurrence, duration, bit, value, cells, comment;
	 * list, source, revision; point (a set-point), enable (a scan).
	 */
	const char *arguments;
	enum verb verb;
	const char *result; /* its signature */
	const char *revision; /* the action of its config event, if it has one */
	int edit; /* the point_edit verb, or -1 */
};

static const struct method methods[] = {
	{ "Acknowledge", ACTION_ACKNOWLEDGE, "tom", VERB_ACKNOWLEDGE, "u" },
	{ "AcknowledgeGroup", ACTION_ACKNOWLEDGE, "tom", VERB_ACKNOWLEDGE_GROUP, "u" },
	{ "AcknowledgeAll", ACTION_ACKNOWLEDGE, "om", VERB_ACKNOWLEDGE_ALL, "u" },
	{ "Shelve", ACTION_ACKNOWLEDGE, "tdm", VERB_SHELVE, "" },
	{ "Unshelve", ACTION_ACKNOWLEDGE, "tm", VERB_UNSHELVE, "" },
	{ "Inhibit", ACTION_ACKNOWLEDGE, "tm", VERB_INHIBIT, "" },
	{ "Uninhibit", ACTION_ACKNOWLEDGE, "tm", VERB_UNINHIBIT, "" },
	{ "Reset", ACTION_ACKNOWLEDGE, "tm", VERB_RESET, "" },
	{ "Rearm", ACTION_ACKNOWLEDGE, "tm", VERB_REARM, "" },
	{ "Silence", ACTION_ACKNOWLEDGE, "m", VERB_SILENCE, "" },
	{ "Note", ACTION_ACKNOWLEDGE, "tm", VERB_NOTE, "" },
	{ "Select", ACTION_OPERATE, "tbvm", VERB_SELECT, "" },
	{ "Operate", ACTION_OPERATE, "tbvm", VERB_OPERATE, "t" },
	{ "SelectSetPoint", ACTION_OPERATE, "tpm", VERB_SELECT, "" },
	{ "OperateSetPoint", ACTION_OPERATE, "tpm", VERB_OPERATE, "t" },
	{ "SetScan", ACTION_OPERATE, "tem", VERB_SCAN_ON, "" },
	{ "Cancel", ACTION_OPERATE, "tm", VERB_CANCEL, "" },
	{ "PlacePermit", ACTION_OPERATE, "tm", VERB_PLACE_PERMIT, "" },
	{ "LiftPermit", ACTION_OPERATE, "tm", VERB_LIFT_PERMIT, "" },
	{ "Reload", ACTION_CONFIGURE, "", VERB_WAIT, .revision = "reload", -1 },
	{ "AddPoint", ACTION_CONFIGURE, "tcm", VERB_WAIT, .revision = "add", POINT_ADD },
	{ "SetPoint", ACTION_CONFIGURE, "tcm", VERB_WAIT, .revision = "set", POINT_SET },
	{ "RemovePoint", ACTION_CONFIGURE, "tm", VERB_WAIT, .revision = "remove", POINT_REMOVE },
	{ "ImportPoints", ACTION_CONFIGURE, "lsrm", VERB_WAIT, .revision = "import", POINT_IMPORT },
};

static const struct {
	int code;
	const char *name;
} refusals[] = {
	{ -ENOENT, BUS_ERROR_NO_SUCH_POINT },	 { -ENXIO, BUS_ERROR_NO_SUCH_GROUP },
	{ -EINVAL, SD_BUS_ERROR_INVALID_ARGS },	 { -EPERM, BUS_ERROR_WRONG_STATE },
	{ -ESTALE, BUS_ERROR_NEWER_OCCURRENCE }, { -EOPNOTSUPP, BUS_ERROR_COMMANDS_DISABLED },
	{ -ENOLCK, BUS_ERROR_NOT_SELECTED },	 { -EBUSY, BUS_ERROR_BUSY },
	{ -EACCES, BUS_ERROR_WORK_PERMIT },	 { -ENODEV, BUS_ERROR_CARD_UNAVAILABLE },
	{ -ENOMEM, SD_BUS_ERROR_NO_MEMORY },
};

static const struct method *method_of(sd_bus_message *message)
{
	const struct method *method = methods;

	while (!streq(method->name, sd_bus_message_get_member(message)))
		method++;
	return method;
}

static void refuse(struct call *call, const char *name, const char *text)
{
	sd_bus_reply_method_errorf(call->message, name, "%s", text);
	call_free(call);
}

static const char *refusal_name(int code)
{
	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++)
		if (refusals[i].code == code)
			return refusals[i].name;
	return SD_BUS_ERROR_FAILED;
}

int call_reply_revision(struct call *call)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	struct unpack warnings = { call->warnings.data, call->warnings.size };
	struct store_info info;
	int r = sd_bus_message_new_method_return(call->message, &reply);

	store_get_info(call->bus->station->ledger.store, &info);
	if (r >= 0)
		r = sd_bus_message_append(reply, "u", info.revision);
	if (r >= 0)
		r = sd_bus_message_open_container(reply, 'a', "s");
	while (r >= 0 && warnings.size)
		r = sd_bus_message_append(reply, "s", unpack_text(&warnings));
	if (r >= 0)
		r = sd_bus_message_close_container(reply);
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

static void answer(struct waiter *waiter, bool stored)
{
	struct call *call = container_of(waiter, struct call, waiter);
	const struct method *method = method_of(call->message);
	const struct request *request = &call->request;

	if (request->status < 0) {
		refuse(call, refusal_name(request->status), request->error.text);
		return;
	}

	if (method->revision)
		call_reply_revision(call);
	else if (request->verb == VERB_OPERATE && !stored)
		sd_bus_reply_method_errorf(
			call->message, BUS_ERROR_STORE_FAILING,
			"the command could not be stored, and is not carried out");
	else if (streq(method->result, "t"))
		sd_bus_reply_method_return(call->message, "t", request->result);
	else
		sd_bus_reply_method_return(call->message, method->result,
					   (uint32_t)request->result);

	if (request->verb == VERB_OPERATE)
		station_drive(call->bus->station, request->target, request->result, stored);
	if (method->verb == VERB_SCAN_ON)
		feeder_tell_scan(call->bus, request->target);
	call_free(call);
}

static void on_turn(struct request *request)
{
	struct call *call = container_of(request, struct call, request);

	call->waiter.fire = answer;
	station_wait(call->bus->station, &call->waiter);
}

static void submit(struct call *call)
{
	struct station *station = call->bus->station;

	call->request.user = call->user;
	call->request.done = on_turn;
	cards_drain(&station->cards);
	recorder_request(station->recorder, &call->request);
	station_wake(station);
}

static void submit_command(struct call *call)
{
	const struct station *station = call->bus->station;

	if (ledger_is_failing(&station->ledger))
		refuse(call, BUS_ERROR_STORE_FAILING,
		       "commands are refused while the store is failing, as they could not be logged");
	else if (station->config->horn && streq(call->request.target, station->config->horn))
		refuse(call, BUS_ERROR_WRONG_STATE,
		       "that is the horn, which follows the alarms; silence or acknowledge them");
	else
		submit(call);
}

static void submit_scan(struct call *call)
{
	const struct card *card = cards_find(&call->bus->station->cards, call->request.target);
	struct error refusal;

	if (card && card_is_device(card)) {
		submit(call);
		return;
	}
	error_set(&refusal, 0, "there is no polled device \"%s\"", call->request.target);
	refuse(call, SD_BUS_ERROR_INVALID_ARGS, refusal.text);
}

void call_keep_warning(void *context, const char *text)
{
	struct call *call = context;

	log_warning(MESSAGE_FILE_DOUBTFUL, "%s", text);
	if (call->warnings.size < WARNINGS_SIZE_MAX)
		pack_text(&call->warnings, text);
}

/* Judged after authorisation, as a password takes a while to type. */
static bool is_outdated(const struct call *call)
{
	struct store_info info;

	store_get_info(call->bus->station->ledger.store, &info);
	return call->seen_revision && call->seen_revision != info.revision;
}

static void revise(struct call *call)
{
	const struct method *method = method_of(call->message);
	const struct revision revision = {
		.action = method->revision,
		.user = call->user,
		.comment = call->request.comment,
		.edit = method->edit < 0 ? NULL : &call->edit,
		.warn = call_keep_warning,
		.context = call,
	};
	struct station *station = call->bus->station;
	const char *tag = call->request.target;
	bool unlisted = tag && !point_list_find(&station->config->points, tag);
	struct error error;
	int r;

	if (is_outdated(call)) {
		refuse(call, BUS_ERROR_WRONG_STATE,
		       "the configuration was changed meanwhile; look at the differences again");
		return;
	}

	call->edit.verb = MAX(method->edit, 0);
	call->edit.tag = tag;
	r = station_revise(station, &revision, &error);
	if (r >= 0) {
		submit(call);
		return;
	}

	log_error(r, MESSAGE_CONFIG_KEPT,
		  "A change by %s was refused; the old configuration stays in force: %s",
		  call->user, error.text);
	if (revision.edit && r == -ENOENT && unlisted && method->edit != POINT_ADD)
		refuse(call, BUS_ERROR_NO_SUCH_POINT, error.text);
	else
		refuse(call,
		       r == -EEXIST ? BUS_ERROR_POINT_EXISTS : BUS_ERROR_INVALID_CONFIGURATION,
		       error.text);
}

static int read_text(sd_bus_message *message, const char *what, size_t max, const char **text,
		     sd_bus_error *error)
{
	int r = sd_bus_message_read(message, "s", text);

	if (r >= 0 && strlen(*text) > max)
		return sd_bus_error_setf(error, SD_BUS_ERROR_INVALID_ARGS,
					 "the %s is longer than %zu bytes", what, max);
	return r;
}

static int read_cells(sd_bus_message *message, struct point_edit *edit, sd_bus_error *error)
{
	const char *name, *text;
	int r = sd_bus_message_enter_container(message, 'a', "{ss}");

	while (r >= 0 && (r = sd_bus_message_read(message, "{ss}", &name, &text)) > 0) {
		int column = column_find(name);
		struct error refusal;

		if (column < 0 || strlen(text) > POINT_CELL_MAX) {
			error_set(&refusal, 0,
				  column < 0 ? "there is no column \"%.80s\"" :
					       "the %s is too long",
				  name);
			return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS, refusal.text);
		}
		edit->cells[column] = text;
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_argument(struct call *call, char letter, sd_bus_error *error)
{
	struct request *request = &call->request;
	uint64_t duration_ms = 0;
	int r, on = false;

	switch (letter) {
	case 't':
		return read_text(call->message, "name", POINT_NAME_MAX, &request->target, error);
	case 'o':
		return sd_bus_message_read(call->message, "t", &request->occurrence);
	case 'd':
		r = sd_bus_message_read(call->message, "t", &duration_ms);
		request->duration_ns = (int64_t)MIN(duration_ms, INT64_MAX / NS_PER_MS) * NS_PER_MS;
		return r;
	case 'b':
		return sd_bus_message_read(call->message, "i", &request->bit);
	case 'v':
		return sd_bus_message_read(call->message, "u", &request->value);
	case 'p':
		request->bit = -1;
		request->has_setpoint = true;
		return sd_bus_message_read(call->message, "d", &request->setpoint);
	case 'e':
		r = sd_bus_message_read(call->message, "b", &on);
		request->verb = on ? VERB_SCAN_ON : VERB_SCAN_OFF;
		return r;
	case 'c':
		return read_cells(call->message, &call->edit, error);
	case 'l':
		return sd_bus_message_read_array(call->message, 'y',
						 (const void **)&call->edit.list.data,
						 &call->edit.list.size);
	case 's':
		return read_text(call->message, "origin", POINT_ORIGIN_MAX, &call->edit.origin,
				 error);
	case 'r':
		return sd_bus_message_read(call->message, "u", &call->seen_revision);
	default:
		return read_text(call->message, "comment", EVENT_TEXT_MAX, &request->comment,
				 error);
	}
}

static int on_call(sd_bus_message *message, void *bus, sd_bus_error *error)
{
	const struct method *method = method_of(message);
	struct call *call = call_new(bus, message, error);

	if (!call)
		return -sd_bus_error_get_errno(error);

	call->request.verb = method->verb;
	for (const char *letter = method->arguments; *letter; letter++) {
		int r = read_argument(call, *letter, error);

		if (r < 0) {
			call_free(call);
			return r;
		}
	}

	call->action = method->action;
	call->proceed = method->revision ? revise : submit;
	if (method->verb == VERB_SELECT || method->verb == VERB_OPERATE)
		call->proceed = submit_command;
	if (method->verb == VERB_SCAN_ON)
		call->proceed = submit_scan;
	call_authorise(call);
	return 1;
}

static void answer_sync(struct waiter *waiter, bool stored)
{
	struct call *call = container_of(waiter, struct call, waiter);

	if (!stored) {
		refuse(call, BUS_ERROR_STORE_FAILING, "the store cannot be written");
		return;
	}
	sd_bus_reply_method_return(call->message, "x", call->complete_ns);
	call_free(call);
}

static int on_sync(sd_bus_message *message, void *bus, sd_bus_error *error)
{
	struct call *call = call_new(bus, message, error);
	struct station *station;

	if (!call)
		return -sd_bus_error_get_errno(error);

	station = call->bus->station;
	cards_drain(&station->cards);
	call->complete_ns = recorder_complete_ns(station->recorder);
	call->waiter.fire = answer_sync;
	station_wait(station, &call->waiter);
	return 1;
}

/* Anyone may call: it is call_authorise() that decides. */
#define METHOD(name, arguments, result)                                                     \
	SD_BUS_METHOD_WITH_ARGS(name, SD_BUS_ARGS arguments, SD_BUS_RESULT result, on_call, \
				SD_BUS_VTABLE_UNPRIVILEGED)
#define NOTHING (NULL)
#define REVISED ("u", revision, "as", warnings)

/* clang-format off */
const sd_bus_vtable change_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("Sync", SD_BUS_NO_ARGS, SD_BUS_RESULT("x", mono_ns), on_sync,
				SD_BUS_VTABLE_UNPRIVILEGED),
	METHOD("Acknowledge", ("s", tag, "t", occurrence, "s", comment), ("u", count)),
	METHOD("AcknowledgeGroup", ("s", group, "t", occurrence, "s", comment), ("u", count)),
	METHOD("AcknowledgeAll", ("t", occurrence, "s", comment), ("u", count)),
	METHOD("Shelve", ("s", tag, "t", duration_ms, "s", comment), NOTHING),
	METHOD("Unshelve", ("s", tag, "s", comment), NOTHING),
	METHOD("Inhibit", ("s", tag, "s", comment), NOTHING),
	METHOD("Uninhibit", ("s", tag, "s", comment), NOTHING),
	METHOD("Reset", ("s", tag, "s", comment), NOTHING),
	METHOD("Rearm", ("s", group, "s", comment), NOTHING),
	METHOD("Silence", ("s", comment), NOTHING),
	METHOD("Note", ("s", tag, "s", text), NOTHING),
	METHOD("Select", ("s", tag, "i", bit, "u", value, "s", comment), NOTHING),
	METHOD("Operate", ("s", tag, "i", bit, "u", value, "s", comment), ("t", command)),
	METHOD("SelectSetPoint", ("s", tag, "d", value, "s", comment), NOTHING),
	METHOD("OperateSetPoint", ("s", tag, "d", value, "s", comment), ("t", command)),
	METHOD("SetScan", ("s", card, "b", on, "s", comment), NOTHING),
	METHOD("Cancel", ("s", tag, "s", comment), NOTHING),
	METHOD("PlacePermit", ("s", tag, "s", comment), NOTHING),
	METHOD("LiftPermit", ("s", tag, "s", comment), NOTHING),
	METHOD("Reload", NOTHING, REVISED),
	METHOD("AddPoint", ("s", tag, "a{ss}", cells, "s", comment), REVISED),
	METHOD("SetPoint", ("s", tag, "a{ss}", cells, "s", comment), REVISED),
	METHOD("RemovePoint", ("s", tag, "s", comment), REVISED),
	METHOD("ImportPoints", ("ay", list, "s", origin, "u", seen_revision, "s", comment), REVISED),
	SD_BUS_VTABLE_END
};
/* clang-format on */
