// SPDX-License-Identifier: GPL-2.0-or-later
/* A polled device: whether it answers, and whether it is asked. */
#include <errno.h>

#include "core/plant.h"
#include "core/reading.h"

static void card_event(const struct recorder *recorder, const struct card *card, const char *action,
		       const char *message, struct event *event)
{
	channel_event(recorder, &card->monitor.channel, KIND_CARD, event);
	event_set_text(event, FIELD_ACTION, action);
	event_set_text(event, FIELD_MESSAGE, message);
}

static const char *cause_of(const struct link *link)
{
	return link->by_request ? "off-scan" : "communication";
}

/* Puts what it does to the alarm in @event, and emits that. */
static void move(struct recorder *recorder, struct card *card, enum link_state state,
		 struct event *event)
{
	struct channel *monitor = &card->monitor.channel;

	card->link.state = state;
	card->link.moved_ns = recorder->turn.mono_ns;
	channel_touch(recorder, monitor);
	alarm_set_condition(recorder, monitor, alarm_slot_of(ALARM_TYPE_COMMUNICATION),
			    state == LINK_LOST, event);
	recorder_emit(recorder, event);
}

static void go_down(struct recorder *recorder, struct card *card, enum link_state state,
		    const char *message)
{
	struct link *link = &card->link;
	struct event event;

	if (link->state == LINK_UP) {
		link->by_request = state == LINK_OFF_SCAN;
		link->down_since_ns =
			MIN(link->heard_ns ?: recorder->turn.utc_ns, recorder->turn.utc_ns);
	}
	card_event(recorder, card, "missing", message, &event);
	event_set_text(&event, FIELD_CAUSE, state == LINK_LOST ? "communication" : "off-scan");
	move(recorder, card, state, &event);
	measure_take_blind(recorder, &card->monitor.channel);
}

static void come_up(struct recorder *recorder, struct card *card, const char *message)
{
	const struct link *link = &card->link;
	struct event event;

	card_event(recorder, card, "present", message, &event);
	move(recorder, card, LINK_UP, &event);

	event_init_gap(&event, recorder->turn, link->down_since_ns, cause_of(link),
		       link->by_request ? "nothing was read while it was off scan" :
					  "nothing was read while it did not answer");
	channel_name_event(&card->monitor.channel, &event);
	recorder_emit(recorder, &event);
}

static void take_answer(struct recorder *recorder, struct card *card)
{
	if (card->link.state == LINK_LOST || card->link.state == LINK_AWAITED)
		come_up(recorder, card, "answering again");
}

bool device_admits(struct recorder *recorder, struct card *card, const struct measured *reading,
		   bool valid)
{
	struct link *link = &card->link;

	if (link->state != LINK_UP && valid && reading->taken_ns >= link->moved_ns)
		take_answer(recorder, card);
	if (link->state != LINK_UP)
		return false;
	if (valid) {
		link->heard_ns = recorder->turn.utc_ns;
		card->monitor.channel.measure.unkept = true;
	}
	return true;
}

void device_take_item(struct recorder *recorder, const struct item *item)
{
	struct unpack problem = { item->notice.data, item->notice.size };
	struct card *card = item->turn.channel->card;

	if (item->fault == FAULT_ENDS)
		take_answer(recorder, card);
	else if (card->link.state == LINK_UP || card->link.state == LINK_AWAITED)
		go_down(recorder, card, LINK_LOST, unpack_text(&problem));
}

static void queue_news(struct recorder *recorder, unsigned int card, enum fault fault,
		       const char *problem)
{
	struct item *item =
		queue_new_item(recorder, ITEM_DEVICE, &recorder->cards[card]->monitor.channel);

	if (!item)
		return;
	item->fault = fault;
	pack_text(&item->notice, problem);
	recorder->failed |= item->notice.failed;
	queue_add(recorder, item);
	queue_run(recorder);
}

void recorder_device_lost(struct recorder *recorder, unsigned int card, const char *problem)
{
	queue_news(recorder, card, FAULT_BEGINS,
		   text_is_empty(problem) ? "it does not answer" : problem);
}

void recorder_device_answers(struct recorder *recorder, unsigned int card)
{
	queue_news(recorder, card, FAULT_ENDS, NULL);
}

int device_scan(struct recorder *recorder, _unused_ struct channel *none, struct request *request)
{
	int number = recorder_find_card(recorder, request->target);
	bool off = request->verb == VERB_SCAN_OFF;
	struct event event;
	struct card *card;

	if (number < 0)
		return error_set(&request->error, -ENOENT, "there is no card \"%s\"",
				 request->target);
	card = recorder->cards[number];
	if (!card->settings.polled)
		return error_set(&request->error, -EINVAL, "card %s is not a polled device",
				 request->target);
	if (off == (card->link.state == LINK_OFF_SCAN))
		return 0;

	card_event(recorder, card, names_get(&verb_names, request->verb),
		   off ? "taken off scan" : "put back on scan", &event);
	request_sign(request, &event);
	if (off && card->link.state == LINK_UP) {
		recorder_emit(recorder, &event);
		go_down(recorder, card, LINK_OFF_SCAN, "off scan; its points are invalid");
	} else {
		move(recorder, card, off ? LINK_OFF_SCAN : LINK_AWAITED, &event);
	}
	return 0;
}

void device_review(struct recorder *recorder, struct card *card)
{
	if (!card->settings.polled && card->link.state != LINK_UP)
		come_up(recorder, card, "no longer a polled device");
}
