// SPDX-License-Identifier: GPL-2.0-or-later
#include "spool.h"

#include <signal.h>
#include <systemd/sd-daemon.h>

#include "client/record.h"
#include "place.h"
#include "port.h"
#include "standing.h"
#include "system/log.h"

#define US_PER_S UINT64_C(1000000)
#define BUSY_US UINT64_C(20000)
#define IDLE_US US_PER_S
#define STOP_US (2 * US_PER_S)
#define CHUNK_BYTES 256
#define QUEUE_BYTES 65536

struct spool {
	const struct setup *setup;
	const char *place_path;
	sd_event_source *timer;
	struct standing standing;
	struct port port;
	struct paper paper;
	struct place place; /* up to which nothing is owed */
	bool placed, stopping;
	uint64_t passed_us; /* when the place last moved with nothing printed */

	struct follower *follower; /* NULL while the queue is full */
	struct follow_cursor queued;
	struct pack queue; /* a cursor and a text with a NUL, for each entry */
	size_t queue_start;

	/* The paper's bytes, which are on their way. */
	struct follow_cursor chunk_cursor;
	size_t written, unsent;
	uint64_t moved_us;
};

static void spool_done(struct spool *spool)
{
	follower_free(spool->follower);
	client_done(&spool->standing.client);
	sd_event_source_unref(spool->timer);
	sd_event_unref(spool->standing.loop);
	port_close(&spool->port);
	paper_done(&spool->paper);
	pack_done(&spool->queue);
}

static int wake_in(struct spool *spool, uint64_t delay_us)
{
	int r = sd_event_source_set_time_relative(spool->timer, delay_us);

	return r < 0 ? r : sd_event_source_set_enabled(spool->timer, SD_EVENT_ONESHOT);
}

static int on_event(void *context, const struct event *event)
{
	struct spool *spool = context;

	snprintf(spool->queued.store_id, STORE_ID_SIZE, "%s", event->store_id);
	spool->queued.id = event->id;
	/* No filter may make the paper look complete where it is not. */
	if (event->kind != KIND_GAP && !selection_matches(&spool->setup->selection, event))
		return 0;
	pack_bytes(&spool->queue, &spool->queued, sizeof(spool->queued));
	paper_spell(&spool->paper, event, &spool->queue);
	return spool->queue.failed ? -ENOMEM : 0;
}

static int on_batch_end(void *context)
{
	return MIN(wake_in(context, 0), 0);
}

static int on_news(void *context, enum follow_news news, const char *words)
{
	struct spool *spool = context;

	if (news == FOLLOW_IN_TOUCH)
		return 0;
	log_warning(MESSAGE_PRINTER_INTERRUPTED, "%s", words);
	if (news == FOLLOW_AWAY)
		return 0;
	pack_bytes(&spool->queue, &spool->queued, sizeof(spool->queued));
	pack_bytes(&spool->queue, "*** ", 4);
	pack_bytes(&spool->queue, words, strlen(words) + 1);
	return spool->queue.failed ? -ENOMEM : 0;
}

/* Printing matters more than the place, so it goes on. */
static void save_place(const struct spool *spool)
{
	struct error error;

	if (place_save(spool->place_path, &spool->place, &error) < 0)
		log_error(0, MESSAGE_PRINTER_PLACE,
			  "Lines will be printed again after a restart: %s", error.text);
}

/* It is saved at once, so that what happens from now on is owed even if nothing is printed. */
static void find_first_place(struct spool *spool)
{
	_cleanup_(client_done) struct client client = { spool->standing.client.kind,
							.timeout_us = STOP_US };
	_cleanup_(record_done) struct record recorder = {};
	struct follow_cursor *cursor = &spool->place.cursor;
	struct error error;

	if (client_get_recorder(&client, &recorder, &error) < 0)
		return;
	snprintf(cursor->store_id, STORE_ID_SIZE, "%s", record_text(&recorder, "StoreId"));
	cursor->id = spool->setup->from_oldest ? MAX(record_number(&recorder, "FirstId"), 1) - 1 :
						 record_number(&recorder, "LastId");
	spool->queued = *cursor;
	spool->placed = true;
	save_place(spool);
}

static int regulate_queue(struct spool *spool)
{
	static const struct follow_handlers handlers = {
		.event = on_event,
		.batch_end = on_batch_end,
		.news = on_news,
	};

	if (spool->queue_start == spool->queue.size)
		spool->queue_start = spool->queue.size = 0;
	if (spool->queue.size > QUEUE_BYTES)
		follower_free(TAKE_PTR(spool->follower));
	else if (!spool->follower && spool->placed)
		return follower_new(spool->standing.loop, spool->standing.client.kind,
				    &spool->queued, &handlers, spool, &spool->follower);
	return 0;
}

static void start_chunk(struct spool *spool)
{
	while (spool->queue_start < spool->queue.size && spool->paper.bytes.size < CHUNK_BYTES) {
		const char *entry = (const char *)spool->queue.data + spool->queue_start;
		const char *text = entry + sizeof(spool->chunk_cursor);

		memcpy(&spool->chunk_cursor, entry, sizeof(spool->chunk_cursor));
		paper_print(&spool->paper, text);
		spool->queue_start += sizeof(spool->chunk_cursor) + strlen(text) + 1;
	}
}

