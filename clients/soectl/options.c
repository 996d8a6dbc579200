// SPDX-License-Identifier: GPL-2.0-or-later
#include "options.h"

#include <getopt.h>
#include <time.h>

#include "core/real.h"
#include "destination.h"
#include "formats/spelling.h"
#include "formats/time.h"
#include "output.h"
#include "program.h"

#define FIRST_LONG_OPTION 256

static const struct option_info options[OPTIONS] = {
	[OPTION_TAG] = { "tag", 't', "TAGS", "Only these tags or globs, with commas between" },
	[OPTION_CARD] = { "card", 0, "CARDS", "Only these cards or globs" },
	[OPTION_KIND] = { "kind", 'k', "KINDS", "Only these kinds: change, alarm, gap, ..." },
	[OPTION_PRIORITY] = { "priority", 'p', "PRIORITIES", "Only these of urgent, normal, info" },
	[OPTION_STATION] = { "station", 0, "STATIONS", "Only these stations or globs" },
	[OPTION_SINCE] = { "since", 'S', "TIME", "From \"2026-03-01 10:31\", today, -1h, ..." },
	[OPTION_UNTIL] = { "until", 'U', "TIME", "Up to and including this time" },
	[OPTION_LINES] = { "lines", 'n', "N", "Only the newest N events" },
	[OPTION_REVERSE] = { "reverse", 'r', NULL, "The newest first" },
	[OPTION_AFTER] = { "after", 0, "[STORE:]ID", "Start after the event with this id" },
	[OPTION_DAY] = { "day", 0, "DAY", "Only this day: 2026-03-01, today, yesterday, ..." },
	[OPTION_MONTH] = { "month", 0, "MONTH", "Only this month: 2026-03, this or last" },
	[OPTION_AT] = { "at", 0, "TIME", "The trip nearest to this time, or the states at it" },
	[OPTION_QUIET_TIME] = { "quiet-time", 0, "SPAN", "That ends a trip; else 10s" },
	[OPTION_COLUMNS] = { "columns", 0, "NAMES", "Show these fields, in this order" },
	[OPTION_STORE] = { "store", 0, "DIR", "Use this store or backup, without soed" },
	[OPTION_POINTS] = { "points", 0, "FILE", "The point list; else each signal is a point" },
	[OPTION_DEBOUNCE] = { "debounce", 0, "MS", "For points without a debounce of their own" },
	[OPTION_PERIOD] = { "period", 0, "MINUTES",
			    "Of the history that a replay stores; else 15" },
	[OPTION_START] = { "start", 0, "TIME", "The time of second 0; else the file's, or 1970" },
	[OPTION_ENCODING] = { "encoding", 0, "NAME", "Of files that are not Unicode" },
	[OPTION_CONFIG] = { "config", 0, "FILE", "The configuration to use if soed is away" },
	[OPTION_GROUP] = { "group", 0, "GROUP", "The alarms of a first-out group" },
	[OPTION_ALL] = { "all", 0, NULL, "All alarms; for points init, all chips" },
	[OPTION_OCCURRENCE] = { "occurrence", 0, "N", "None that is newer than this occurrence" },
	[OPTION_FOR] = { "for", 0, "DURATION", "How long: 30min, 8h, 2d, ..." },
	[OPTION_BIT] = { "bit", 0, "N", "One bit of the output, from 0" },
	[OPTION_NO_WAIT] = { "no-wait", 0, NULL, "Do not wait for the result" },
	[OPTION_COMMENT] = { "comment", 'm', "TEXT", "Why, for the log" },
	[OPTION_COMPANY] = { "company", 0, "NAME", "For the file's name; else the station's" },
	[OPTION_SHEET] = { "sheet", 0, "NAME", "The workbook's sheet that holds the points" },
	[OPTION_YES] = { "yes", 'y', NULL, "Do not ask before replacing the list" },
	[OPTION_DRY_RUN] = { "dry-run", 0, NULL, "Show the differences, and change nothing" },
	[OPTION_OUTPUT] = { "output", 'o', "FILE", "Write this file; its suffix gives the format" },
	[OPTION_PAGE_LENGTH] = { "page-length", 0, "LINES", "Of --format text; else 60" },
	[OPTION_PAGE_WIDTH] = { "page-width", 0, "COLUMNS", "Of --format text; else 80" },
	[OPTION_REPLICAS] = { "replicas", 0, "N", "Copies of each stream; else 3 on a cluster" },
	[OPTION_URL] = { "url", 0, "URL", "The centre's NATS servers; else $SOE_FLEET_URL" },
	[OPTION_CREDENTIALS] = { "credentials", 0, "FILE", "Who you are, to the servers" },
	[OPTION_TLS_CA] = { "tls-ca", 0, "FILE", "The authority that vouches for the servers" },
	[OPTION_TLS_CERT] = { "tls-cert", 0, "FILE", "Your certificate" },
	[OPTION_TLS_KEY] = { "tls-key", 0, "FILE", "Its private key" },
	[OPTION_TIMEOUT] = { "timeout", 0, "SPAN", "How long to wait for an answer; else 5s" },
	[OPTION_FORMAT] = { "format", 0, "FORMAT",
			    "table, csv or json; for listings xlsx or text" },
	[OPTION_UTC] = { "utc", 0, NULL, "Show and read times in UTC" },
	[OPTION_BUS] = { "bus", 0, "BUS", "system or session" },
	[OPTION_NO_PAGER] = { "no-pager", 0, NULL, "Do not use a pager" },
	[OPTION_NO_ASK_PASSWORD] = { "no-ask-password", 0, NULL, "Never ask for a password" },
	[OPTION_HELP] = { "help", 'h', NULL, "Show help, for soectl or for one command" },
	[OPTION_VERSION] = { "version", 0, NULL, "Show the version" },
};

