// SPDX-License-Identifier: GPL-2.0-or-later
#include "scenario.h"

char **script_split(char *line, char **words)
{
	size_t count = 0;
	bool quoted = false, inside = false;

	for (char *out = line; *line; line++) {
		if (*line == ' ' && !quoted) {
			if (inside)
				*out++ = '\0';
			inside = false;
			continue;
		}
		if (!inside && count < WORDS_MAX - 1)
			words[count++] = out;
		inside = true;
		if (*line == '"')
			quoted = !quoted;
		else
			*out++ = *line;
		if (!line[1])
			*out = '\0';
	}
	words[count] = NULL;
	return words;
}

char *script_cut(struct run *run, char *word)
{
	char *value = strchr(word, '=');

	check(run, value, "\"%s\" has no =", word);
	*value = '\0';
	return value + 1;
}

const char *script_option(char **words, const char *name, const char *fallback)
{
	for (; *words; words++)
		if (strncmp(*words, name, strlen(name)) == 0 && (*words)[strlen(name)] == '=')
			return *words + strlen(name) + 1;
	return fallback;
}

int64_t script_number(struct run *run, const char *text, unsigned int decimals)
{
	int64_t value = 0;

	check(run, text && text_parse_decimal(text, decimals, &value, NULL) == 0, "not a number");
	return value;
}
