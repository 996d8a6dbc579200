// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The current through a breaker just before it moved.
 *
 * It is noted as the movement begins, since by its end the readings show what came after.
 */
#include <errno.h>
#include <math.h>

#include "core/plant.h"

/* How old a reading may be: a polled one in scans, and one of a trace in time. */
#define FRESH_SCANS 3
#define FRESH_TRACE_NS (3600 * NS_PER_S)

int load_link(struct recorder *recorder, struct channel *breaker)
{
	uint16_t positions[BREAKER_CURRENTS_MAX];
	struct load *load = &breaker->load;
	struct channel *greatest = TAKE_PTR(load->greatest);
	int count = 0;

	free(TAKE_PTR(load->currents));
	load->count = 0;
	if (breaker->point->role == ROLE_BREAKER)
		count = point_list_currents(recorder->points, breaker->point, positions, NULL);
	if (count <= 0)
		return 0;

	load->currents = calloc(count, sizeof(struct channel *));
	if (!load->currents)
		return -ENOMEM;
	for (int i = 0; i < count; i++) {
		load->currents[load->count++] = recorder->channels[positions[i]];
		if (load->currents[i] == greatest)
			load->greatest = greatest;
	}
	return 0;
}

static const struct measured *reading_before(const struct measure *measure, int64_t mono_ns)
{
	if (measure->valid && measure->last.taken_ns < mono_ns)
		return &measure->last;
	return measure->continued && measure->before.taken_ns < mono_ns ? &measure->before : NULL;
}

/* One from before the breaker last moved tells of another state of the circuit. */
static bool is_fresh(const struct load *load, const struct measured *reading, int64_t mono_ns)
{
	return reading->taken_ns >= load->moved_ns &&
	       mono_ns - reading->taken_ns <= (reading->uncertainty_ns ?
						       FRESH_SCANS * reading->uncertainty_ns :
						       FRESH_TRACE_NS);
}

void load_note(struct channel *breaker, int64_t mono_ns)
{
	struct load *load = &breaker->load;

	load->greatest = NULL;
	for (size_t i = 0; i < load->count; i++) {
		const struct measured *reading =
			reading_before(&load->currents[i]->measure, mono_ns);

		if (!reading || !is_fresh(load, reading, mono_ns) ||
		    (load->greatest && fabs(reading->value) <= fabs(load->value)))
			continue;
		load->greatest = load->currents[i];
		load->value = reading->value;
	}
}

void load_explain(struct channel *breaker, struct event *change)
{
	struct load *load = &breaker->load;

	if (load->greatest && !(change->quality & QUALITY_INFERRED)) {
		event_set_real(change, FIELD_CURRENT, load->value);
		event_set_text(change, FIELD_UNIT, load->greatest->point->unit);
	}
	load->greatest = NULL;
	load->moved_ns =
		point_is_wired(breaker->point) ? change->mono_ns : breaker->measure.last.taken_ns;
}
