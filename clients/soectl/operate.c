// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands to outputs: select, then operate. */
#include "commands.h"
#include "core/point-list.h"
#include "core/real.h"
#include "follow.h"
#include "options.h"
#include "output.h"
#include "receipt.h"

/* Beyond the point's own times, which leaves room for a restart of soed. */
#define RESULT_GRACE_NS (30 * NS_PER_S)
/* soed waits this long for the answer of a polled device. */
#define DEVICE_GRACE_NS (60 * NS_PER_S)

struct order {
	struct call *call;
	const char *tag;
	int64_t bit; /* -1 for the whole point */
	unsigned int value;
	bool is_setpoint;
	double setpoint;
	int64_t result_within_ns;
	uint64_t number;
};

/* The part of a whole point's value that an order gives. */
static int part_of(const struct order *order, int value)
{
	return order->bit < 0 ? value : !!(value & BIT(order->bit));
}

/* The cell is "TAG" or "TAG=STATE", and a tag may hold "=" itself. */
static int get_feedback(struct call *call, const char *cell, struct point **feedback)
{
	int r = client_get_point(&call->client, cell, feedback, &call->error);
	const char *end = strrchr(cell, '=');
	char tag[POINT_CELL_MAX + 1];

	if (r != -ENOENT || !end)
		return r;
	while (end > cell && end[-1] == ' ')
		end--;
	snprintf(tag, sizeof(tag), "%.*s", (int)(end - cell), cell);
	return client_get_point(&call->client, tag, feedback, &call->error);
}

/* Returns the value that sends the feedback point to the state @word. */
static int parse_feedback_word(const struct order *order, const struct point *output,
			       const char *word)
{
	_cleanup_(point_list_done) struct point_list list = {};
	const char *cell = output->cells[COLUMN_FEEDBACK];
	struct error *error = &order->call->error;
	struct point_reference reference;
	struct point *feedback = NULL;
	int r = get_feedback(order->call, cell, &feedback);

	if (r < 0)
		return r;
	if (point_list_add(&list, feedback) < 0)
		return call_out_of_memory(order->call);
	r = point_list_resolve(&list, cell, &reference, error);
	if (r >= 0)
		r = point_parse_state(feedback, word, error);
	if (r < 0)
		return r;

	if (r != reference.value && point_in_transit(feedback, r))
		return error_set(error, -EINVAL, "%s is not a position that %s can be sent to",
				 word, feedback->tag);
	if (reference.value >= 0 && r != reference.value && output->output == OUTPUT_PULSED)
		return error_set(error, -EINVAL, "it can only send %s to %s", feedback->tag,
				 feedback->states[reference.value]);
	if (reference.value < 0)
		return part_of(order, r);
	if (output->bits > 1 && order->bit < 0)
		return error_set(error, -EINVAL,
				 "%s does not say which of its lines; give a number", word);
	return r == reference.value;
}

static int parse_value(const struct order *order, const struct point *point, const char *word)
{
	struct error *error = &order->call->error;
	int r = point_parse_state(point, word, error);
	int64_t number;

	/* A number is never taken for the feedback's. One that is out of range, soed refuses. */
	if ((r < 0 || order->bit >= 0) &&
	    text_parse_integer(word, 0, INT32_MAX, &number, NULL) == 0)
		return (int)number;
	if (r >= 0)
		return part_of(order, r);
	if (point->cells[COLUMN_FEEDBACK])
		r = parse_feedback_word(order, point, word);
	return r == -EINVAL ? error_prefix(error, WRONG_CALL, "%s", point->tag) : r;
}

static int parse_setpoint(struct order *order)
{
	struct call *call = order->call;

	order->is_setpoint = true;
	if (order->bit >= 0)
		return error_set(&call->error, WRONG_CALL, "%s is a set-point, and has no bits",
				 order->tag);
	if (call->operand_count < 2)
		return error_set(&call->error, WRONG_CALL, "%s is a set-point, and needs a number",
				 order->tag);
	if (real_parse(call->operands[1], &order->setpoint, &call->error) < 0)
		return error_prefix(&call->error, WRONG_CALL, "%s", order->tag);
	return 0;
}

