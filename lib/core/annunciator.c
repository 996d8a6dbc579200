// SPDX-License-Identifier: GPL-2.0-or-later
/* The alarms of a channel: what raises and clears them, and what the log says of it. */
#include <stdio.h>

#include "core/plant.h"

static const char *const type_messages[] = {
	[ALARM_TYPE_UNSTABLE] = "unstable",
	[ALARM_TYPE_CHATTER] = "chattering",
	[ALARM_TYPE_COMMAND_FAILURE] = "command failed",
	[ALARM_TYPE_UNCOMMANDED_CHANGE] = "changed without a command",
	[ALARM_TYPE_GAP] = "events may be missing",
	[ALARM_TYPE_CARD] = "not recording",
	[ALARM_TYPE_STORE] = "failing",
	[ALARM_TYPE_CLOCK] = "not synchronised",
	[ALARM_TYPE_LOW_LOW] = "very low",
	[ALARM_TYPE_LOW] = "low",
	[ALARM_TYPE_HIGH] = "high",
	[ALARM_TYPE_HIGH_HIGH] = "very high",
	[ALARM_TYPE_RATE] = "changing too fast",
	[ALARM_TYPE_FROZEN] = "frozen",
	[ALARM_TYPE_RANGE] = "out of range",
	[ALARM_TYPE_COMMUNICATION] = "not answering",
	[ALARM_TYPE_UPLINK] = "down",
	[ALARM_TYPE_NOTE] = "has sent a note, which is in the log",
};

static const char *const input_messages[ALARM_INPUTS] = {
	[ALARM_RAISE] = "raised",
	[ALARM_CLEAR] = "cleared",
	[ALARM_ACKNOWLEDGE] = "acknowledged",
	[ALARM_SHELVE] = "shelved",
	[ALARM_UNSHELVE] = "taken off the shelf",
	[ALARM_SUPPRESS] = "suppressed",
	[ALARM_UNSUPPRESS] = "no longer suppressed",
	[ALARM_INHIBIT] = "taken out of service",
	[ALARM_UNINHIBIT] = "put back in service",
	[ALARM_RESET] = "reset",
};

enum alarm_type alarm_type_of(const struct channel *channel, size_t slot)
{
	if (slot < POINT_ALARMS)
		return slot ? (enum alarm_type)slot : channel->own_type;
	if (channel_is_monitor(channel))
		return ALARM_TYPE_COMMUNICATION;
	return ALARM_TYPE_LOW_LOW + slot - POINT_ALARMS;
}

size_t alarm_slot_of(enum alarm_type type)
{
	return POINT_ALARMS + (alarm_type_is_of_reading(type) ? type - ALARM_TYPE_LOW_LOW : 0);
}

void alarms_widen(struct channel *channel, size_t count)
{
	enum alarm_state state = channel->alarms[0].state;

	for (; channel->alarm_count < count; channel->alarm_count++)
		channel->alarms[channel->alarm_count] =
			(struct alarm){ .state = alarm_is_blocked(state) ? state : ALARM_NORMAL };
}

const char *alarm_message(const struct channel *channel, size_t slot)
{
	enum alarm_type type = alarm_type_of(channel, slot);
	const struct alarm *alarm = &channel->alarms[slot];

	if (type == ALARM_TYPE_CARD && (channel->card->missing || channel->card->unpowered))
		return channel->card->missing ? "missing" : "supervision line is down";
	/* Anything can be shelved, also a fault that the recorder does not have. */
	if (type != ALARM_TYPE_STATE && alarm_is_blocked(alarm->state) && !alarm->condition)
		return "";
	if (type != ALARM_TYPE_STATE)
		return type_messages[type];
	if (channel->value < 0)
		return "";
	return transit_message(channel->point, channel->value) ?:
		       channel->point->states[channel->value];
}

static enum priority priority_of(const struct channel *channel, size_t slot)
{
	if (slot || channel->value < 0)
		return channel->point->priority;
	return point_priority(channel->point, channel->value);
}

