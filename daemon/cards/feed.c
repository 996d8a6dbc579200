// SPDX-License-Identifier: GPL-2.0-or-later
#include "feed.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "client/wire.h"
#include "core/reading.h"
#include "core/view.h"

/* Only a backlog of edges lets so much gather. */
#define WAITING_MAX ((size_t)16 * FEED_READINGS_MAX)
/* At a boot, the feeder has the bus and the network to wait for. */
#define FIRST_PATIENCE_NS (15 * NS_PER_S)
/* If it was soed that was held up, the feeder's calls are waiting to be read. */
#define OVERSLEPT_NS NS_PER_S
#define OVERDUE_SCANS 3

DEFINE_NAMES(statistic_names, "requests", "replies", "timeouts", "exceptions", "bad_frames",
	     "late_replies", "scans", "overruns", "response_us", "scan_us");

struct news {
	struct card *device;
	struct statistics statistics;
	bool figures_only; /* that it answers is not to be believed */
	char problem[];
};

/* The feeder may go on calling, and repeating old news, while the thread of one link hangs. */
struct vigil {
	bool has_points;
	int64_t unread_ns; /* for how long the feeder has called without a reading of the device */
	bool overdue;
};

struct entry {
	int64_t mono_ns;
	struct news *news; /* or else it is a reading */
	size_t position;
	double value;
};

struct feed {
	struct source source;
	const struct point_list *points;
	struct card **devices; /* by position; NULL for a point that is not polled */
	struct card *cards;
	size_t card_count;
	struct vigil *vigils; /* by card */
	int64_t accepted_ns;

	struct entry *entries; /* delivered up to @next, accepted up to @end, added up to @added */
	size_t next, end, added, capacity;

	bool heard;
	int64_t silent_ns; /* when to give up on the feeder, or NS_NEVER */
	const char *problem;
	int64_t abandon_ns; /* when every device is to be lost for that, or NS_NEVER */
};

#define FEED(pointer) container_of(pointer, struct feed, source)

static void drop_from(struct feed *feed, size_t first)
{
	while (feed->added > first)
		free(feed->entries[--feed->added].news);
	feed->end = MIN(feed->end, first);
}

void feed_reject(struct source *source)
{
	drop_from(FEED(source), FEED(source)->end);
}

static void note_entry(struct feed *feed, const struct entry *entry)
{
	struct news *news = entry->news;
	const struct card *device = news ? news->device : feed->devices[entry->position];
	struct vigil *vigil = &feed->vigils[device - feed->cards];

	if (news && !*news->problem) {
		news->figures_only = vigil->overdue;
		return;
	}
	vigil->unread_ns = 0;
	vigil->overdue = false;
}

static bool share_link(const struct device_config *a, const struct device_config *b)
{
	if (a->serial || b->serial)
		return a->serial == b->serial;
	return a->port == b->port && streq(a->host, b->host);
}

/* On top of its scans, a device may use up its tries, and wait for each of the others on its link.
 */
static bool is_overdue(const struct feed *feed, const struct card *device, int64_t unread_ns)
{
	const struct device_config *config = &device->config->device;

	unread_ns -= OVERDUE_SCANS * device->settings->scan_ns + FEED_SILENCE_NS +
		     (config->retries + 1) * config->timeout_ns;
	for (size_t i = 0; i < feed->card_count && unread_ns > 0; i++) {
		const struct card *other = &feed->cards[i];
		uint64_t scan_us = other->statistics.values[STATISTIC_SCAN_US];

		if (card_is_device(other) && share_link(config, &other->config->device))
			unread_ns -= other->config->device.timeout_ns +
				     (int64_t)MIN(scan_us, UINT32_MAX) * NS_PER_US;
	}
	return unread_ns > 0;
}

static void keep_vigil(struct feed *feed, size_t card, int64_t passed_ns, int64_t now_ns)
{
	const struct card *device = &feed->cards[card];
	struct vigil *vigil = &feed->vigils[card];
	struct error problem;

	if (recorder_view_card(feed->source.recorder, device->number) == CARD_OFF_SCAN) {
		*vigil = (struct vigil){ .has_points = true };
		return;
	}
	vigil->unread_ns += passed_ns;
	if (vigil->overdue || !is_overdue(feed, device, vigil->unread_ns))
		return;
	error_set(&problem, 0, "soe-modbus gave no reading of it for %" PRId64 " s",
		  (int64_t)(vigil->unread_ns / NS_PER_S));
	/* Without room, the next call tries again. */
	vigil->overdue = feed_add_news(&feed->source, card, problem.text, &device->statistics,
				       now_ns, NULL) >= 0;
}

