// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/request.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "core/plant.h"

DEFINE_NAMES(verb_names, "acknowledge", "acknowledge-group", "acknowledge-all", "shelve",
	     "unshelve", "inhibit", "uninhibit", "reset", "rearm", "silence", "note", "select",
	     "operate", "cancel", "place-permit", "lift-permit", "driven", "wait", "scan-off",
	     "scan-on");

void request_sign(const struct request *request, struct event *event)
{
	event_set_text(event, FIELD_USER, request->user);
	event_set_text(event, FIELD_COMMENT, request->comment);
}

static void alarm_event(const struct recorder *recorder, const struct channel *channel,
			const struct request *request, struct event *event)
{
	channel_event(recorder, channel, KIND_ALARM, event);
	request_sign(request, event);
}

/* Returns whether it left an alarm alone for being newer than what the operator saw. */
static bool acknowledge_channel(struct recorder *recorder, struct channel *channel,
				struct request *request)
{
	bool newer = false;

	for (size_t slot = 0; slot < channel->alarm_count; slot++) {
		enum alarm_state state = channel->alarms[slot].state;
		struct event event;

		if (alarm_next(state, ALARM_ACKNOWLEDGE) == (int)state)
			continue;
		if (channel->alarms[slot].occurrence > request->occurrence) {
			newer = true;
			continue;
		}
		alarm_event(recorder, channel, request, &event);
		alarm_drive(recorder, channel, slot, ALARM_ACKNOWLEDGE, &event);
		alarm_emit(recorder, &event, ALARM_ACKNOWLEDGE, NULL);
		request->result++;
	}
	return newer;
}

static int acknowledge(struct recorder *recorder, struct channel *channel, struct request *request)
{
	if (acknowledge_channel(recorder, channel, request) && !request->result)
		return error_set(&request->error, -ESTALE,
				 "%s has an alarm newer than occurrence %" PRIu64
				 "; look at it, and acknowledge that one",
				 channel->point->tag, request->occurrence);
	return 0;
}

static struct group *find_group(const struct recorder *recorder, struct request *request)
{
	struct group *group = recorder_find_group(recorder, request->target);

	if (!group)
		error_set(&request->error, -ENXIO, "no point is in a group \"%s\"",
			  request->target);
	return group;
}

static int acknowledge_group(struct recorder *recorder, _unused_ struct channel *none,
			     struct request *request)
{
	struct group *group = find_group(recorder, request);

	if (!group)
		return -ENXIO;
	for (struct channel *member = group->first_member; member; member = member->next_member)
		acknowledge_channel(recorder, member, request);
	return 0;
}

static int acknowledge_all(struct recorder *recorder, _unused_ struct channel *none,
			   struct request *request)
{
	for (size_t i = 0; i < recorder->channel_count; i++)
		acknowledge_channel(recorder, recorder->channels[i], request);
	return 0;
}

static int check_allowed(const struct channel *channel, enum alarm_input input,
			 struct request *request)
{
	enum alarm_state state = channel->alarms[0].state;

	if (alarm_next(state, input) < 0)
		return error_set(&request->error, -EPERM, "cannot %s %s: its alarm is %s",
				 names_get(&alarm_input_names, input), channel->point->tag,
				 names_get(&alarm_state_names, state));
	return 0;
}

/* For an event that is logged even if the alarm stays as it was. */
static void state_alarm(const struct channel *channel, struct event *event)
{
	event_set_number(event, FIELD_ALARM_TYPE, channel->own_type);
	event_set_number(event, FIELD_ALARM_STATE, channel->alarms[0].state);
}

static int shelve(struct recorder *recorder, struct channel *channel, struct request *request)
{
	int64_t limit_ns = recorder->settings.shelve_limit_ns;
	struct event event;

	if (request->duration_ns <= 0 || request->duration_ns > limit_ns)
		return error_set(&request->error, -EINVAL,
				 "an alarm can be shelved for 1 ms to %" PRId64
				 " hours; for longer, inhibit it",
				 limit_ns / (3600 * NS_PER_S));
	if (check_allowed(channel, ALARM_SHELVE, request) < 0)
		return -EPERM;

	alarm_event(recorder, channel, request, &event);
	alarms_drive(recorder, channel, ALARM_SHELVE, &event);
	timer_start(recorder, channel, TIMER_SHELF, recorder->turn.mono_ns + request->duration_ns);
	recorder->alarm_changes++;
	state_alarm(channel, &event);
	event_set_number(&event, FIELD_UNTIL, recorder->turn.utc_ns + request->duration_ns);
	alarm_emit(recorder, &event, ALARM_SHELVE, NULL);
	return 0;
}

static int move(struct recorder *recorder, struct channel *channel, struct request *request)
{
	static const enum alarm_input inputs[VERBS] = {
		[VERB_UNSHELVE] = ALARM_UNSHELVE,
		[VERB_INHIBIT] = ALARM_INHIBIT,
		[VERB_UNINHIBIT] = ALARM_UNINHIBIT,
	};
	enum alarm_input input = inputs[request->verb];
	struct event event;

	if (check_allowed(channel, input, request) < 0)
		return -EPERM;
	alarm_event(recorder, channel, request, &event);
	if (alarms_drive(recorder, channel, input, &event))
		alarm_emit(recorder, &event, input, NULL);
	return 0;
}