/* Follows an input with whatever the suppression and the condition then call for. */
static enum alarm_state settle(const struct channel *channel, const struct alarm *alarm,
			       enum alarm_state state, bool *raised)
{
	if (state == ALARM_NORMAL && channel->suppressed)
		return alarm_next(state, ALARM_SUPPRESS);
	if (state == ALARM_NORMAL && alarm->condition) {
		*raised = true;
		return alarm_next(state, ALARM_RAISE);
	}
	/* This is how an alarm with no lasting condition clears by acknowledgement alone. */
	if (state == ALARM_ACKNOWLEDGED && !alarm->condition)
		return alarm_next(state, ALARM_CLEAR);
	return state;
}

bool alarm_drive(struct recorder *recorder, struct channel *channel, size_t slot,
		 enum alarm_input input, struct event *event)
{
	struct alarm *alarm = &channel->alarms[slot];
	int state = alarm_next(alarm->state, input);
	bool raised = input == ALARM_RAISE && state == ALARM_UNACKNOWLEDGED;

	if (state < 0 || (input == ALARM_RAISE && channel->point->mode != MODE_ENABLED))
		return false;
	state = settle(channel, alarm, state, &raised);
	if (!raised && state == (int)alarm->state)
		return false;

	alarm->state = state;
	if (raised) {
		alarm->occurrence = ++recorder->occurrence;
		alarm->count++;
		alarm->time_ns = recorder->turn.utc_ns;
		alarm->priority = priority_of(channel, slot);
		event->alarm = true;
		event->priority = alarm->priority;
	}
	if (!slot && state == ALARM_NORMAL)
		channel->first_out = false;
	channel_touch(recorder, channel);
	recorder->alarm_changes++;

	event_set_number(event, FIELD_ALARM_TYPE, alarm_type_of(channel, slot));
	event_set_number(event, FIELD_ALARM_STATE, state);
	if (alarm->occurrence)
		event_set_number(event, FIELD_OCCURRENCE, (int64_t)alarm->occurrence);
	if (alarm_type_is_of_reading(event->alarm_type))
		limits_explain(channel, event->alarm_type, event);
	return true;
}

void alarm_emit(struct recorder *recorder, struct event *event, enum alarm_input input,
		const char *message)
{
	const char *type =
		alarm_type_is_fault(event->alarm_type) ? NULL : type_messages[event->alarm_type];
	char text[MESSAGE_SIZE];

	if (input == ALARM_RAISE)
		snprintf(text, sizeof(text), "%s", type ?: event_text(event, FIELD_STATE));
	else
		snprintf(text, sizeof(text), "alarm %s%s%s%s%s", type ? "\"" : "",
			 text_or_empty(type), type ? "\" " : "",
			 event->alarm ? "raised again, as it was " : "",
			 message ?: input_messages[input]);
	event_set_text(event, FIELD_ACTION, names_get(&alarm_input_names, input));
	event_set_text(event, FIELD_MESSAGE, text);
	recorder_emit(recorder, event);
	event_set_text(event, FIELD_MESSAGE, NULL);
}

bool alarms_drive(struct recorder *recorder, struct channel *channel, enum alarm_input input,
		  struct event *event)
{
	bool moved = alarm_drive(recorder, channel, 0, input, event);

	for (size_t slot = 1; slot < channel->alarm_count; slot++) {
		bool shown = channel->alarms[slot].state != ALARM_NORMAL &&
			     !alarm_is_blocked(channel->alarms[slot].state);
		struct event other;

		/* The others go along in silence, unless one leaves or joins the summary. */
		channel_event(recorder, channel, KIND_ALARM, &other);
		event_set_text(&other, FIELD_USER, event_text(event, FIELD_USER));
		event_set_text(&other, FIELD_COMMENT, event_text(event, FIELD_COMMENT));
		if (alarm_drive(recorder, channel, slot, input, &other) && (shown || other.alarm))
			alarm_emit(recorder, &other, input, NULL);
	}
	if (channel->alarms[0].state != ALARM_SHELVED)
		timer_stop(recorder, channel, TIMER_SHELF);
	first_out_follow(recorder, channel, NULL);
	return moved;
}

