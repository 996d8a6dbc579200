// SPDX-License-Identifier: GPL-2.0-or-later
#include "clock.h"

#include <errno.h>
#include <stdio.h>
#include <sys/timerfd.h>
#include <sys/timex.h>
#include <time.h>
#include <unistd.h>

#include "core/notice.h"
#include "formats/time.h"

/* Slewing moves both clocks alike, so anything beyond the doubt of reading them is a step. */
#define STEP_MIN_NS (500 * NS_PER_US)
#define READ_SPREAD_NS (20 * NS_PER_US)
#define READ_TRIES 20
#define WATCH_PERIOD_NS NS_PER_S
/* With no look for this long, the daemon was not running, and cannot say what the clock did. */
#define WATCH_LAPSE_NS (30 * NS_PER_S)
#define UNSYNCED_ERROR_US 16000000

static int64_t read_ns(clockid_t id)
{
	struct timespec now;

	clock_gettime(id, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

int64_t clock_mono_ns(void)
{
	return read_ns(CLOCK_MONOTONIC);
}

struct stamp clock_read(void)
{
	int64_t best_ns = INT64_MAX;
	struct stamp stamp = {};

	for (int try = 0; try < READ_TRIES && best_ns > READ_SPREAD_NS; try++) {
		int64_t before_ns = clock_mono_ns();
		int64_t utc_ns = read_ns(CLOCK_REALTIME);
		int64_t spread_ns = clock_mono_ns() - before_ns;

		if (spread_ns < best_ns) {
			best_ns = spread_ns;
			stamp = (struct stamp){ before_ns + spread_ns / 2, utc_ns };
		}
	}
	return stamp;
}

static void read_state(struct clock *clock, int64_t mono_ns)
{
	enum clock_state before = clock->state;
	struct timex timex = {};
	int r = adjtimex(&timex);

	clock->read_ns = mono_ns;
	if (r < 0)
		clock->state = CLOCK_STATE_UNKNOWN;
	else if (r == TIME_ERROR || timex.maxerror >= UNSYNCED_ERROR_US)
		clock->state = CLOCK_STATE_UNSYNCED;
	else
		clock->state = CLOCK_STATE_SYNCED;
	/* Not esterror, which systemd-timesyncd leaves at zero. */
	clock->error_us = clock->state == CLOCK_STATE_SYNCED ? (uint32_t)timex.maxerror : 0;
	if (before != CLOCK_STATE_SYNCED)
		clock->unsynced_until_ns = mono_ns;
}

void clock_watch(struct clock *clock, int64_t mono_ns)
{
	bool lapsed = !clock->read_ns || mono_ns - clock->read_ns > WATCH_LAPSE_NS;

	if (lapsed)
		clock->watched_since_ns = mono_ns;
	if (lapsed || mono_ns - clock->read_ns >= WATCH_PERIOD_NS)
		read_state(clock, mono_ns);
}

void clock_report(struct clock *clock, bool sync_required)
{
	bool synced = clock->state == CLOCK_STATE_SYNCED;
	bool faulty = sync_required && !synced;
	bool alarm_moves = faulty != recorder_has_fault(clock->recorder, ALARM_TYPE_CLOCK, NULL);
	bool changed = clock->reported != CLOCK_STATE_UNKNOWN && clock->reported != clock->state;
	struct stamp now = recorder_now(clock->recorder);
	struct event event;

	clock->reported = clock->state;
	if (!changed && !alarm_moves)
		return;

	now.clock = clock->state;
	now.error_us = clock->error_us;
	event_init(&event, KIND_CLOCK, now);
	event_set_text(&event, FIELD_ACTION, synced ? "synced" : "unsynced");
	event_set_text(&event, FIELD_MESSAGE, synced ? "synchronised" : "not synchronised");
	recorder_fault(clock->recorder, ALARM_TYPE_CLOCK, faulty ? FAULT_BEGINS : FAULT_ENDS,
		       &event);
}

struct stamp clock_stamp(const struct clock *clock, int64_t mono_ns)
{
	struct stamp stamp = { mono_ns, mono_ns + clock->offset_ns };

	if (!clock->read_ns || mono_ns < clock->watched_since_ns)
		return stamp;
	/* What was stamped before the good news came may be from before the clock was put right. */
	if (clock->state == CLOCK_STATE_SYNCED && mono_ns < clock->unsynced_until_ns) {
		stamp.clock = CLOCK_STATE_UNSYNCED;
	} else {
		stamp.clock = clock->state;
		stamp.error_us = clock->error_us;
	}
	return stamp;
}

void clock_report_step(struct clock *clock, int64_t old_ns)
{
	struct stamp now = recorder_now(clock->recorder);
	char size[TIME_TEXT_SIZE], message[128];
	struct event event;

	snprintf(message, sizeof(message), "stepped %s by %s",
		 now.utc_ns > old_ns ? "forward" : "back",
		 duration_format(llabs(now.utc_ns - old_ns), size));
	event_init(&event, KIND_CLOCK, now);
	event.priority = PRIORITY_NORMAL;
	event_set_text(&event, FIELD_ACTION, "step");
	event_set_number(&event, FIELD_OLD_TIME, old_ns);
	event_set_number(&event, FIELD_NEW_TIME, now.utc_ns);
	event_set_text(&event, FIELD_MESSAGE, message);
	recorder_fault(clock->recorder, ALARM_TYPE_CLOCK, FAULT_NONE, &event);
}

static bool is_stepped(const struct clock *clock, int64_t mono_ns, int64_t utc_ns)
{
	return clock->has_offset && llabs(utc_ns - mono_ns - clock->offset_ns) >= STEP_MIN_NS;
}

struct stamp clock_observe(struct clock *clock, int64_t mono_ns, int64_t utc_ns)
{
	int64_t old_ns = mono_ns + clock->offset_ns;
	bool stepped = is_stepped(clock, mono_ns, utc_ns);

	clock->has_offset = true;
	clock->offset_ns = utc_ns - mono_ns;
	if (stepped) {
		/* Setting the clock ends its synchronisation, so the last look no longer holds. */
		if (clock->read_ns)
			read_state(clock, clock_mono_ns());
		recorder_advance(clock->recorder, clock_stamp(clock, mono_ns));
		clock_report_step(clock, old_ns);
	}
	return clock_stamp(clock, mono_ns);
}

void clock_observe_reading(struct clock *clock, struct stamp reading)
{
	if (!clock->has_offset || is_stepped(clock, reading.mono_ns, reading.utc_ns))
		clock_observe(clock, reading.mono_ns, reading.utc_ns);
}

int clock_rearm_alert(int fd)
{
	const struct itimerspec never = { .it_value.tv_sec = sizeof(time_t) > 4 ?
								     INT64_MAX / NS_PER_S - 1 :
								     INT32_MAX };

	/* ECANCELED only tells of the step that is being answered. */
	if (timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL) < 0 &&
	    errno != ECANCELED)
		return -errno;
	return 0;
}

int clock_open_alert(void)
{
	int fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);
	int r = fd < 0 ? -errno : clock_rearm_alert(fd);

	if (r < 0 && fd >= 0)
		close(fd);
	return r < 0 ? r : fd;
}
