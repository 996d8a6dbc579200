/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the ports' threads have for soed, until the main thread takes it.
 *
 * Each attachment to soed is a generation. Positions and numbers of an earlier one mean nothing
 * any more, so its readings and news are dropped.
 */
#pragma once

#include <pthread.h>

#include "link.h"

#define PROBLEM_SIZE 256
#define OUTBOX_READINGS_MAX 262144

struct sample {
	uint32_t position;
	int64_t mono_ns;
	double value;
};

struct news {
	uint32_t device;
	char problem[PROBLEM_SIZE]; /* "" while it answers */
	struct statistics statistics;
};

struct outcome {
	struct outcome *next;
	uint64_t command;
	const char *cause; /* static */
	char problem[PROBLEM_SIZE];
	size_t samples_before;
};

struct batch {
	struct sample *samples;
	size_t sample_count, sample_room;
	uint64_t dropped; /* samples for which there was no room */
	struct news *news;
	size_t news_count;
	struct outcome *outcomes; /* the oldest first */
};

struct outbox {
	pthread_mutex_t lock;
	int bell_fd; /* an eventfd, which rings for what should not wait */
	uint64_t generation;
	struct batch batch;
	bool news_changed;
	size_t device_count;
};

int outbox_init(struct outbox *outbox);
void outbox_done(struct outbox *outbox);
/* Begins the next generation. */
int outbox_renew(struct outbox *outbox, size_t device_count);

/* Takes both at once, so that they never contradict each other. @news may be NULL. */
void outbox_post(struct outbox *outbox, uint64_t generation, const struct sample *samples,
		 size_t count, const struct news *news, bool urgent);
/* For a device of which the last news no longer holds. */
void outbox_withdraw(struct outbox *outbox, uint64_t generation, uint32_t device);
void outbox_post_outcome(struct outbox *outbox, uint64_t command, const char *cause,
			 const char *problem);

/* Fills an empty @batch. It gets news if a device was lost or found, or if @with_news. */
void outbox_take(struct outbox *outbox, bool with_news, struct batch *batch);
void batch_done(struct batch *batch);
