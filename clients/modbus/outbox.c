// SPDX-License-Identifier: GPL-2.0-or-later
#include "outbox.h"

#include <errno.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/text.h"

int outbox_init(struct outbox *outbox)
{
	*outbox = (struct outbox){ PTHREAD_MUTEX_INITIALIZER,
				   eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) };
	return outbox->bell_fd < 0 ? -errno : 0;
}

void batch_done(struct batch *batch)
{
	while (batch->outcomes) {
		struct outcome *outcome = batch->outcomes;

		batch->outcomes = outcome->next;
		free(outcome);
	}
	free(batch->samples);
	free(batch->news);
	*batch = (struct batch){};
}

void outbox_done(struct outbox *outbox)
{
	batch_done(&outbox->batch);
	if (outbox->bell_fd >= 0)
		close(outbox->bell_fd);
}

int outbox_renew(struct outbox *outbox, size_t device_count)
{
	struct news *news = calloc(device_count + 1, sizeof(*news));
	struct batch *batch = &outbox->batch;

	if (!news)
		return -ENOMEM;
	pthread_mutex_lock(&outbox->lock);
	outbox->generation++;
	outbox->device_count = device_count;
	free(batch->news);
	batch->news = news;
	batch->news_count = batch->sample_count = 0;
	for (struct outcome *outcome = batch->outcomes; outcome; outcome = outcome->next)
		outcome->samples_before = 0;
	pthread_mutex_unlock(&outbox->lock);
	return 0;
}

static bool make_room(struct batch *batch, size_t count)
{
	size_t needed = batch->sample_count + count;
	struct sample *samples;

	if (needed <= batch->sample_room)
		return true;
	if (needed > OUTBOX_READINGS_MAX)
		return false;
	samples = reallocarray(batch->samples, 2 * needed, sizeof(*samples));
	if (!samples)
		return false;
	batch->samples = samples;
	batch->sample_room = 2 * needed;
	return true;
}

/* Another thread may have had its reply later and yet have come first. */
static void insert_samples(struct batch *batch, const struct sample *samples, size_t count)
{
	size_t at = batch->sample_count, floor = 0;

	if (!make_room(batch, count)) {
		batch->dropped += count;
		return;
	}
	for (struct outcome *outcome = batch->outcomes; outcome; outcome = outcome->next)
		floor = outcome->samples_before;
	while (at > floor && batch->samples[at - 1].mono_ns > samples->mono_ns)
		at--;
	memmove(batch->samples + at + count, batch->samples + at,
		(batch->sample_count - at) * sizeof(*samples));
	memcpy(batch->samples + at, samples, count * sizeof(*samples));
	batch->sample_count += count;
}

/* Returns whether it says more than new figures. */
static bool replace_news(struct outbox *outbox, const struct news *news)
{
	struct batch *batch = &outbox->batch;
	bool changed;
	size_t i = 0;

	while (i < batch->news_count && batch->news[i].device != news->device)
		i++;
	if (i == outbox->device_count)
		return false;
	changed = i == batch->news_count || !streq(batch->news[i].problem, news->problem);
	batch->news[i] = *news;
	batch->news_count = MAX(batch->news_count, i + 1);
	outbox->news_changed |= changed;
	return changed;
}

void outbox_post(struct outbox *outbox, uint64_t generation, const struct sample *samples,
		 size_t count, const struct news *news, bool urgent)
{
	pthread_mutex_lock(&outbox->lock);
	if (generation == outbox->generation && count)
		insert_samples(&outbox->batch, samples, count);
	if (generation == outbox->generation && news)
		urgent |= replace_news(outbox, news);
	pthread_mutex_unlock(&outbox->lock);
	if (urgent)
		eventfd_write(outbox->bell_fd, 1);
}

void outbox_withdraw(struct outbox *outbox, uint64_t generation, uint32_t device)
{
	struct batch *batch = &outbox->batch;

	pthread_mutex_lock(&outbox->lock);
	for (size_t i = 0; generation == outbox->generation && i < batch->news_count; i++)
		if (batch->news[i].device == device)
			batch->news[i] = batch->news[--batch->news_count];
	pthread_mutex_unlock(&outbox->lock);
}

/* Without memory it is left to soed, which fails a command that it hears nothing of. */
void outbox_post_outcome(struct outbox *outbox, uint64_t command, const char *cause,
			 const char *problem)
{
	struct outcome *outcome = malloc(sizeof(*outcome)), **end = &outbox->batch.outcomes;

	if (!outcome)
		return;
	*outcome = (struct outcome){ .command = command, .cause = cause };
	snprintf(outcome->problem, PROBLEM_SIZE, "%.*s", PROBLEM_SIZE - 1, problem);
	text_make_printable(outcome->problem);

	pthread_mutex_lock(&outbox->lock);
	outcome->samples_before = outbox->batch.sample_count;
	while (*end)
		end = &(*end)->next;
	*end = outcome;
	pthread_mutex_unlock(&outbox->lock);
	eventfd_write(outbox->bell_fd, 1);
}

void outbox_take(struct outbox *outbox, bool with_news, struct batch *batch)
{
	struct batch *held = &outbox->batch;

	pthread_mutex_lock(&outbox->lock);
	*batch = *held;
	*held = (struct batch){ .news = batch->news, .news_count = batch->news_count };
	batch->news = NULL;
	if (with_news || outbox->news_changed)
		batch->news = calloc(held->news_count + 1, sizeof(*batch->news));
	if (batch->news) {
		memcpy(batch->news, held->news, held->news_count * sizeof(*batch->news));
		outbox->news_changed = false;
	} else {
		batch->news_count = 0;
	}
	pthread_mutex_unlock(&outbox->lock);
}
