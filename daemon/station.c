// SPDX-License-Identifier: GPL-2.0-or-later
#include "station.h"

#include <errno.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "core/notice.h"
#include "core/period.h"
#include "system/log.h"

/* Deadlines closer together than this are met in one turn. */
#define TURN_PERIOD_NS NS_PER_MS
#define HOUSEKEEPING_NS (10 * NS_PER_S)
/* A commit is made at once when it would free this share of the ring. */
#define RELEASE_SHARE 8
/* With this share of the ring unread, recording comes first, and clients hear only this often. */
#define BEHIND_SHARE 8
#define BEHIND_PUBLISH_NS NS_PER_S

int station_abort(struct station *station, int code, const char *what)
{
	sd_event_exit(station->loop, code);
	return log_error(code, MESSAGE_SYSTEM_REFUSED, "Cannot %s: %s", what, strerror(-code));
}

bool station_drain_until(struct station *station, int64_t mono_ns)
{
	if (!cards_drain(&station->cards))
		return false;
	/* The loop cannot tell the watchdog while it is held up here, but this is progress. */
	sd_notify(false, "WATCHDOG=1");
	return recorder_now(station->recorder).mono_ns < mono_ns &&
	       recorder_health(station->recorder) == 0;
}

void station_catch_up(struct station *station)
{
	int64_t present_ns = clock_mono_ns();

	while (station_drain_until(station, present_ns))
		if (ledger_due(&station->ledger, false) == 0)
			station_commit(station);
}

bool station_commit(struct station *station)
{
	struct source *ring = cards_ring(&station->cards);
	int r = recorder_health(station->recorder);

	if (r < 0) {
		station_abort(station, r, "go on recording");
		return false;
	}

	if (ring)
		station->run.place = ring_place(ring);
	station->run.clock = station->clock.reported;
	run_state_pack(&station->run, &station->packed_run);
	if (!ledger_commit(&station->ledger, clock_mono_ns(), &station->packed_run))
		return false;
	if (ring)
		ring_release(ring);
	return true;
}

static int64_t commit_due(const struct station *station)
{
	const struct source *ring = cards_ring(&station->cards);
	struct ring_usage usage = ring ? ring_usage(ring) : (struct ring_usage){};

	if (!ledger_is_failing(&station->ledger) &&
	    (station->cards.stale || usage.unreleased > usage.records / RELEASE_SHARE))
		return 0;
	return ledger_due(&station->ledger, usage.unreleased);
}

void station_wait(struct station *station, struct waiter *waiter)
{
	struct waiter **link = &station->waiters;

	while (*link)
		link = &(*link)->next;
	waiter->next = NULL;
	*link = waiter;
	station_wake(station);
}

static void fire_waiters(struct station *station)
{
	bool stored = !ledger_is_failing(&station->ledger);
	struct waiter *waiter = TAKE_PTR(station->waiters);

	while (waiter) {
		struct waiter *next = waiter->next;

		waiter->fire(waiter, stored);
		waiter = next;
	}
}

static void keep_house(struct station *station, int64_t now_ns)
{
	station->housekeeping_ns = now_ns + HOUSEKEEPING_NS;
	station->ledger.pruning |= store_needs_pruning(station->ledger.store, now_ns);
	ledger_keep_readings(&station->ledger, now_ns);
	cards_retry(&station->cards);
}

static void count_alarms(struct station *station)
{
	uint64_t changes = recorder_alarm_changes(station->recorder);

	if (changes != station->alarm_changes)
		recorder_total_alarms(station->recorder, &station->alarms);
	station->alarm_changes = changes;
}

static void finish(struct station *station)
{
	bool stored;

	store_await_rewrite(station->ledger.store);
	recorder_close_periods(station->recorder);
	ledger_keep_readings(&station->ledger, NS_NEVER);
	stored = station_commit(station);
	/* After a failure, the news of its end and of any loss is still to be stored. */
	if (stored && station->ledger.pending)
		stored = station_commit(station);

	fire_waiters(station);
	station->audience.publish(station->audience.context, clock_mono_ns());
	journal_flush(&station->journal, &station->ledger);
	if (!stored)
		log_error(0, MESSAGE_STORE_FAILING,
			  "The last events are not stored. Those of the module stay in its ring.");
	sd_event_exit(station->loop, stored ? 0 : -EIO);
}

static void wake_at(struct station *station, int64_t mono_ns)
{
	sd_event_source_set_time(station->timer, MAX((mono_ns + NS_PER_US - 1) / NS_PER_US, 1));
	sd_event_source_set_enabled(station->timer, SD_EVENT_ONESHOT);
}

void station_wake(struct station *station)
{
	wake_at(station, clock_mono_ns());
}

