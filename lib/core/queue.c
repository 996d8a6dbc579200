// SPDX-License-Identifier: GPL-2.0-or-later
/* What goes through the recorder's order queue, and where it goes when its turn comes. */
#include "core/plant.h"

/* How much longer than the order window an item waits if it is unlikely to give an event. */
#define PATIENCE_NS NS_PER_S

static void (*const timer_handlers[TIMERS])(struct recorder *, struct channel *) = {
	[TIMER_DELAY] = alarm_end_delay,       [TIMER_SHELF] = alarm_end_shelf,
	[TIMER_CHATTER] = channel_end_chatter, [TIMER_COMMAND] = command_time_out,
	[TIMER_SETTLE] = card_settle,	       [TIMER_LEVEL] = limits_end_delay,
	[TIMER_FORMULA] = calculate_woken,     [TIMER_PERIOD] = tally_close_ended,
};

static struct turn *turn_of(struct order_entry *entry)
{
	return container_of(entry, struct turn, entry);
}

/* Items are used again, so memory is only allocated when more are held than ever before. */
struct item *queue_new_item(struct recorder *recorder, enum item_type type, struct channel *channel)
{
	struct item *item = recorder->spare_items ?: calloc(1, sizeof(*item));

	if (!item) {
		recorder->failed = true;
		return NULL;
	}
	recorder->spare_items = item->next_spare;
	item->turn = (struct turn){ .type = type, .channel = channel };
	item->outcome = (struct outcome){ .at = { recorder->now, ++recorder->rank } };
	item->notice.size = 0;
	item->fault = FAULT_NONE;
	return item;
}

static void recycle(struct recorder *recorder, struct turn *turn)
{
	struct item *item = container_of(turn, struct item, turn);

	if (turn->type < TIMERS)
		return;
	item->next_spare = recorder->spare_items;
	recorder->spare_items = item;
}

/* These come all the time. They must not hurry contacts out of order, nor wear out the disk. */
static bool is_routine(enum item_type type)
{
	return type == ITEM_READING || type == ITEM_DEVICE || type == ITEM_MOVEMENT ||
	       type == TIMER_FORMULA || type == TIMER_PERIOD;
}

void queue_add(struct recorder *recorder, struct item *item)
{
	int64_t wait_ns =
		recorder->order.window_ns + (is_routine(item->turn.type) ? PATIENCE_NS : 0);

	order_add(&recorder->order, &item->turn.entry, item->outcome.at.stamp.mono_ns,
		  item->outcome.at.rank, recorder->now.mono_ns + wait_ns);
}

void queue_done(struct recorder *recorder)
{
	struct order_entry *entry;

	while ((entry = order_first(&recorder->order))) {
		order_dequeue(&recorder->order, entry);
		recycle(recorder, turn_of(entry));
	}
	while (recorder->spare_items) {
		struct item *item = recorder->spare_items;

		recorder->spare_items = item->next_spare;
		pack_done(&item->notice);
		free(item);
	}
	order_done(&recorder->order);
}

/* A timer ranks before any edge of its stamp, as a quiet time of exactly the debounce does. */
void timer_start(struct recorder *recorder, struct channel *channel, enum item_type timer,
		 int64_t due_ns)
{
	struct turn *turn = &channel->timers[timer];

	turn->type = timer;
	turn->channel = channel;
	order_schedule(&recorder->order, &turn->entry, MAX(due_ns, recorder->passed.mono_ns),
		       channel->position * TIMERS + timer);
	channel->unsaved = true;
}

void timer_stop(struct recorder *recorder, struct channel *channel, enum item_type timer)
{
	order_dequeue(&recorder->order, &channel->timers[timer].entry);
	channel->unsaved = true;
}

void recorder_emit(struct recorder *recorder, struct event *event)
{
	if (event->mono_ns < recorder->passed.mono_ns)
		event->quality |= QUALITY_LATE;
	else if (event->mono_ns == recorder->turn.mono_ns)
		recorder->passed = recorder->turn;
	if (event->point && event->point->mode == MODE_TEST)
		event->quality |= QUALITY_TEST;
	recorder->emit(recorder->context, event);
}

static void take_item(struct recorder *recorder, struct item *item)
{
	switch (item->turn.type) {
	case ITEM_OUTCOME:
		channel_take_outcome(recorder, item->turn.channel, &item->outcome);
		break;
	case ITEM_NOTICE:
		notice_take(recorder, item);
		break;
	case ITEM_REVIEW:
		for (size_t i = 0; i < recorder->channel_count; i++)
			channel_review(recorder, recorder->channels[i]);
		break;
	case ITEM_READING:
		measure_take_item(recorder, item);
		break;
	case ITEM_DEVICE:
		device_take_item(recorder, item);
		break;
	case ITEM_BLIND:
		measure_take_blind(recorder, item->turn.channel);
		break;
	case ITEM_MOVEMENT:
		load_note(item->turn.channel, recorder->turn.mono_ns);
		item->turn.channel->unsaved = true;
		break;
	default:
		request_take(recorder, item->request);
	}
}

static void take_turn(struct recorder *recorder, struct turn *turn)
{
	struct item *item = container_of(turn, struct item, turn);
	int64_t mono_ns = turn->entry.place.key_ns;

	first_out_catch_up(recorder, mono_ns);
	order_dequeue(&recorder->order, &turn->entry);
	if (turn->channel && !is_routine(turn->type))
		channel_touch(recorder, turn->channel);
	else if (turn->channel && turn->type < TIMERS)
		turn->channel->unsaved = true;

	if (turn->type < TIMERS) {
		recorder->turn = stamp_at(recorder->now, mono_ns);
		timer_handlers[turn->type](recorder, turn->channel);
	} else {
		recorder->turn = item->outcome.at.stamp;
		take_item(recorder, item);
	}
	recycle(recorder, turn);
}

void queue_run(struct recorder *recorder)
{
	struct order_entry *entry;

	while ((entry = order_next(&recorder->order, recorder->now.mono_ns,
				   recorder->passed.mono_ns)))
		take_turn(recorder, turn_of(entry));
	first_out_catch_up(recorder, NS_NEVER);
}

void queue_flush(struct recorder *recorder, const struct channel *channel)
{
	const struct heap *ready = &recorder->order.ready;
	struct heap_node last = { .key_ns = -1 };

	for (size_t slot = 1; slot <= ready->count; slot++) {
		struct turn *turn = container_of(ready->nodes[slot], struct turn, entry.place);

		if ((!channel || turn->channel == channel) &&
		    heap_node_before(&last, &turn->entry.place))
			last = turn->entry.place;
	}
	while (ready->count && !heap_node_before(&last, heap_top(ready)))
		take_turn(recorder, turn_of(order_first(&recorder->order)));
}
