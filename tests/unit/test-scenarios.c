// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the files in tests/scenarios, whose README.md describes them. */
#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "config/config.h"
#include "core/notice.h"
#include "core/request.h"
#include "core/view.h"
#include "sandbox.h"
#include "saved-state.h"

#define WORDS_MAX 32
#define TEXT_SIZE 512
#define NOT_THERE "-"

/* What is done to the recorder before every step. None of it may show in the events. */
enum hardship {
	PLAIN,
	KILLED,
	EDITED,
	HARDSHIPS
};

struct emitted {
	struct pack fields; /* texts: name, value, name, value */
	struct emitted *next;
};

struct run {
	const char *path;
	unsigned int row;
	enum hardship hardship;
	struct config *config;
	struct recorder *recorder;
	struct saved_state saved;
	int64_t boot_ns; /* the script's time is UTC; this is where the monotonic clock began */
	unsigned int levels[POINTS_MAX];
	struct emitted *emitted;

	struct request request;
	char request_words[TEXT_SIZE];
	const char *refusal; /* that the request is expected to meet */
	bool waiting;
};

#define check(run, condition, format, ...)                                                \
	do {                                                                              \
		if (!(condition))                                                         \
			fail_msg("%s:%u (hardship %d): " format, (run)->path, (run)->row, \
				 (run)->hardship, ##__VA_ARGS__);                         \
	} while (0)

static void format_ms(int64_t ns, char *text)
{
	snprintf(text, TEXT_SIZE, "%.12g", (double)ns / NS_PER_MS);
}

static void format_flags(int64_t flags, char *text)
{
	size_t used = 0;

	*text = '\0';
	for (size_t bit = 0; bit < quality_names.count; bit++)
		if (flags & BIT(bit))
			used += snprintf(text + used, TEXT_SIZE - used, "%s%s", used ? "+" : "",
					 quality_names.names[bit]);
}

static void format_field(const struct event *event, enum field field, char *text)
{
	const struct field_info *info = &event_fields[field];

	if (info->type == FIELD_TYPE_TEXT)
		snprintf(text, TEXT_SIZE, "%s", event_text(event, field));
	else if (info->type == FIELD_TYPE_NAME)
		snprintf(text, TEXT_SIZE, "%s", names_get(info->names, event_number(event, field)));
	else if (info->type == FIELD_TYPE_FLAGS)
		format_flags(event_number(event, field), text);
	else if (info->type == FIELD_TYPE_BOOL)
		snprintf(text, TEXT_SIZE, "%s", event_number(event, field) ? "yes" : "no");
	else if (info->type == FIELD_TYPE_TIME || strstr(info->name, "_ns"))
		format_ms(event_number(event, field), text);
	else
		snprintf(text, TEXT_SIZE, "%" PRId64, event_number(event, field));
}

static void on_event(void *context, const struct event *event)
{
	struct emitted *emitted, **link;
	struct run *run = context;
	char text[TEXT_SIZE];

	/* Every script starts with these; only the ones that alarm are worth a line. */
	if (event->kind == KIND_INITIAL && !event->time && !event->alarm)
		return;

	emitted = calloc(1, sizeof(*emitted));
	for (enum field field = 0; field < FIELDS; field++) {
		const char *name = event_fields[field].name;

		if (!event_has(event, field))
			continue;
		snprintf(text, sizeof(text), "%.*s",
			 (int)(strlen(name) - (strstr(name, "_ns") ? 3 : 0)), name);
		pack_text(&emitted->fields, text);
		format_field(event, field, text);
		pack_text(&emitted->fields, text);
	}
	pack_text(&emitted->fields, "left");
	format_ms(recorder_now(run->recorder).utc_ns, text);
	pack_text(&emitted->fields, text);

	for (link = &run->emitted; *link; link = &(*link)->next)
		continue;
	*link = emitted;
}

static const char *emitted_field(const struct emitted *emitted, const char *name)
{
	struct unpack fields = { emitted->fields.data, emitted->fields.size };

	while (fields.size) {
		bool found = streq(unpack_text(&fields), name);
		const char *value = unpack_text(&fields);

		if (found)
			return value;
	}
	return NOT_THERE;
}

/* Splits at spaces outside double quotes, and takes the quotes out. */
static char **split(char *line, char **words)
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

/* Cuts NAME=VALUE in two, and returns the value. */
static char *cut(struct run *run, char *word)
{
	char *value = strchr(word, '=');

	check(run, value, "\"%s\" has no =", word);
	*value = '\0';
	return value + 1;
}

static const char *option(char **words, const char *name, const char *fallback)
{
	for (; *words; words++)
		if (strncmp(*words, name, strlen(name)) == 0 && (*words)[strlen(name)] == '=')
			return *words + strlen(name) + 1;
	return fallback;
}

static int64_t number(struct run *run, const char *text, unsigned int decimals)
{
	int64_t value = 0;

	check(run, text && text_parse_decimal(text, decimals, &value, NULL) == 0, "not a number");
	return value;
}

static void expect_field(struct run *run, const char *name, const char *expected)
{
	const char *value = emitted_field(run->emitted, name);

	check(run, streq(value, expected), "%s is \"%s\", not \"%s\", in the %s of %s at %s", name,
	      value, expected, emitted_field(run->emitted, "kind"),
	      emitted_field(run->emitted, "tag"), emitted_field(run->emitted, "time"));
}

static void expect_event(struct run *run, char **words)
{
	struct emitted *emitted;

	while (!run->emitted && recorder_deadline(run->recorder) != NS_NEVER)
		recorder_advance(run->recorder, stamp_at(recorder_now(run->recorder),
							 recorder_deadline(run->recorder)));
	check(run, run->emitted, "no event came");

	expect_field(run, "kind", words[1]);
	expect_field(run, "tag", words[2]);
	expect_field(run, "time", words[0]);
	/* A doubt is never passed over in silence. */
	expect_field(run, "quality", option(words, "quality", ""));
	for (words += 3; *words; words++) {
		const char *value = cut(run, *words);

		expect_field(run, *words, value);
	}

	emitted = run->emitted;
	run->emitted = emitted->next;
	pack_done(&emitted->fields);
	free(emitted);
}

static void expect_quiet(struct run *run)
{
	check(run, !run->emitted, "unexpected %s %s of %s at %s",
	      emitted_field(run->emitted, "kind"), emitted_field(run->emitted, "action"),
	      emitted_field(run->emitted, "tag"), emitted_field(run->emitted, "time"));
}

static size_t position_of(struct run *run, const char *tag)
{
	int position = point_list_position(&run->config->points, text_or_empty(tag));

	check(run, position >= 0, "no point %s", tag);
	return position;
}

static void give(struct run *run, enum input_type type, const char *card, unsigned int line,
		 bool level)
{
	recorder_input(run->recorder,
		       &(struct input){ recorder_now(run->recorder), type,
					recorder_find_card(run->recorder, card), line, level });
}

static void give_point(struct run *run, enum input_type type, size_t position, unsigned int bits)
{
	const struct point *point = run->config->points.points[position];

	for (unsigned int bit = 0; bit < point->bits; bit++)
		if (bits & BIT(bit))
			give(run, type, point->card, point->lines[bit],
			     run->levels[position] & BIT(bit));
}

static void step_edges(struct run *run, char **words)
{
	for (; *words; words++) {
		unsigned int levels = number(run, cut(run, *words), 0);
		size_t position = position_of(run, *words);
		unsigned int moved = levels ^ run->levels[position];

		run->levels[position] = levels;
		give_point(run, INPUT_EDGE, position, moved);
	}
}

static void step_read(struct run *run, char **words)
{
	const struct card_settings *card = &run->config->settings.cards[0];

	for (size_t i = 0; i < run->config->points.count; i++) {
		const char *levels = option(words, run->config->points.points[i]->tag, NULL);

		if (levels)
			run->levels[i] = number(run, levels, 0);
		give_point(run, INPUT_LEVEL, i, ~0U);
	}
	if (card->supervised)
		give(run, INPUT_LEVEL, card->name, card->supervision_line,
		     number(run, option(words, "supervision", "1"), 0));
}

static void step_line(struct run *run, char **words)
{
	enum input_type type = streq(words[0], "masked") ? INPUT_MASKED : INPUT_UNMASKED;

	give_point(run, streq(words[0], "pulse") ? INPUT_PULSE : type, position_of(run, words[1]),
		   1);
}

static void step_card(struct run *run, char **words)
{
	const struct card_settings *card = &run->config->settings.cards[0];

	if (streq(words[0], "supervision"))
		give(run, INPUT_EDGE, card->name, card->supervision_line, number(run, words[1], 0));
	else if (streq(words[0], "missing"))
		recorder_card_missing(run->recorder, 0, "it has gone");
	else if (streq(words[0], "present"))
		recorder_card_present(run->recorder, 0);
	else
		recorder_blind(run->recorder, 0);
}

static void step_fault(struct run *run, char **words)
{
	static const char *const effects[] = { "none", "begins", "ends", "passed" };
	struct event event;

	event_init(&event, KIND_ALARM, recorder_now(run->recorder));
	recorder_fault(run->recorder, names_parse(&alarm_type_names, words[1], NULL),
		       names_parse(&(struct names){ effects, ARRAY_SIZE(effects) }, words[2], NULL),
		       &event);
}

static void step_reboot(struct run *run, char **words)
{
	int64_t utc_ns =
		recorder_now(run->recorder).utc_ns + number(run, option(words, "down", NULL), 6);

	recorder_end_boot(run->recorder);
	run->boot_ns = utc_ns - NS_PER_MS;
	recorder_begin_boot(run->recorder, (struct stamp){ NS_PER_MS, utc_ns });
}

static void edit(struct run *run, const struct point_edit *change)
{
	struct config *old = run->config;
	unsigned int levels[POINTS_MAX];
	struct error error;

	check(run,
	      config_load_edited("soed.conf", change, &(struct config_options){}, &run->config,
				 &error) == 0 &&
		      config_save_points(run->config, &error) == 0,
	      "%s", error.text);
	assert_int_equal(
		recorder_configure(run->recorder, &run->config->points, &run->config->settings), 0);

	memcpy(levels, run->levels, sizeof(levels));
	for (size_t i = 0; i < run->config->points.count; i++) {
		int before = point_list_position(&old->points, run->config->points.points[i]->tag);

		run->levels[i] = before < 0 ? 0 : levels[before];
	}
	config_free(old);
	saved_state_update(&run->saved, run->recorder, true);
}

static void step_edit(struct run *run, char **words)
{
	struct point_edit change = { streq(words[0], "set") ? POINT_SET : POINT_REMOVE, words[1] };

	for (words += 2; *words; words++) {
		const char *value = cut(run, *words);

		check(run, column_find(*words) >= 0, "no column %s", *words);
		change.cells[column_find(*words)] = value;
	}
	edit(run, &change);
}

/* The whole summary, in its order, as TAG[/TYPE]:STATE[*COUNT][!], where ! is the first-out. */
static void step_alarms(struct run *run, char **words)
{
	_cleanup_free_ struct alarm_view *views = NULL;
	int count = recorder_list_alarms(run->recorder, &views);

	for (int i = 0; i < count; i++) {
		const struct alarm_view *view = &views[i];
		bool typed = view->type != ALARM_TYPE_STATE && view->type < POINT_ALARMS;
		char text[TEXT_SIZE], times[32] = "";

		if (view->count > 1)
			snprintf(times, sizeof(times), "*%" PRIu64, view->count);
		snprintf(text, sizeof(text), "%s%s%s:%s%s%s", view->point->tag, typed ? "/" : "",
			 typed ? names_get(&alarm_type_names, view->type) : "",
			 names_get(&alarm_state_names, view->state), times,
			 view->first_out ? "!" : "");
		check(run, words[i + 1] && streq(text, words[i + 1]), "alarm %d is %s", i + 1,
		      text);
	}
	check(run, !words[count + 1], "%s is not in the summary", words[count + 1]);
}

static void step_horn(struct run *run, char **words)
{
	struct alarm_totals totals;

	recorder_total_alarms(run->recorder, &totals);
	check(run, totals.horn == streq(words[1], "on"), "the horn is not %s", words[1]);
}

static void step_point(struct run *run, char **words)
{
	struct point_view view;
	char quality[TEXT_SIZE];

	recorder_view_point(run->recorder, position_of(run, words[1]), &view);
	format_flags(view.quality, quality);
	check(run, view.value == number(run, option(words, "value", NULL), 0), "the value is %d",
	      view.value);
	check(run, streq(quality, option(words, "quality", "")), "the quality is \"%s\"", quality);
	if (option(words, "changes", NULL))
		assert_int_equal(view.changes, number(run, option(words, "changes", NULL), 0));
	if (option(words, "glitches", NULL))
		assert_int_equal(view.glitches, number(run, option(words, "glitches", NULL), 0));
}

static void step_drive(struct run *run, char **words)
{
	struct drive drive = {};
	bool due = recorder_get_drive(run->recorder, words[1],
				      number(run, option(words, "command", "1"), 0), &drive);

	check(run, due == !!option(words, "mask", NULL), "the output is %sto be driven",
	      due ? "" : "not ");
	assert_int_equal(drive.mask, number(run, option(words, "mask", "0"), 0));
	assert_int_equal(drive.levels & drive.mask, number(run, option(words, "levels", "0"), 0));
}

static void on_done(struct request *request)
{
	struct run *run = container_of(request, struct run, request);

	run->waiting = false;
	check(run, streq(request->status ? strerrorname_np(-request->status) : "", run->refusal),
	      "the request gave %d: %s", request->status, request->error.text);
}

static void step_request(struct run *run, enum verb verb, const char *line)
{
	char *all[WORDS_MAX], **words;

	check(run, !run->waiting, "the last request is still waiting");
	snprintf(run->request_words, sizeof(run->request_words), "%s", line);
	words = split(run->request_words, all) + 2;
	run->refusal = option(words, "refused", "");
	run->request = (struct request){
		.verb = verb,
		.target = *words && !strchr(*words, '=') ? *words : "",
		.user = option(words, "user", "ann"),
		.comment = option(words, "comment", ""),
		.occurrence = number(run, option(words, "occurrence", "1e9"), 0),
		.duration_ns = number(run, option(words, "for", "0"), 6),
		.bit = (int)number(run, option(words, "bit", "-1"), 0),
		.value = number(run, option(words, "value", "1"), 0),
		.number = number(run, option(words, "command", "1"), 0),
		.cause = option(words, "cause", NULL),
		.done = on_done,
	};
	run->waiting = true;
	recorder_request(run->recorder, &run->request);
}

static const struct {
	const char *name;
	void (*take)(struct run *run, char **words);
} steps[] = {
	{ "read", step_read },	   { "pulse", step_line },	 { "masked", step_line },
	{ "unmasked", step_line }, { "supervision", step_card }, { "missing", step_card },
	{ "present", step_card },  { "blind", step_card },	 { "fault", step_fault },
	{ "reboot", step_reboot }, { "set", step_edit },	 { "remove", step_edit },
	{ "alarms", step_alarms }, { "horn", step_horn },	 { "point", step_point },
	{ "drive", step_drive },
};

static void start_recorder(struct run *run)
{
	run->recorder = recorder_new(on_event, run);
	assert_int_equal(
		recorder_configure(run->recorder, &run->config->points, &run->config->settings), 0);
	saved_state_load(&run->saved, run->recorder);
}

static void suffer(struct run *run)
{
	char text[TEXT_SIZE];

	if (run->hardship == KILLED && !run->waiting) {
		saved_state_update(&run->saved, run->recorder, false);
		recorder_free(run->recorder);
		start_recorder(run);
	} else if (run->hardship == EDITED) {
		const struct point_list *points = &run->config->points;

		snprintf(text, sizeof(text), "Edited at row %u", run->row);
		edit(run,
		     &(struct point_edit){ POINT_SET, points->points[run->row % points->count]->tag,
					   .cells[COLUMN_DESCRIPTION] = text });
	}
}

static void take_step(struct run *run, const char *line)
{
	char copy[TEXT_SIZE], *all[WORDS_MAX], **words;
	int64_t utc_ns;
	int verb;

	snprintf(copy, sizeof(copy), "%s", line);
	words = split(copy, all);
	check(run, words[0] && words[1], "a step has a time and something to do");
	if (streq(words[0], ">")) {
		check(run, words[2] && words[3], "an event has a time, a kind and a tag");
		expect_event(run, words + 1);
		return;
	}

	utc_ns = number(run, words[0], 6);
	check(run, utc_ns >= recorder_now(run->recorder).utc_ns,
	      "the event above came after this time");
	recorder_advance(run->recorder, (struct stamp){ utc_ns - run->boot_ns, utc_ns });
	expect_quiet(run);
	suffer(run);

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		if (streq(steps[i].name, words[1])) {
			steps[i].take(run, words + 1);
			return;
		}
	}
	verb = names_parse(&verb_names, words[1], NULL);
	if (verb >= 0)
		step_request(run, verb, line);
	else
		step_edges(run, words + 1);
}

