// SPDX-License-Identifier: GPL-2.0-or-later
/* Work permits, which keep commands away from plant that people are working on. */
#include <errno.h>
#include <stdio.h>

#include "core/plant.h"

static bool has_permit(const struct channel *channel)
{
	return channel->permit;
}

const struct channel *permit_find(const struct channel *channel)
{
	return command_find_related(channel, has_permit);
}

bool permit_is_coming(const struct recorder *recorder, const struct channel *channel)
{
	const struct heap *ready = &recorder->order.ready;

	for (size_t slot = 1; slot <= ready->count; slot++) {
		struct turn *turn = container_of(ready->nodes[slot], struct turn, entry.place);
		const struct request *request;
		const struct channel *target;

		if (turn->type != ITEM_REQUEST)
			continue;
		request = container_of(turn, struct item, turn)->request;
		if (request->verb != VERB_PLACE_PERMIT)
			continue;
		target = recorder_find_channel(recorder, request->target);
		if (target && (target->feedback ?: target) == (channel->feedback ?: channel))
			return true;
	}
	return false;
}

static void stop_for_permit(struct recorder *recorder, struct channel *channel)
{
	if (channel->command.phase < COMMAND_RUNNING)
		command_call_off(recorder, channel, "work-permit", "a work permit was placed");
}

int permit_place(struct recorder *recorder, struct channel *channel, struct request *request)
{
	struct channel *head = channel->feedback ?: channel;
	char *permit;

	if (channel_is_monitor(channel))
		return error_set(&request->error, -EINVAL, "%s is not a point",
				 channel->point->tag);
	if (channel->permit)
		return error_set(&request->error, -EPERM, "%s is under a work permit already (%s)",
				 channel->point->tag, channel->permit);
	if (asprintf(&permit, "%s%s%s", text_or_empty(request->user),
		     text_is_empty(request->comment) ? "" : ": ",
		     text_or_empty(request->comment)) < 0)
		return error_set(&request->error, -ENOMEM, "out of memory");

	channel->permit = permit;
	command_log_request(recorder, channel, request, "place-permit", "work permit placed");
	stop_for_permit(recorder, head);
	for (struct channel *output = head->first_output; output; output = output->next_output)
		stop_for_permit(recorder, output);
	return 0;
}

int permit_lift(struct recorder *recorder, struct channel *channel, struct request *request)
{
	if (!channel->permit)
		return error_set(&request->error, -EPERM, "%s is under no work permit",
				 channel->point->tag);
	free(TAKE_PTR(channel->permit));
	command_log_request(recorder, channel, request, "lift-permit", "work permit lifted");
	return 0;
}

void permit_drop(struct recorder *recorder, const struct channel *channel)
{
	struct error message;
	struct event event;

	if (!channel->permit)
		return;

	error_set(&message, 0, "work permit ended, as the point was removed or renamed (%s)",
		  channel->permit);
	event_init(&event, KIND_COMMAND, recorder->turn);
	channel_name_event(channel, &event);
	event_set_number(&event, FIELD_PRIORITY, PRIORITY_URGENT);
	event_set_text(&event, FIELD_ACTION, "lift-permit");
	event_set_text(&event, FIELD_CAUSE, "configuration");
	event_set_text(&event, FIELD_MESSAGE, message.text);
	recorder_emit(recorder, &event);
}

static bool escapes(const struct point *old, const struct point *new)
{
	return !new || !streq(text_or_empty(old->cells[COLUMN_FEEDBACK]),
			      text_or_empty(new->cells[COLUMN_FEEDBACK]));
}

int recorder_check_permits(const struct recorder *recorder, const struct point_list *points,
			   struct error *error)
{
	for (size_t i = 0; i < recorder->points->count; i++) {
		const struct point *old = recorder->channels[i]->point;
		const struct channel *permitted = permit_find(recorder->channels[i]);

		if (permitted && escapes(old, point_list_find(points, old->tag)))
			return error_set(
				error, -EACCES,
				"%s cannot be removed, renamed or given other feedback while %s is under a work permit (%s)",
				old->tag, permitted->point->tag, permitted->permit);
	}
	return 0;
}
