// SPDX-License-Identifier: GPL-2.0-or-later
#include "job.h"

#include <errno.h>
#include <math.h>

void job_free(struct job *job)
{
	if (!job)
		return;
	for (size_t i = 0; i < job->schedule.count; i++) {
		struct device *device = &job->devices[i];

		for (size_t p = 0; p < device->point_count; p++)
			point_free(device->points[p].point);
		free(device->points);
		free(device->plan.spans);
		free(device->plan.blocks);
		free(device->samples);
	}
	free(job->devices);
	free(job->schedule.turns);
	free(job);
}

struct device *job_add_device(struct job *job, bool on_scan)
{
	size_t count = job->schedule.count;
	struct device *devices = reallocarray(job->devices, count + 1, sizeof(*devices));
	struct turn *turns = reallocarray(job->schedule.turns, count + 1, sizeof(*turns));

	job->devices = devices ?: job->devices;
	job->schedule.turns = turns ?: job->schedule.turns;
	if (!devices || !turns)
		return NULL;
	job->schedule.count++;
	turns[count] = (struct turn){ .on_scan = on_scan };
	devices[count] = (struct device){};
	return &devices[count];
}

int device_add_point(struct device *device, uint32_t position, struct point *point)
{
	struct polled *points =
		reallocarray(device->points, device->point_count + 1, sizeof(*points));

	if (!points) {
		point_free(point);
		return -ENOMEM;
	}
	device->points = points;
	points[device->point_count++] = (struct polled){ point, position, NAN };
	return 0;
}

struct span point_span(const struct point *point)
{
	return (struct span){ MODBUS_FC_READ_COILS + point->reg.table - REGISTER_COIL,
			      point->reg.address, register_words(&point->reg) };
}

double point_decode(const struct point *point, const uint16_t *words)
{
	double value;

	if (register_decode(&point->reg, words, &value) < 0)
		return NAN;
	return point_is_numeric(point) ? value : point_levels_of(point, value);
}

int device_finish(struct device *device)
{
	struct plan *plan = &device->plan;

	plan->spans = calloc(device->point_count + 1, sizeof(*plan->spans));
	plan->blocks = calloc(device->point_count + 1, sizeof(*plan->blocks));
	device->samples = calloc(device->point_count + 1, sizeof(*device->samples));
	if (!plan->spans || !plan->blocks || !device->samples)
		return -ENOMEM;
	for (size_t i = 0; i < device->point_count; i++) {
		plan->spans[i] = point_span(device->points[i].point);
		plan->spans[i].point = i;
	}
	plan->span_count = device->point_count;
	plan_make(plan, device->max_gap, device->max_registers);
	/* With no points, it is still asked something, to tell whether it answers. */
	if (!plan->block_count)
		plan->blocks[plan->block_count++] = (struct block){ MODBUS_FC_READ_COILS, 0, 1 };
	return 0;
}

struct device *job_find_device(const struct job *job, uint32_t number)
{
	for (size_t i = 0; i < job->schedule.count; i++)
		if (job->devices[i].news.device == number)
			return &job->devices[i];
	return NULL;
}

struct polled *job_find_point(const struct job *job, uint32_t position, struct device **device)
{
	for (size_t i = 0; i < job->schedule.count; i++) {
		*device = &job->devices[i];
		for (size_t p = 0; p < (*device)->point_count; p++)
			if ((*device)->points[p].position == position)
				return &(*device)->points[p];
	}
	return NULL;
}