static void load(struct run *run, FILE *file)
{
	FILE *settings = fopen("soed.conf", "we"), *points = fopen("points.csv", "we"), *out = NULL;
	char line[TEXT_SIZE];
	struct error error;

	fputs("[card c]\nchip = c\n", settings);
	while (fgets(line, sizeof(line), file) && ++run->row && !streq(line, "--- script\n")) {
		if (streq(line, "--- settings\n") || streq(line, "--- points\n"))
			out = strstr(line, "points") ? points : settings;
		else if (out && *line != '#')
			fputs(line, out);
	}
	fclose(settings);
	fclose(points);
	check(run, config_load("soed.conf", &(struct config_options){}, &run->config, &error) == 0,
	      "%s", error.text);
}

static void play(const char *path, enum hardship hardship)
{
	_cleanup_free_ struct run *run = calloc(1, sizeof(*run));
	FILE *file = fopen(path, "re");
	char line[TEXT_SIZE];
	size_t taken = 0;

	*run = (struct run){ path, 0, hardship };
	assert_non_null(file);
	load(run, file);
	start_recorder(run);
	while (fgets(line, sizeof(line), file)) {
		run->row++;
		line[strcspn(line, "#\n")] = '\0';
		if (line[strspn(line, " ")] && ++taken)
			take_step(run, line);
	}
	recorder_run_out(run->recorder);
	expect_quiet(run);
	check(run, taken && !run->waiting, "the script is empty, or a request was never answered");

	fclose(file);
	recorder_free(run->recorder);
	config_free(run->config);
	saved_state_done(&run->saved);
}

static void test_scenario(void **state)
{
	void *sandbox = NULL;

	assert_int_equal(sandbox_enter(&sandbox), 0);
	for (enum hardship hardship = 0; hardship < HARDSHIPS; hardship++)
		play(*state, hardship);
	assert_int_equal(sandbox_leave(&sandbox), 0);
}

int main(void)
{
	_cleanup_free_ struct CMUnitTest *tests = NULL;
	_cleanup_free_ char *pattern = NULL, *root = getcwd(NULL, 0);
	glob_t files;
	int failed;

	if (asprintf(&pattern, "%s/tests/scenarios/*.scenario", root) < 0 ||
	    glob(pattern, 0, NULL, &files))
		return EXIT_FAILURE;

	tests = calloc(files.gl_pathc, sizeof(*tests));
	for (size_t i = 0; i < files.gl_pathc; i++)
		tests[i] = (struct CMUnitTest){ basename(files.gl_pathv[i]), test_scenario,
						.initial_state = files.gl_pathv[i] };
	failed = _cmocka_run_group_tests("scenarios", tests, files.gl_pathc, NULL, NULL);
	globfree(&files);
	return failed;
}
