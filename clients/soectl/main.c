// SPDX-License-Identifier: GPL-2.0-or-later
/* From a command line to its command, for soectl and for soe-fleet. */
#include "agent.h"
#include "complete.h"
#include "destination.h"
#include "fleet.h"
#include "formats/spelling.h"
#include "options.h"
#include "output.h"
#include "program.h"

#define EXIT_WRONG_CALL 2

static void print_overview(void)
{
	printf("Usage: %s [OPTION...] COMMAND [OPERAND...]\n\n%s\n", program.name, program.summary);
	for (const struct command *command = program.commands; command->name; command++) {
		char usage[64];

		if (command->heading)
			printf("\n%s:\n", command->heading);
		snprintf(usage, sizeof(usage), "%s %s", command->name, command->operands);
		printf("  %-30s %s\n", usage, command->summary);
	}
	puts("\nOptions of every command:");
	options_print(program.options, stdout);
	printf("\nExamples:\n%s\n\"%s COMMAND --help\" shows the options of a command.\n",
	       program.examples, program.name);
}

static void print_help(const struct command *command)
{
	printf("Usage: %s %s [OPTION...]%s%s\n\n%s.\n\nOptions:\n", program.name, command->name,
	       *command->operands ? " " : "", command->operands, command->summary);
	options_print(command->options | program.options, stdout);
	printf("\nExample:\n  %s %s%s%s\n", program.name, command->name,
	       command->example ? " " : "", text_or_empty(command->example));
}

static int refuse_command(struct call *call)
{
	struct suggestion suggestion = { call->operands[0] };
	char verbs[64] = "";
	int used = 0;

	for (const struct command *command = program.commands; command->name; command++) {
		const char *verb = command_verb(command, suggestion.word);

		if (verb)
			used += snprintf(verbs + used, sizeof(verbs) - used, "%s%s",
					 used ? ", " : "", verb);
		spelling_offer(&suggestion, command->name);
	}
	if (!program.is_fleet)
		spelling_offer(&suggestion, FLEET_WORD);
	if (used)
		return error_set(&call->error, WRONG_CALL, "%s must be followed by one of: %s",
				 suggestion.word, verbs);
	if (suggestion.name)
		return error_set(&call->error, WRONG_CALL,
				 "there is no command \"%s\"; did you mean %s?", suggestion.word,
				 suggestion.name);
	return error_set(&call->error, WRONG_CALL, "there is no command \"%.80s\"",
			 suggestion.word);
}

static void drop_operands(struct call *call, size_t count)
{
	call->operands += count;
	call->operand_count -= count;
}

static int find_command(struct call *call)
{
	if (!call->operand_count) {
		call->command = program.commands;
		return 0;
	}
	call->command = command_find(call->operands, call->operand_count);
	if (!call->command)
		return refuse_command(call);
	drop_operands(call, command_words(call->command));
	return 0;
}

static int check_operands(struct call *call)
{
	const struct command *command = call->command;

	if (call->operand_count < command->least)
		return error_set(&call->error, WRONG_CALL, "%s needs %s", command->name,
				 command->operands);
	if (call->operand_count > command->most)
		return error_set(&call->error, WRONG_CALL, "%s did not expect \"%.80s\"",
				 command->name, call->operands[command->most]);
	return 0;
}

static int give_help(struct call *call)
{
	if (call->operand_count && find_command(call) == 0)
		print_help(call->command);
	else
		print_overview();
	return 0;
}

static int run(struct call *call, int argc, char **argv)
{
	_cleanup_free_ char **words = calloc(argc + 1, sizeof(*words));
	int r;

	if (!words)
		return call_out_of_memory(call);
	/* Reading the options moves the words about. */
	memcpy(words, argv, argc * sizeof(*words));
	if (argc == 3 && streq(argv[1], "--complete"))
		return complete(call, argv[2]);
	r = options_read(call, argc, argv) ?: fleet_hand_over(call, words);
	if (r < 0)
		return r;
	if (call->given[OPTION_VERSION]) {
		puts("soectl " SOE_VERSION);
		return 0;
	}
	if (call->operand_count && streq(call->operands[0], "help")) {
		drop_operands(call, 1);
		return give_help(call);
	}
	if (call->given[OPTION_HELP])
		return give_help(call);

	r = find_command(call)		 ?:
		    check_operands(call) ?:
		    options_apply(call)	 ?:
					   destination_open(call);
	if (r < 0)
		return r;
	if (call->command->method)
		agent_start(call);
	return call->command->run(call);
}

int main(int argc, char **argv)
{
	struct call call = { .selection = SELECTION_ALL, .stream = stdout };
	int r = output_close(&call, run(&call, argc, argv));

	client_done(&call.client);
	options_done(&call);
	if (r >= 0)
		return EXIT_SUCCESS;

	output_remark("%s", call.error.text);
	if (r != WRONG_CALL)
		return EXIT_FAILURE;
	fprintf(stderr, "See \"%s %s%s--help\".\n", program.name,
		call.command ? call.command->name : "", call.command ? " " : "");
	return EXIT_WRONG_CALL;
}
