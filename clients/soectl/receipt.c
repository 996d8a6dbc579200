// SPDX-License-Identifier: GPL-2.0-or-later
#include "receipt.h"

#include <stdarg.h>

#include "output.h"

static const struct table_column columns[] = {
	{ "action" },
	{ "tag" },
	{ "group" },
	{ "result" },
	{ "cause" },
	{ "count", CELL_NUMBER },
	{ "occurrence", CELL_NUMBER },
	{ "command", CELL_NUMBER },
	{ "revision", CELL_NUMBER },
	{ "message" },
};

static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };

int receipt_print(struct call *call, const struct receipt *receipt, const char *format, ...)
{
	char sentence[2 * EVENT_TEXT_MAX];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_text(call->command->name),
		cell_text(receipt->tag),
		cell_text(receipt->group),
		cell_text(receipt->result ?: "done"),
		cell_text(receipt->cause),
		receipt->count,
		receipt->occurrence,
		receipt->command,
		receipt->revision,
		{ .present = true, .text = sentence },
	};
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(sentence, sizeof(sentence), format, arguments);
	va_end(arguments);
	output_line(call, STYLE_PLAIN, "%s.", sentence);
	return output_result(call, &layout, cells);
}

bool tally_goes_on(struct call *call, struct tally *tally)
{
	if (tally->result < 0) {
		if (call->operand_count == 1 || call->output_failed ||
		    client_is_away(tally->result))
			return false;
		output_remark("%s", call->error.text);
		tally->refused++;
	}
	if (tally->next < call->operand_count) {
		tally->operand = call->operands[tally->next++];
		return true;
	}
	if (tally->refused)
		tally->result = error_set(&call->error, -EPERM, "refused for %zu of %zu tags",
					  tally->refused, call->operand_count);
	return false;
}
