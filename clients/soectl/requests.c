// SPDX-License-Identifier: GPL-2.0-or-later
/* The requests that soed answers with a plain yes or no. */
#include "commands.h"
#include "formats/time.h"
#include "options.h"
#include "receipt.h"

static int request(struct call *call, const char *name)
{
	const struct command *command = call->command;
	bool is_group = streq(command->operands, "GROUP");
	struct receipt receipt = { .tag = is_group ? NULL : name, .group = is_group ? name : NULL };

	return client_call(&call->client, command->method, NULL, &call->error, "ss", name, call_comment(call)) ?:
		       receipt_print(call, &receipt, "%s %s", name, command->done);
}

int run_request(struct call *call)
{
	struct tally tally = {};

	if (!call->operand_count)
		return client_call(&call->client, call->command->method, NULL, &call->error, "s", call_comment(call)) ?:
			       receipt_print(call, &(struct receipt){}, "%s", call->command->done);
	while (tally_goes_on(call, &tally))
		tally.result = request(call, tally.operand);
	return tally.result;
}

static int shelve(struct call *call, const char *tag, int64_t duration_ns)
{
	char duration[TIME_TEXT_SIZE];

	return client_call(&call->client, call->command->method, NULL, &call->error, "sts", tag, duration_ns / NS_PER_MS, call_comment(call)) ?:
		       receipt_print(call, &(struct receipt){ tag }, "%s is shelved for %s", tag,
				     duration_format(duration_ns, duration));
}

int run_shelve(struct call *call)
{
	struct tally tally = {};
	int64_t duration_ns;

	if (!call->given[OPTION_FOR])
		return error_set(&call->error, WRONG_CALL,
				 "shelve needs --for, such as --for 2h; inhibit has no end");
	if (duration_parse(call->given[OPTION_FOR], &duration_ns, &call->error) < 0)
		return option_blame(call, OPTION_FOR);
	while (tally_goes_on(call, &tally))
		tally.result = shelve(call, tally.operand, duration_ns);
	return tally.result;
}

static void add_words(struct pack *text, const char *words)
{
	pack_bytes(text, " ", text->size && *words);
	pack_bytes(text, words, strlen(words));
}

int run_note(struct call *call)
{
	_cleanup_(pack_done) struct pack text = {};
	const char *tag = text_or_empty(call->given[OPTION_TAG]);

	for (size_t i = 0; i < call->operand_count; i++)
		add_words(&text, call->operands[i]);
	add_words(&text, call_comment(call));
	if (!text.size)
		return error_set(&call->error, WRONG_CALL, "note needs a text");
	if (call->selection.tag_count > 1 && !strchr(tag, ','))
		return error_set(&call->error, WRONG_CALL, "a note is for one --tag at most");
	pack_bytes(&text, "", 1);
	if (text.failed)
		return call_out_of_memory(call);

	return client_call(&call->client, call->command->method, NULL, &call->error, "ss", tag, text.data) ?:
		       receipt_print(call, &(struct receipt){ tag }, "The note is in the log");
}
