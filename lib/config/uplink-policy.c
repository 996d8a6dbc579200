// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/uplink-policy.h"

#include <errno.h>

#include "config/ini-file.h"
#include "core/stamp.h"
#include "formats/spelling.h"

#define ALARM_DELAY_DEFAULT_NS (30 * NS_PER_S)
#define OUTPUT_REFUSAL "%s is an output, which can be %s only at the station"

static int is_uplink(_unused_ void *context, const char *name, _unused_ size_t line,
		     _unused_ struct error *error)
{
	return spelling_same(name, "uplink");
}

static int take_key(void *context, const char *key, const char *value, _unused_ size_t line,
		    _unused_ struct error *error)
{
	struct uplink_policy *policy = context;
	int64_t seconds;

	if (spelling_same(key, "url"))
		policy->configured = *value;
	else if (spelling_same(key, "remote_changes"))
		policy->remote_changes = *value && text_parse_bool(value, NULL) > 0;
	else if (spelling_same(key, "alarm_delay_s") &&
		 text_parse_integer(value, 0, UPLINK_ALARM_DELAY_MAX_S, &seconds, NULL) == 0)
		policy->alarm_delay_ns = seconds * NS_PER_S;
	return 0;
}

struct uplink_policy uplink_policy_read(const char *text)
{
	struct uplink_policy policy = { .alarm_delay_ns = ALARM_DELAY_DEFAULT_NS };
	const struct ini_visitor visitor = {
		.section = is_uplink,
		.key = take_key,
		.context = &policy,
	};

	if (ini_file_parse("", text, &visitor, NULL) < 0)
		policy.remote_changes = false;
	return policy;
}

/* All columns count but these, so that one added later is guarded without anyone thinking of it. */
static bool is_cosmetic(enum column column)
{
	return column == COLUMN_DESCRIPTION || column == COLUMN_COLOUR;
}

static int check_output(const struct point *old, const struct point *new, struct error *error)
{
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		if (!is_cosmetic(column) &&
		    !streq(text_or_empty(old->cells[column]), text_or_empty(new->cells[column])))
			return error_set(error, -EPERM, OUTPUT_REFUSAL " (its %s differs)",
					 new->tag, "changed", column_name(column));
	if (!point_same_wiring(old, new))
		return error_set(error, -EPERM, OUTPUT_REFUSAL, new->tag, "rewired");
	return 0;
}

static bool is_trigger_setting(enum column column)
{
	return column == COLUMN_RECORD_ON || column == COLUMN_RECORD_BEFORE_MS ||
	       column == COLUMN_RECORD_AFTER_MS;
}

/* Whether @list has the input as it was, with the same states and the same alarms. */
static bool is_kept(const struct point *old, const struct point_list *list)
{
	const struct point *new = point_list_find(list, old->tag);

	for (enum column column = 0; new &&column < COLUMN_COUNT; column++)
		if (!is_cosmetic(column) && !is_trigger_setting(column) &&
		    !streq(text_or_empty(old->cells[column]), text_or_empty(new->cells[column])))
			return false;
	return new &&point_same_wiring(old, new);
}

/* An operator chooses a command by its feedback, and a permit on that holds the command back. */
static int check_feedback(const struct point_list *old, const struct point_list *new,
			  const struct point *output, struct error *error)
{
	struct point_reference feedback;
	bool seen[POINTS_MAX] = {};
	uint16_t due[POINTS_MAX];
	size_t count = 0;

	if (!output->cells[COLUMN_FEEDBACK] ||
	    point_list_resolve(old, output->cells[COLUMN_FEEDBACK], &feedback, error) < 0)
		return 0;
	seen[due[count++] = feedback.position] = true;
	while (count) {
		const struct point *point = old->points[due[--count]];

		if (!is_kept(point, new))
			return error_set(
				error, -EPERM,
				"%s confirms commands to %s, so it can be changed only at the station",
				point->tag, output->tag);
		for (size_t i = 0; point->formula && i < formula_input_count(point->formula); i++) {
			int position = point_list_position(old, formula_input(point->formula, i));

			if (position >= 0 && !seen[position])
				seen[due[count++] = position] = true;
		}
	}
	return 0;
}

int uplink_policy_check_alarms(const struct point_list *old, const struct point_list *new,
			       struct error *error)
{
	for (size_t i = 0; i < old->count; i++)
		if (!is_kept(old->points[i], new))
			return error_set(
				error, -EPERM,
				"%s cannot be changed or removed from afar while the horn sounds, as that could silence it",
				old->points[i]->tag);
	return 0;
}

int uplink_policy_check_outputs(const struct point_list *old, const struct point_list *new,
				struct error *error)
{
	for (size_t i = 0; i < old->count; i++)
		if (old->points[i]->output && !point_list_find(new, old->points[i]->tag))
			return error_set(error, -EPERM, OUTPUT_REFUSAL, old->points[i]->tag,
					 "removed");

	for (size_t i = 0; i < new->count; i++) {
		const struct point *point = new->points[i];
		const struct point *before = point_list_find(old, point->tag);

		if (!before && point->output)
			return error_set(error, -EPERM, OUTPUT_REFUSAL, point->tag, "added");
		if (before && (before->output || point->output) &&
		    check_output(before, point, error) < 0)
			return -EPERM;
	}

	for (size_t i = 0; i < old->count; i++)
		if (old->points[i]->output && check_feedback(old, new, old->points[i], error) < 0)
			return -EPERM;
	return 0;
}
