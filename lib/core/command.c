// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands to outputs: select, operate, and the wait for the feedback. */
#include <errno.h>
#include <stdio.h>

#include "core/command-phase.h"
#include "core/plant.h"

/* A device may take all its time-outs and retries to answer. Whoever asks it reports sooner. */
#define DEVICE_WITHIN_NS (60 * NS_PER_S)

static const char *const actions[COMMAND_INPUTS] = {
	[COMMAND_SELECT] = "select", [COMMAND_OPERATE] = "operate", [COMMAND_CONFIRM] = "confirm",
	[COMMAND_CANCEL] = "cancel", [COMMAND_FAIL] = "fail",
};

static bool allows(const struct channel *channel, enum command_input input)
{
	return command_next(channel->command.phase, input) >= 0;
}

static int refuse(const struct channel *channel, enum command_input input, struct error *error)
{
	const struct command *command = &channel->command;
	const char *tag = channel->point->tag;
	int r = command_next(command->phase, input);

	if (command->phase == COMMAND_IDLE)
		return error_set(error, r, "%s is not selected, or its selection has timed out",
				 tag);
	if (command->phase == COMMAND_SELECTED)
		return error_set(error, r, "%s is selected already, by %s", tag, command->user);
	return error_set(error, r, "%s is still carrying out a command", tag);
}

/* The bits that a command writes. */
static unsigned int command_mask(const struct point *point, int bit)
{
	return bit < 0 ? point_all_bits(point) : BIT(bit);
}

static unsigned int command_bits(int bit, unsigned int value)
{
	return bit < 0 ? value : value << bit;
}

static bool is_fulfilled(const struct channel *output)
{
	const struct command *command = &output->command;
	unsigned int wanted = command_bits(command->bit, command->value);
	int value = output->feedback->value;

	if (value < 0)
		return false;
	if (output->feedback_value >= 0 && wanted)
		return value == output->feedback_value;
	if (output->feedback_value >= 0)
		return value != output->feedback_value &&
		       !point_in_transit(output->feedback->point, value);
	/* A pulse on one coil asks for that end state, and so for the other bits to fall. */
	if (output->point->output == OUTPUT_PULSED)
		return (unsigned int)value == wanted;
	return (value & command_mask(output->point, command->bit)) == wanted;
}

static void command_event(const struct recorder *recorder, const struct channel *channel,
			  struct event *event)
{
	const struct command *command = &channel->command;

	event_init(event, KIND_COMMAND, recorder->turn);
	if (channel->point->output == OUTPUT_SETPOINT) {
		event_set_real(event, FIELD_READING, command->setpoint);
		event_set_text(event, FIELD_UNIT, channel->point->unit);
	} else {
		event_set_number(event, FIELD_VALUE, command_bits(command->bit, command->value));
	}
	if (command->bit >= 0)
		event_set_number(event, FIELD_BIT, command->bit);
	channel_name_event(channel, event);
}

/* An output that has no words of its own borrows those of the breaker that it moves. */
static const char *order_name(const struct channel *output, unsigned int value)
{
	const struct point *point = output->point;
	const struct point *moved = output->feedback ? output->feedback->point : NULL;

	if (!moved || moved->bits == 1 || point->cells[COLUMN_STATES] ||
	    point->cells[COLUMN_ALARM_TEXT])
		return point->states[value];
	if (output->feedback_value >= 0)
		return value && point->bits == 1 ? moved->states[output->feedback_value] :
						   point->states[value];
	return value <= point_all_bits(moved) ? moved->states[value] : point->states[value];
}

/* Takes a step that the table allows, and logs it. @request is NULL if nobody asked for it. */
static void step(struct recorder *recorder, struct channel *channel, enum command_input input,
		 const struct request *request, const char *cause, const char *words)
{
	struct command *command = &channel->command;
	char message[2 * MESSAGE_SIZE];
	struct event event;

	command_event(recorder, channel, &event);
	if (channel->point->output == OUTPUT_SETPOINT)
		snprintf(message, sizeof(message), "set-point %s", words);
	else if (command->bit < 0)
		snprintf(message, sizeof(message), "command \"%s\" %s",
			 order_name(channel, command->value), words);
	else
		snprintf(message, sizeof(message), "command \"bit %d = %u\" %s", command->bit,
			 command->value, words);
	event_set_text(&event, FIELD_ACTION, actions[input]);
	event_set_text(&event, FIELD_CAUSE, cause);
	event_set_text(&event, FIELD_MESSAGE, message);
	if (command->number)
		event_set_number(&event, FIELD_COMMAND, (int64_t)command->number);
	if (request)
		request_sign(request, &event);
	if (input == COMMAND_FAIL)
		alarm_drive(recorder, channel, ALARM_TYPE_COMMAND_FAILURE, ALARM_RAISE, &event);
	recorder_emit(recorder, &event);

	command->phase = command_next(command->phase, input);
	if (command->phase == COMMAND_IDLE)
		timer_stop(recorder, channel, TIMER_COMMAND);
	channel_touch(recorder, channel);
}

