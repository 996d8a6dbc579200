/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that one port is to poll, and how far it has got. One thread has it at a time. */
#pragma once

#include "core/point.h"
#include "outbox.h"
#include "plan.h"
#include "schedule.h"

struct polled {
	struct point *point;
	uint32_t position;
	double last; /* NaN if there is none */
};

struct device {
	char name[CARD_NAME_MAX + 1];
	uint32_t unit, retries, max_gap, max_registers;
	uint32_t scan_ms, slow_scan_ms, timeout_ms;
	struct polled *points;
	size_t point_count;
	struct plan plan; /* a span's point is an index of @points */
	struct sample *samples; /* room for one a point */
	struct news news;

	size_t block; /* to read next */
	size_t answered_block; /* the last that was */
	unsigned int failures; /* in a row */
	int64_t scan_began_ns; /* 0 between scans */
	int64_t replan_ns; /* when reads that were split are joined again */
	bool refusing, refused; /* some register, in the last scan and in this one */
};

struct job {
	struct link_settings link;
	uint64_t generation;
	struct device *devices;
	struct schedule schedule; /* has a turn for each device, and their count */
};

void job_free(struct job *job);
DEFINE_CLEANUP(struct job *, job_free)

/* Gives a zeroed device, valid until the next is added; or NULL. */
struct device *job_add_device(struct job *job, bool on_scan);
/* Takes @point, whatever it returns. */
int device_add_point(struct device *device, uint32_t position, struct point *point);
/* Once it has all its points. */
int device_finish(struct device *device);

/* Both return NULL if it has no such one. */
struct device *job_find_device(const struct job *job, uint32_t number);
struct polled *job_find_point(const struct job *job, uint32_t position, struct device **device);

static inline struct turn *job_turn(const struct job *job, const struct device *device)
{
	return &job->schedule.turns[device - job->devices];
}

/* The bits or registers that hold a point. */
struct span point_span(const struct point *point);
/* As soed takes it. Returns NaN if its words hold no finite number. */
double point_decode(const struct point *point, const uint16_t *words);
