// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Calculated points.
 *
 * A formula waits for a timer one nanosecond after whatever woke it. So it sees all the readings
 * and changes of one stamp together, and never a mixture that the plant did not have.
 */
#include <errno.h>

#include "core/plant.h"

/* What a result takes over from the inputs that moved it. */
#define QUALITY_OF_STAMP (QUALITY_THREADED | QUALITY_POLLED | QUALITY_INFERRED)

static int link_operands(struct recorder *recorder, struct channel *channel)
{
	const struct formula *formula = channel->point->formula;
	size_t count = formula_input_count(formula);
	struct operand *operands = calloc(count, sizeof(*operands));

	if (!operands)
		return -ENOMEM;
	channel->measure.operands = operands;
	for (size_t i = 0; i < count; i++) {
		struct channel *source = recorder_find_channel(recorder, formula_input(formula, i));

		operands[i] = (struct operand){ source, channel, source->first_use };
		source->first_use = &operands[i];
	}
	return 0;
}

int calculate_link(struct recorder *recorder)
{
	size_t count = recorder->points->count;
	struct point_fault fault;
	int r;

	for (size_t i = 0; i < count; i++) {
		free(TAKE_PTR(recorder->channels[i]->measure.operands));
		recorder->channels[i]->first_use = NULL;
	}
	free(recorder->formulas);
	recorder->formula_count = 0;
	recorder->formulas = calloc(count + 1, sizeof(*recorder->formulas));
	if (!recorder->formulas)
		return -ENOMEM;

	r = point_list_calculation_order(recorder->points, recorder->formulas, &fault, NULL);
	for (int i = 0; i < r; i++) {
		if (link_operands(recorder, recorder->channels[recorder->formulas[i]]) < 0)
			return -ENOMEM;
		recorder->formula_count++;
	}
	return r == -ENOMEM ? r : 0;
}

void calculate_wake(struct recorder *recorder, struct channel *channel, unsigned int quality)
{
	struct channel *clock = &recorder->clock.channel;

	channel->measure.woken = channel->measure.unkept = true;
	channel->measure.woken_quality |= quality & QUALITY_OF_STAMP;
	if (timer_is_running(clock, TIMER_FORMULA) &&
	    recorder->woken.mono_ns >= recorder->turn.mono_ns)
		return;
	recorder->woken = recorder->turn;
	timer_start(recorder, clock, TIMER_FORMULA, recorder->turn.mono_ns + 1);
}

void calculate_follow(struct recorder *recorder, const struct channel *source, unsigned int quality)
{
	for (const struct operand *use = source->first_use; use; use = use->next_use) {
		calculate_wake(recorder, use->formula, quality);
		/* A contact's change is committed, and will not come again to wake it. */
		use->formula->unsaved |= source->unsaved && !point_is_numeric(source->point);
	}
}

static void evaluate(struct recorder *recorder, struct channel *channel)
{
	const struct formula *formula = channel->point->formula;
	struct measured result = { .taken_ns = recorder->turn.mono_ns };
	unsigned int quality = channel->measure.woken_quality;
	double inputs[FORMULA_INPUTS_MAX];

	for (size_t i = 0; i < formula_input_count(formula); i++) {
		const struct channel *source = channel->measure.operands[i].source;
		const struct measured *last = &source->measure.last;

		inputs[i] = point_is_numeric(source->point) ? last->value : source->value;
		if (channel_is_invalid(source))
			quality |= QUALITY_INVALID;
		if (source->point->mode == MODE_TEST || source->quality & QUALITY_TEST)
			quality |= QUALITY_TEST;
		if (point_is_wired(source->point) || !last->uncertainty_ns)
			continue;
		/* A state is known only up to the oldest of the readings that it rests on. */
		if (!point_is_numeric(channel->point))
			result.taken_ns = MIN(result.taken_ns, last->taken_ns);
		result.uncertainty_ns = MAX(result.uncertainty_ns, last->uncertainty_ns);
		quality |= source->quality & QUALITY_POLLED;
	}

	if (!(quality & QUALITY_INVALID) && formula_evaluate(formula, inputs, &result.value) < 0)
		quality |= QUALITY_INVALID;
	measure_take(recorder, channel, &result, quality);
}

void calculate_woken(struct recorder *recorder, _unused_ struct channel *clock)
{
	recorder->turn = recorder->woken;
	for (size_t i = 0; i < recorder->formula_count; i++) {
		struct channel *channel = recorder->channels[recorder->formulas[i]];

		if (!channel->measure.woken)
			continue;
		if (channel->point->mode != MODE_DISABLED)
			evaluate(recorder, channel);
		channel->measure.woken = false;
		channel->measure.woken_quality = 0;
		channel->measure.unkept = true;
	}
	/* Those that were woken on the way came later in the order, and have been seen to. */
	timer_stop(recorder, &recorder->clock.channel, TIMER_FORMULA);
}
