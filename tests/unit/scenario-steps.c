// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <stdio.h>

#include "core/notice.h"
#include "core/view.h"
#include "scenario.h"

size_t scenario_position(struct run *run, const char *tag)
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

	for (unsigned int bit = 0; bit < point->line_count; bit++)
		if (bits & BIT(bit))
			give(run, type, point->card, point->lines[bit],
			     run->levels[position] & BIT(bit));
}

static void step_edges(struct run *run, char **words)
{
	for (; *words; words++) {
		unsigned int levels = script_number(run, script_cut(run, *words), 0);
		size_t position = scenario_position(run, *words);
		unsigned int moved = levels ^ run->levels[position];

		run->levels[position] = levels;
		give_point(run, INPUT_EDGE, position, moved);
	}
}

static void step_read(struct run *run, char **words)
{
	const struct card_settings *card = &run->config->settings.cards[0];

	for (size_t i = 0; i < run->config->points.count; i++) {
		const char *levels = script_option(words, run->config->points.points[i]->tag, NULL);

		if (levels)
			run->levels[i] = script_number(run, levels, 0);
		give_point(run, INPUT_LEVEL, i, ~0U);
	}
	if (card->supervised)
		give(run, INPUT_LEVEL, card->name, card->supervision_line,
		     script_number(run, script_option(words, "supervision", "1"), 0));
}

static void step_line(struct run *run, char **words)
{
	enum input_type type = streq(words[0], "masked") ? INPUT_MASKED : INPUT_UNMASKED;

	give_point(run, streq(words[0], "pulse") ? INPUT_PULSE : type,
		   scenario_position(run, words[1]), 1);
}

static void step_card(struct run *run, char **words)
{
	const struct card_settings *card = &run->config->settings.cards[0];

	if (streq(words[0], "supervision"))
		give(run, INPUT_EDGE, card->name, card->supervision_line,
		     script_number(run, words[1], 0));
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
	int64_t utc_ns = recorder_now(run->recorder).utc_ns +
			 script_number(run, script_option(words, "down", NULL), 6);

	recorder_end_boot(run->recorder);
	run->boot_ns = utc_ns - NS_PER_MS;
	recorder_begin_boot(run->recorder, (struct stamp){ NS_PER_MS, utc_ns });
}

void scenario_edit(struct run *run, const struct point_edit *change)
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
	struct point_edit change = { .verb = streq(words[0], "set") ? POINT_SET : POINT_REMOVE,
				     .tag = words[1] };

	for (words += 2; *words; words++) {
		const char *value = script_cut(run, *words);

		check(run, column_find(*words) >= 0, "no column %s", *words);
		change.cells[column_find(*words)] = value;
	}
	scenario_edit(run, &change);
}

/* The whole summary, in its order, as TAG[/TYPE]:STATE[*COUNT][!], where ! is the first-out. */
static void step_alarms(struct run *run, char **words)
{
	_cleanup_free_ struct alarm_view *views = NULL;
	int count = recorder_list_alarms(run->recorder, &views);

	for (int i = 0; i < count; i++) {
		const struct alarm_view *view = &views[i];
		bool typed =
			view->type != ALARM_TYPE_STATE && (!alarm_type_is_fault(view->type) ||
							   view->type == ALARM_TYPE_COMMUNICATION);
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

	recorder_view_point(run->recorder, scenario_position(run, words[1]), &view);
	scenario_format_quality(view.quality, quality);
	check(run, view.value == script_number(run, script_option(words, "value", NULL), 0),
	      "the value is %d", view.value);
	check(run, streq(quality, script_option(words, "quality", "")), "the quality is \"%s\"",
	      quality);
	if (script_option(words, "changes", NULL))
		assert_int_equal(view.changes,
				 script_number(run, script_option(words, "changes", NULL), 0));
	if (script_option(words, "glitches", NULL))
		assert_int_equal(view.glitches,
				 script_number(run, script_option(words, "glitches", NULL), 0));
}

static void step_complete(struct run *run, char **words)
{
	int64_t utc_ns = recorder_complete_ns(run->recorder) + run->boot_ns;

	check(run, utc_ns == script_number(run, words[1], 6), "it is complete up to %" PRId64 " ns",
	      utc_ns);
}

static void step_drive(struct run *run, char **words)
{
	struct drive drive = {};
	bool due = recorder_get_drive(run->recorder, words[1],
				      script_number(run, script_option(words, "command", "1"), 0),
				      &drive);

	check(run, due == !!script_option(words, "mask", NULL), "the output is %sto be driven",
	      due ? "" : "not ");
	assert_int_equal(drive.mask, script_number(run, script_option(words, "mask", "0"), 0));
	assert_int_equal(drive.levels & drive.mask,
			 script_number(run, script_option(words, "levels", "0"), 0));
	check(run, drive.setpoint == strtod(script_option(words, "setpoint", "0"), NULL),
	      "the set-point is %g", drive.setpoint);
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
	words = script_split(run->request_words, all) + 2;
	run->refusal = script_option(words, "refused", "");
	run->request = (struct request){
		.verb = verb,
		.target = *words && !strchr(*words, '=') ? *words : "",
		.user = script_option(words, "user", "ann"),
		.comment = script_option(words, "comment", ""),
		.occurrence = script_number(run, script_option(words, "occurrence", "1e9"), 0),
		.duration_ns = script_number(run, script_option(words, "for", "0"), 6),
		.bit = (int)script_number(run, script_option(words, "bit", "-1"), 0),
		.value = script_number(run, script_option(words, "value", "1"), 0),
		.has_setpoint = script_option(words, "setpoint", NULL),
		.setpoint = strtod(script_option(words, "setpoint", "0"), NULL),
		.number = script_number(run, script_option(words, "command", "1"), 0),
		.cause = script_option(words, "cause", NULL),
		.done = on_done,
	};
	run->waiting = true;
	recorder_request(run->recorder, &run->request);
}

static const struct {
	const char *name;
	void (*take)(struct run *run, char **words);
} steps[] = {
	{ "read", step_read },	      { "pulse", step_line },	     { "masked", step_line },
	{ "unmasked", step_line },    { "supervision", step_card },  { "missing", step_card },
	{ "present", step_card },     { "blind", step_card },	     { "fault", step_fault },
	{ "reboot", step_reboot },    { "set", step_edit },	     { "remove", step_edit },
	{ "alarms", step_alarms },    { "horn", step_horn },	     { "point", step_point },
	{ "drive", step_drive },      { "complete", step_complete }, { "reading", step_reading },
	{ "shows", step_shows },      { "lost", step_device },	     { "answers", step_device },
	{ "device", step_device },    { "periods", step_periods },   { "restart", step_recorder },
	{ "run-out", step_recorder }, { "clock", step_recorder },
};

void scenario_act(struct run *run, char **words, const char *line)
{
	int verb = names_parse(&verb_names, words[0], NULL);

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		if (streq(steps[i].name, words[0])) {
			steps[i].take(run, words);
			return;
		}
	}
	if (verb >= 0)
		step_request(run, verb, line);
	else
		step_edges(run, words);
}