static void record(struct station *station, int64_t now_ns, bool backlog)
{
	clock_report(&station->clock, station->config->settings.require_clock_sync);
	if (now_ns >= station->housekeeping_ns)
		keep_house(station, now_ns);
	if (now_ns >= commit_due(station))
		station_commit(station);
	if (station->cards.stale && !backlog) {
		cards_reconcile(&station->cards);
		station->horn = -1;
	}
	if (!station->ledger.pending || ledger_is_failing(&station->ledger))
		fire_waiters(station);
}

bool station_is_behind(const struct station *station)
{
	const struct source *ring = cards_ring(&station->cards);
	struct ring_usage usage = ring ? ring_usage(ring) : (struct ring_usage){};

	return usage.used - usage.unreleased > usage.records / BEHIND_SHARE;
}

static int64_t publish(struct station *station, int64_t now_ns)
{
	int64_t horn_ns, audience_ns, journal_ns;

	count_alarms(station);
	horn_ns = station_sound_horn(station, now_ns);
	if (station_is_behind(station) && now_ns < station->published_ns + BEHIND_PUBLISH_NS)
		return MIN(horn_ns, station->published_ns + BEHIND_PUBLISH_NS);
	station->published_ns = now_ns;
	audience_ns = station->audience.publish(station->audience.context, now_ns);
	journal_ns = journal_follow(&station->journal, &station->ledger, now_ns);
	return MIN(horn_ns, MIN(audience_ns, journal_ns));
}

static void take_turn(struct station *station)
{
	int64_t now_ns = clock_mono_ns(), due_ns, commit_ns, input_ns, centre_ns;
	bool backlog = cards_drain(&station->cards);

	if (station->run.stopped) {
		finish(station);
		return;
	}
	centre_ns = centre_watch(station, now_ns);
	record(station, now_ns, backlog);
	due_ns = publish(station, now_ns);
	due_ns = MIN(due_ns, centre_ns);

	commit_ns = commit_due(station);
	input_ns = cards_deadline(&station->cards, recorder_deadline(station->recorder));
	if (station->waiters)
		input_ns = now_ns;
	input_ns = backlog ? now_ns : MAX(input_ns, now_ns + TURN_PERIOD_NS);
	due_ns = MIN(MIN(due_ns, commit_ns), MIN(input_ns, station->housekeeping_ns));
	wake_at(station, MAX(due_ns, now_ns));
}

static int on_timer(_unused_ sd_event_source *source, _unused_ uint64_t usec, void *station)
{
	take_turn(station);
	return 0;
}

static int on_news(_unused_ sd_event_source *source, _unused_ int fd, _unused_ uint32_t events,
		   void *station)
{
	take_turn(station);
	return 0;
}

static int on_clock_set(sd_event_source *source, int fd, uint32_t events, void *station)
{
	int r = clock_rearm_alert(fd);

	return r < 0 ? r : on_news(source, fd, events, station);
}

static void on_stop_turn(struct request *request)
{
	struct station *station = container_of(request, struct station, stop);

	station->run.stopped = true;
	station_wake(station);
}

void station_stop(struct station *station)
{
	struct event event;

	if (station->stopping)
		return;
	station->stopping = true;
	sd_notify(false, "STOPPING=1");

	station_catch_up(station);
	event_init(&event, KIND_STOP, recorder_now(station->recorder));
	event_set_text(&event, FIELD_MESSAGE, "Recorder stopped");
	recorder_notice(station->recorder, &event);
	station->stop = (struct request){ .verb = VERB_WAIT, .done = on_stop_turn };
	recorder_request(station->recorder, &station->stop);
	station_wake(station);
}

static int watch_clock(struct station *station)
{
	int fd = clock_open_alert();
	int r = fd < 0 ? fd :
			 sd_event_add_io(station->loop, &station->clock_alert, fd, EPOLLIN,
					 on_clock_set, station);

	if (r >= 0)
		return sd_event_source_set_io_fd_own(station->clock_alert, true);
	if (fd >= 0)
		close(fd);
	return r;
}

int station_init(struct station *station)
{
	int r;

	station->horn = -1;
	station->recorder = recorder_new(ledger_append, &station->ledger);
	if (!station->recorder)
		return -ENOMEM;
	station->ledger.recorder = station->clock.recorder = station->recorder;
	station->cards = (struct cards){
		.recorder = station->recorder,
		.clock = &station->clock,
		.loop = station->loop,
		.wake = on_news,
		.context = station,
	};

	r = sd_event_add_time(station->loop, &station->timer, CLOCK_MONOTONIC, 1, 1, on_timer,
			      station);
	if (r >= 0)
		r = watch_clock(station);
	return r < 0 ? r : cards_init(&station->cards);
}

void station_done(struct station *station)
{
	sd_event_source_disable_unref(station->timer);
	sd_event_source_disable_unref(station->clock_alert);
	cards_done(&station->cards);
	journal_close(&station->journal);
	recorder_free(station->recorder);
	ledger_close(&station->ledger);
	pack_done(&station->packed_run);
	config_free(station->config);
}
