// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Saving and loading share one description of each record, so they cannot disagree. A later release
 * adds fields at a record's end, and takes them as zero where an old record has ended.
 */
#include "core/checkpoint.h"

#include <errno.h>
#include <stdio.h>

#include "core/transfer.h"

#define RECORDER_KEY "recorder"
#define CHANNEL_KEY "point/"

static void transfer_copy(struct transfer *t, char **copy)
{
	bool present = *copy;
	const char *text;

	if (!NUMBER(t, present))
		return;
	text = transfer_text(t, *copy);
	if (t->out)
		return;
	free(*copy);
	*copy = strdup(text);
	t->recorder->failed |= !*copy;
}

static void transfer_stamp(struct transfer *t, struct stamp *stamp)
{
	MONO(t, stamp->mono_ns);
	NUMBER(t, stamp->utc_ns);
	BELOW(t, stamp->clock, clock_names.count);
	NUMBER(t, stamp->error_us);
}

static void transfer_instant(struct transfer *t, struct instant *instant)
{
	transfer_stamp(t, &instant->stamp);
	NUMBER(t, instant->rank);
}

static void transfer_filter(struct transfer *t, struct filter *filter)
{
	BELOW(t, filter->phase, FILTER_PHASES);
	BELOW(t, filter->settled, POINT_VALUES_MAX);
	BELOW(t, filter->live, POINT_VALUES_MAX);
	if (filter->phase == FILTER_IDLE)
		return;
	transfer_instant(t, &filter->first);
	transfer_instant(t, &filter->last);
	NUMBER(t, filter->burst_ns);
	NUMBER(t, filter->edges);
	NUMBER(t, filter->quality);
	NUMBER(t, filter->arrival);
	NUMBER(t, filter->arrival_ns);
}

static void transfer_alarm(struct transfer *t, struct alarm *alarm)
{
	BELOW(t, alarm->state, ALARM_STATES);
	NUMBER(t, alarm->condition);
	if (!NUMBER(t, alarm->occurrence))
		return;
	BELOW(t, alarm->priority, priority_names.count);
	NUMBER(t, alarm->count);
	NUMBER(t, alarm->time_ns);
}

static void transfer_command(struct transfer *t, struct command *command)
{
	NUMBER(t, command->pulse_end_ns);
	if (BELOW(t, command->phase, COMMAND_PHASES) == COMMAND_IDLE)
		return;
	RANGED(t, command->bit, -1, POINT_BITS_MAX - 1);
	BELOW(t, command->value, POINT_VALUES_MAX);
	NUMBER(t, command->number);
	NUMBER(t, command->accepted_ns);
	transfer_copy(t, &command->user);
}

static void transfer_chatter(struct transfer *t, struct chatter *chatter)
{
	size_t count = chatter->count;
	int64_t mono_ns = 0;

	for (BELOW(t, count, POINT_CHATTER_LIMIT_MAX + 1); count > 0; count--) {
		int64_t step_ns = t->out ? chatter_time(chatter, count - 1) - mono_ns : 0;

		mono_ns += RANGED(t, step_ns, -mono_ns, MONO_MAX_NS - mono_ns);
		if (!t->out)
			chatter_note(chatter, mono_ns);
	}
}

static void transfer_timers(struct transfer *t, struct channel *channel)
{
	size_t count = TIMERS;

	BELOW(t, count, TIMERS + 1);
	for (enum item_type timer = 0; timer < count; timer++) {
		int64_t due_ns = timer_is_running(channel, timer) ? timer_due(channel, timer) : -1;

		if (RANGED(t, due_ns, INT64_MIN, MONO_MAX_NS) >= 0 && !t->out)
			timer_start(t->recorder, channel, timer, due_ns);
	}
}

static void transfer_alarms(struct transfer *t, struct channel *channel)
{
	size_t needed = channel->alarm_count;

	RANGED(t, channel->alarm_count, POINT_ALARMS, READING_ALARMS);
	for (size_t slot = 0; slot < channel->alarm_count; slot++)
		transfer_alarm(t, &channel->alarms[slot]);
	alarms_widen(channel, needed);
}

static void transfer_card(struct transfer *t, struct card *card)
{
	NUMBER(t, card->missing);
	NUMBER(t, card->unpowered);
	NUMBER(t, card->recovering);
	transfer_link(t, card);
}

