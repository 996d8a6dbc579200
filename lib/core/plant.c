// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds the model of the plant from a point list, and carries its state over to the next one. */
#include "core/plant.h"

#include <errno.h>
#include <stdio.h>

#define MONITORS 5
#define SUPERVISION_UNSTABLE_NS (200 * NS_PER_MS)
/* Ranks below this are the timers'. */
#define FIRST_RANK (UINT64_C(1) << 32)

/* The parts of a model that is being built. Those that live on are shared with the recorder. */
struct parts {
	struct channel **channels;
	struct card **cards;
	size_t card_count;
	struct group **groups;
	size_t group_count;
};

static void channel_init(struct channel *channel, const struct point *point, enum alarm_type type)
{
	*channel = (struct channel){ .point = point,
				     .own_type = type,
				     .value = -1,
				     .seen = -1,
				     .alarm_count = POINT_ALARMS };
}

/* Those that cost the record nothing are not urgent. */
static enum priority monitor_priority(enum alarm_type type)
{
	return type == ALARM_TYPE_CLOCK || type == ALARM_TYPE_UPLINK || type == ALARM_TYPE_NOTE ?
		       PRIORITY_NORMAL :
		       PRIORITY_URGENT;
}

static void monitor_init(struct monitor *monitor, enum alarm_type type, const char *card,
			 const char *description)
{
	snprintf(monitor->tag, sizeof(monitor->tag), RECORDER_TAG_PREFIX "%s%s%s",
		 names_get(&alarm_type_names, type), *card ? "." : "", card);
	snprintf(monitor->description, sizeof(monitor->description), "%s%s", description, card);
	monitor->point = (struct point){
		.tag = monitor->tag,
		.description = monitor->description,
		.card = card,
		.group = "",
		.bits = 1,
		.debounce_ns = SUPERVISION_DEBOUNCE_NS,
		.unstable_ns = SUPERVISION_UNSTABLE_NS,
		.priority = monitor_priority(type),
	};
	channel_init(&monitor->channel, &monitor->point, type);
}

static void channel_done(struct channel *channel)
{
	chatter_done(&channel->chatter);
	free(channel->command.user);
	free(channel->permit);
	free(channel->load.currents);
	free(channel->measure.operands);
}

/* Frees a point's channel, or the card whose monitor it is. */
static void channel_free(struct channel *channel)
{
	struct card *card = channel->card;

	channel_done(channel);
	if (!channel_is_monitor(channel)) {
		free(channel);
	} else if (card) {
		free(card->terminals);
		free(card);
	}
}

static void group_free(struct group *group)
{
	free(group->steps);
	free(group);
}

struct recorder *recorder_new(recorder_event_fn emit, void *context)
{
	struct recorder *recorder = calloc(1, sizeof(*recorder));

	if (!recorder)
		return NULL;
	recorder->emit = emit;
	recorder->context = context;
	recorder->rank = FIRST_RANK;
	monitor_init(&recorder->gap, ALARM_TYPE_GAP, "", "Recording");
	monitor_init(&recorder->store, ALARM_TYPE_STORE, "", "Event store");
	monitor_init(&recorder->clock, ALARM_TYPE_CLOCK, "", "System clock");
	monitor_init(&recorder->uplink, ALARM_TYPE_UPLINK, "", "Link to the control centre");
	monitor_init(&recorder->note, ALARM_TYPE_NOTE, "", "Control centre");
	return recorder;
}

void recorder_free(struct recorder *recorder)
{
	if (!recorder)
		return;
	queue_done(recorder);
	heap_done(&recorder->deadlines);
	for (size_t i = 0; i < recorder->channel_count; i++)
		channel_free(recorder->channels[i]);
	for (size_t i = 0; i < recorder->group_count; i++)
		group_free(recorder->groups[i]);
	free(recorder->channels);
	free(recorder->cards);
	free(recorder->groups);
	free(recorder->formulas);
	pack_done(&recorder->scratch);
	free(recorder);
}

static int find_card(struct card *const *cards, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (streq(cards[i]->settings.name, name))
			return (int)i;
	return -ENOENT;
}

int recorder_find_card(const struct recorder *recorder, const char *name)
{
	return find_card(recorder->cards, recorder->card_count, name);
}

