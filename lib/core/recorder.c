// SPDX-License-Identifier: GPL-2.0-or-later
/* The recorder ahead of its order queue: time, inputs and the filters. */
#include <errno.h>

#include "core/plant.h"

static struct instant next_instant(struct recorder *recorder, struct stamp stamp)
{
	return (struct instant){ stamp, ++recorder->rank };
}

void channel_track_filter(struct recorder *recorder, struct channel *channel)
{
	const struct instant *since = filter_open_since(&channel->filter);

	channel->unsaved = true;
	if (!since) {
		heap_remove(&recorder->deadlines, &channel->deadline);
		heap_remove(&recorder->order.holds, &channel->hold);
		return;
	}
	heap_put(&recorder->deadlines, &channel->deadline,
		 filter_deadline(&channel->filter, channel->point), since->rank);
	if (!channel->hold.slot || channel->hold.rank != since->rank)
		heap_put(&recorder->order.holds, &channel->hold, since->stamp.mono_ns, since->rank);
}

/*
 * When a field supply fails, inputs may fall before the supervision line does. So it is asked as a
 * burst ends, which is later, as well as when the outcome takes its turn.
 */
static bool supervision_is_down(const struct card *card)
{
	const struct channel *supervision = &card->monitor.channel;

	return card->settings.supervised && (!supervision->known || supervision->filter.live);
}

static void queue_outcome(struct recorder *recorder, struct channel *channel,
			  const struct outcome *outcome)
{
	struct item *item;

	if (outcome->kind == KIND_GLITCH) {
		channel->glitches++;
		channel_touch(recorder, channel);
		if (!channel->point->log_glitches)
			return;
	}

	item = queue_new_item(recorder, ITEM_OUTCOME, channel);
	if (!item)
		return;
	item->outcome = *outcome;
	if (!channel->point->output && supervision_is_down(channel->card))
		item->outcome.quality |= QUALITY_INVALID;
	queue_add(recorder, item);
}

void channel_blind(struct recorder *recorder, struct channel *channel)
{
	struct outcome outcome;

	if (filter_close(&channel->filter, channel->point, &outcome))
		queue_outcome(recorder, channel, &outcome);
	channel_track_filter(recorder, channel);
	if (channel->known && channel->first_use)
		measure_queue_blind(recorder, channel);
	channel->known = 0;
	channel_touch(recorder, channel);
}

static void expire_filters(struct recorder *recorder)
{
	while (heap_earliest(&recorder->deadlines) <= recorder->now.mono_ns) {
		struct channel *channel =
			container_of(heap_top(&recorder->deadlines), struct channel, deadline);
		struct outcome outcome;

		/* Bounces may have moved the deadline on since it was put in the heap. */
		if (filter_deadline(&channel->filter, channel->point) == channel->deadline.key_ns &&
		    filter_expire(&channel->filter, channel->point, &outcome))
			queue_outcome(recorder, channel, &outcome);
		channel_track_filter(recorder, channel);
	}
}

int64_t recorder_deadline(const struct recorder *recorder)
{
	return MIN(heap_earliest(&recorder->deadlines), order_deadline(&recorder->order));
}

/* Stops at each deadline on the way, which is what makes the result independent of batches. */
void recorder_advance(struct recorder *recorder, struct stamp watermark)
{
	int64_t deadline;

	while ((deadline = recorder_deadline(recorder)) <= watermark.mono_ns &&
	       recorder_health(recorder) == 0) {
		recorder->now = stamp_at(recorder->now, MAX(deadline, recorder->now.mono_ns));
		expire_filters(recorder);
		queue_run(recorder);
	}
	if (watermark.mono_ns >= recorder->now.mono_ns)
		recorder->now = watermark;
}

void recorder_run_out(struct recorder *recorder)
{
	int64_t deadline;

	recorder->running_out = true;
	timer_stop(recorder, &recorder->clock.channel, TIMER_PERIOD);
	queue_run(recorder);
	while ((deadline = recorder_deadline(recorder)) != NS_NEVER &&
	       recorder_health(recorder) == 0)
		recorder_advance(recorder, stamp_at(recorder->now, deadline));
	for (size_t i = 0; i < recorder->channel_count; i++)
		tally_close(recorder, recorder->channels[i]);
	recorder->running_out = false;
}

struct stamp recorder_now(const struct recorder *recorder)
{
	return recorder->now;
}

