// SPDX-License-Identifier: GPL-2.0-or-later
/* A point's value, as the outcomes of its filter take their turn. */
#include <inttypes.h>
#include <stdio.h>

#include "core/plant.h"

void channel_name_event(const struct channel *channel, struct event *event)
{
	const struct point *point = channel->point;

	if (!channel_is_monitor(channel)) {
		event_set_point(event, point);
		return;
	}
	event_set_text(event, FIELD_TAG, point->tag);
	event_set_text(event, FIELD_DESCRIPTION, point->description);
	if (channel->card)
		event_set_text(event, FIELD_CARD, point->card);
}

void channel_event(const struct recorder *recorder, const struct channel *channel, enum kind kind,
		   struct event *event)
{
	event_init(event, kind, recorder->turn);
	if (channel->value >= 0)
		event_set_number(event, FIELD_VALUE, channel->value);
	channel_name_event(channel, event);
}

bool channel_is_invalid(const struct channel *channel)
{
	const struct card *card = channel->card;

	if (!point_is_wired(channel->point))
		return !channel->measure.valid;
	return channel->known != point_all_bits(channel->point) || channel->value < 0 ||
	       channel->seen != channel->value ||
	       (!channel->point->output && (card->unpowered || card->recovering));
}

static void outcome_event(const struct channel *channel, const struct outcome *outcome,
			  struct event *event)
{
	event_init(event, outcome->kind, outcome->at.stamp);
	event_set_number(event, FIELD_VALUE, outcome->value);
	event_set_point(event, channel->point);
	event->quality = outcome->quality;
	if (outcome->kind != KIND_GLITCH)
		event->priority = point_priority(channel->point, outcome->value);
	if (outcome->edges) {
		event_set_number(event, FIELD_EDGES, (int64_t)outcome->edges);
		event_set_number(event, FIELD_BOUNCE_NS, outcome->bounce_ns);
	}
	if (outcome->kind == KIND_CHANGE && outcome->travel_ns >= 0)
		event_set_number(event, FIELD_TRAVEL_NS, outcome->travel_ns);
	if (outcome->uncertainty_ns)
		event_set_number(event, FIELD_UNCERTAINTY_NS, outcome->uncertainty_ns);
}

/* With a travel time, a value in transit is reported only when it has outstayed it. */
const char *transit_message(const struct point *point, unsigned int value)
{
	if (!point->travel_ns || !point_in_transit(point, value))
		return NULL;
	return value ? "showing both states at once" : "stuck between states";
}

static void explain_transit(const struct point *point, struct event *event,
			    char message[static MESSAGE_SIZE])
{
	const char *transit = transit_message(point, (unsigned int)event->value);

	if (!transit)
		return;
	snprintf(message, MESSAGE_SIZE, "%s, %s", event->state, transit);
	event_set_text(event, FIELD_ACTION, event->value ? "both" : "stuck");
	event_set_text(event, FIELD_MESSAGE, message);
}

static void follow_suppressor(struct recorder *recorder, const struct channel *suppressor)
{
	for (struct channel *other = suppressor->first_suppressed; other;
	     other = other->next_suppressed)
		alarm_follow_suppressor(recorder, other);
}

/* Returns whether the change is counted instead of stored. */
static bool count_chatter(struct recorder *recorder, struct channel *channel, struct event *event)
{
	char message[MESSAGE_SIZE];

	if (!chatter_note(&channel->chatter, event->mono_ns) && !channel->chattered)
		return false;

	timer_start(recorder, channel, TIMER_CHATTER, chatter_calm_at(&channel->chatter));
	if (channel->chattered++)
		return true;

	snprintf(message, sizeof(message),
		 "chattering; over %zu changes a minute are counted, not listed",
		 channel->chatter.limit);
	event->kind = KIND_CHATTER;
	event->priority = channel->point->priority;
	event_set_text(event, FIELD_ACTION, "begin");
	event_set_text(event, FIELD_MESSAGE, message);
	alarm_set_condition(recorder, channel, ALARM_TYPE_CHATTER, true, event);
	recorder_emit(recorder, event);
	return true;
}

static void close_chatter(struct recorder *recorder, struct channel *channel, const char *how,
			  struct event *event, char message[static MESSAGE_SIZE])
{
	channel_event(recorder, channel, KIND_CHATTER, event);
	snprintf(message, MESSAGE_SIZE, "%s after %" PRIu64 " changes; now %s", how,
		 channel->chattered, event_text(event, FIELD_STATE));
	event_set_text(event, FIELD_ACTION, "end");
	event_set_number(event, FIELD_COUNT, (int64_t)channel->chattered);
	event_set_text(event, FIELD_MESSAGE, message);
	channel->chattered = 0;
}

void channel_cut_chatter(struct recorder *recorder, struct channel *channel)
{
	char message[MESSAGE_SIZE];
	struct event event;

	queue_flush(recorder, NULL);
	if (!channel->chattered)
		return;
	timer_stop(recorder, channel, TIMER_CHATTER);
	recorder->turn = recorder->now;
	close_chatter(recorder, channel, "removed", &event, message);
	recorder_emit(recorder, &event);
}

void channel_end_chatter(struct recorder *recorder, struct channel *channel)
{
	char message[MESSAGE_SIZE];
	struct event event;

	close_chatter(recorder, channel, "calm", &event, message);
	alarm_set_condition(recorder, channel, ALARM_TYPE_CHATTER, false, &event);
	recorder_emit(recorder, &event);

	alarm_follow_value(recorder, channel, false, NULL);
	follow_suppressor(recorder, channel);
}

