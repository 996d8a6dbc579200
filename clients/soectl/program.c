// SPDX-License-Identifier: GPL-2.0-or-later
#include "program.h"

const char *command_verb(const struct command *command, const char *word)
{
	size_t length = strcspn(command->name, " ");

	if (strlen(word) != length || strncmp(command->name, word, length))
		return NULL;
	return command->name + length + !!command->name[length];
}

const struct command *command_find(char *const *words, size_t count)
{
	const struct command *found = NULL;

	for (const struct command *command = program.commands; count && command->name; command++) {
		const char *verb = command_verb(command, words[0]);

		/* "points import" comes before "points". */
		if (verb && (*verb ? count > 1 && streq(verb, words[1]) : !found))
			found = command;
	}
	return found;
}
