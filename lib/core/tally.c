// SPDX-License-Identifier: GPL-2.0-or-later
/* What readings add up to: a counter's increase, and the periods of the history. */
#include <math.h>
#include <stdio.h>

#include "core/plant.h"

/* Below these shares of its nominal value, a circuit is dead. */
#define LIVE_VOLTAGE 0.5
#define LIVE_CURRENT 0.1
#define PERIOD_MAX_NS (NS_PER_S * 48 * 3600)

void recorder_keep_periods(struct recorder *recorder, const struct period_keeper *keeper)
{
	recorder->keeper = *keeper;
	recorder->span = (struct span){};
}

bool recorder_view_period(const struct recorder *recorder, size_t position, struct period *period)
{
	const struct channel *channel = recorder->channels[position];

	if (!channel->measure.period.count)
		return false;
	*period = channel->measure.period;
	period->flags |= PERIOD_OPEN;
	return true;
}

void tally_close(struct recorder *recorder, struct channel *channel)
{
	struct period *period = &channel->measure.period;

	if (!period->count)
		return;
	if (recorder->keeper.take)
		recorder->keeper.take(recorder->keeper.context, channel->point, period);
	*period = (struct period){};
	channel->unsaved = true;
}

void recorder_close_periods(struct recorder *recorder)
{
	for (size_t i = 0; i < recorder->points->count; i++) {
		struct channel *channel = recorder->channels[i];

		if (channel->measure.period.count)
			channel->measure.period.flags |= PERIOD_PARTIAL;
		tally_close(recorder, channel);
	}
}

static bool covers(const struct period *period, int64_t utc_ns)
{
	return utc_ns >= period->start_ns && utc_ns < period->end_ns;
}

/* One timer serves all points. If the clock is stepped, their next readings close them instead. */
static void await_end(struct recorder *recorder, const struct period *period)
{
	struct channel *clock = &recorder->clock.channel;
	uint64_t left_ns = (uint64_t)period->end_ns - (uint64_t)recorder->turn.utc_ns;
	int64_t due_ns = recorder->turn.mono_ns + (int64_t)MIN(left_ns, (uint64_t)PERIOD_MAX_NS);

	if (!recorder->running_out &&
	    (!timer_is_running(clock, TIMER_PERIOD) || due_ns < timer_due(clock, TIMER_PERIOD)))
		timer_start(recorder, clock, TIMER_PERIOD, due_ns);
}

void tally_close_ended(struct recorder *recorder, _unused_ struct channel *clock)
{
	for (size_t i = 0; i < recorder->points->count; i++) {
		struct channel *channel = recorder->channels[i];
		const struct period *period = &channel->measure.period;

		if (period->count && covers(period, recorder->turn.utc_ns))
			await_end(recorder, period);
		else
			tally_close(recorder, channel);
	}
}

static void add_to_period(struct recorder *recorder, struct channel *channel, struct period *one)
{
	struct period *period = &channel->measure.period;
	int64_t utc_ns = recorder->turn.utc_ns;
	struct span *span = &recorder->span;

	if (period->count && covers(period, utc_ns)) {
		one->start_ns = period->start_ns;
		one->end_ns = period->end_ns;
		period_merge(period, one);
		return;
	}

	tally_close(recorder, channel);
	if (utc_ns < span->start_ns || utc_ns >= span->end_ns)
		recorder->keeper.bounds(recorder->keeper.context, utc_ns, &span->start_ns,
					&span->end_ns);
	*period = *one;
	period->start_ns = span->start_ns;
	period->end_ns = span->end_ns;
	await_end(recorder, period);
}

static void log_reset(struct recorder *recorder, struct channel *channel)
{
	char message[MESSAGE_SIZE];
	struct event event;

	snprintf(message, sizeof(message), "counter was reset; it fell from %.15g",
		 channel->measure.before.value);
	channel_event(recorder, channel, KIND_ALARM, &event);
	event.priority = PRIORITY_NORMAL;
	event.quality = channel->quality & QUALITY_POLLED;
	event_set_text(&event, FIELD_ACTION, "counter-reset");
	event_set_text(&event, FIELD_MESSAGE, message);
	event_set_real(&event, FIELD_READING, channel->measure.last.value);
	event_set_text(&event, FIELD_UNIT, channel->point->unit);
	recorder_emit(recorder, &event);
	channel->unsaved = true;
}

static bool is_wrap(double rollover, double from, double to)
{
	return from >= 0.75 * rollover && from <= rollover && to >= 0 && to < 0.25 * rollover;
}

/* After a reset, nobody knows where the counter started again, so nothing is made up for it. */
static void count_running(struct recorder *recorder, struct channel *channel, struct period *one)
{
	struct measure *measure = &channel->measure;
	double from = measure->before.value, to = measure->last.value;
	double rollover = channel->point->rollover;

	one->wraps = is_wrap(rollover, from, to);
	one->resets = to < from && !one->wraps;
	if (!one->resets) {
		one->increase = one->wraps ? rollover - from + to : to - from;
		one->flags |= PERIOD_COUNTED;
	} else if (!measure->falling) {
		/* One that runs backwards would otherwise fill the log. */
		log_reset(recorder, channel);
	}
	if (to != from)
		measure->falling = one->resets;
}

static bool is_dead(const struct point *point, double value)
{
	if (point->role == ROLE_VOLTAGE)
		return fabs(value) < LIVE_VOLTAGE * point->nominal;
	return point->role == ROLE_CURRENT &&
	       fabs(value) < LIVE_CURRENT * point->nominal * (1 - 1e-14);
}

double tally_reading(struct recorder *recorder, struct channel *channel, bool has_before)
{
	const struct measure *measure = &channel->measure;
	const struct point *point = channel->point;
	struct sample sample = { measure->last.value, recorder->turn.utc_ns };
	bool running = point->type == POINT_COUNTER && point->counting == COUNTING_RUNNING;
	struct period one = {
		.count = 1,
		.sum = sample.value,
		.last = sample,
		.min = sample,
		.max = sample,
		.quality = channel->quality | (point->mode == MODE_TEST ? QUALITY_TEST : 0),
		.flags = measure->missed ? PERIOD_PARTIAL : 0,
	};

	if (!is_dead(point, sample.value)) {
		one.live_min = sample;
		one.flags |= PERIOD_LIVE;
	}
	if (running && has_before) {
		count_running(recorder, channel, &one);
	} else if (!running && point->type == POINT_COUNTER) {
		one.increase = sample.value;
		one.flags |= PERIOD_COUNTED;
	}
	if (recorder->keeper.bounds)
		add_to_period(recorder, channel, &one);
	return running ? one.increase : sample.value - measure->before.value;
}
