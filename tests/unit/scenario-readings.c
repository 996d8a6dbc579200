// SPDX-License-Identifier: GPL-2.0-or-later
/* The steps of a script that concern readings, devices and periods. */
#include <stdio.h>

#include "core/reading.h"
#include "core/view.h"
#include "scenario.h"

static bool is_option(const char *word)
{
	return strncmp(word, "scan=", 5) == 0 || strncmp(word, "ago=", 4) == 0;
}

void step_reading(struct run *run, char **words)
{
	int64_t scan_ns = script_number(run, script_option(words, "scan", "0"), 6);
	int64_t ago_ns = script_number(run, script_option(words, "ago", "0"), 6);
	struct stamp now = recorder_now(run->recorder);

	for (words++; *words; words++) {
		const char *value;

		if (is_option(*words))
			continue;
		value = script_cut(run, *words);
		recorder_reading(run->recorder,
				 &(struct reading){
					 .stamp = stamp_at(now, now.mono_ns - ago_ns),
					 .position = scenario_position(run, *words),
					 .value = strtod(value, NULL),
					 .quality = (scan_ns ? QUALITY_POLLED : 0) |
						    (streq(value, "?") ? QUALITY_INVALID : 0),
					 .uncertainty_ns = scan_ns,
				 });
	}
}

void step_device(struct run *run, char **words)
{
	int card = recorder_find_card(run->recorder, text_or_empty(words[1]));

	check(run, card >= 0, "no such card");
	if (streq(words[0], "lost"))
		recorder_device_lost(run->recorder, card, "no reply");
	else if (streq(words[0], "answers"))
		recorder_device_answers(run->recorder, card);
	else
		assert_string_equal(
			names_get(&card_state_names, recorder_view_card(run->recorder, card)),
			words[2]);
}

void step_shows(struct run *run, char **words)
{
	char quality[TEXT_SIZE], value[TEXT_SIZE] = "-";
	struct reading_view view;
	const char *alarm;

	recorder_view_reading(run->recorder, scenario_position(run, words[1]), &view);
	if (view.known)
		snprintf(value, sizeof(value), "%.12g", view.value);
	scenario_format_quality(view.quality, quality);
	alarm = view.alarm < 0 ? "" : names_get(&alarm_type_names, view.alarm);
	check(run,
	      streq(value, words[2]) && streq(quality, script_option(words, "quality", "")) &&
		      streq(alarm, script_option(words, "alarm", "")),
	      "it shows %s, with quality \"%s\" and alarm \"%s\"", value, quality, alarm);
}

static void give_bounds(void *context, int64_t utc_ns, int64_t *start_ns, int64_t *end_ns)
{
	const struct run *run = context;

	*start_ns = utc_ns - utc_ns % run->period_ns;
	*end_ns = *start_ns + run->period_ns;
}

void scenario_keep_periods(struct run *run)
{
	if (run->period_ns)
		recorder_keep_periods(run->recorder,
				      &(struct period_keeper){ .bounds = give_bounds,
							       .take = scenario_collect_period,
							       .context = run });
}

void step_periods(struct run *run, char **words)
{
	run->period_ns = script_number(run, words[1], 6);
	scenario_keep_periods(run);
}

void step_recorder(struct run *run, char **words)
{
	struct stamp now = recorder_now(run->recorder);

	if (streq(words[0], "restart")) {
		recorder_interrupt_readings(run->recorder);
	} else if (streq(words[0], "run-out")) {
		recorder_run_out(run->recorder);
	} else {
		now.utc_ns = script_number(run, words[1], 6);
		run->boot_ns = now.utc_ns - now.mono_ns;
		recorder_advance(run->recorder, now);
	}
}
