// SPDX-License-Identifier: GPL-2.0-or-later
#include "complete.h"

#include <ctype.h>

#include "destination.h"
#include "fleet.h"
#include "log.h"
#include "options.h"
#include "program.h"
#include "reports/report.h"

#define PATIENCE_US 5000000

struct completion {
	struct call *call;
	const char *typed; /* of the last word, without its quoting */
	char quote; /* that is open at the cursor, or 0 */
	bool escaped; /* the line ends in a backslash */
};

static bool is_special(char quote, char c)
{
	if (quote == '"')
		return strchr("\"$\\`", c);
	return !quote && isascii(c) && !isalnum(c) && !strchr("%+,-./:=@_", c);
}

/* Takes the line apart in place, as the shell would but expanding nothing. Returns the count. */
static int split(struct completion *completion, char *line, char **words)
{
	bool between = false;
	char *to = line;
	int count = 0;

	line += strspn(line, " \t");
	words[count++] = to;
	for (char c; (c = *line); line++) {
		bool ends_word = !completion->quote && !completion->escaped && isblank(c);

		if (ends_word && !between) {
			*to++ = '\0';
			words[count++] = to;
		}
		between = ends_word;
		if (ends_word)
			continue;
		if (completion->escaped) {
			if (completion->quote && !is_special('"', c))
				*to++ = '\\';
			*to++ = c;
			completion->escaped = false;
		} else if (c == '\\' && completion->quote != '\'') {
			completion->escaped = true;
		} else if (completion->quote ? c == completion->quote : c == '"' || c == '\'') {
			completion->quote = completion->quote ? '\0' : c;
		} else {
			*to++ = c;
		}
	}
	*to = '\0';
	return count;
}

static void put_quoted(char quote, char c)
{
	/* These cannot be escaped inside their quotes. "!" would recall history. */
	if ((quote == '\'' && c == '\'') || (quote == '"' && c == '!'))
		printf("%c\\%c%c", quote, c, quote);
	else
		printf("%s%c", is_special(quote, c) ? "\\" : "", c);
}

static void offer(const struct completion *completion, const char *word)
{
	size_t length = strlen(completion->typed);
	const char *ending;

	if (!*word || strncmp(word, completion->typed, length))
		return;
	ending = word + length;
	for (const char *c = ending; *c; c++)
		if (iscntrl((unsigned char)*c))
			return;
	if (completion->escaped) {
		if (!*ending || !is_special(completion->quote, *ending))
			return;
		putchar(*ending++);
	}
	for (; *ending; ending++)
		put_quoted(completion->quote, *ending);
	/* Readline closes the quote, unless that is the last character. */
	if (completion->quote && word[length] && strchr("'\"!", ending[-1]))
		putchar(completion->quote);
	putchar('\n');
}

static void offer_names(const struct completion *completion, const struct names *names)
{
	for (size_t i = 0; i < names->count; i++)
		offer(completion, names->names[i]);
}

static void offer_cells(const struct completion *completion, enum column column,
			const char *property)
{
	_cleanup_(point_list_done) struct point_list stored = {};
	_cleanup_(store_closep) struct store *store = NULL;
	_cleanup_(records_done) struct records live = {};
	struct call *call = completion->call;

	if (log_open_store(call, &store) < 0 ||
	    (store ? store_load_points(store, &stored, &call->error) :
		     client_get_objects(&call->client, &live, NULL, &call->error)) < 0)
		return;
	for (size_t i = 0; i < stored.count; i++)
		offer(completion, text_or_empty(stored.points[i]->cells[column]));
	for (size_t i = 0; i < live.count; i++)
		offer(completion, record_text(&live.items[i], property));
}

static void offer_tags(const struct completion *completion)
{
	_cleanup_(records_done) struct records alarms = {};
	struct call *call = completion->call;

	if (!call->given[OPTION_STORE] &&
	    client_get_alarms(&call->client, &alarms, &call->error) < 0)
		return;
	offer_cells(completion, COLUMN_TAG, "Tag");
	for (size_t i = 0; i < alarms.count; i++) {
		const char *tag = record_text(&alarms.items[i], "tag");

		if (!strncmp(tag, RECORDER_TAG_PREFIX, strlen(RECORDER_TAG_PREFIX)))
			offer(completion, tag);
	}
}

static void offer_cards(const struct completion *completion)
{
	offer_cells(completion, COLUMN_CARD, "Card");
}

static void offer_groups(const struct completion *completion)
{
	offer_cells(completion, COLUMN_GROUP, "Group");
}

static void offer_columns(const struct completion *completion)
{
	for (enum column column = 0; column < COLUMN_COUNT; column++) {
		char word[64];

		snprintf(word, sizeof(word), "%s=", column_name(column));
		offer(completion, word);
	}
}

static void offer_reports(const struct completion *completion)
{
	for (const struct report_kind *kind = report_kinds; kind->name; kind++)
		offer(completion, kind->name);
}

static void offer_formats(const struct completion *completion)
{
	struct formats formats;

	destination_list_formats(completion->call->command ?: program.commands, &formats);
	offer_names(completion, &(struct names){ formats.names, formats.count });
}