void feed_accept(struct source *source, int64_t now_ns)
{
	struct feed *feed = FEED(source);
	/* The rest of a longer pause may be soed's own, with the readings yet to come. */
	int64_t passed_ns = MIN(now_ns - feed->accepted_ns, OVERSLEPT_NS);

	for (size_t i = feed->end; i < feed->added; i++)
		note_entry(feed, &feed->entries[i]);
	for (size_t card = 0; card < feed->card_count; card++)
		if (feed->vigils[card].has_points)
			keep_vigil(feed, card, passed_ns, now_ns);

	feed->accepted_ns = now_ns;
	feed->end = feed->added;
	feed->heard = true;
	feed->problem = NULL;
	feed->abandon_ns = NS_NEVER;
	feed->silent_ns = now_ns + FEED_SILENCE_NS;
}

void feed_abandon(struct source *source, const char *why)
{
	FEED(source)->problem = why;
	FEED(source)->silent_ns = NS_NEVER;
	feed_review(source);
}

void feed_review(struct source *source)
{
	if (FEED(source)->problem)
		FEED(source)->abandon_ns = MIN(FEED(source)->abandon_ns, clock_mono_ns());
}

const char *feed_problem(const struct source *source)
{
	return FEED(source)->problem;
}

int feed_configure(struct source *source, struct card *cards, size_t count,
		   const struct point_list *points)
{
	struct card **devices = calloc(points->count + 1, sizeof(struct card *));
	struct vigil *vigils = calloc(count + 1, sizeof(*vigils));
	struct feed *feed = FEED(source);
	bool wanted = false;

	if (!devices || !vigils) {
		free(devices);
		free(vigils);
		return -ENOMEM;
	}
	for (struct card *card = cards; card < cards + count; card++) {
		if (!card_is_device(card))
			continue;
		wanted = true;
		for (size_t i = 0; i < points->count; i++) {
			if (points->points[i]->mode == MODE_DISABLED ||
			    !streq(points->points[i]->card, card->name))
				continue;
			devices[i] = card;
			vigils[card - cards].has_points = true;
		}
	}

	drop_from(feed, feed->next);
	free(feed->devices);
	feed->devices = devices;
	free(feed->vigils);
	feed->vigils = vigils;
	feed->points = points;
	feed->cards = cards;
	feed->card_count = count;
	if (wanted && !feed->problem && feed->silent_ns == NS_NEVER)
		feed->silent_ns = clock_mono_ns() + FIRST_PATIENCE_NS;
	feed_review(source);
	return 0;
}

const struct card *feed_find_device(const struct source *source, size_t position)
{
	const struct feed *feed = FEED(source);

	return position < feed->points->count ? feed->devices[position] : NULL;
}

static int make_room(struct feed *feed, struct error *error)
{
	size_t capacity = MAX(2 * feed->capacity, 256);
	struct entry *entries;

	if (feed->next && (feed->next == feed->added || feed->added == feed->capacity)) {
		memmove(feed->entries, feed->entries + feed->next,
			(feed->added - feed->next) * sizeof(*entries));
		feed->added -= feed->next;
		feed->end -= feed->next;
		feed->next = 0;
	}
	if (feed->added < feed->capacity)
		return 0;
	if (capacity > WAITING_MAX)
		return error_set(error, -ENOBUFS, "too many readings are waiting; try again");

	entries = reallocarray(feed->entries, capacity, sizeof(*entries));
	if (!entries)
		return error_set(error, -ENOMEM, "out of memory");
	feed->entries = entries;
	feed->capacity = capacity;
	return 0;
}

static bool is_value_of(const struct point *point, double value)
{
	return point_is_numeric(point) || isnan(value) ||
	       (value >= 0 && value <= point_all_bits(point) && value == floor(value));
}

int feed_add_reading(struct source *source, size_t position, int64_t mono_ns, double value,
		     int64_t now_ns, struct error *error)
{
	struct feed *feed = FEED(source);
	const struct point *point;
	int r;

	if (!feed_find_device(source, position))
		return error_set(error, -EINVAL, "no point to poll is at position %zu", position);
	point = feed->points->points[position];
	if (mono_ns <= 0 || mono_ns > now_ns)
		return error_set(error, -EINVAL,
				 "the time of a reading of %s is not a past one of CLOCK_MONOTONIC",
				 point->tag);
	if (!is_value_of(point, value))
		return error_set(error, -EINVAL, "%g is not a value for %s", value, point->tag);

	r = make_room(feed, error);
	if (r >= 0)
		feed->entries[feed->added++] = (struct entry){ mono_ns, NULL, position, value };
	return r;
}

