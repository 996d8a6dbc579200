// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The reading thread of libnats 3.4 looks a subscription up, drops the lock, and then queues the
 * message without holding a reference. Destroying the subscription in between corrupts the heap,
 * and that is likely just when a stream fails and refusals pour in.
 *
 * So a subscription is only closed here, after which that thread cannot find it, and is destroyed
 * by a much later call. To wait for the thread instead would take a round trip on a link that may
 * be dead.
 */
#include "fleet/subscription.h"

#include <pthread.h>
#include <stdlib.h>
#include <time.h>

#define GRACE_S 30

struct closed {
	natsSubscription *subscription;
	time_t since_s;
	struct closed *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct closed *oldest, *newest;

void fleet_unsubscribe(natsSubscription *subscription)
{
	struct closed *closed;
	struct timespec now;

	if (!subscription)
		return;
	natsSubscription_Unsubscribe(subscription);
	closed = malloc(sizeof(*closed));
	if (!closed)
		return;
	clock_gettime(CLOCK_MONOTONIC, &now);
	*closed = (struct closed){ subscription, now.tv_sec };

	pthread_mutex_lock(&lock);
	*(oldest ? &newest->next : &oldest) = closed;
	newest = closed;
	while (oldest != newest && now.tv_sec - oldest->since_s > GRACE_S) {
		closed = oldest;
		oldest = closed->next;
		natsSubscription_Destroy(closed->subscription);
		free(closed);
	}
	pthread_mutex_unlock(&lock);
}