static int read_order(struct call *call, struct order *order)
{
	_cleanup_(point_freep) struct point *point = NULL;
	int r;

	*order = (struct order){ call, call->operands[0], .bit = -1 };
	if (option_integer(call, OPTION_BIT, 0, POINT_BITS_MAX - 1, &order->bit) < 0)
		return WRONG_CALL;
	r = client_get_point(&call->client, order->tag, &point, &call->error);
	if (r < 0)
		return r;
	if (!point->output)
		return error_set(&call->error, -EINVAL, "%s is not an output", point->tag);

	if (point->output == OUTPUT_SETPOINT)
		r = parse_setpoint(order);
	else if (call->operand_count > 1)
		r = parse_value(order, point, call->operands[1]);
	else if (point->output == OUTPUT_PULSED && (point->bits == 1 || order->bit >= 0))
		r = 1;
	else
		r = error_set(&call->error, WRONG_CALL,
			      "%s needs a value, as a number or a state%s", point->tag,
			      call->command->run == run_operate ?
				      "; repeat the one that was selected" :
				      "");
	order->value = r;
	order->result_within_ns = point->pulse_ns + point->feedback_ns + RESULT_GRACE_NS;
	if (!point_is_wired(point))
		order->result_within_ns += DEVICE_GRACE_NS;
	return MIN(r, 0);
}

static int send_order(const struct order *order, sd_bus_message **reply)
{
	struct call *call = order->call;

	if (order->is_setpoint)
		return client_call(&call->client,
				   call->command->run == run_select ? "SelectSetPoint" :
								      "OperateSetPoint",
				   reply, &call->error, "sds", order->tag, order->setpoint,
				   call_comment(call));
	return client_call(&call->client, call->command->method, reply, &call->error, "sius",
			   order->tag, (int32_t)order->bit, order->value, call_comment(call));
}

int run_select(struct call *call)
{
	struct order order;
	int r = read_order(call, &order) ?: send_order(&order, NULL);

	return r     ?:
		       receipt_print(
			       call, &(struct receipt){ order.tag },
			       "%s is selected; now operate it with the same value, or cancel",
			       order.tag);
}

static int look_for_result(void *context, const struct event *event)
{
	const struct order *order = context;
	const char *action = event_text(event, FIELD_ACTION);
	bool confirmed = streq(action, "confirm");
	struct receipt receipt = { .tag = order->tag,
				   .result = confirmed ? "confirmed" : "failed",
				   .cause = event_text(event, FIELD_CAUSE),
				   .command = cell_number(event->command) };
	int r;

	if (event->kind != KIND_COMMAND || (uint64_t)event->command != order->number ||
	    !streq(event_text(event, FIELD_TAG), order->tag) ||
	    (!confirmed && !streq(action, "fail")))
		return 0;

	r = receipt_print(order->call, &receipt, "%s: %s", order->tag,
			  event_text(event, FIELD_MESSAGE));
	if (r == 0 && !confirmed)
		return error_set(&order->call->error, -EIO, "the command failed");
	return r ?: 1;
}

static int remark_on_news(void *context _unused_, enum follow_news news, const char *words)
{
	if (news != FOLLOW_IN_TOUCH)
		output_remark("%s (still waiting for the result)", words);
	return 0;
}

static int await_result(struct order *order, const struct follow_cursor *before)
{
	static const struct follow_handlers handlers = { .event = look_for_result,
							 .news = remark_on_news };
	int r = follow_log(order->call, before, &handlers, order, order->result_within_ns);

	if (r == 0)
		return error_set(
			&order->call->error, -ETIMEDOUT,
			"the result is not known; look at the plant before you repeat the command");
	return MIN(r, 0);
}

int run_operate(struct call *call)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	struct receipt receipt = { .result = "accepted" };
	struct follow_cursor before;
	struct order order;
	int r = read_order(call, &order) ?: follow_find_end(call, &before);

	if (r < 0)
		return r;
	r = send_order(&order, &reply);
	if (r == -ETIMEDOUT)
		return error_prefix(&call->error, r, "the command may have been given");
	if (r >= 0)
		r = client_check(sd_bus_message_read(reply, "t", &order.number), &call->error);
	if (r < 0)
		return r;

	receipt.tag = order.tag;
	receipt.command = cell_number((int64_t)order.number);
	r = receipt_print(call, &receipt, "%s: command accepted", order.tag);
	return r < 0 || call->given[OPTION_NO_WAIT] ? r : await_result(&order, &before);
}