/* Abbreviations that were released, and that a later option would make ambiguous. */
static const struct {
	const char *name;
	enum option_id id;
} abbreviations[] = {
	{ "r", OPTION_REVERSE },
	{ "re", OPTION_REVERSE },
	{ "sta", OPTION_START },
	{ "t", OPTION_TAG },
};

const struct option_info *option_get(enum option_id id)
{
	return &options[id];
}

void options_print(uint64_t mask, FILE *stream)
{
	for (int id = 0; id < OPTIONS; id++) {
		const struct option_info *option = &options[id];
		char usage[64];

		if (!(mask & BIT_ULL(id)))
			continue;
		snprintf(usage, sizeof(usage), "%c%c --%s %s", option->letter ? '-' : ' ',
			 option->letter ?: ' ', option->name, text_or_empty(option->argument));
		fprintf(stream, "  %-24s %s\n", usage, option->help);
	}
}

int option_blame(struct call *call, enum option_id id)
{
	return error_prefix(&call->error, WRONG_CALL, "--%s", options[id].name);
}

int option_integer(struct call *call, enum option_id id, int64_t min, int64_t max, int64_t *value)
{
	if (call->given[id] && text_parse_integer(call->given[id], min, max, value, &call->error))
		return option_blame(call, id);
	return 0;
}

int option_time(struct call *call, enum option_id id, int64_t *value)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	if (call->given[id] && time_parse(call->given[id], now.tv_sec * NS_PER_S + now.tv_nsec,
					  call->given[OPTION_UTC], value, &call->error) < 0)
		return option_blame(call, id);
	return 0;
}

static int add_pattern(struct call *call, enum option_id id, const char *pattern)
{
	struct selection *selection = &call->selection;
	size_t *count = id == OPTION_TAG ? &selection->tag_count : &selection->card_count;
	const char **list = id == OPTION_TAG ? selection->tags : selection->cards;
	char *copy;

	if (id == OPTION_STATION) {
		count = &call->station_count;
		list = call->stations;
	}
	if (!*pattern || strlen(pattern) > SELECTION_PATTERN_MAX || !text_is_utf8(pattern))
		return error_set(&call->error, -EINVAL, "\"%.80s\" is not a name", pattern);
	if (*count == SELECTION_NAMES_MAX)
		return error_set(&call->error, -EINVAL,
				 "more than %d names; use a glob, such as 'L5*'",
				 SELECTION_NAMES_MAX);
	copy = strdup(pattern);
	if (!copy)
		return call_out_of_memory(call);
	call->pieces[call->piece_count++] = copy;
	list[(*count)++] = copy;
	return 0;
}

static int add_word(struct call *call, enum option_id id, const char *word)
{
	int r = names_parse(id == OPTION_KIND ? &kind_names : &priority_names, word, &call->error);

	if (r >= 0)
		*(id == OPTION_KIND ? &call->selection.kinds : &call->selection.priorities) |=
			BIT(r);
	return r;
}

static int add_list(struct call *call, enum option_id id, const char *list)
{
	bool patterns = id != OPTION_KIND && id != OPTION_PRIORITY;
	_cleanup_free_ char *copy = strdup(list);
	char *rest = copy;
	int r = copy ? 0 : call_out_of_memory(call);

	while (r >= 0 && rest) {
		const char *piece = strsep(&rest, ",");

		r = (patterns ? add_pattern : add_word)(call, id, piece + strspn(piece, " "));
	}
	if (r < 0)
		return option_blame(call, id);
	/* The comma may be part of a name. If the whole cannot be one, nothing is lost. */
	if (patterns && strchr(list, ','))
		add_pattern(call, id, list);
	return 0;
}

static int refuse_option(struct call *call, int found, const char *word)
{
	struct suggestion suggestion = { word };
	char letter[] = { '-', (char)optopt, '\0' };

	if (found == ':')
		return error_set(&call->error, WRONG_CALL, "%s needs a value", word);
	if (optopt >= FIRST_LONG_OPTION)
		return error_set(&call->error, WRONG_CALL, "--%s takes no value",
				 options[optopt - FIRST_LONG_OPTION].name);
	for (int id = 0; !optopt && id < OPTIONS; id++)
		spelling_offer(&suggestion, options[id].name);
	if (suggestion.name)
		return error_set(&call->error, WRONG_CALL,
				 "there is no option %s; did you mean --%s?", word,
				 suggestion.name);
	return error_set(&call->error, WRONG_CALL, "there is no option %s", optopt ? letter : word);
}

