// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/notice.h"

#include <stdio.h>

#include "core/plant.h"

void notice_queue(struct recorder *recorder, struct channel *channel, enum fault fault,
		  const struct event *event)
{
	struct item *item = queue_new_item(recorder, ITEM_NOTICE, channel);

	if (!item)
		return;
	item->fault = fault;
	event_pack(event, &item->notice);
	recorder->failed |= item->notice.failed;
	queue_add(recorder, item);
	queue_run(recorder);
}

static void take_fault(struct recorder *recorder, struct channel *channel, enum fault fault,
		       struct event *event)
{
	struct card *card = channel->card;

	if (card)
		card->missing = fault == FAULT_BEGINS;
	if (fault == FAULT_PASSED)
		alarm_drive(recorder, channel, 0, ALARM_RAISE, event);
	else if (fault == FAULT_BEGINS || !card || !card->unpowered)
		alarm_set_condition(recorder, channel, 0, fault == FAULT_BEGINS, event);
}

void notice_take(struct recorder *recorder, const struct item *item)
{
	struct unpack unpack = { item->notice.data, item->notice.size };
	struct channel *channel = item->turn.channel;
	struct event event;

	if (event_unpack(&unpack, NULL, &event) < 0)
		return;
	if (channel)
		channel_name_event(channel, &event);
	if (channel && item->fault)
		take_fault(recorder, channel, item->fault, &event);
	recorder_emit(recorder, &event);
}

void recorder_notice(struct recorder *recorder, const struct event *event)
{
	notice_queue(recorder, NULL, FAULT_NONE, event);
}

static const struct monitor *find_monitor(const struct recorder *recorder, enum alarm_type type)
{
	switch (type) {
	case ALARM_TYPE_GAP:
		return &recorder->gap;
	case ALARM_TYPE_STORE:
		return &recorder->store;
	case ALARM_TYPE_UPLINK:
		return &recorder->uplink;
	case ALARM_TYPE_NOTE:
		return &recorder->note;
	default:
		return &recorder->clock;
	}
}

static void queue_fault(struct recorder *recorder, struct channel *channel, enum fault fault,
			const struct event *event)
{
	if (fault == FAULT_BEGINS)
		channel->faulty_since_ns = event->time;
	if (fault == FAULT_BEGINS || fault == FAULT_ENDS)
		channel->faulty = fault == FAULT_BEGINS;
	channel_touch(recorder, channel);
	notice_queue(recorder, channel, fault, event);
}

void recorder_fault(struct recorder *recorder, enum alarm_type type, enum fault fault,
		    const struct event *event)
{
	queue_fault(recorder, recorder->channels[find_monitor(recorder, type)->channel.position],
		    fault, event);
}

bool recorder_has_fault(const struct recorder *recorder, enum alarm_type type, int64_t *since_ns)
{
	const struct channel *channel = &find_monitor(recorder, type)->channel;

	if (since_ns)
		*since_ns = channel->faulty_since_ns;
	return channel->faulty;
}

static void queue_gap(struct recorder *recorder, struct channel *channel, int64_t since_ns,
		      const char *cause, const char *message)
{
	struct event event;

	event_init_gap(&event, recorder->now, since_ns, cause, message);
	notice_queue(recorder, channel, FAULT_NONE, &event);
}

void notice_masking(struct recorder *recorder, struct channel *channel, unsigned int masked)
{
	bool was_masked = channel->masked;
	struct event event;

	channel->masked = masked;
	channel_touch(recorder, channel);
	if (was_masked && !masked)
		queue_gap(recorder, channel, channel->masked_since_ns, "masked",
			  "edges were missed while the noisy line was only sampled");
	if (was_masked || !masked)
		return;

	channel->masked_since_ns = recorder->now.utc_ns;
	event_init(&event, KIND_CARD, recorder->now);
	event_set_text(&event, FIELD_ACTION, "masked");
	event_set_text(&event, FIELD_MESSAGE, "the line is too noisy, and is only sampled for now");
	event.priority = PRIORITY_NORMAL;
	notice_queue(recorder, channel, FAULT_NONE, &event);
}

static void blind(struct recorder *recorder, struct card *card, bool with_outputs)
{
	/* The supervision line comes last, as the bursts that close here still ask it. */
	for (size_t line = 0; line < card->terminal_count; line++) {
		struct channel *channel = card->terminals[line].channel;

		if (channel && !channel_is_monitor(channel) &&
		    (with_outputs || !channel->point->output))
			channel_blind(recorder, channel);
	}
	channel_blind(recorder, &card->monitor.channel);
	if (card->first_measured)
		measure_queue_blind(recorder, &card->monitor.channel);
	queue_run(recorder);
}

void recorder_blind(struct recorder *recorder, unsigned int number)
{
	blind(recorder, recorder->cards[number], false);
}

void recorder_unmask(struct recorder *recorder, unsigned int number)
{
	const struct card *card = recorder->cards[number];

	for (size_t line = 0; line < card->terminal_count; line++)
		if (card->terminals[line].channel)
			notice_masking(recorder, card->terminals[line].channel, 0);
}

void recorder_card_missing(struct recorder *recorder, unsigned int number, const char *problem)
{
	struct card *card = recorder->cards[number];
	struct event event;

	blind(recorder, card, true);
	if (card->monitor.channel.faulty)
		return;

	recorder_unmask(recorder, number);
	event_init(&event, KIND_CARD, recorder->now);
	event_set_text(&event, FIELD_ACTION, "missing");
	event_set_text(&event, FIELD_MESSAGE, problem);
	queue_fault(recorder, &card->monitor.channel, FAULT_BEGINS, &event);
}

void recorder_card_present(struct recorder *recorder, unsigned int number)
{
	struct channel *channel = &recorder->cards[number]->monitor.channel;
	struct event event;

	if (!channel->faulty)
		return;

	event_init(&event, KIND_CARD, recorder->now);
	event_set_text(&event, FIELD_ACTION, "present");
	event_set_text(&event, FIELD_MESSAGE, "recording again");
	queue_fault(recorder, channel, FAULT_ENDS, &event);
	queue_gap(recorder, channel, channel->faulty_since_ns, "card-missing",
		  "nothing was recorded while it was missing");
}
