/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the scenario player share. tests/scenarios/README.md describes its scripts. */
#pragma once

#include "config/config.h"
#include "core/period.h"
#include "core/request.h"
#include "sandbox.h"
#include "saved-state.h"

#define WORDS_MAX 32
#define TEXT_SIZE 512

/* What is done to the recorder before every step. None of it may show in the events. */
enum hardship {
	PLAIN,
	KILLED,
	EDITED,
	HARDSHIPS
};

struct run {
	const char *path;
	unsigned int row;
	enum hardship hardship;
	struct config *config;
	struct recorder *recorder;
	struct saved_state saved;
	int64_t boot_ns; /* the script's time is UTC; this is where the monotonic clock began */
	int64_t period_ns; /* 0 until the script asks for periods */
	unsigned int levels[POINTS_MAX];
	struct emitted *emitted;

	struct request request;
	char request_words[TEXT_SIZE];
	const char *refusal; /* that the request is expected to meet */
	bool waiting;
};

/* cmocka does not tell analysers that a failure never returns. */
#define check(run, condition, format, ...)                                                \
	do {                                                                              \
		if (!(condition)) {                                                       \
			fail_msg("%s:%u (hardship %d): " format, (run)->path, (run)->row, \
				 (run)->hardship, ##__VA_ARGS__);                         \
			abort();                                                          \
		}                                                                         \
	} while (0)

/* scenario-script.c: the words of a line */

/* Splits at spaces outside double quotes, and takes the quotes out. */
char **script_split(char *line, char **words);
/* Cuts NAME=VALUE in two, and returns the value. */
char *script_cut(struct run *run, char *word);
const char *script_option(char **words, const char *name, const char *fallback);
int64_t script_number(struct run *run, const char *text, unsigned int decimals);

/* scenario-events.c: what the recorder emits, against what the script expects */
void scenario_collect(void *context, const struct event *event);
void scenario_collect_period(void *context, const struct point *point, const struct period *period);
void scenario_expect(struct run *run, char **words);
void scenario_expect_none(struct run *run);
void scenario_format_quality(int64_t flags, char *text);

/* scenario-steps.c: what a script can do, and ask about */

/* @words are those of @line, after its time. */
void scenario_act(struct run *run, char **words, const char *line);
void scenario_edit(struct run *run, const struct point_edit *change);
size_t scenario_position(struct run *run, const char *tag);

/* scenario-readings.c */
typedef void step_fn(struct run *run, char **words);
step_fn step_reading, step_device, step_shows, step_periods, step_recorder;
void scenario_keep_periods(struct run *run);
