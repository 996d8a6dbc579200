// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/view.h"

#include <errno.h>

#include "core/plant.h"

DEFINE_NAMES(card_state_names, "ok", "missing", "unpowered", "lost", "off-scan");

/* The gravest first. */
static const enum alarm_type reading_alarms[] = {
	ALARM_TYPE_RANGE, ALARM_TYPE_HIGH_HIGH, ALARM_TYPE_LOW_LOW, ALARM_TYPE_HIGH,
	ALARM_TYPE_LOW,	  ALARM_TYPE_RATE,	ALARM_TYPE_FROZEN,
};

static enum alarm_state alarm_state_of(const struct channel *channel)
{
	static const int urge[ALARM_STATES] = {
		[ALARM_UNACKNOWLEDGED] = 3, [ALARM_RETURNED] = 2, [ALARM_ACKNOWLEDGED] = 1
	};
	enum alarm_state state = channel->alarms[0].state;

	for (size_t slot = POINT_ALARMS; slot < channel->alarm_count; slot++)
		if (urge[channel->alarms[slot].state] > urge[state])
			state = channel->alarms[slot].state;
	return state;
}

static unsigned int quality_of(const struct channel *channel)
{
	return channel->quality | (channel->masked ? QUALITY_POLLED : 0) |
	       (channel_is_invalid(channel) ? QUALITY_INVALID : 0) |
	       (channel->point->mode == MODE_TEST ? QUALITY_TEST : 0);
}

void recorder_view_point(const struct recorder *recorder, size_t position, struct point_view *view)
{
	const struct channel *channel = recorder->channels[position];

	*view = (struct point_view){
		.value = channel->value,
		.since_ns = channel->since_ns,
		.quality = quality_of(channel),
		.masked = channel->masked,
		.alarm_state = alarm_state_of(channel),
		.permit = text_or_empty(channel->permit),
		.command = channel->command.phase,
		.changes = channel->changes,
		.glitches = channel->glitches,
		.lost_edges = channel->lost_edges,
	};
}

bool recorder_take_change(struct recorder *recorder, size_t position)
{
	bool changed = recorder->channels[position]->changed;

	recorder->channels[position]->changed = false;
	return changed;
}

void recorder_view_reading(const struct recorder *recorder, size_t position,
			   struct reading_view *view)
{
	const struct channel *channel = recorder->channels[position];

	*view = (struct reading_view){
		.known = channel->measure.known,
		.value = channel->measure.known ? channel->measure.last.value : 0,
		.time_ns = channel->measure.known ? channel->measure.time_ns : 0,
		.quality = quality_of(channel),
		.alarm = -1,
	};
	for (size_t i = 0; i < ARRAY_SIZE(reading_alarms) && view->alarm < 0; i++)
		if (channel->alarms[alarm_slot_of(reading_alarms[i])].condition)
			view->alarm = reading_alarms[i];
}

bool recorder_take_reading(struct recorder *recorder, size_t position)
{
	bool fresh = recorder->channels[position]->measure.fresh;

	recorder->channels[position]->measure.fresh = false;
	return fresh;
}

void recorder_change_all(struct recorder *recorder)
{
	for (size_t i = 0; i < recorder->channel_count; i++)
		recorder->channels[i]->changed = true;
	recorder->view_changes++;
}

enum card_state recorder_view_card(const struct recorder *recorder, unsigned int card)
{
	if (recorder->cards[card]->link.state == LINK_OFF_SCAN)
		return CARD_OFF_SCAN;
	if (recorder->cards[card]->link.state == LINK_LOST)
		return CARD_LOST;
	if (recorder->cards[card]->monitor.channel.faulty)
		return CARD_MISSING;
	return recorder->cards[card]->unpowered ? CARD_UNPOWERED : CARD_OK;
}

uint64_t recorder_view_changes(const struct recorder *recorder)
{
	return recorder->view_changes;
}

uint64_t recorder_alarm_changes(const struct recorder *recorder)
{
	return recorder->alarm_changes;
}

uint64_t recorder_reading_changes(const struct recorder *recorder)
{
	return recorder->reading_changes;
}

/* A point that is shelved, suppressed or out of service is listed once, not for each alarm. */
static bool is_listed(const struct channel *channel, size_t slot)
{
	enum alarm_state state = channel->alarms[slot].state;

	return state != ALARM_NORMAL && (!slot || !alarm_is_blocked(state));
}

void recorder_total_alarms(const struct recorder *recorder, struct alarm_totals *totals)
{
	*totals = (struct alarm_totals){};
	for (size_t i = 0; i < recorder->channel_count; i++) {
		for (size_t slot = 0; slot < recorder->channels[i]->alarm_count; slot++) {
			const struct alarm *alarm = &recorder->channels[i]->alarms[slot];

			totals->listed += is_listed(recorder->channels[i], slot);
			if (!alarm_needs_acknowledging(alarm->state))
				continue;
			totals->unacknowledged++;
			/* The horn is an output, and nothing from afar may move one. */
			if (recorder->channels[i]->own_type != ALARM_TYPE_NOTE)
				totals->horn |= alarm->occurrence > recorder->silenced;
		}
	}
}

static struct alarm_view view_alarm(const struct recorder *recorder, const struct channel *channel,
				    size_t slot)
{
	const struct alarm *alarm = &channel->alarms[slot];

	return (struct alarm_view){
		.point = channel->point,
		.type = alarm_type_of(channel, slot),
		.state = alarm->state,
		.priority = alarm->occurrence ? alarm->priority : channel->point->priority,
		.active = alarm->condition,
		.first_out = !slot && channel->first_out,
		.occurrence = alarm->occurrence,
		.count = alarm->count,
		.time_ns = alarm->time_ns,
		.until_ns =
			alarm->state == ALARM_SHELVED ?
				stamp_at(recorder->now, timer_due(channel, TIMER_SHELF)).utc_ns :
				0,
		.message = alarm_message(channel, slot),
	};
}

static int compare_alarms(const void *left, const void *right)
{
	const struct alarm_view *a = left, *b = right;

	if (a->priority != b->priority)
		return a->priority < b->priority ? -1 : 1;
	if (a->occurrence != b->occurrence)
		return a->occurrence > b->occurrence ? -1 : 1;
	return strcmp(a->point->tag, b->point->tag);
}

int recorder_list_alarms(const struct recorder *recorder, struct alarm_view **ret)
{
	struct alarm_totals totals;
	struct alarm_view *views;
	size_t count = 0;

	recorder_total_alarms(recorder, &totals);
	views = calloc(totals.listed + 1, sizeof(*views));
	if (!views)
		return -ENOMEM;

	for (size_t i = 0; i < recorder->channel_count; i++)
		for (size_t slot = 0; slot < recorder->channels[i]->alarm_count; slot++)
			if (is_listed(recorder->channels[i], slot))
				views[count++] = view_alarm(recorder, recorder->channels[i], slot);
	qsort(views, count, sizeof(*views), compare_alarms);
	*ret = views;
	return (int)count;
}