static void transfer_channel(struct transfer *t, struct channel *channel)
{
	transfer_filter(t, &channel->filter);
	NUMBER(t, channel->known);
	NUMBER(t, channel->masked);
	NUMBER(t, channel->masked_since_ns);
	NUMBER(t, channel->glitches);
	NUMBER(t, channel->lost_edges);

	RANGED(t, channel->value, -1, point_all_bits(channel->point));
	RANGED(t, channel->seen, -1, point_all_bits(channel->point));
	NUMBER(t, channel->since_ns);
	NUMBER(t, channel->quality);
	NUMBER(t, channel->changes);
	transfer_timers(t, channel);
	transfer_chatter(t, &channel->chatter);
	NUMBER(t, channel->chattered);

	NUMBER(t, channel->alarming);
	NUMBER(t, channel->suppressed);
	transfer_alarms(t, channel);
	NUMBER(t, channel->stepped);
	NUMBER(t, channel->tripped);
	NUMBER(t, channel->first_out);
	transfer_command(t, &channel->command);
	transfer_copy(t, &channel->permit);

	if (!channel_is_monitor(channel)) {
		transfer_readings(t, channel);
		return;
	}
	NUMBER(t, channel->faulty);
	NUMBER(t, channel->faulty_since_ns);
	if (channel->card)
		transfer_card(t, channel->card);
}

static void transfer_item(struct transfer *t, struct item *item)
{
	struct outcome *outcome = &item->outcome;
	struct unpack notice = { item->notice.data, item->notice.size };

	RANGED(t, item->turn.type, ITEM_OUTCOME, ITEM_MOVEMENT);
	item->turn.channel = transfer_reference(t, item->turn.channel);
	NUMBER(t, item->turn.entry.expiry.key_ns);
	transfer_instant(t, &outcome->at);
	BELOW(t, outcome->kind, KIND_UNSTABLE + 1);
	BELOW(t, outcome->value, POINT_VALUES_MAX);
	NUMBER(t, outcome->quality);
	NUMBER(t, outcome->edges);
	NUMBER(t, outcome->bounce_ns);
	NUMBER(t, outcome->travel_ns);
	BELOW(t, item->fault, FAULT_COUNT);
	if (item->turn.type == ITEM_READING)
		transfer_measured(t, &item->reading);

	NUMBER(t, notice.size);
	if (t->out) {
		pack_bytes(t->out, notice.data, notice.size);
	} else if (notice.size <= t->in.size) {
		pack_bytes(&item->notice, t->in.data, notice.size);
		t->in.data += notice.size;
		t->in.size -= notice.size;
	} else {
		t->in.failed = true;
	}
}

/* Each entry of a list comes after a 1, and a 0 ends it. */
static bool transfer_more(struct transfer *t, bool more)
{
	return NUMBER(t, more) && !t->in.failed;
}

static void save_items(struct transfer *t)
{
	const struct heap *ready = &t->recorder->order.ready;

	for (size_t slot = 1; slot <= ready->count; slot++) {
		struct turn *turn = container_of(ready->nodes[slot], struct turn, entry.place);

		if (turn->type >= TIMERS && turn->type != ITEM_REQUEST && transfer_more(t, true))
			transfer_item(t, container_of(turn, struct item, turn));
	}
	transfer_more(t, false);
}

/* Not so for the supervision line of a card that is no longer configured, for one. */
static bool can_be_taken(const struct turn *turn)
{
	const struct channel *channel = turn->channel;

	switch (turn->type) {
	case ITEM_OUTCOME:
	case ITEM_MOVEMENT:
		return channel && channel->card && point_is_wired(channel->point);
	case ITEM_READING:
		return channel && !point_is_wired(channel->point);
	case ITEM_DEVICE:
		return channel && channel->card && channel_is_monitor(channel);
	default:
		return turn->type != ITEM_REQUEST;
	}
}

static void load_items(struct transfer *t)
{
	struct item *item;

	while (transfer_more(t, false) && (item = queue_new_item(t->recorder, ITEM_REVIEW, NULL))) {
		const struct instant *at = &item->outcome.at;

		transfer_item(t, item);
		if (!can_be_taken(&item->turn))
			item->turn.type = ITEM_REVIEW;
		order_add(&t->recorder->order, &item->turn.entry, at->stamp.mono_ns, at->rank,
			  item->turn.entry.expiry.key_ns);
	}
}

static void transfer_group(struct transfer *t, struct group *group)
{
	size_t count = group->step_count;

	NUMBER(t, group->decided);
	NUMBER(t, group->first_ns);
	NUMBER(t, count);
	for (size_t i = 0; i < count && !t->in.failed; i++) {
		struct step step = t->out ? group->steps[i] : (struct step){};

		step.channel = transfer_reference(t, step.channel);
		BELOW(t, step.type, STEP_TYPES);
		NUMBER(t, step.mono_ns);
		NUMBER(t, step.utc_ns);
		if (step.type >= STEP_TRIPS_POLLED) {
			NUMBER(t, step.earliest_ns);
			NUMBER(t, step.latest_ns);
		} else {
			step.earliest_ns = step.latest_ns = step.mono_ns;
		}
		if (!t->out && step.channel)
			first_out_defer(t->recorder, group, step);
	}
}

