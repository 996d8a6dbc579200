// SPDX-License-Identifier: GPL-2.0-or-later
/* A card's supervision line, which says whether its inputs mean anything. */
#include "core/plant.h"

static void settle_soon(struct recorder *recorder, struct card *card, int64_t delay_ns)
{
	timer_start(recorder, &card->monitor.channel, TIMER_SETTLE,
		    recorder->turn.mono_ns + delay_ns);
}

bool card_vouches(struct recorder *recorder, struct card *card, const struct outcome *outcome)
{
	if (card->unpowered || card->recovering)
		return false;
	if (!(outcome->quality & QUALITY_INVALID))
		return true;

	/* The supervision line was down just then, but that may prove to have been a glitch. */
	settle_soon(recorder, card, SUPERVISION_SETTLE_NS);
	return false;
}

static void touch_points(struct recorder *recorder, const struct card *card)
{
	for (size_t line = 0; line < card->terminal_count; line++) {
		struct channel *channel = card->terminals[line].channel;

		if (!channel)
			continue;
		channel_touch(recorder, channel);
		calculate_follow(recorder, channel, 0);
	}
}

void card_take_supervision(struct recorder *recorder, struct card *card, bool down)
{
	struct channel *channel = &card->monitor.channel;
	struct event event;

	if (down == card->unpowered) {
		if (!down && !card->recovering && timer_is_running(channel, TIMER_SETTLE))
			settle_soon(recorder, card, 0);
		return;
	}

	card->unpowered = down;
	card->recovering = !down;
	if (down)
		timer_stop(recorder, channel, TIMER_SETTLE);
	else
		settle_soon(recorder, card, SUPERVISION_SETTLE_NS);
	touch_points(recorder, card);

	channel_event(recorder, channel, KIND_CARD, &event);
	event_set_text(&event, FIELD_ACTION, down ? "unpowered" : "powered");
	event_set_text(&event, FIELD_MESSAGE,
		       down ? "supervision line is down; its points are invalid" :
			      "supervision line is up again");
	if (!card->missing)
		alarm_set_condition(recorder, channel, 0, down, &event);
	recorder_emit(recorder, &event);
}

void card_settle(struct recorder *recorder, struct channel *monitor)
{
	struct card *card = monitor->card;

	card->recovering = false;
	for (size_t line = 0; line < card->terminal_count; line++) {
		struct channel *channel = card->terminals[line].channel;

		if (channel && channel->seen >= 0)
			channel_take_level(recorder, channel, channel->seen, 0);
	}
}
