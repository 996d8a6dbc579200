// SPDX-License-Identifier: GPL-2.0-or-later
/* The alarms of an analog point or a counter: level, rate of change, frozen and out of range. */
#include <math.h>

#include "core/plant.h"

/* The order in which a moving value meets them, and so the order of the log. */
static const enum alarm_type rising[LEVELS] = { ALARM_TYPE_LOW_LOW, ALARM_TYPE_LOW, ALARM_TYPE_HIGH,
						ALARM_TYPE_HIGH_HIGH };

/* NAN if the point has none. */
static double limit_of(const struct point *point, enum alarm_type type, double value)
{
	switch (type) {
	case ALARM_TYPE_LOW_LOW:
		return point->low_low;
	case ALARM_TYPE_LOW:
		return point->low;
	case ALARM_TYPE_HIGH:
		return point->high;
	case ALARM_TYPE_HIGH_HIGH:
		return point->high_high;
	case ALARM_TYPE_RATE:
		return point->rate_limit;
	case ALARM_TYPE_RANGE:
		if (value < point->range_min)
			return point->range_min;
		return value > point->range_max ? point->range_max : NAN;
	default:
		return NAN;
	}
}

void limits_explain(const struct channel *channel, enum alarm_type type, struct event *event)
{
	double limit;

	if (!event_has(event, FIELD_READING) && channel->measure.valid)
		event_set_real(event, FIELD_READING, channel->measure.last.value);
	if (!event_has(event, FIELD_READING))
		return;
	event_set_text(event, FIELD_UNIT, channel->point->unit);
	limit = limit_of(channel->point, type, event->reading);
	if (!isnan(limit))
		event_set_real(event, FIELD_LIMIT, limit);
}

static bool stands(const struct channel *channel, enum alarm_type type)
{
	return channel->alarms[alarm_slot_of(type)].condition;
}

static bool may_alarm(const struct point *point)
{
	return point_is_numeric(point) && point->mode == MODE_ENABLED &&
	       point->alarm_on != ALARM_ON_NONE;
}

/* @value is the reading that it rests on, or NAN. */
static void set(struct recorder *recorder, struct channel *channel, enum alarm_type type,
		bool condition, double value)
{
	struct event event;

	condition &= may_alarm(channel->point);
	if (condition == stands(channel, type))
		return;

	channel_event(recorder, channel, KIND_ALARM, &event);
	event.quality = channel->quality & QUALITY_POLLED;
	if (!isnan(value))
		event_set_real(&event, FIELD_READING, value);
	if (alarm_set_condition(recorder, channel, alarm_slot_of(type), condition, &event))
		alarm_emit(recorder, &event, condition ? ALARM_RAISE : ALARM_CLEAR, NULL);
}

bool limits_check_range(struct recorder *recorder, struct channel *channel, double value)
{
	bool outside = !isnan(limit_of(channel->point, ALARM_TYPE_RANGE, value));

	set(recorder, channel, ALARM_TYPE_RANGE, outside, value);
	return !outside;
}

/*
 * 1.1 - 0.2 is not 0.9, nor 3 * 0.1 0.3, in binary. What differs from a limit by no more than such
 * rounding is at the limit.
 */
static bool is_beyond(const struct channel *channel, enum alarm_type type)
{
	double value = channel->measure.last.value, limit = limit_of(channel->point, type, value);
	double excess = type >= ALARM_TYPE_HIGH ? value - limit : limit - value;

	if (stands(channel, type))
		excess += channel->point->deadband;
	return excess > fabs(limit) * 1e-14;
}

/* Returns when the level's on-delay ends, or NS_NEVER if it does not run. */
static int64_t judge_level(struct recorder *recorder, struct channel *channel, enum alarm_type type)
{
	struct measure *measure = &channel->measure;
	unsigned int level = type - ALARM_TYPE_LOW_LOW;
	bool beyond = may_alarm(channel->point) && is_beyond(channel, type);

	if (beyond && !stands(channel, type)) {
		int64_t due_ns;

		if (!(measure->pending & BIT(level)))
			measure->beyond_ns[level] = recorder->turn.mono_ns;
		measure->pending |= BIT(level);
		due_ns = measure->beyond_ns[level] + channel->point->on_delay_ns;
		if (due_ns > recorder->turn.mono_ns)
			return due_ns;
	}
	measure->pending &= ~BIT(level);
	set(recorder, channel, type, beyond, measure->last.value);
	return NS_NEVER;
}

static void judge_levels(struct recorder *recorder, struct channel *channel)
{
	const struct measure *measure = &channel->measure;
	double value = measure->last.value;
	bool falls =
		measure->continued ? value < measure->before.value : value < channel->point->low;
	int64_t due_ns = NS_NEVER;

	for (size_t i = 0; i < LEVELS; i++) {
		int64_t end_ns = judge_level(recorder, channel, rising[falls ? LEVELS - 1 - i : i]);

		due_ns = MIN(due_ns, end_ns);
	}

	if (!timer_is_running(channel, TIMER_LEVEL) ? due_ns == NS_NEVER :
						      due_ns == timer_due(channel, TIMER_LEVEL))
		return;
	if (due_ns == NS_NEVER)
		timer_stop(recorder, channel, TIMER_LEVEL);
	else
		timer_start(recorder, channel, TIMER_LEVEL, due_ns);
}

void limits_end_delay(struct recorder *recorder, struct channel *channel)
{
	if (channel->measure.valid && point_is_numeric(channel->point))
		judge_levels(recorder, channel);
}

static void judge_rate(struct recorder *recorder, struct channel *channel, double change)
{
	const struct measure *measure = &channel->measure;
	double seconds = (double)(measure->last.taken_ns - measure->before.taken_ns) / NS_PER_S;

	if (measure->continued && seconds > 0)
		set(recorder, channel, ALARM_TYPE_RATE,
		    fabs(change) > channel->point->rate_limit * seconds, measure->last.value);
}

/* It takes a reading to show that a value is frozen. No reading at all is another alarm. */
static void judge_frozen(struct recorder *recorder, struct channel *channel)
{
	struct measure *measure = &channel->measure;
	bool moved = measure->last.value != measure->before.value;
	int64_t frozen_ns = channel->point->frozen_ns;

	if (moved || !measure->continued)
		measure->still_ns = measure->last.taken_ns;
	if (moved || (frozen_ns && measure->last.taken_ns - measure->still_ns >= frozen_ns))
		set(recorder, channel, ALARM_TYPE_FROZEN, !moved, measure->last.value);
}

void limits_follow(struct recorder *recorder, struct channel *channel, double change)
{
	judge_levels(recorder, channel);
	judge_rate(recorder, channel, change);
	judge_frozen(recorder, channel);
}

static bool has_limit(const struct point *point, enum alarm_type type)
{
	if (!may_alarm(point))
		return false;
	if (type == ALARM_TYPE_FROZEN)
		return point->frozen_ns;
	if (type == ALARM_TYPE_RANGE)
		return !isnan(point->range_min) || !isnan(point->range_max);
	return !isnan(limit_of(point, type, 0));
}

void limits_review(struct recorder *recorder, struct channel *channel)
{
	for (enum alarm_type type = ALARM_TYPE_LOW_LOW; type <= ALARM_TYPE_RANGE; type++)
		if (!has_limit(channel->point, type))
			set(recorder, channel, type, false, NAN);
	limits_end_delay(recorder, channel);
}