static struct group *find_group(struct group *const *groups, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (streq(groups[i]->name, name))
			return groups[i];
	return NULL;
}

struct group *recorder_find_group(const struct recorder *recorder, const char *name)
{
	return find_group(recorder->groups, recorder->group_count, name);
}

struct channel *recorder_find_channel(const struct recorder *recorder, const char *tag)
{
	int position;

	if (!recorder->points)
		return NULL;
	position = point_list_position(recorder->points, tag);
	if (position >= 0)
		return recorder->channels[position];
	for (size_t i = recorder->points->count; i < recorder->channel_count; i++)
		if (streq(recorder->channels[i]->point->tag, tag))
			return recorder->channels[i];
	return NULL;
}

static const struct card_settings *find_settings(const struct settings *settings, const char *name)
{
	for (size_t i = 0; i < settings->card_count; i++)
		if (streq(settings->cards[i].name, name))
			return &settings->cards[i];
	return NULL;
}

static bool same_supervision(const struct card_settings *a, const struct card_settings *b)
{
	return b && a->supervised == b->supervised && a->supervision_line == b->supervision_line &&
	       a->supervision_level == b->supervision_level;
}

/* Whether readings from before and after belong in one period, and on one counter. */
static bool same_measure(const struct point *a, const struct point *b)
{
	return a->counting == b->counting && streq(text_or_empty(a->unit), text_or_empty(b->unit));
}

/* At another address it may be another relay, with other plant behind the same registers. */
static bool device_has_moved(const struct card *card, const struct settings *settings)
{
	const struct card_settings *new;

	if (!card || !card->settings.polled)
		return false;
	new = find_settings(settings, card->settings.name);
	return new &&new->polled && !streq(card->settings.place, new->place);
}

/* Finishes, under the old list, whatever the new one could not tell truly. */
static void wind_up(struct recorder *recorder, struct channel *channel,
		    const struct point_list *points, const struct settings *settings)
{
	const struct point *old = channel->point, *new = point_list_find(points, old->tag);
	bool rewired = !new || !point_same_wiring(old, new) || !same_measure(old, new) ||
		       device_has_moved(channel->card, settings);

	if (channel_is_monitor(channel)) {
		if (!channel->card ||
		    same_supervision(&channel->card->settings, find_settings(settings, old->card)))
			return;
	} else if (!rewired && (new->mode != MODE_DISABLED || old->mode == MODE_DISABLED)) {
		return;
	}

	channel_blind(recorder, channel);
	notice_masking(recorder, channel, 0);
	queue_flush(recorder, channel);
	if (!new && channel->chattered)
		channel_cut_chatter(recorder, channel);
	/* Its last readings are still to be counted in the formulas that name it. */
	if (timer_is_running(&recorder->clock.channel, TIMER_FORMULA))
		calculate_woken(recorder, &recorder->clock.channel);
	recorder->turn = recorder->now;
	if (!point_is_wired(old))
		measure_forget(recorder, channel);
	recorder->turn = recorder->passed;
	command_call_off(recorder, channel, "configuration", "the point was changed");
	if (!new)
		permit_drop(recorder, channel);
	if (rewired)
		channel->value = channel->seen = -1;
}

static struct card *need_card(const struct recorder *recorder, struct parts *parts,
			      const char *name)
{
	int found = find_card(parts->cards, parts->card_count, name);
	struct card *card;

	if (found >= 0)
		return parts->cards[found];

	found = recorder_find_card(recorder, name);
	card = found >= 0 ? recorder->cards[found] : calloc(1, sizeof(*card));
	if (!card)
		return NULL;
	if (found < 0) {
		snprintf(card->settings.name, sizeof(card->settings.name), "%s", name);
		monitor_init(&card->monitor, ALARM_TYPE_CARD, card->settings.name, "Card ");
		card->monitor.channel.card = card;
	}
	card->settings.supervised = card->settings.polled = false;
	card->first_measured = NULL;
	card->terminal_count = 0;
	return parts->cards[parts->card_count++] = card;
}

static struct group *need_group(const struct recorder *recorder, struct parts *parts,
				const char *name)
{
	struct group *group = find_group(parts->groups, parts->group_count, name);

	if (group)
		return group;
	group = recorder_find_group(recorder, name) ?: calloc(1, sizeof(*group));
	if (!group)
		return NULL;
	snprintf(group->name, sizeof(group->name), "%s", name);
	return parts->groups[parts->group_count++] = group;
}

