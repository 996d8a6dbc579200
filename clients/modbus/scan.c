// SPDX-License-Identifier: GPL-2.0-or-later
#include "scan.h"

#include <math.h>
#include <stdio.h>

#include "system/log.h"

/* A relay that is starting up may refuse for a while what it will give later. */
#define REPLAN_NS (600 * NS_PER_S)

struct step {
	struct job *job;
	struct device *device;
	struct turn *turn;
	struct exchange exchange;
	size_t sample_count;
	bool urgent;
};

/* @values is NULL if the device would not give the block. */
static void take_block(struct step *step, const struct block *block, const uint16_t *values)
{
	struct device *device = step->device;

	for (size_t i = block->first; i < block->end; i++) {
		const struct span *span = &device->plan.spans[i];
		struct polled *polled = &device->points[span->point];
		double value = NAN;

		if (values)
			value = point_decode(polled->point,
					     values + (span->address - block->address));
		if (!point_is_numeric(polled->point) && values && value != polled->last)
			step->urgent = true;
		polled->last = value;
		device->samples[step->sample_count++] =
			(struct sample){ polled->position, step->exchange.replied_ns, value };
	}
}

static void refuse_block(struct step *step, const struct block *block, const char *why)
{
	struct device *device = step->device;
	const struct polled *first = &device->points[device->plan.spans[block->first].point];

	if (!device->refusing || !isnan(first->last))
		log_warning(MESSAGE_MODBUS_REFUSED,
			    "%s does not give %s%s (function %u, offset %u, count %u): %s",
			    device->name, first->point->tag,
			    block->end - block->first > 1 ? " and its neighbours" : "",
			    block->function, block->address, block->count, why);
	device->refused = true;
	take_block(step, block, NULL);
}

static void replan(struct device *device)
{
	plan_make(&device->plan, device->max_gap, device->max_registers);
	device->block = device->answered_block = 0;
	device->replan_ns = 0;
}

static void next_block(struct step *step)
{
	struct device *device = step->device;
	struct statistics *statistics = &device->news.statistics;
	int64_t now_ns = step->exchange.replied_ns;

	device->failures = 0;
	if (++device->block < device->plan.block_count)
		return;
	statistics->scans++;
	statistics->scan_us = (now_ns - device->scan_began_ns) / NS_PER_US;
	statistics->overruns += turn_advance(step->turn, device->scan_ms * NS_PER_MS, now_ns);
	device->refusing = device->refused;
	device->refused = false;
	device->block = 0;
	device->scan_began_ns = 0;
	if (device->replan_ns && now_ns >= device->replan_ns)
		replan(device);
}

static void take_answer(struct step *step, int exception)
{
	struct device *device = step->device;
	const struct block *block = &device->plan.blocks[device->block];

	device->answered_block = device->block;
	if (exception == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY &&
	    device->failures++ < device->retries)
		return;
	/* One wrong register, or a device that takes only short reads, must not cost the rest. */
	if ((exception == MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS ||
	     exception == MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE) &&
	    plan_split(&device->plan, device->block)) {
		device->replan_ns = step->exchange.replied_ns + REPLAN_NS;
		device->failures = 0;
		return;
	}
	if (exception && device->point_count)
		refuse_block(step, block, step->exchange.error.text);
	else
		take_block(step, block, step->exchange.values);
	next_block(step);
}

static void take_silence(struct step *step)
{
	struct device *device = step->device;
	struct exchange *exchange = &step->exchange;
	unsigned int chances = device->retries + 1 + (device->plan.block_count > 1);

	if (step->turn->standing != STANDING_LOST && ++device->failures < chances) {
		step->turn->standing = STANDING_FALTERING;
		step->turn->due_ns = exchange->replied_ns;
		return;
	}
	snprintf(device->news.problem, PROBLEM_SIZE, "%.*s", PROBLEM_SIZE - 1,
		 exchange->error.text);
	text_make_printable(device->news.problem);
	step->turn->standing = STANDING_LOST;
	step->turn->due_ns = exchange->replied_ns + device->slow_scan_ms * NS_PER_MS;
	device->failures = 0;
	device->scan_began_ns = 0;
	device->block = (device->block + 1) % device->plan.block_count;
}

/*
 * Some devices meet a wrong register with silence. So when the retries are spent, another block is
 * asked for, to tell a device that is lost from one that ignores this read.
 */
static size_t choose_block(const struct device *device)
{
	if (device->failures <= device->retries)
		return device->block;
	if (device->answered_block != device->block)
		return device->answered_block;
	return (device->block + 1) % device->plan.block_count;
}

void scan_step(struct job *job, struct device *device, struct link *link, struct outbox *outbox)
{
	size_t index = choose_block(device);
	const struct block *block = &device->plan.blocks[index];
	struct step step = { job, device, job_turn(job, device) };
	bool was_lost = step.turn->standing == STANDING_LOST;
	uint16_t values[MODBUS_MAX_READ_BITS];
	int64_t began_ns = monotonic_ns();
	int r;

	step.exchange.query = (struct query){ .unit = device->unit,
					      .function = block->function,
					      .address = block->address,
					      .count = block->count };
	step.exchange.timeout_ns = device->timeout_ms * NS_PER_MS;
	step.exchange.deadline_ns = NS_NEVER;
	step.exchange.statistics = &device->news.statistics;
	step.exchange.values = values;
	device->scan_began_ns = device->scan_began_ns ?: began_ns;
	r = link_exchange(link, &step.exchange);

	if (r < 0) {
		job->schedule.failed_ns = step.exchange.replied_ns;
		job->schedule.wasted_ns = step.exchange.replied_ns - began_ns;
		take_silence(&step);
	} else {
		step.turn->standing = STANDING_ANSWERING;
		device->news.problem[0] = '\0';
		if (was_lost && (index || device->replan_ns)) {
			/* The scan begins again at its first block. */
			replan(device);
			device->answered_block = MIN(index, device->plan.block_count - 1);
		} else if (index == device->block) {
			take_answer(&step, r);
		} else {
			device->answered_block = index;
			refuse_block(&step, &device->plan.blocks[device->block], "no reply");
			next_block(&step);
		}
	}
	outbox_post(outbox, job->generation, device->samples, step.sample_count,
		    step.turn->standing == STANDING_FALTERING ? NULL : &device->news, step.urgent);
}

void scan_restart(struct job *job, struct device *device, bool on_scan)
{
	*job_turn(job, device) = (struct turn){ .on_scan = on_scan, .due_ns = monotonic_ns() };
	device->block = device->failures = 0;
	device->scan_began_ns = 0;
}

void scan_inherit(struct job *job, const struct job *old)
{
	for (size_t i = 0; i < job->schedule.count; i++) {
		struct device *device = &job->devices[i];
		struct turn *turn = job_turn(job, device);

		scan_restart(job, device, turn->on_scan);
		for (size_t k = 0; old && k < old->schedule.count; k++) {
			if (!streq(old->devices[k].name, device->name))
				continue;
			device->news.statistics = old->devices[k].news.statistics;
			/* Those that answered go first, and not behind the time-outs of the rest.
			 */
			if (old->schedule.turns[k].standing == STANDING_ANSWERING)
				turn->standing = STANDING_ANSWERING;
			if (old->schedule.turns[k].standing == STANDING_LOST) {
				turn->standing = STANDING_LOST;
				turn->due_ns += NS_PER_MS;
			}
		}
	}
}