void command_call_off(struct recorder *recorder, struct channel *channel, const char *cause,
		      const char *message)
{
	bool fail = allows(channel, COMMAND_FAIL);
	char words[MESSAGE_SIZE];

	if (!fail && !allows(channel, COMMAND_CANCEL))
		return;
	snprintf(words, sizeof(words), "%s: %s", fail ? "failed" : "cancelled", message);
	step(recorder, channel, fail ? COMMAND_FAIL : COMMAND_CANCEL, NULL, cause, words);
}

const struct channel *command_find_related(const struct channel *channel,
					   bool (*test)(const struct channel *))
{
	const struct channel *head = channel->feedback ?: channel;

	if (test(head))
		return head;
	for (const struct channel *other = head->first_output; other; other = other->next_output)
		if (test(other))
			return other;
	return NULL;
}

static bool has_command(const struct channel *channel)
{
	return channel->command.phase != COMMAND_IDLE;
}

static int check_setpoint(const struct point *point, struct request *request)
{
	uint16_t words[REGISTER_WORDS_MAX];
	struct error *error = &request->error;

	if (point->output != OUTPUT_SETPOINT)
		return error_set(error, -EINVAL, "%s takes a state, not a set-point", point->tag);
	if (!request->has_setpoint)
		return error_set(error, -EINVAL, "%s takes a set-point, not a state", point->tag);
	if (!(request->setpoint >= point->range_min && request->setpoint <= point->range_max))
		return error_set(error, -EINVAL, "%.15g is outside the range of %s, %.15g to %.15g",
				 request->setpoint, point->tag, point->range_min, point->range_max);
	if (register_encode(&point->reg, request->setpoint, words) < 0)
		return error_set(error, -EINVAL, "%.15g does not fit the register of %s",
				 request->setpoint, point->tag);
	return 0;
}

static int check_value(const struct channel *channel, struct request *request)
{
	const struct point *point = channel->point;
	struct error *error = &request->error;

	if (!point->output)
		return error_set(error, -EINVAL, "%s is not an output", point->tag);
	if (point->output == OUTPUT_SETPOINT || request->has_setpoint)
		return check_setpoint(point, request);
	if (request->bit < -1 || request->bit >= (int)point->bits)
		return error_set(error, -EINVAL, "%s has no bit %d", point->tag, request->bit);
	if (request->value > (request->bit < 0 ? point_all_bits(point) : 1))
		return error_set(error, -EINVAL, "%u is not a value for %s%s", request->value,
				 request->bit < 0 ? "" : "a bit of ", point->tag);
	if (point->output != OUTPUT_PULSED)
		return 0;
	if (!request->value)
		return error_set(error, -EINVAL, "%s is pulsed, so 0 would do nothing", point->tag);
	if (channel->feedback &&
	    point_in_transit(point, command_bits(request->bit, request->value)))
		return error_set(error, -EINVAL, "that would pulse all the coils of %s at once",
				 point->tag);
	return 0;
}

static int check_plant(const struct recorder *recorder, const struct channel *channel,
		       struct request *request)
{
	const struct channel *permitted = permit_find(channel);
	const struct point *point = channel->point;
	struct error *error = &request->error;

	if (!recorder->settings.commands_enabled)
		return error_set(
			error, -EOPNOTSUPP,
			"commands are switched off; they take enabled = yes under [commands] in soed.conf");
	if (check_value(channel, request) < 0)
		return -EINVAL;
	if (point->mode == MODE_DISABLED)
		return error_set(error, -EPERM, "%s is disabled", point->tag);
	if (permitted)
		return error_set(error, -EACCES, "%s is under a work permit (%s)",
				 permitted->point->tag, permitted->permit);
	if (channel->card->missing)
		return error_set(error, -ENODEV, "card %s is missing", point->card);
	if (channel->card->link.state == LINK_LOST)
		return error_set(error, -ENODEV, "device %s does not answer", point->card);
	if (channel->card->link.state == LINK_OFF_SCAN)
		return error_set(error, -ENODEV, "device %s is off scan", point->card);
	return 0;
}