void channel_take_value(struct recorder *recorder, struct channel *channel,
			const struct outcome *outcome)
{
	bool moved = outcome->kind == KIND_CHANGE && channel->value != (int)outcome->value;
	char message[MESSAGE_SIZE];
	struct event event;
	bool uncommanded;

	if (channel->value != (int)outcome->value)
		channel->since_ns = outcome->at.stamp.utc_ns;
	channel->value = channel->seen = (int)outcome->value;
	channel->quality = outcome->quality;
	channel->changes += moved;

	outcome_event(channel, outcome, &event);
	uncommanded = moved && command_explain(channel, &event);
	if (moved && channel->load.count)
		load_explain(channel, &event);
	if (outcome->kind != KIND_CHANGE || !count_chatter(recorder, channel, &event)) {
		explain_transit(channel->point, &event, message);
		alarm_follow_value(recorder, channel, moved, &event);
		recorder_emit(recorder, &event);
		follow_suppressor(recorder, channel);

		if (uncommanded && channel->point->uncommanded_alarm) {
			channel_event(recorder, channel, KIND_ALARM, &event);
			if (alarm_drive(recorder, channel, ALARM_TYPE_UNCOMMANDED_CHANGE,
					ALARM_RAISE, &event))
				alarm_emit(recorder, &event, ALARM_RAISE, NULL);
		}
	}
	command_follow_feedback(recorder, channel);
	calculate_follow(recorder, channel, outcome->quality);
}

void channel_take_level(struct recorder *recorder, struct channel *channel, unsigned int value,
			unsigned int quality)
{
	struct outcome outcome = {
		.kind = channel->value < 0 ? KIND_INITIAL : KIND_CHANGE,
		.at.stamp = recorder->turn,
		.value = value,
		.quality = quality | (channel->value < 0 ? 0 : QUALITY_INFERRED),
		.travel_ns = -1,
	};

	channel->seen = (int)value;
	channel_touch(recorder, channel);
	if (channel->value != (int)value)
		channel_take_value(recorder, channel, &outcome);
	else
		calculate_follow(recorder, channel, 0);
}

/* It goes in the log for what it may be worth, and moves neither the value nor an alarm. */
static void take_invalid(struct recorder *recorder, struct channel *channel,
			 const struct outcome *outcome)
{
	struct event event;

	channel->seen = (int)outcome->value;
	calculate_follow(recorder, channel, 0);
	if (outcome->kind == KIND_INITIAL)
		return;
	outcome_event(channel, outcome, &event);
	event.quality |= QUALITY_INVALID;
	event.priority = PRIORITY_INFO;
	if (outcome->kind != KIND_CHANGE || !count_chatter(recorder, channel, &event))
		recorder_emit(recorder, &event);
}

static void take_valid(struct recorder *recorder, struct channel *channel,
		       const struct outcome *outcome)
{
	struct event event;

	if (outcome->kind == KIND_INITIAL) {
		channel_take_level(recorder, channel, outcome->value, outcome->quality);
		return;
	}
	if (outcome->kind == KIND_CHANGE) {
		channel_take_value(recorder, channel, outcome);
		return;
	}

	outcome_event(channel, outcome, &event);
	if (outcome->kind == KIND_UNSTABLE) {
		event.priority = channel->point->priority;
		event_set_text(&event, FIELD_MESSAGE, "unstable; the contact does not settle");
		alarm_set_condition(recorder, channel, ALARM_TYPE_UNSTABLE, true, &event);
	}
	recorder_emit(recorder, &event);
}

void channel_take_outcome(struct recorder *recorder, struct channel *channel,
			  const struct outcome *outcome)
{
	if (channel_is_monitor(channel)) {
		card_take_supervision(recorder, channel->card,
				      outcome->kind == KIND_UNSTABLE || outcome->value);
		return;
	}

	if (channel->point->output || card_vouches(recorder, channel->card, outcome))
		take_valid(recorder, channel, outcome);
	else
		take_invalid(recorder, channel, outcome);

	if (outcome->kind == KIND_CHANGE && channel->alarms[ALARM_TYPE_UNSTABLE].condition)
		alarm_announce(recorder, channel, ALARM_TYPE_UNSTABLE, false);
}

/* Brings the state in line with a point list, or with settings, that may have changed. */
void channel_review(struct recorder *recorder, struct channel *channel)
{
	if (channel_is_monitor(channel)) {
		if (channel->card && !channel->card->settings.supervised)
			card_take_supervision(recorder, channel->card, false);
		if (channel->card)
			device_review(recorder, channel->card);
		return;
	}

	if (channel->chattered)
		timer_start(recorder, channel, TIMER_CHATTER,
			    MAX(chatter_calm_at(&channel->chatter), recorder->turn.mono_ns));
	if (!recorder->settings.commands_enabled && channel->command.phase < COMMAND_RUNNING)
		command_call_off(recorder, channel, "configuration", "commands were switched off");
	alarm_follow_suppressor(recorder, channel);
	if (channel->alarm_count == READING_ALARMS)
		limits_review(recorder, channel);
	if (channel->point->formula && !channel->measure.valid)
		calculate_wake(recorder, channel, 0);
	/* A point that has been rewired keeps its alarm until it is read. */
	if ((channel->value >= 0 && !channel->chattered) || channel->point->mode != MODE_ENABLED ||
	    point_is_numeric(channel->point))
		alarm_follow_value(recorder, channel, false, NULL);
}
