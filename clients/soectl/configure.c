// SPDX-License-Identifier: GPL-2.0-or-later
/* Changing the configuration of a running soed. */
#include <inttypes.h>

#include "commands.h"
#include "formats/spelling.h"
#include "output.h"
#include "receipt.h"

/* Shows the warnings of a reply, and fills in the revision. */
static int read_reply(struct call *call, sd_bus_message *reply, struct receipt *receipt)
{
	uint32_t revision = 0;
	const char *warning;
	int r = sd_bus_message_read(reply, "u", &revision);

	if (r >= 0)
		r = sd_bus_message_enter_container(reply, 'a', "s");
	while (r >= 0 && (r = sd_bus_message_read(reply, "s", &warning)) > 0)
		output_remark("%s", warning);
	receipt->revision = cell_number(revision);
	return client_check(r, &call->error);
}

int run_reload(struct call *call)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	struct receipt receipt = {};
	int r = client_call(&call->client, call->command->method, &reply, &call->error, "");

	r = r ?: read_reply(call, reply, &receipt);
	return r     ?:
		       receipt_print(call, &receipt, "Revision %" PRId64 " is in force",
				     receipt.revision.number);
}

static int read_cell(struct call *call, char *operand, const char *cells[static COLUMN_COUNT])
{
	struct suggestion suggestion = { operand };
	char *value = strchr(operand, '=');

	if (!value)
		return error_set(&call->error, WRONG_CALL,
				 "\"%.80s\" is not COLUMN=VALUE, such as debounce_ms=20", operand);
	*value++ = '\0';

	for (int column = 0; column < COLUMN_COUNT; column++) {
		spelling_offer(&suggestion, column_name(column));
		if (!spelling_same(operand, column_name(column)))
			continue;
		if (cells[column])
			return error_set(&call->error, WRONG_CALL, "%s is given twice",
					 column_name(column));
		cells[column] = value;
		return 0;
	}
	if (suggestion.name)
		return error_set(&call->error, WRONG_CALL,
				 "there is no column \"%s\"; did you mean %s?", operand,
				 suggestion.name);
	return error_set(&call->error, WRONG_CALL, "the point list has no column \"%.80s\"",
			 operand);
}

static int append_cells(sd_bus_message *message, const char *const cells[static COLUMN_COUNT])
{
	int r = sd_bus_message_open_container(message, 'a', "{ss}");

	for (int column = 0; r >= 0 && column < COLUMN_COUNT; column++)
		if (cells[column])
			r = sd_bus_message_append(message, "{ss}", column_name(column),
						  cells[column]);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

int run_edit_point(struct call *call)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *message = NULL, *reply = NULL;
	struct receipt receipt = { call->operands[0] };
	const char *cells[COLUMN_COUNT] = {};
	int r = 0;

	for (size_t i = 1; r == 0 && i < call->operand_count; i++)
		r = read_cell(call, call->operands[i], cells);
	r = r ?: client_prepare(&call->client, call->command->method, &message, &call->error);
	if (r < 0)
		return r;

	r = sd_bus_message_append(message, "s", receipt.tag);
	if (r >= 0 && call->operand_count > 1)
		r = append_cells(message, cells);
	if (r >= 0)
		r = sd_bus_message_append(message, "s", call_comment(call));
	if (r < 0)
		return client_check(r, &call->error);

	r = client_send(&call->client, message, &reply, &call->error) ?:
		    read_reply(call, reply, &receipt);
	return r     ?:
		       receipt_print(call, &receipt, "%s %s, in revision %" PRId64, receipt.tag,
				     call->command->done, receipt.revision.number);
}