static int check_select(const struct recorder *recorder, const struct channel *channel,
			struct request *request)
{
	const struct channel *busy = command_find_related(channel, has_command);
	int r = check_plant(recorder, channel, request);

	if (r < 0)
		return r;
	if (busy)
		return refuse(busy, COMMAND_SELECT, &request->error);
	return 0;
}

/* The feedback may come, and end the command, while a coil is still energised. */
static const struct channel *find_pulsing(const struct channel *channel, int64_t mono_ns)
{
	const struct channel *other = channel->feedback ? channel->feedback->first_output : channel;

	while (other && other->command.pulse_end_ns <= mono_ns)
		other = other->next_output;
	return other;
}

static int check_operate(const struct recorder *recorder, const struct channel *channel,
			 struct request *request)
{
	const struct channel *pulsing = find_pulsing(channel, recorder->turn.mono_ns);
	const struct command *command = &channel->command;
	int r = check_plant(recorder, channel, request);

	if (r < 0)
		return r;
	if (!allows(channel, COMMAND_OPERATE))
		return refuse(channel, COMMAND_OPERATE, &request->error);
	if (!streq(command->user, text_or_empty(request->user)))
		return error_set(&request->error, -ENOLCK, "%s was selected by %s",
				 channel->point->tag, command->user);
	if (request->has_setpoint ?
		    command->setpoint != request->setpoint :
		    command->bit != request->bit || command->value != request->value)
		return error_set(&request->error, -ENOLCK, "%s was selected for another value",
				 channel->point->tag);
	if (pulsing)
		return error_set(&request->error, -EBUSY, "the last pulse of %s has not ended yet",
				 pulsing->point->tag);
	return 0;
}

void command_log_request(struct recorder *recorder, const struct channel *channel,
			 const struct request *request, const char *action, const char *message)
{
	struct event event;

	event_init(&event, KIND_COMMAND, recorder->turn);
	channel_name_event(channel, &event);
	event_set_text(&event, FIELD_ACTION, action);
	event_set_text(&event, FIELD_MESSAGE, message);
	request_sign(request, &event);
	recorder_emit(recorder, &event);
}

static int log_refusal(struct recorder *recorder, const struct channel *channel,
		       const struct request *request, int status)
{
	struct error message;

	error_set(&message, 0, "refused, as %s; asked", request->error.text);
	command_log_request(recorder, channel, request, "refuse", message.text);
	return status;
}

int command_select(struct recorder *recorder, struct channel *channel, struct request *request)
{
	struct command *command = &channel->command;
	int r = check_select(recorder, channel, request);
	char *user;

	if (r < 0)
		return log_refusal(recorder, channel, request, r);
	user = strdup(text_or_empty(request->user));
	if (!user)
		return error_set(&request->error, -ENOMEM, "out of memory");

	free(command->user);
	command->user = user;
	command->bit = request->has_setpoint ? -1 : request->bit;
	command->value = request->has_setpoint ? 0 : request->value;
	command->setpoint = request->has_setpoint ? request->setpoint : 0;
	command->number = 0;
	step(recorder, channel, COMMAND_SELECT, request, NULL, "selected");
	timer_start(recorder, channel, TIMER_COMMAND,
		    recorder->turn.mono_ns + recorder->settings.select_timeout_ns);
	return 0;
}

/* A polled feedback shows at the next scan but one, if one had just begun. */
static int64_t feedback_time(const struct channel *output)
{
	const struct channel *feedback = output->feedback;
	bool polled = feedback && !point_is_wired(feedback->point);

	return output->point->feedback_ns +
	       (polled ? 2 * feedback->measure.last.uncertainty_ns : 0);
}

static void await_feedback(struct recorder *recorder, struct channel *channel)
{
	if (channel->point->output == OUTPUT_PULSED)
		channel->command.pulse_end_ns = recorder->turn.mono_ns + channel->point->pulse_ns;
	timer_start(recorder, channel, TIMER_COMMAND,
		    recorder->turn.mono_ns + feedback_time(channel));
}

int command_operate(struct recorder *recorder, struct channel *channel, struct request *request)
{
	int r = check_operate(recorder, channel, request);

	if (r < 0)
		return log_refusal(recorder, channel, request, r);

	request->result = channel->command.number = ++recorder->command;
	channel->command.accepted_ns = recorder->turn.mono_ns;
	step(recorder, channel, COMMAND_OPERATE, request, NULL, "given");
	/* However short the wait for the feedback, it starts when the output has been driven. */
	timer_start(recorder, channel, TIMER_COMMAND,
		    recorder->turn.mono_ns + feedback_time(channel) +
			    (point_is_wired(channel->point) ? DRIVE_WITHIN_NS : DEVICE_WITHIN_NS));
	return 0;
}

