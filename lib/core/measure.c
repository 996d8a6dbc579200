// SPDX-License-Identifier: GPL-2.0-or-later
/* Readings: through the order queue, and into their points. */
#include <math.h>

#include "core/plant.h"
#include "core/reading.h"

void recorder_reading(struct recorder *recorder, const struct reading *reading)
{
	struct channel *channel = recorder->channels[reading->position];
	const struct point *point = channel->point;
	struct item *item;

	recorder_advance(recorder, reading->stamp);
	if (point_is_wired(point) || point->formula || point->mode == MODE_DISABLED)
		return;

	item = queue_new_item(recorder, ITEM_READING, channel);
	if (!item)
		return;
	item->outcome.quality = reading->quality;
	item->reading = (struct measured){
		.value = reading->value,
		.taken_ns = reading->stamp.mono_ns,
		.uncertainty_ns = MIN(MAX(reading->uncertainty_ns, 0), UNCERTAINTY_MAX_NS),
	};
	queue_add(recorder, item);
	queue_run(recorder);
}

static void note_news(struct recorder *recorder, struct channel *channel)
{
	channel->measure.unkept = channel->measure.fresh = true;
	recorder->reading_changes++;
}

static void note_missed(struct channel *channel)
{
	struct measure *measure = &channel->measure;

	measure->missed = measure->unkept = true;
	if (measure->period.count)
		measure->period.flags |= PERIOD_PARTIAL;
}

void measure_invalidate(struct recorder *recorder, struct channel *channel)
{
	struct measure *measure = &channel->measure;

	note_missed(channel);
	if (!measure->valid)
		return;

	measure->valid = measure->continued = measure->travelling = false;
	measure->pending = 0;
	timer_stop(recorder, channel, TIMER_LEVEL);
	channel_touch(recorder, channel);
	note_news(recorder, channel);
	calculate_follow(recorder, channel, 0);
}

/* As with contacts, a breaker between its end states is news only once its travel time is over. */
static bool is_travelling(struct channel *channel, unsigned int value, int64_t mono_ns)
{
	struct measure *measure = &channel->measure;

	if (!measure->valid || (int)value == channel->value ||
	    !point_in_transit(channel->point, value)) {
		measure->travelling = false;
		return false;
	}
	if (!measure->travelling)
		measure->travelling_ns = mono_ns;
	measure->travelling = measure->unkept = true;
	return mono_ns - measure->travelling_ns < channel->point->travel_ns;
}

/* The scan period, unless the reading came so late that this would mislead. */
static int64_t uncertainty_of(const struct measure *measure, int64_t mono_ns)
{
	int64_t scan_ns = measure->last.uncertainty_ns, unseen_ns;

	if (!scan_ns)
		return 0;
	unseen_ns = mono_ns - measure->before.taken_ns;
	return unseen_ns > scan_ns + scan_ns / 4 ? unseen_ns : scan_ns;
}

static void take_state(struct recorder *recorder, struct channel *channel, unsigned int value,
		       unsigned int quality)
{
	const struct measure *measure = &channel->measure;
	bool exact = !measure->last.uncertainty_ns;

	if (!measure->continued) {
		channel_take_level(recorder, channel, value, quality & ~QUALITY_INFERRED);
	} else if ((int)value != channel->value) {
		if (exact)
			load_note(channel, measure->last.taken_ns);
		channel_touch(recorder, channel);
		channel_take_value(
			recorder, channel,
			&(struct outcome){
				.kind = KIND_CHANGE,
				.at.stamp = recorder->turn,
				.value = value,
				.quality = quality,
				.travel_ns = -1,
				.uncertainty_ns = uncertainty_of(measure, recorder->turn.mono_ns),
			});
	}
	/* For all that the next reading will tell, the breaker may move straight after this one. */
	if (!exact)
		load_note(channel, measure->last.taken_ns + 1);
}

void measure_take(struct recorder *recorder, struct channel *channel,
		  const struct measured *reading, unsigned int quality)
{
	const struct point *point = channel->point;
	struct measure *measure = &channel->measure;
	bool numeric = point_is_numeric(point), has_before = measure->known;
	unsigned int state = point_levels_of(point, reading->value) ^ point->inverted;

	if (quality & QUALITY_INVALID || !isfinite(reading->value) ||
	    (numeric && !limits_check_range(recorder, channel, reading->value))) {
		measure_invalidate(recorder, channel);
		return;
	}
	if (!numeric && is_travelling(channel, state, reading->taken_ns))
		return;

	if (numeric)
		quality &= ~QUALITY_INFERRED;
	if (!measure->valid || (numeric && quality != channel->quality)) {
		channel->quality = quality;
		channel_touch(recorder, channel);
	}
	measure->continued = measure->valid;
	measure->valid = measure->known = true;
	measure->before = measure->last;
	measure->last = *reading;
	measure->time_ns = recorder->turn.utc_ns;
	note_news(recorder, channel);

	if (numeric)
		limits_follow(recorder, channel, tally_reading(recorder, channel, has_before));
	else
		take_state(recorder, channel, state, quality);
	measure->missed = false;
	calculate_follow(recorder, channel, quality);
}

void measure_take_item(struct recorder *recorder, const struct item *item)
{
	struct channel *channel = item->turn.channel;
	const struct measure *measure = &channel->measure;
	unsigned int quality = item->outcome.quality;

	/* One that has been overtaken would look like a counter's reset, or a change back. */
	if (measure->valid && item->reading.taken_ns < measure->last.taken_ns)
		return;
	if (!channel->card ||
	    device_admits(recorder, channel->card, &item->reading, !(quality & QUALITY_INVALID)))
		measure_take(recorder, channel, &item->reading, quality);
}

void measure_queue_blind(struct recorder *recorder, struct channel *channel)
{
	struct item *item = queue_new_item(recorder, ITEM_BLIND, channel);

	if (item)
		queue_add(recorder, item);
}

static void interrupt(struct recorder *recorder, struct channel *channel)
{
	if (channel->point->formula) {
		note_missed(channel);
		calculate_wake(recorder, channel, QUALITY_INFERRED);
		return;
	}
	measure_invalidate(recorder, channel);
	if (channel->command.phase == COMMAND_ACCEPTED)
		command_time_out(recorder, channel);
}

void measure_take_blind(struct recorder *recorder, struct channel *channel)
{
	if (!channel) {
		for (size_t i = 0; i < recorder->points->count; i++)
			if (!point_is_wired(recorder->channels[i]->point))
				interrupt(recorder, recorder->channels[i]);
		tally_close_ended(recorder, &recorder->clock.channel);
	} else if (!channel_is_monitor(channel)) {
		calculate_follow(recorder, channel, 0);
	} else if (channel->card) {
		for (channel = channel->card->first_measured; channel;
		     channel = channel->measure.next_of_card)
			measure_invalidate(recorder, channel);
	}
}

void recorder_interrupt_readings(struct recorder *recorder)
{
	measure_queue_blind(recorder, NULL);
	queue_run(recorder);
}

void measure_forget(struct recorder *recorder, struct channel *channel)
{
	measure_invalidate(recorder, channel);
	tally_close(recorder, channel);
	channel->measure.known = channel->measure.falling = false;
	note_news(recorder, channel);
}

bool recorder_keep_readings(struct recorder *recorder)
{
	bool any = false;

	for (size_t i = 0; i < recorder->channel_count; i++) {
		struct channel *channel = recorder->channels[i];

		channel->unsaved |= channel->measure.unkept;
		any |= channel->measure.unkept;
	}
	return any;
}
