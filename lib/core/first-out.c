// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which member of a group tripped first.
 *
 * A group judges its members' steps strictly in the order of their edges. A step that has missed
 * the order window waits here, for as long as an earlier burst in the group is open.
 */
#include "core/plant.h"

static bool is_open_before(const struct channel *channel, int64_t mono_ns)
{
	return channel && channel->hold.slot && channel->hold.key_ns < mono_ns;
}

static bool is_blocked(const struct recorder *recorder, struct group *group, int64_t mono_ns)
{
	if (heap_earliest(&recorder->order.holds) >= mono_ns)
		return false;
	if (is_open_before(group->blocker, mono_ns))
		return true;

	group->blocker = group->first_member;
	while (group->blocker && !is_open_before(group->blocker, mono_ns))
		group->blocker = group->blocker->next_member;
	return group->blocker;
}

static void mark(struct recorder *recorder, struct channel *channel, bool first_out)
{
	if (channel->first_out == first_out)
		return;
	channel->first_out = first_out;
	channel_touch(recorder, channel);
	recorder->alarm_changes++;
}

/* Returns whether the step is the first-out. */
static bool judge(struct recorder *recorder, struct group *group, const struct step *step)
{
	struct channel *channel = step->channel;
	bool first;

	group->tripped -= channel->tripped;
	channel->tripped = step->type != STEP_CLEARS;
	group->tripped += channel->tripped;
	channel->unsaved = true;
	if (!group->tripped)
		group->decided = false;
	if (step->type == STEP_CLEARS || step->type == STEP_STANDS)
		return false;

	if (!group->decided) {
		group->decided = true;
		group->first_ns = step->type == STEP_TRIPS ? step->mono_ns : -1;
		for (struct channel *other = group->first_member; other; other = other->next_member)
			mark(recorder, other, false);
	}
	first = step->type == STEP_TRIPS && step->mono_ns == group->first_ns;
	if (first)
		mark(recorder, channel, true);
	return first;
}

void first_out_defer(struct recorder *recorder, struct group *group, struct step step)
{
	size_t at = group->step_count;

	if (group->step_count == group->step_capacity) {
		size_t capacity = 2 * group->step_capacity + 16;
		struct step *steps = reallocarray(group->steps, capacity, sizeof(*steps));

		if (!steps) {
			recorder->failed = true;
			return;
		}
		group->steps = steps;
		group->step_capacity = capacity;
	}
	for (; at > 0 && group->steps[at - 1].mono_ns > step.mono_ns; at--)
		group->steps[at] = group->steps[at - 1];
	group->steps[at] = step;
	group->step_count++;
	recorder->waiting_steps++;
}

static enum step_type step_type(bool trips, const struct event *cause)
{
	if (!trips)
		return STEP_CLEARS;
	if (!cause || cause->kind != KIND_CHANGE)
		return STEP_STANDS;
	return cause->quality & QUALITY_INFERRED ? STEP_TRIPPED_UNSEEN : STEP_TRIPS;
}

void first_out_follow(struct recorder *recorder, struct channel *channel, struct event *cause)
{
	enum alarm_state state = channel->alarms[0].state;
	/* Shelving only hides a nuisance; it does not say that the trip is not real. */
	bool trips =
		channel->alarming && state != ALARM_SUPPRESSED && state != ALARM_OUT_OF_SERVICE;
	struct step step = { channel, step_type(trips, cause), recorder->turn.mono_ns,
			     recorder->turn.utc_ns };
	struct group *group = channel->group;
	bool first = false, blocked;

	if (!group)
		return;

	blocked = is_blocked(recorder, group, step.mono_ns);
	if (trips != channel->stepped) {
		channel->stepped = trips;
		if (blocked)
			first_out_defer(recorder, group, step);
		else
			first = judge(recorder, group, &step);
	}
	if (!blocked && cause && cause->kind == KIND_CHANGE && step.type != STEP_TRIPPED_UNSEEN)
		event_set_number(cause, FIELD_FIRST_OUT, first);
}

static void give_verdict(struct recorder *recorder, const struct step *step, bool first)
{
	struct event event;

	channel_event(recorder, step->channel, KIND_ALARM, &event);
	event_set_stamp(&event, recorder->passed);
	event_set_text(&event, FIELD_ACTION, "first-out");
	event_set_number(&event, FIELD_FIRST_OUT, first);
	event_set_number(&event, FIELD_SINCE, step->utc_ns);
	event_set_text(&event, FIELD_MESSAGE, first ? "was first out" : "was not first out");
	if (first)
		event.priority = step->channel->point->priority;
	recorder_emit(recorder, &event);
}

static void catch_up(struct recorder *recorder, struct group *group, int64_t until_ns)
{
	size_t done = 0;

	for (; done < group->step_count; done++) {
		const struct step *step = &group->steps[done];
		bool first;

		if (step->mono_ns > until_ns || is_blocked(recorder, group, step->mono_ns))
			break;
		first = judge(recorder, group, step);
		if (step->type == STEP_TRIPS)
			give_verdict(recorder, step, first);
	}
	if (!done)
		return;
	group->step_count -= done;
	recorder->waiting_steps -= done;
	memmove(group->steps, group->steps + done, group->step_count * sizeof(*group->steps));
}

void first_out_catch_up(struct recorder *recorder, int64_t until_ns)
{
	for (size_t i = 0; recorder->waiting_steps && i < recorder->group_count; i++)
		catch_up(recorder, recorder->groups[i], until_ns);
}

void first_out_recount(struct recorder *recorder, struct group *group)
{
	size_t kept = 0;

	for (size_t i = 0; i < group->step_count; i++)
		if (group->steps[i].channel->group == group)
			group->steps[kept++] = group->steps[i];
	recorder->waiting_steps -= group->step_count - kept;
	group->step_count = kept;

	group->blocker = NULL;
	group->tripped = 0;
	for (struct channel *member = group->first_member; member; member = member->next_member)
		group->tripped += member->tripped;
	if (!group->tripped)
		group->decided = false;
}
