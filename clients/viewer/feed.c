// SPDX-License-Identifier: GPL-2.0-or-later
#include "feed.h"

#include <sys/eventfd.h>
#include <unistd.h>

/* A burst becomes a few batches, and the window draws itself between them. */
#define GATHER_MS 40

struct feed {
	enum bus_kind bus;
	struct follow_cursor after;
	feed_fn take;
	void *context;
	int stop_fd;

	GMutex lock; /* for the rest */
	GCond room;
	GPtrArray *events;
	bool due, ended, stopped;
};

static void feed_clear(void *data)
{
	struct feed *feed = data;

	if (feed->stop_fd >= 0)
		close(feed->stop_fd);
	g_ptr_array_unref(feed->events);
	g_cond_clear(&feed->room);
	g_mutex_clear(&feed->lock);
}

static void feed_release(void *feed)
{
	g_atomic_rc_box_release_full(feed, feed_clear);
}

static gboolean hand_over(void *data)
{
	g_autoptr(GPtrArray) events = NULL;
	struct feed *feed = data;
	bool ended;

	g_mutex_lock(&feed->lock);
	events = feed->events;
	feed->events = g_ptr_array_new_with_free_func(g_object_unref);
	feed->due = false;
	ended = feed->ended;
	g_cond_signal(&feed->room);
	g_mutex_unlock(&feed->lock);

	if (!feed->stopped && events->len)
		feed->take(feed->context, events);
	if (!feed->stopped && ended)
		feed->take(feed->context, NULL);
	return G_SOURCE_REMOVE;
}

/* With the lock held. */
static void wake_main_loop(struct feed *feed)
{
	if (!feed->due)
		g_timeout_add_full(G_PRIORITY_DEFAULT, GATHER_MS, hand_over,
				   g_atomic_rc_box_acquire(feed), feed_release);
	feed->due = true;
}

/* While this waits the bus may drop signals, which the follower makes up for. */
static int on_event(void *context, const struct event *event)
{
	SoeEvent *item = soe_event_new(event);
	struct feed *feed = context;
	bool stopped;

	g_mutex_lock(&feed->lock);
	while (feed->events->len >= PAGE_EVENTS_MAX && !feed->stopped)
		g_cond_wait(&feed->room, &feed->lock);
	g_ptr_array_add(feed->events, item);
	wake_main_loop(feed);
	stopped = feed->stopped;
	g_mutex_unlock(&feed->lock);
	return stopped;
}

static int on_news(void *context _unused_, enum follow_news news, const char *words _unused_)
{
	return news == FOLLOW_NEW_STORE || news == FOLLOW_LOST;
}

static void follow(struct feed *feed)
{
	static const struct follow_handlers handlers = { .event = on_event, .news = on_news };
	_cleanup_(sd_event_unrefp) sd_event *loop = NULL;
	_cleanup_(follower_freep) struct follower *follower = NULL;

	/* A source with no handler ends the loop. */
	if (sd_event_new(&loop) >= 0 &&
	    sd_event_add_io(loop, NULL, feed->stop_fd, EPOLLIN, NULL, NULL) >= 0 &&
	    follower_new(loop, feed->bus, &feed->after, &handlers, feed, &follower) >= 0)
		sd_event_loop(loop);
}

static void *run(void *data)
{
	struct feed *feed = data;

	follow(feed);
	g_mutex_lock(&feed->lock);
	feed->ended = true;
	wake_main_loop(feed);
	g_mutex_unlock(&feed->lock);
	feed_release(feed);
	return NULL;
}

struct feed *feed_start(enum bus_kind bus, const struct follow_cursor *after, feed_fn take,
			void *context)
{
	struct feed *feed = g_atomic_rc_box_new0(struct feed);

	feed->bus = bus;
	feed->after = *after;
	feed->take = take;
	feed->context = context;
	feed->stop_fd = eventfd(0, EFD_CLOEXEC);
	feed->events = g_ptr_array_new_with_free_func(g_object_unref);
	g_mutex_init(&feed->lock);
	g_cond_init(&feed->room);
	g_thread_unref(g_thread_new("feed", run, g_atomic_rc_box_acquire(feed)));
	return feed;
}

void feed_stop(struct feed *feed)
{
	g_mutex_lock(&feed->lock);
	feed->stopped = true;
	g_cond_signal(&feed->room);
	g_mutex_unlock(&feed->lock);
	eventfd_write(feed->stop_fd, 1);
	feed_release(feed);
}