static int connect_line(struct channel *channel, unsigned int line, unsigned int bit)
{
	struct card *card = channel->card;

	if (line >= card->terminal_count) {
		struct terminal *terminals =
			reallocarray(card->terminals, line + 1, sizeof(*terminals));

		if (!terminals)
			return -ENOMEM;
		memset(terminals + card->terminal_count, 0,
		       (line + 1 - card->terminal_count) * sizeof(*terminals));
		card->terminals = terminals;
		card->terminal_count = line + 1;
	}
	card->terminals[line] = (struct terminal){ channel, bit };
	return 0;
}

static int build_card(const struct recorder *recorder, struct parts *parts,
		      const struct card_settings *settings)
{
	struct card *card = need_card(recorder, parts, settings->name);

	if (!card)
		return -ENOMEM;
	card->settings = *settings;
	card->monitor.point.inverted = settings->supervision_level;
	if (settings->polled)
		alarms_widen(&card->monitor.channel, DEVICE_ALARMS);
	if (!settings->supervised)
		return 0;
	return connect_line(&card->monitor.channel, settings->supervision_line, 0);
}

static int build_channel(const struct recorder *recorder, struct parts *parts, size_t position,
			 const struct point *point)
{
	struct channel *channel = recorder_find_channel(recorder, point->tag);
	struct group *group = *point->group ? need_group(recorder, parts, point->group) : NULL;

	if (!channel) {
		channel = malloc(sizeof(*channel));
		if (!channel)
			return -ENOMEM;
		channel_init(channel, point, ALARM_TYPE_STATE);
	}
	parts->channels[position] = channel;
	channel->point = point;
	if (channel->group != group)
		channel->stepped = channel->tripped = channel->first_out = false;
	channel->group = group;
	channel->card = *point->card ? need_card(recorder, parts, point->card) : NULL;
	if ((*point->card && !channel->card) || (*point->group && !group))
		return -ENOMEM;

	if (point_is_numeric(point))
		alarms_widen(channel, READING_ALARMS);
	if (!channel->card)
		return chatter_set_limit(&channel->chatter, point->chatter_limit);

	if (!point_is_wired(point)) {
		channel->measure.next_of_card = channel->card->first_measured;
		channel->card->first_measured = channel;
	}
	for (unsigned int bit = 0; bit < point->line_count && point->mode != MODE_DISABLED; bit++)
		if (connect_line(channel, point->lines[bit], bit) < 0)
			return -ENOMEM;
	return chatter_set_limit(&channel->chatter, point->chatter_limit);
}

static int build(struct recorder *recorder, struct parts *parts, const struct point_list *points,
		 const struct settings *settings)
{
	size_t cards_max = settings->card_count + points->count + 1;
	int r = 0;

	parts->channels = calloc(points->count + cards_max + MONITORS, sizeof(struct channel *));
	parts->cards = calloc(cards_max, sizeof(struct card *));
	parts->groups = calloc(points->count + 1, sizeof(struct group *));
	if (!parts->channels || !parts->cards || !parts->groups)
		return -ENOMEM;

	for (size_t i = 0; i < settings->card_count && r >= 0; i++)
		r = build_card(recorder, parts, &settings->cards[i]);
	for (size_t i = 0; i < points->count && r >= 0; i++)
		r = build_channel(recorder, parts, i, points->points[i]);
	return r;
}

static struct channel *resolve(const struct recorder *recorder, const char *text, int *value)
{
	struct point_reference reference;

	if (!text || point_list_resolve(recorder->points, text, &reference, NULL) < 0)
		return NULL;
	*value = reference.value;
	return recorder->channels[reference.position];
}