int feed_add_news(struct source *source, size_t device, const char *problem,
		  const struct statistics *statistics, int64_t now_ns, struct error *error)
{
	struct feed *feed = FEED(source);
	size_t size = strlen(problem) + 1;
	struct news *news;
	int r;

	if (device >= feed->card_count || !card_is_device(&feed->cards[device]))
		return error_set(error, -EINVAL, "there is no device %zu", device);
	r = make_room(feed, error);
	if (r < 0)
		return r;
	news = malloc(sizeof(*news) + size);
	if (!news)
		return error_set(error, -ENOMEM, "out of memory");

	news->device = &feed->cards[device];
	news->statistics = *statistics;
	news->figures_only = false;
	memcpy(news->problem, problem, size);
	feed->entries[feed->added++] = (struct entry){ now_ns, news };
	return 0;
}

static void set_problem(struct feed *feed, struct card *device, const char *problem)
{
	struct error printable;

	error_set(&printable, 0, "%s", problem);
	feed->source.recaptured |= !streq(printable.text, device->problem.text);
	device->problem = printable;
	if (*problem)
		recorder_device_lost(feed->source.recorder, device->number, printable.text);
	else
		recorder_device_answers(feed->source.recorder, device->number);
}

static void deliver_news(struct feed *feed, struct news *news, int64_t mono_ns)
{
	recorder_advance(feed->source.recorder, clock_stamp(feed->source.clock, mono_ns));
	news->device->statistics = news->statistics;
	if (!news->figures_only)
		set_problem(feed, news->device, news->problem);
	free(news);
}

static void deliver_reading(struct feed *feed, const struct entry *entry)
{
	struct card *device = feed->devices[entry->position];
	bool valid = isfinite(entry->value);

	if (valid && *device->problem.text)
		set_problem(feed, device, "");
	recorder_reading(feed->source.recorder,
			 &(struct reading){
				 .stamp = clock_stamp(feed->source.clock, entry->mono_ns),
				 .position = entry->position,
				 .value = entry->value,
				 .quality = QUALITY_POLLED | (valid ? 0 : QUALITY_INVALID),
				 .uncertainty_ns = device->settings->scan_ns,
			 });
}

static void deliver_abandonment(struct feed *feed)
{
	recorder_advance(feed->source.recorder, clock_stamp(feed->source.clock, feed->abandon_ns));
	feed->abandon_ns = NS_NEVER;
	for (struct card *card = feed->cards; card < feed->cards + feed->card_count; card++)
		if (card_is_device(card))
			set_problem(feed, card, feed->problem);
}

static void feed_deliver(struct source *source)
{
	struct feed *feed = FEED(source);
	const struct entry *entry;

	if (feed->next == feed->end) {
		deliver_abandonment(feed);
		return;
	}
	entry = &feed->entries[feed->next++];
	if (entry->news)
		deliver_news(feed, entry->news, entry->mono_ns);
	else
		deliver_reading(feed, entry);
}

static int64_t feed_peek(const struct source *source)
{
	const struct feed *feed = FEED(source);

	return feed->next < feed->end ? feed->entries[feed->next].mono_ns : feed->abandon_ns;
}

static int64_t feed_fetch(struct source *source, int64_t now_ns)
{
	struct feed *feed = FEED(source);

	if (now_ns - OVERSLEPT_NS > feed->silent_ns)
		feed->silent_ns = now_ns + OVERSLEPT_NS;
	else if (now_ns >= feed->silent_ns)
		feed_abandon(source, feed->heard ? "soe-modbus has gone silent" :
						   "soe-modbus is not running");
	return NS_NEVER;
}

static int64_t feed_deadline(const struct source *source)
{
	return FEED(source)->silent_ns;
}

static void feed_free(struct source *source)
{
	struct feed *feed = FEED(source);

	drop_from(feed, feed->next);
	free(feed->entries);
	free(feed->devices);
	free(feed->vigils);
	free(feed);
}

static const struct source_ops feed_ops = {
	.driver = DRIVER_MODBUS,
	.fetch = feed_fetch,
	.peek = feed_peek,
	.deliver = feed_deliver,
	.deadline = feed_deadline,
	.free = feed_free,
};

int feed_source_new(struct recorder *recorder, struct clock *clock, struct source **source)
{
	struct feed *feed = calloc(1, sizeof(*feed));

	if (!feed)
		return -ENOMEM;
	feed->source = (struct source){
		.ops = &feed_ops,
		.recorder = recorder,
		.clock = clock,
		.fd = -1,
	};
	feed->silent_ns = feed->abandon_ns = NS_NEVER;
	*source = &feed->source;
	return 0;
}