/* Returns 1 once the chunk has left, 0 while it is on its way, or why the printer is off line. */
static int send_chunk(struct spool *spool, uint64_t now_us, struct error *problem)
{
	struct pack *chunk = &spool->paper.bytes;
	size_t unsent;

	if (spool->written < chunk->size) {
		ssize_t taken = port_write(&spool->port, chunk->data + spool->written,
					   chunk->size - spool->written, problem);

		if (taken < 0)
			return (int)taken;
		spool->written += taken;
	}
	unsent = chunk->size - spool->written + port_unsent(&spool->port);
	if (unsent != spool->unsent)
		spool->moved_us = now_us;
	spool->unsent = unsent;
	if (unsent && now_us - spool->moved_us >= spool->setup->timeout_s * US_PER_S)
		return error_set(
			problem, -ETIMEDOUT,
			"%s takes nothing; check its paper, its cable and its on-line switch",
			spool->setup->device);
	if (unsent)
		return 0;

	chunk->size = spool->written = 0;
	spool->place = (struct place){ spool->chunk_cursor, spool->paper.position };
	save_place(spool);
	return 1;
}

/* Once nothing is owed, the events that the filters left out are behind it too. */
static void pass_unprinted(struct spool *spool, uint64_t now_us)
{
	struct follow_cursor *cursor = &spool->place.cursor;

	if (spool->queue_start < spool->queue.size || spool->paper.bytes.size ||
	    (cursor->id == spool->queued.id && streq(cursor->store_id, spool->queued.store_id)))
		return;
	/* Each save is a write to the disk. */
	if (!spool->stopping && now_us - spool->passed_us < IDLE_US)
		return;
	*cursor = spool->queued;
	spool->passed_us = now_us;
	save_place(spool);
}

static int on_timer(_unused_ sd_event_source *timer, _unused_ uint64_t due_us, void *context)
{
	struct spool *spool = context;
	sd_event *loop = spool->standing.loop;
	struct pack *chunk = &spool->paper.bytes;
	struct error problem;
	uint64_t now_us = 0;
	int sent = port_check(&spool->port, &problem), r;

	sd_event_now(loop, CLOCK_MONOTONIC, &now_us);
	if (!spool->placed)
		find_first_place(spool);
	if (sent == 0 && !chunk->size && !spool->stopping)
		start_chunk(spool);
	if (chunk->failed)
		return sd_event_exit(loop, -ENOMEM);
	if (sent == 0 && chunk->size)
		sent = send_chunk(spool, now_us, &problem);
	/* What the port still held has gone with it. */
	if (spool->port.fd < 0)
		spool->written = spool->unsent = 0;
	standing_set(&spool->standing, sent < 0 ? problem.text : NULL);
	pass_unprinted(spool, now_us);

	if (spool->stopping && (sent < 0 || !chunk->size))
		return sd_event_exit(loop, 0);
	r = regulate_queue(spool);
	if (r >= 0 && sent > 0)
		r = wake_in(spool, 0);
	else if (r >= 0)
		r = wake_in(spool, sent == 0 && chunk->size ? BUSY_US : IDLE_US);
	return r < 0 ? sd_event_exit(loop, r) : 0;
}

/* Lines that are on their way get a moment, so that a restart does not repeat them. */
static int on_stop(_unused_ sd_event_source *source, _unused_ const struct signalfd_siginfo *info,
		   void *context)
{
	struct spool *spool = context;

	spool->stopping = true;
	sd_event_add_time_relative(spool->standing.loop, NULL, CLOCK_MONOTONIC, STOP_US, 0, NULL,
				   NULL);
	return wake_in(spool, 0);
}

static int run_loop(struct spool *spool)
{
	int r = sd_event_new(&spool->standing.loop);
	sd_event *loop = spool->standing.loop;

	if (r >= 0)
		r = sd_event_add_signal(loop, NULL, SIGTERM, on_stop, spool);
	if (r >= 0)
		r = sd_event_add_signal(loop, NULL, SIGINT, on_stop, spool);
	if (r >= 0)
		r = sd_event_add_time(loop, &spool->timer, CLOCK_MONOTONIC, 0, 1, on_timer, spool);
	if (r < 0)
		return r;
	sd_event_set_watchdog(loop, true);
	if (!spool->placed)
		find_first_place(spool);
	sd_notify(false, "READY=1");
	return sd_event_loop(loop);
}

int spool_run(const struct setup *setup, enum bus_kind bus, const char *place_path)
{
	_cleanup_(spool_done) struct spool spool = { setup, place_path, .standing.client.kind = bus,
						     .port = { setup, -1 } };
	struct error error;
	int r = place_load(place_path, &spool.place, &error);

	if (r < 0 && r != -ENOENT)
		return log_error(r, MESSAGE_PRINTER_PLACE, "%s", error.text);
	spool.placed = r >= 0;
	spool.queued = spool.place.cursor;
	spool.paper.position = spool.place.position;
	r = paper_init(&spool.paper, setup) ?: run_loop(&spool);
	return r < 0 ? log_error(r, MESSAGE_SYSTEM_REFUSED, "Cannot go on: %s", strerror(-r)) : 0;
}