int command_cancel(struct recorder *recorder, struct channel *channel, struct request *request)
{
	if (!allows(channel, COMMAND_CANCEL))
		return refuse(channel, COMMAND_CANCEL, &request->error);
	step(recorder, channel, COMMAND_CANCEL, request, NULL, "cancelled");
	return 0;
}

bool recorder_get_drive(const struct recorder *recorder, const char *tag, uint64_t number,
			struct drive *drive)
{
	const struct channel *channel = recorder_find_channel(recorder, tag);
	const struct command *command;
	unsigned int bits;

	if (!channel || !allows(channel, COMMAND_DRIVEN) || channel->command.number != number)
		return false;
	/* It comes before any news of the driving, and will log that it stopped the command. */
	if (permit_is_coming(recorder, channel))
		return false;

	command = &channel->command;
	bits = command_bits(command->bit, command->value);
	*drive = (struct drive){
		.point = channel->point,
		.mask = channel->point->output == OUTPUT_PULSED ?
				bits :
				command_mask(channel->point, command->bit),
		.levels = bits ^ channel->point->inverted,
		.setpoint = command->setpoint,
		.deadline_ns = command->accepted_ns + DRIVE_WITHIN_NS,
	};
	return true;
}

static void confirm(struct recorder *recorder, struct channel *output)
{
	const struct channel *feedback = output->feedback;
	char words[MESSAGE_SIZE];

	if (!feedback || !allows(output, COMMAND_CONFIRM) || !is_fulfilled(output))
		return;
	snprintf(words, sizeof(words), "confirmed: %s is %s", feedback->point->tag,
		 feedback->point->states[feedback->value]);
	step(recorder, output, COMMAND_CONFIRM, NULL, NULL, words);
}

int command_driven(struct recorder *recorder, struct channel *channel, struct request *request)
{
	if (!allows(channel, COMMAND_DRIVEN) || channel->command.number != request->number)
		return error_set(&request->error, -EPERM, "the command has ended already");
	if (request->cause) {
		command_call_off(recorder, channel, request->cause, request->comment);
		return 0;
	}

	channel->command.phase = command_next(channel->command.phase, COMMAND_DRIVEN);
	await_feedback(recorder, channel);
	if (!channel->feedback)
		step(recorder, channel, COMMAND_CONFIRM, NULL, NULL,
		     point_is_wired(channel->point) ? "written; there is no feedback point" :
						      "written, and taken by the device");
	else if (!channel_is_invalid(channel->feedback))
		confirm(recorder, channel);
	return 0;
}

void command_follow_feedback(struct recorder *recorder, struct channel *feedback)
{
	for (struct channel *output = feedback->first_output; output; output = output->next_output)
		confirm(recorder, output);
}

void command_time_out(struct recorder *recorder, struct channel *channel)
{
	const struct channel *feedback = channel->feedback;
	char message[MESSAGE_SIZE];

	if (channel->command.phase == COMMAND_SELECTED) {
		command_call_off(recorder, channel, "time-out", "it was not operated in time");
	} else if (channel->command.phase == COMMAND_ACCEPTED || !feedback) {
		command_call_off(
			recorder, channel, "interrupted",
			"the recorder was interrupted, and the output may not have been driven");
	} else {
		snprintf(message, sizeof(message), "no feedback in time; %s is %s",
			 feedback->point->tag,
			 channel_is_invalid(feedback) ? "invalid" :
							feedback->point->states[feedback->value]);
		command_call_off(recorder, channel, "no-feedback", message);
	}
}

bool command_explain(const struct channel *channel, struct event *change)
{
	bool permitted = permit_find(channel);
	const char *cause = "fault";

	for (const struct channel *output = channel->first_output; output;
	     output = output->next_output) {
		if (!allows(output, COMMAND_CONFIRM) ||
		    (!is_fulfilled(output) && !point_in_transit(channel->point, channel->value)))
			continue;
		event_set_text(change, FIELD_CAUSE, "command");
		event_set_number(change, FIELD_COMMAND, (int64_t)output->command.number);
		return false;
	}

	if (permitted)
		cause = "work-permit";
	else if (change->quality & QUALITY_INFERRED)
		cause = "unknown";
	if (channel->point->role == ROLE_BREAKER)
		event_set_text(change, FIELD_CAUSE, cause);
	return !permitted && !channel->point->output;
}