/* Goes backwards, so that each list comes out in the order of the points. */
static void link_channels(struct recorder *recorder)
{
	for (size_t i = 0; i < recorder->group_count; i++) {
		recorder->groups[i]->first_member = NULL;
		recorder->groups[i]->has_readings = false;
	}
	for (size_t i = 0; i < recorder->points->count; i++) {
		struct channel *channel = recorder->channels[i];

		channel->first_suppressed = channel->first_output = channel->next_output = NULL;
	}

	for (size_t i = recorder->points->count; i > 0; i--) {
		struct channel *channel = recorder->channels[i - 1];
		char *const *cells = channel->point->cells;

		if (channel->group) {
			channel->next_member = channel->group->first_member;
			channel->group->first_member = channel;
			channel->group->has_readings |= !point_is_wired(channel->point) &&
							!point_is_numeric(channel->point);
		}
		recorder->failed |= load_link(recorder, channel) < 0;
		channel->suppressor =
			resolve(recorder, cells[COLUMN_SUPPRESS_WHEN], &channel->suppressing_value);
		if (channel->suppressor) {
			channel->next_suppressed = channel->suppressor->first_suppressed;
			channel->suppressor->first_suppressed = channel;
		}
		channel->feedback =
			resolve(recorder, cells[COLUMN_FEEDBACK], &channel->feedback_value);
		if (channel->feedback) {
			channel->next_output = channel->feedback->first_output;
			channel->feedback->first_output = channel;
		}
	}
}

/* Puts the new parts in force, and leaves the old ones in @parts. */
static void install(struct recorder *recorder, struct parts *parts, const struct point_list *points)
{
	struct parts new = *parts;
	size_t count = points->count;

	for (size_t i = 0; i < new.card_count; i++)
		new.channels[count++] = &new.cards[i]->monitor.channel;
	new.channels[count++] = &recorder->gap.channel;
	new.channels[count++] = &recorder->store.channel;
	new.channels[count++] = &recorder->clock.channel;
	new.channels[count++] = &recorder->uplink.channel;
	new.channels[count++] = &recorder->note.channel;

	*parts = (struct parts){ recorder->channels, recorder->cards, recorder->card_count,
				 recorder->groups, recorder->group_count };
	recorder->points = points;
	recorder->channels = new.channels;
	recorder->channel_count = count;
	recorder->cards = new.cards;
	recorder->card_count = new.card_count;
	recorder->groups = new.groups;
	recorder->group_count = new.group_count;

	for (size_t i = 0; i < count; i++) {
		new.channels[i]->position = i;
		channel_track_filter(recorder, new.channels[i]);
		channel_touch(recorder, new.channels[i]);
	}
	link_channels(recorder);
	recorder->failed |= calculate_link(recorder) < 0;
	recorder->span = (struct span){};
}

static bool is_in_force(const struct recorder *recorder, const struct channel *channel)
{
	return channel->position < recorder->channel_count &&
	       recorder->channels[channel->position] == channel;
}

static void discard(struct recorder *recorder, const struct parts *old, size_t channel_count)
{
	for (size_t i = 0; i < channel_count; i++)
		if (!is_in_force(recorder, old->channels[i]))
			old->channels[i]->group = NULL;

	for (size_t i = 0; i < old->group_count; i++) {
		struct group *group = old->groups[i];
		bool kept = recorder_find_group(recorder, group->name);

		if (!kept)
			group->first_member = NULL;
		first_out_recount(recorder, group);
		if (!kept)
			group_free(group);
	}

	for (size_t i = 0; i < channel_count; i++) {
		if (is_in_force(recorder, old->channels[i]))
			continue;
		for (enum item_type timer = 0; timer < TIMERS; timer++)
			timer_stop(recorder, old->channels[i], timer);
		channel_free(old->channels[i]);
	}
}

int recorder_configure(struct recorder *recorder, const struct point_list *points,
		       const struct settings *settings)
{
	size_t old_count = recorder->channel_count;
	struct parts parts = {};
	struct item *review;
	int r;

	for (size_t i = 0; i < old_count; i++)
		wind_up(recorder, recorder->channels[i], points, settings);

	r = build(recorder, &parts, points, settings);
	if (r >= 0) {
		recorder->settings = *settings;
		recorder->settings.cards = NULL;
		recorder->order.window_ns = settings->order_window_ns;
		install(recorder, &parts, points);
		discard(recorder, &parts, old_count);
	}
	free(parts.channels);
	free(parts.cards);
	free(parts.groups);
	if (r < 0)
		return r;

	recorder->alarm_changes++;
	review = old_count ? queue_new_item(recorder, ITEM_REVIEW, NULL) : NULL;
	if (review)
		queue_add(recorder, review);
	queue_run(recorder);
	return recorder_health(recorder);
}