bool alarm_set_condition(struct recorder *recorder, struct channel *channel, size_t slot,
			 bool condition, struct event *event)
{
	struct alarm *alarm = &channel->alarms[slot];
	bool was = alarm->condition;

	alarm->condition = condition && channel->point->mode == MODE_ENABLED;
	if (!alarm->condition && !was)
		return false;

	channel_touch(recorder, channel);
	recorder->alarm_changes++;
	return alarm_drive(recorder, channel, slot, alarm->condition ? ALARM_RAISE : ALARM_CLEAR,
			   event);
}

void alarm_announce(struct recorder *recorder, struct channel *channel, size_t slot, bool condition)
{
	struct event event;

	channel_event(recorder, channel, KIND_ALARM, &event);
	if (alarm_set_condition(recorder, channel, slot, condition, &event))
		alarm_emit(recorder, &event, condition ? ALARM_RAISE : ALARM_CLEAR, NULL);
}

static bool calls_for_alarm(const struct channel *channel)
{
	const struct point *point = channel->point;

	if (point->mode != MODE_ENABLED || point->alarm_on == ALARM_ON_NONE || channel->value < 0)
		return false;
	return point_is_abnormal(point, channel->value) != (point->alarm_on == ALARM_ON_NORMAL);
}

static void set_own_condition(struct recorder *recorder, struct channel *channel, bool condition,
			      struct event *cause)
{
	if (cause)
		alarm_set_condition(recorder, channel, 0, condition, cause);
	else
		alarm_announce(recorder, channel, 0, condition);
}

void alarm_follow_value(struct recorder *recorder, struct channel *channel, bool moved,
			struct event *cause)
{
	const struct point *point = channel->point;
	struct alarm *alarm = &channel->alarms[0];
	bool standing = alarm->condition;

	channel->alarming = calls_for_alarm(channel);
	if (!channel->alarming) {
		timer_stop(recorder, channel, TIMER_DELAY);
		set_own_condition(recorder, channel, false, cause);
		if (standing && moved && point->alarm_on == ALARM_ON_BOTH)
			alarm_drive(recorder, channel, 0, ALARM_RAISE, cause);
	} else if (!standing && point->on_delay_ns) {
		if (!timer_is_running(channel, TIMER_DELAY))
			timer_start(recorder, channel, TIMER_DELAY,
				    recorder->turn.mono_ns + point->on_delay_ns);
	} else if (!standing || moved) {
		timer_stop(recorder, channel, TIMER_DELAY);
		set_own_condition(recorder, channel, true, cause);
	}
	first_out_follow(recorder, channel, cause);
}

void alarm_end_delay(struct recorder *recorder, struct channel *channel)
{
	alarm_announce(recorder, channel, 0, true);
}

void alarm_end_shelf(struct recorder *recorder, struct channel *channel)
{
	struct event event;

	channel_event(recorder, channel, KIND_ALARM, &event);
	event_set_text(&event, FIELD_CAUSE, "expired");
	if (alarms_drive(recorder, channel, ALARM_UNSHELVE, &event))
		alarm_emit(recorder, &event, ALARM_UNSHELVE, "back from the shelf");
}

static bool is_suppressed(const struct channel *channel)
{
	const struct channel *by = channel->suppressor;

	if (!by || by->value < 0 || by->point->mode != MODE_ENABLED)
		return false;
	if (channel->suppressing_value < 0)
		return point_is_abnormal(by->point, by->value);
	return by->value == channel->suppressing_value;
}

void alarm_follow_suppressor(struct recorder *recorder, struct channel *channel)
{
	enum alarm_input input = channel->suppressed ? ALARM_UNSUPPRESS : ALARM_SUPPRESS;
	struct event event;

	if (channel->suppressed == is_suppressed(channel))
		return;

	channel->suppressed = !channel->suppressed;
	channel_touch(recorder, channel);
	channel_event(recorder, channel, KIND_ALARM, &event);
	if (alarms_drive(recorder, channel, input, &event))
		alarm_emit(recorder, &event, input, NULL);
}
