// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the files in tests/scenarios, whose README.md describes them. */
#include <glob.h>
#include <stdio.h>
#include <unistd.h>

#include "core/command-phase.h"
#include "core/reading.h"
#include "scenario.h"

static bool alarm_cells_met[ALARM_INPUTS][ALARM_STATES];
static bool command_cells_met[COMMAND_INPUTS][COMMAND_PHASES];

/* The linker puts these between the recorder and its transition tables. */
typeof(alarm_next) real_alarm_next __asm__("__real_alarm_next");
typeof(alarm_next) watched_alarm_next __asm__("__wrap_alarm_next");
typeof(command_next) real_command_next __asm__("__real_command_next");
typeof(command_next) watched_command_next __asm__("__wrap_command_next");

int watched_alarm_next(enum alarm_state state, enum alarm_input input)
{
	alarm_cells_met[input][state] = true;
	return real_alarm_next(state, input);
}

int watched_command_next(enum command_phase phase, enum command_input input)
{
	command_cells_met[input][phase] = true;
	return real_command_next(phase, input);
}

static void start_recorder(struct run *run)
{
	run->recorder = recorder_new(scenario_collect, run);
	assert_int_equal(
		recorder_configure(run->recorder, &run->config->points, &run->config->settings), 0);
	scenario_keep_periods(run);
	saved_state_load(&run->saved, run->recorder);
}

static void suffer(struct run *run)
{
	char text[TEXT_SIZE];

	if (run->hardship == KILLED && !run->waiting) {
		recorder_keep_readings(run->recorder);
		saved_state_update(&run->saved, run->recorder, false);
		recorder_free(run->recorder);
		start_recorder(run);
	} else if (run->hardship == EDITED) {
		const struct point_list *points = &run->config->points;

		snprintf(text, sizeof(text), "Edited at row %u", run->row);
		scenario_edit(run, &(struct point_edit){
					   .verb = POINT_SET,
					   .tag = points->points[run->row % points->count]->tag,
					   .cells[COLUMN_DESCRIPTION] = text,
				   });
	}
}

static void take_step(struct run *run, const char *line)
{
	char copy[TEXT_SIZE], *all[WORDS_MAX], **words;
	int64_t utc_ns;

	snprintf(copy, sizeof(copy), "%s", line);
	words = script_split(copy, all);
	check(run, words[0] && words[1], "a step has a time and something to do");
	if (streq(words[0], ">")) {
		check(run, words[2] && words[3], "an event has a time, a kind and a tag");
		scenario_expect(run, words + 1);
		return;
	}

	utc_ns = script_number(run, words[0], 6);
	check(run, utc_ns >= recorder_now(run->recorder).utc_ns,
	      "the event above came after this time");
	recorder_advance(run->recorder, (struct stamp){ utc_ns - run->boot_ns, utc_ns });
	scenario_expect_none(run);
	suffer(run);
	scenario_act(run, words + 1, line);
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
	scenario_expect_none(run);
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

/* These inputs are changes of a level, so they cannot come in a state that has that level. */
static const unsigned int impossible_from[ALARM_INPUTS] = {
	[ALARM_CLEAR] = BIT(ALARM_NORMAL) | BIT(ALARM_RETURNED),
	[ALARM_SUPPRESS] = BIT(ALARM_SUPPRESSED),
	[ALARM_UNSUPPRESS] = BIT(ALARM_NORMAL) | BIT(ALARM_UNACKNOWLEDGED) |
			     BIT(ALARM_ACKNOWLEDGED) | BIT(ALARM_RETURNED),
};

static void test_every_transition_was_met(_unused_ void **state)
{
	size_t missed = 0;

	for (int input = 0; input < ALARM_INPUTS; input++)
		for (int from = 0; from < ALARM_STATES; from++)
			if (alarm_cells_met[input][from] ==
				    !!(impossible_from[input] & BIT(from)) &&
			    ++missed)
				print_error("%s scenario gives %s to an alarm that is %s\n",
					    alarm_cells_met[input][from] ? "a" : "no",
					    names_get(&alarm_input_names, input),
					    names_get(&alarm_state_names, from));
	for (int input = 0; input < COMMAND_INPUTS; input++)
		for (int from = 0; from < COMMAND_PHASES; from++)
			if (!command_cells_met[input][from] && ++missed)
				print_error("no scenario gives input %d to a command in phase %d\n",
					    input, from);
	assert_int_equal(missed, 0);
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

	tests = calloc(files.gl_pathc + 1, sizeof(*tests));
	for (size_t i = 0; i < files.gl_pathc; i++)
		tests[i] = (struct CMUnitTest){ basename(files.gl_pathv[i]), test_scenario,
						.initial_state = files.gl_pathv[i] };
	tests[files.gl_pathc] = (struct CMUnitTest)cmocka_unit_test(test_every_transition_was_met);
	failed = _cmocka_run_group_tests("scenarios", tests, files.gl_pathc + 1, NULL, NULL);
	globfree(&files);
	return failed;
}