/* By the word that stands for it in the help. One with neither names nor a function is a file. */
static const struct placeholder {
	const char *word;
	const struct names *names;
	void (*offer)(const struct completion *completion);
	bool list;
	bool local;
} placeholders[] = {
	{ "TAG", .offer = offer_tags, .local = true },
	{ "TAGS", .offer = offer_tags, .list = true, .local = true },
	{ "CARD", .offer = offer_cards, .local = true },
	{ "CARDS", .offer = offer_cards, .list = true, .local = true },
	{ "GROUP", .offer = offer_groups, .local = true },
	{ "COLUMN=VALUE", .offer = offer_columns },
	{ "KIND", .offer = offer_reports },
	{ "FORMAT", .offer = offer_formats },
	{ "KINDS", &kind_names, .list = true },
	{ "PRIORITIES", &priority_names, .list = true },
	{ "BUS", &bus_kind_names },
	{ "FILE" },
	{ "DIR" },
	{ "TRACE" },
};

static const struct placeholder *find_placeholder(const char *help)
{
	size_t length;

	help += *help == '[';
	length = strcspn(help, " .]");
	for (size_t i = 0; i < ARRAY_SIZE(placeholders); i++)
		if (strlen(placeholders[i].word) == length &&
		    !strncmp(placeholders[i].word, help, length))
			return &placeholders[i];
	return NULL;
}

static void offer_value(struct completion *completion, const char *help)
{
	const struct placeholder *value = find_placeholder(help);
	const char *comma = strrchr(completion->typed, ',');

	puts(value && !value->names && !value->offer ? "files" : "endings");
	if (value && value->list && comma)
		completion->typed = comma + 1;
	if (value && value->names)
		offer_names(completion, value->names);
	/* The tags of a recorder on this computer are not those of the stations. */
	if (value && value->offer && !(value->local && program.is_fleet))
		value->offer(completion);
}

/* The help's word for the operand that comes after @count others, or "". */
static const char *next_operand(const struct command *command, size_t count)
{
	const char *help = command->operands;

	if (count >= command->most)
		return "";
	for (; count && strchr(help, ' '); count--)
		help = strchr(help, ' ') + 1;
	return help;
}

static void offer_commands(const struct completion *completion)
{
	const struct call *call = completion->call;

	if (!call->operand_count && !program.is_fleet)
		offer(completion, FLEET_WORD);
	for (const struct command *command = program.commands; command->name; command++) {
		char first[32];

		snprintf(first, sizeof(first), "%.*s", (int)strcspn(command->name, " "),
			 command->name);
		if (!call->operand_count)
			offer(completion, first);
		else if (call->operand_count == 1)
			offer(completion, text_or_empty(command_verb(command, call->operands[0])));
	}
}

static void offer_options(const struct completion *completion)
{
	const struct command *command = completion->call->command;

	for (int id = 0; id < OPTIONS; id++) {
		char word[32];

		snprintf(word, sizeof(word), "--%s", option_get(id)->name);
		if (((command ? command->options : 0) | program.options) & BIT_ULL(id))
			offer(completion, word);
	}
}

/* Returns the option that the first @length bytes of @word name, if it takes a value. */
static const struct option_info *find_option(const char *word, size_t length)
{
	for (int id = 0; length >= 2 && word[0] == '-' && id < OPTIONS; id++) {
		const struct option_info *option = option_get(id);
		bool named = word[1] == '-' ? strlen(option->name) == length - 2 &&
						      !strncmp(option->name, word + 2, length - 2) :
					      length == 2 && word[1] == option->letter;

		if (named && option->argument)
			return option;
	}
	return NULL;
}

int complete(struct call *call, char *line)
{
	_cleanup_free_ char **words = calloc(strlen(line) + 2, sizeof(*words));
	_cleanup_free_ char *typed = strdup(line);
	struct completion completion = { call };
	const struct option_info *option;
	const char *equals;
	int count;

	if (!words || !typed)
		return call_out_of_memory(call);
	count = split(&completion, line, words) - 1;
	if (!count)
		return 0;
	completion.typed = words[count];
	equals = strchr(completion.typed, '=');
	option = find_option(words[count - 1], strlen(words[count - 1]));
	if (option)
		count--;
	else if (equals && (option = find_option(completion.typed, equals - completion.typed)))
		completion.typed = equals + 1;
	if (options_read(call, count, words) < 0 ||
	    fleet_hand_over(call, (char *[]){ "", "--complete", typed, NULL }) < 0)
		return 0;

	call->command = command_find(call->operands, call->operand_count);
	call->client.timeout_us = PATIENCE_US;
	if (names_parse(&bus_kind_names, text_or_empty(call->given[OPTION_BUS]), NULL) ==
	    BUS_SESSION)
		call->client.kind = BUS_SESSION;

	if (option) {
		offer_value(&completion, option->argument);
	} else if (*completion.typed == '-') {
		puts("endings");
		offer_options(&completion);
	} else {
		const struct command *command = call->command;

		offer_value(&completion,
			    command ? next_operand(command,
						   call->operand_count - command_words(command)) :
				      "");
		offer_commands(&completion);
	}
	return 0;
}