int64_t recorder_complete_ns(const struct recorder *recorder)
{
	const struct order *order = &recorder->order;
	int64_t open_ns = MIN(heap_earliest(&order->holds), heap_earliest(&order->ready));

	for (size_t i = 0; i < recorder->card_count; i++) {
		const struct channel *supervision = &recorder->cards[i]->monitor.channel;

		if (timer_is_running(supervision, TIMER_SETTLE))
			open_ns = MIN(open_ns,
				      timer_due(supervision, TIMER_SETTLE) - SUPERVISION_SETTLE_NS);
	}
	return MIN(open_ns, recorder->now.mono_ns);
}

int recorder_health(const struct recorder *recorder)
{
	return recorder->failed || recorder->deadlines.failed || order_failed(&recorder->order) ?
		       -ENOMEM :
		       0;
}

/* Collects the levels of a point's lines. The last of them makes a reading. */
static void learn_level(struct recorder *recorder, struct channel *channel, unsigned int bit,
			unsigned int value, const struct input *input)
{
	channel->filter.live = channel->filter.settled = value;
	channel->known |= BIT(bit);
	channel_touch(recorder, channel);
	if (channel->known != point_all_bits(channel->point))
		return;

	queue_outcome(recorder, channel,
		      &(struct outcome){ .kind = KIND_INITIAL,
					 .at = next_instant(recorder, input->stamp),
					 .value = value,
					 .quality = input->quality & ~QUALITY_INFERRED });
}

static unsigned int value_after(const struct channel *channel, unsigned int bit,
				const struct input *input)
{
	unsigned int level = (input->level ? BIT(bit) : 0) ^ channel->point->inverted;

	return (channel->filter.live & ~BIT(bit)) | (level & BIT(bit));
}

/* Most edges only prolong a burst. They leave the heaps and the queue as they are. */
static bool take_bounce(struct recorder *recorder, struct channel *channel, unsigned int bit,
			const struct input *input)
{
	struct filter *filter = &channel->filter;
	struct outcome none;

	if (input->type != INPUT_EDGE || filter->phase != FILTER_BURST ||
	    input->stamp.mono_ns - filter->burst_ns > channel->point->unstable_ns)
		return false;
	filter_edge(filter, channel->point, next_instant(recorder, input->stamp),
		    value_after(channel, bit, input), input->quality, &none);
	channel->unsaved = true;
	return true;
}

static void queue_movement(struct recorder *recorder, struct channel *breaker)
{
	struct item *item = queue_new_item(recorder, ITEM_MOVEMENT, breaker);

	if (item)
		queue_add(recorder, item);
}

static void take_level(struct recorder *recorder, struct channel *channel, unsigned int bit,
		       const struct input *input)
{
	struct filter *filter = &channel->filter;
	unsigned int value = value_after(channel, bit, input);
	unsigned int quality = input->quality;
	struct outcome outcome;

	/* An edge also tells the level before it. */
	if (input->type == INPUT_EDGE && !(channel->known & BIT(bit)))
		learn_level(recorder, channel, bit, value ^ BIT(bit), input);
	if (channel->known != point_all_bits(channel->point)) {
		learn_level(recorder, channel, bit, value, input);
		return;
	}
	if (input->type == INPUT_LEVEL && value == filter->live)
		return;
	if (input->type != INPUT_EDGE && value != filter->live)
		quality |= QUALITY_INFERRED;
	if (channel->load.count && filter->phase == FILTER_IDLE)
		queue_movement(recorder, channel);

	if (filter_edge(filter, channel->point, next_instant(recorder, input->stamp), value,
			quality, &outcome))
		queue_outcome(recorder, channel, &outcome);
	channel_track_filter(recorder, channel);
}

void recorder_input(struct recorder *recorder, const struct input *input)
{
	const struct card *card = recorder->cards[input->card];
	struct channel *channel;
	unsigned int bit;

	recorder_advance(recorder, input->stamp);
	if (input->line >= card->terminal_count || !card->terminals[input->line].channel)
		return;

	channel = card->terminals[input->line].channel;
	bit = card->terminals[input->line].bit;
	if (take_bounce(recorder, channel, bit, input))
		return;
	if (input->type == INPUT_MASKED)
		notice_masking(recorder, channel, channel->masked | BIT(bit));
	else if (input->type == INPUT_UNMASKED)
		notice_masking(recorder, channel, channel->masked & ~BIT(bit));
	else
		take_level(recorder, channel, bit, input);

	if (input->type == INPUT_LEVEL)
		channel->lost_edges += input->count;
	queue_run(recorder);
}