static int reset(struct recorder *recorder, struct channel *channel, struct request *request)
{
	struct event event;

	channel->changes = channel->glitches = channel->lost_edges = 0;
	for (size_t slot = 0; slot < channel->alarm_count; slot++)
		channel->alarms[slot].count = 0;
	recorder->alarm_changes++;

	alarm_event(recorder, channel, request, &event);
	alarms_drive(recorder, channel, ALARM_RESET, &event);
	state_alarm(channel, &event);
	alarm_emit(recorder, &event, ALARM_RESET, NULL);
	return 0;
}

static void emit_plain(struct recorder *recorder, const struct request *request, const char *group,
		       const char *message)
{
	struct event event;

	event_init(&event, KIND_ALARM, recorder->turn);
	event_set_text(&event, FIELD_ACTION, names_get(&verb_names, request->verb));
	event_set_text(&event, FIELD_GROUP, group);
	event_set_text(&event, FIELD_MESSAGE, message);
	request_sign(request, &event);
	recorder_emit(recorder, &event);
}

static int rearm(struct recorder *recorder, _unused_ struct channel *none, struct request *request)
{
	struct group *group = find_group(recorder, request);
	char message[MESSAGE_SIZE];

	if (!group)
		return -ENXIO;
	group->decided = false;
	snprintf(message, sizeof(message), "First-out of %s re-armed", group->name);
	emit_plain(recorder, request, group->name, message);
	return 0;
}

static int silence(struct recorder *recorder, _unused_ struct channel *none,
		   struct request *request)
{
	recorder->silenced = recorder->occurrence;
	recorder->alarm_changes++;
	emit_plain(recorder, request, NULL, "Horn silenced");
	return 0;
}

static int note(struct recorder *recorder, struct channel *channel, struct request *request)
{
	struct event event;

	if (text_is_empty(request->comment))
		return error_set(&request->error, -EINVAL, "the note is empty");
	event_init(&event, KIND_NOTE, recorder->turn);
	if (channel)
		channel_name_event(channel, &event);
	request_sign(request, &event);
	recorder_emit(recorder, &event);
	return 0;
}

static const struct {
	request_fn *take;
	enum {
		NO_TAG,
		MAYBE_TAG,
		TAG
	} target;
} verbs[VERBS] = {
	[VERB_ACKNOWLEDGE] = { acknowledge, TAG },
	[VERB_ACKNOWLEDGE_GROUP] = { acknowledge_group, NO_TAG },
	[VERB_ACKNOWLEDGE_ALL] = { acknowledge_all, NO_TAG },
	[VERB_SHELVE] = { shelve, TAG },
	[VERB_UNSHELVE] = { move, TAG },
	[VERB_INHIBIT] = { move, TAG },
	[VERB_UNINHIBIT] = { move, TAG },
	[VERB_RESET] = { reset, TAG },
	[VERB_REARM] = { rearm, NO_TAG },
	[VERB_SILENCE] = { silence, NO_TAG },
	[VERB_NOTE] = { note, MAYBE_TAG },
	[VERB_SELECT] = { command_select, TAG },
	[VERB_OPERATE] = { command_operate, TAG },
	[VERB_CANCEL] = { command_cancel, TAG },
	[VERB_PLACE_PERMIT] = { permit_place, TAG },
	[VERB_LIFT_PERMIT] = { permit_lift, TAG },
	[VERB_DRIVEN] = { command_driven, TAG },
	[VERB_WAIT] = { NULL, NO_TAG },
	[VERB_SCAN_OFF] = { device_scan, NO_TAG },
	[VERB_SCAN_ON] = { device_scan, NO_TAG },
};

static int dispatch(struct recorder *recorder, struct request *request)
{
	const typeof(verbs[0]) *verb = &verbs[request->verb];
	struct channel *channel = NULL;

	if (verb->target == TAG || (verb->target == MAYBE_TAG && !text_is_empty(request->target))) {
		channel = recorder_find_channel(recorder, request->target);
		if (!channel)
			return error_set(&request->error, -ENOENT, "there is no point \"%s\"",
					 request->target);
		channel_touch(recorder, channel);
	}
	return verb->take ? verb->take(recorder, channel, request) : 0;
}

void request_take(struct recorder *recorder, struct request *request)
{
	request->result = 0;
	request->status = dispatch(recorder, request);
	request->done(request);
}

void recorder_request(struct recorder *recorder, struct request *request)
{
	struct item *item = queue_new_item(recorder, ITEM_REQUEST, NULL);

	if (!item) {
		request->status = error_set(&request->error, -ENOMEM, "out of memory");
		request->done(request);
		return;
	}
	item->request = request;
	queue_add(recorder, item);
	queue_run(recorder);
}