static int take_option(struct call *call, int found, const char *word)
{
	for (int id = 0; id < OPTIONS; id++) {
		if (found != FIRST_LONG_OPTION + id && found != options[id].letter)
			continue;
		call->given[id] = text_or_empty(optarg);
		return id <= OPTION_STATION ? add_list(call, id, call->given[id]) : 0;
	}
	return refuse_option(call, found, word);
}

/* As getopt_long(), but a negative number, such as a set-point, is an operand. */
static int next_word(int argc, char **argv, const char *letters, const struct option *long_options)
{
	double number;

	if (optind < 2 || optind >= argc || *argv[optind] != '-' ||
	    real_parse(argv[optind], &number, NULL) < 0)
		return getopt_long(argc, argv, letters, long_options, NULL);
	optarg = argv[optind++];
	return 1;
}

int options_read(struct call *call, int argc, char **argv)
{
	struct option long_options[OPTIONS + ARRAY_SIZE(abbreviations) + 1] = {};
	/* Operands come back in their place, whatever the environment says. */
	char letters[2 * OPTIONS + 3] = "-:", *end = letters + 2;
	int found;

	for (int id = 0; id < OPTIONS; id++) {
		long_options[id] = (struct option){ options[id].name, !!options[id].argument, NULL,
						    FIRST_LONG_OPTION + id };
		if (options[id].letter)
			*end++ = options[id].letter;
		if (options[id].letter && options[id].argument)
			*end++ = ':';
	}
	for (size_t i = 0; i < ARRAY_SIZE(abbreviations); i++) {
		long_options[OPTIONS + i] = long_options[abbreviations[i].id];
		long_options[OPTIONS + i].name = abbreviations[i].name;
	}

	call->operands = argv + 1;
	while ((found = next_word(argc, argv, letters, long_options)) >= 0) {
		if (found == 1)
			call->operands[call->operand_count++] = optarg;
		else if (take_option(call, found, argv[optind - 1]) < 0)
			return WRONG_CALL;
	}
	while (optind < argc)
		call->operands[call->operand_count++] = argv[optind++];
	return 0;
}

static int option_word(struct call *call, enum option_id id, const struct names *names)
{
	int r = call->given[id] ? names_parse(names, call->given[id], &call->error) : 0;

	return r < 0 ? option_blame(call, id) : r;
}

static int apply_filters(struct call *call)
{
	struct selection *selection = &call->selection;
	int64_t lines = -1;

	if (option_integer(call, OPTION_LINES, 0, INT64_MAX, &lines) < 0 ||
	    option_time(call, OPTION_SINCE, &selection->since_ns) < 0 ||
	    option_time(call, OPTION_UNTIL, &selection->until_ns) < 0)
		return WRONG_CALL;
	call->lines = lines;
	if (selection->since_ns > selection->until_ns)
		return error_set(&call->error, WRONG_CALL, "--since is later than --until");
	return 0;
}

static void warn_of_file(void *context _unused_, const char *text)
{
	output_remark("%s", text);
}

/* All that a command sends to soed must be text that the bus will carry. */
static int check_texts(struct call *call)
{
	bool valid = text_is_utf8(text_or_empty(call->given[OPTION_COMMENT])) &&
		     text_is_utf8(text_or_empty(call->given[OPTION_GROUP]));

	for (size_t i = 0; call->command->method && i < call->operand_count; i++)
		valid = valid && text_is_utf8(call->operands[i]);
	if (!valid)
		return error_set(&call->error, WRONG_CALL,
				 "the command line is not UTF-8; check the terminal's encoding");
	return 0;
}

int options_apply(struct call *call)
{
	const char *encoding = call->given[OPTION_ENCODING];
	int bus;

	for (int id = 0; id < OPTIONS; id++)
		if (call->given[id] && !((call->command->options | program.options) & BIT_ULL(id)))
			return error_set(&call->error, WRONG_CALL, "%s does not take --%s",
					 call->command->name, options[id].name);

	bus = option_word(call, OPTION_BUS, &bus_kind_names);
	if (bus < 0)
		return WRONG_CALL;
	if (encoding && text_check_encoding(encoding, &call->error) < 0)
		return option_blame(call, OPTION_ENCODING);

	call->client.kind = bus;
	call->read_options = (struct read_options){ .encoding = encoding, .warn = warn_of_file };
	call->table_options = (struct table_options){
		.columns = call->given[OPTION_COLUMNS],
		.utc = call->given[OPTION_UTC],
		.colour = output_has_colour() && !call->given[OPTION_OUTPUT],
	};
	return destination_choose_format(call) ?: apply_filters(call) ?: check_texts(call);
}

void options_done(struct call *call)
{
	while (call->piece_count)
		free(call->pieces[--call->piece_count]);
}
