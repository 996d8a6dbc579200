// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which member of a group tripped first.
 *
 * A group judges its members' steps strictly in the order of their edges. A step that has missed
 * the order window waits here, for as long as an earlier burst in the group is open. So does a trip
 * that may be the first, until every polled member has been read again.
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

static bool is_trip(const struct step *step)
{
	return step->type == STEP_TRIPS || step->type == STEP_TRIPS_POLLED ||
	       step->type == STEP_CONTENDS;
}

static bool may_trip_unseen(const struct channel *member, int64_t mono_ns)
{
	const struct measure *measure = &member->measure;
	const struct point *point = member->point;

	return measure->valid && measure->last.uncertainty_ns && measure->last.taken_ns < mono_ns &&
	       !point_is_numeric(point) && point->mode == MODE_ENABLED &&
	       point->alarm_on != ALARM_ON_NONE;
}

static bool awaits_scan(const struct recorder *recorder, const struct group *group,
			const struct step *step)
{
	if (!group->has_readings || group->decided || !is_trip(step) || recorder->running_out)
		return false;
	for (const struct channel *member = group->first_member; member;
	     member = member->next_member)
		if (member != step->channel && may_trip_unseen(member, step->latest_ns))
			return true;
	return false;
}

/* Marks the first of @count steps, and those that may have come before it, if there are any. */
static void find_contenders(struct step *steps, size_t count)
{
	bool contested = false;

	for (size_t i = 1; i < count; i++)
		contested |= is_trip(&steps[i]) && steps[i].channel != steps->channel &&
			     steps[i].earliest_ns < steps->latest_ns;
	for (size_t i = 0; contested && i < count; i++)
		if (is_trip(&steps[i]) && steps[i].earliest_ns <= steps->latest_ns)
			steps[i].type = STEP_CONTENDS;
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
	bool first, undecided;

	group->tripped -= channel->tripped;
	channel->tripped = step->type != STEP_CLEARS;
	group->tripped += channel->tripped;
	channel->unsaved = true;
	if (!group->tripped)
		group->decided = false;
	if (step->type == STEP_CLEARS || step->type == STEP_STANDS)
		return false;

	undecided = !group->decided;
	if (undecided) {
		group->decided = true;
		group->first_ns = step->type == STEP_TRIPS ? step->mono_ns : -1;
		for (struct channel *other = group->first_member; other; other = other->next_member)
			mark(recorder, other, false);
	}
	if (step->type == STEP_TRIPS_POLLED)
		first = undecided;
	else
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
	if (cause->quality & QUALITY_INFERRED)
		return STEP_TRIPPED_UNSEEN;
	return event_has(cause, FIELD_UNCERTAINTY_NS) ? STEP_TRIPS_POLLED : STEP_TRIPS;
}

void first_out_follow(struct recorder *recorder, struct channel *channel, struct event *cause)
{
	enum alarm_state state = channel->alarms[0].state;
	/* Shelving only hides a nuisance; it does not say that the trip is not real. */
	bool trips =
		channel->alarming && state != ALARM_SUPPRESSED && state != ALARM_OUT_OF_SERVICE;
	struct step step = { channel,
			     step_type(trips, cause),
			     recorder->turn.mono_ns,
			     recorder->turn.utc_ns,
			     recorder->turn.mono_ns,
			     recorder->turn.mono_ns };
	struct group *group = channel->group;
	bool first = false, blocked;

	if (!group)
		return;

	if (step.type == STEP_TRIPS_POLLED) {
		step.earliest_ns = channel->measure.before.taken_ns;
		if (!channel->point->formula)
			step.latest_ns = channel->measure.last.taken_ns;
	}
	blocked = is_blocked(recorder, group, step.mono_ns);
	if (trips != channel->stepped) {
		channel->stepped = trips;
		blocked |= (group->has_readings && group->step_count) ||
			   awaits_scan(recorder, group, &step);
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
	event_set_number(&event, FIELD_SINCE, step->utc_ns);
	if (step->type == STEP_CONTENDS) {
		event_set_text(&event, FIELD_MESSAGE,
			       "may have been first out; polling is too slow to tell");
	} else {
		event_set_number(&event, FIELD_FIRST_OUT, first);
		event_set_text(&event, FIELD_MESSAGE,
			       first ? "was first out" : "was not first out");
	}
	if (first)
		event.priority = step->channel->point->priority;
	recorder_emit(recorder, &event);
}

static void catch_up(struct recorder *recorder, struct group *group, int64_t until_ns)
{
	size_t done = 0;

	for (; done < group->step_count; done++) {
		struct step *step = &group->steps[done];
		bool first;

		if (step->mono_ns > until_ns || is_blocked(recorder, group, step->mono_ns) ||
		    awaits_scan(recorder, group, step))
			break;
		if (group->has_readings && !group->decided && is_trip(step))
			find_contenders(step, group->step_count - done);
		first = judge(recorder, group, step);
		if (is_trip(step))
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