static void save_groups(struct transfer *t)
{
	for (size_t i = 0; i < t->recorder->group_count; i++) {
		struct group *group = t->recorder->groups[i];

		if ((group->decided || group->step_count) && transfer_more(t, true)) {
			transfer_text(t, group->name);
			transfer_group(t, group);
		}
	}
	transfer_more(t, false);
}

static void load_groups(struct transfer *t)
{
	while (transfer_more(t, false)) {
		struct group *group = recorder_find_group(t->recorder, transfer_text(t, NULL));

		if (group)
			transfer_group(t, group);
		else
			t->in.failed = true;
	}
}

static void transfer_recorder(struct transfer *t)
{
	struct recorder *recorder = t->recorder;

	(t->out ? save_items : load_items)(t);
	(t->out ? save_groups : load_groups)(t);
	transfer_stamp(t, &recorder->now);
	transfer_stamp(t, &recorder->passed);
	NUMBER(t, recorder->rank);
	NUMBER(t, recorder->occurrence);
	NUMBER(t, recorder->silenced);
	NUMBER(t, recorder->command);
	if (transfer_part(t, recorder->formula_count))
		transfer_stamp(t, &recorder->woken);
}

static int put_scratch(struct recorder *recorder, const char *key, recorder_put_fn put,
		       void *context)
{
	struct pack *scratch = &recorder->scratch;
	size_t size = scratch->size;

	scratch->size = 0;
	return scratch->failed ? -ENOMEM : put(context, key, scratch->data, size);
}

int recorder_save(struct recorder *recorder, bool all, recorder_put_fn put, void *context)
{
	struct transfer t = { recorder, &recorder->scratch };
	char key[sizeof(CHANNEL_KEY) + POINT_NAME_MAX];

	for (size_t i = 0; i < recorder->channel_count; i++) {
		struct channel *channel = recorder->channels[i];
		int r;

		if (!all && !channel->unsaved)
			continue;
		snprintf(key, sizeof(key), CHANNEL_KEY "%s", channel->point->tag);
		transfer_channel(&t, channel);
		r = put_scratch(recorder, key, put, context);
		if (r < 0)
			return r;
	}
	transfer_recorder(&t);
	return put_scratch(recorder, RECORDER_KEY, put, context);
}

void recorder_saved(struct recorder *recorder)
{
	for (size_t i = 0; i < recorder->channel_count; i++) {
		struct channel *channel = recorder->channels[i];

		if (channel->unsaved)
			channel->unsaved = channel->measure.unkept = false;
	}
}

int recorder_load(struct recorder *recorder, const char *key, const void *data, size_t size)
{
	struct transfer t = { recorder, NULL, { data, size } };
	struct channel *channel = NULL;

	if (strncmp(key, CHANNEL_KEY, strlen(CHANNEL_KEY)) == 0)
		channel = recorder_find_channel(recorder, key + strlen(CHANNEL_KEY));

	if (streq(key, RECORDER_KEY)) {
		transfer_recorder(&t);
	} else if (channel) {
		transfer_channel(&t, channel);
		channel_track_filter(recorder, channel);
		if (channel->group)
			channel->group->tripped += channel->tripped;
	}
	return t.in.failed ? -EBADMSG : recorder_health(recorder);
}

void recorder_end_boot(struct recorder *recorder)
{
	for (size_t i = 0; i < recorder->channel_count; i++) {
		channel_blind(recorder, recorder->channels[i]);
		notice_masking(recorder, recorder->channels[i], 0);
	}
	measure_queue_blind(recorder, NULL);
	queue_run(recorder);
	/* The formulas have yet to hear of all that. */
	if (recorder->formula_count)
		recorder_advance(recorder, stamp_at(recorder->now, recorder->now.mono_ns + 1));
}

void recorder_begin_boot(struct recorder *recorder, struct stamp now)
{
	struct stamp then = recorder->now;
	/* Only UTC can say how long the machine was down, and it is not trusted to go back. */
	int64_t down_ns = MAX(now.utc_ns - then.utc_ns, 0);

	recorder->now = recorder->turn = recorder->passed = now;
	for (size_t i = 0; i < recorder->group_count; i++)
		recorder->groups[i]->first_ns = -1;
	for (size_t i = 0; i < recorder->card_count; i++)
		recorder->cards[i]->link.moved_ns = 0;

	for (size_t i = 0; i < recorder->channel_count; i++) {
		struct channel *channel = recorder->channels[i];

		command_call_off(recorder, channel, "interrupted", "the machine restarted");
		channel->command.pulse_end_ns = channel->load.moved_ns = 0;
		channel->chatter.count = 0;
		channel_touch(recorder, channel);
		for (enum item_type timer = 0; timer < TIMERS; timer++)
			if (timer_is_running(channel, timer))
				timer_start(recorder, channel, timer,
					    now.mono_ns + timer_due(channel, timer) - then.mono_ns -
						    (timer == TIMER_SHELF ? down_ns : 0));
	}
}
