// SPDX-License-Identifier: GPL-2.0-or-later
/* Events as they reach the centre. Each waits a moment, in which an earlier one can overtake it. */
#include <sys/queue.h>
#include <unistd.h>

#include "../soectl/output.h"
#include "commands.h"
#include "core/heap.h"
#include "formats/event-table.h"
#include "formats/time.h"
#include "sequence.h"

#define HOLD_NS NS_PER_S
#define HELD_BYTES_MAX (16 << 20)
#define REMARK_INTERVAL_NS (60 * NS_PER_S)
#define RETRY_US 250000

struct held {
	TAILQ_ENTRY(held) by_arrival, by_place;
	struct shelf_key key;
	int64_t due_ns; /* monotonic */
	int64_t stored_ns;
	uint64_t hole_before; /* this id, unless it has been filled since; 0 for an event */
	size_t size;
	struct event event;
	uint8_t data[];
};

TAILQ_HEAD(held_list, held);

struct lane {
	struct heap_node node; /* by the time of its first */
	struct member *member;
	struct held_list held; /* in true order */
	int64_t quiet_until_ns; /* monotonic */
};

struct watch {
	struct call *call;
	struct archive archive;
	struct sequence sequence;
	struct lane *lanes[MUSTER_STATIONS_MAX]; /* by a member's number */
	struct heap heap;
	struct held_list held; /* by arrival */
	size_t held_bytes;
	/* The latest time that was shown, and the latest of any other station */
	struct neighbour latest[2];
	struct horizon shown;
	bool unflushed;
};

static void watch_free(struct watch *watch)
{
	for (struct held *held = TAILQ_FIRST(&watch->held), *next; held; held = next) {
		next = TAILQ_NEXT(held, by_arrival);
		free(held);
	}
	for (size_t i = 0; i < ARRAY_SIZE(watch->lanes); i++)
		free(watch->lanes[i]);
	heap_done(&watch->heap);
	archive_done(&watch->archive);
	free(watch);
}
DEFINE_CLEANUP(struct watch *, watch_free)

static void requeue(struct watch *watch, struct lane *lane)
{
	if (TAILQ_EMPTY(&lane->held))
		heap_remove(&watch->heap, &lane->node);
	else
		heap_put(&watch->heap, &lane->node, TAILQ_FIRST(&lane->held)->event.time,
			 lane->member->number);
}

static struct lane *get_lane(struct watch *watch, struct member *member)
{
	struct lane **lane = &watch->lanes[member->number];

	if (*lane)
		return *lane;
	*lane = calloc(1, sizeof(**lane));
	if (*lane) {
		(*lane)->member = member;
		TAILQ_INIT(&(*lane)->held);
	}
	return *lane;
}

static int hold(struct watch *watch, const struct arrival *arrival, uint64_t hole_before)
{
	struct lane *lane = get_lane(watch, arrival->member);
	struct pack *pack = &watch->archive.pack;
	struct held *held, *before;

	pack->size = 0;
	told_event_pack(&arrival->event, pack);
	held = lane && !pack->failed ? malloc(sizeof(*held) + pack->size) : NULL;
	if (!held)
		return call_out_of_memory(watch->call);
	*held = (struct held){
		.key = archive_key(SHELF_EVENTS, 0, arrival->place),
		.due_ns = centre_now_ns(CLOCK_MONOTONIC) + HOLD_NS,
		.stored_ns = arrival->stored_ns,
		.hole_before = hole_before,
		.size = sizeof(*held) + pack->size,
	};
	told_event_unpack(memcpy(held->data, pack->data, pack->size), pack->size, &held->event);

	TAILQ_FOREACH_REVERSE(before, &lane->held, held_list, by_place)
	if (shelf_compare(&before->key, &held->key) < 0)
		break;
	if (before)
		TAILQ_INSERT_AFTER(&lane->held, before, held, by_place);
	else
		TAILQ_INSERT_HEAD(&lane->held, held, by_place);
	TAILQ_INSERT_TAIL(&watch->held, held, by_arrival);
	watch->held_bytes += held->size;
	requeue(watch, lane);
	return watch->heap.failed ? call_out_of_memory(watch->call) : 0;
}

static bool find_hole(struct member *member, size_t store, uint64_t before_id, struct arrival *gap,
		      char text[static HOLE_TEXT_SIZE])
{
	const struct run *run = ledger_after_hole(&member->covered.stores[store], before_id);

	if (run)
		intake_hole(member, store, run, gap, text);
	return run;
}

static int take_arrival(void *context, const struct arrival *arrival)
{
	struct watch *watch = context;
	char text[HOLE_TEXT_SIZE];
	struct arrival gap;
	int r = 0;

	if (find_hole(arrival->member, arrival->place.store, arrival->first_id, &gap, text))
		r = hold(watch, &gap, arrival->first_id);
	if (r == 0 && selection_matches(&watch->call->selection, &arrival->event))
		r = hold(watch, arrival, 0);
	return r;
}

/* A clock that is ahead must not make all others late, so no time counts beyond its arrival. */
static void note_shown(struct watch *watch, const struct member *member, int64_t time_ns)
{
	struct neighbour *latest = watch->latest, shown = { member, time_ns };

	if (!latest[0].member || time_ns > latest[0].time_ns) {
		if (latest[0].member != member)
			latest[1] = latest[0];
		latest[0] = shown;
	} else if (latest[0].member != member &&
		   (!latest[1].member || time_ns > latest[1].time_ns)) {
		latest[1] = shown;
	}
}

static int flush(struct watch *watch)
{
	watch->unflushed = false;
	return output_check(watch->call, table_flush(watch->call->table));
}

static int tell_lateness(struct watch *watch, struct lane *lane, const struct event *event)
{
	int64_t now_ns = centre_now_ns(CLOCK_MONOTONIC);
	char time[TIME_TEXT_SIZE];
	int r;

	if (now_ns < lane->quiet_until_ns)
		return 0;
	lane->quiet_until_ns = now_ns + REMARK_INTERVAL_NS;
	r = flush(watch);
	output_remark("station %s: events from %s on arrive out of order (a backlog, or a clock "
		      "that is behind); \"soectl fleet events\" merges them",
		      lane->member->name,
		      time_format(event->time, 0, watch->call->table_options.utc, time));
	return r;
}

static struct neighbour next_held(const struct watch *watch)
{
	struct heap_node *top = heap_top(&watch->heap);
	struct lane *lane = top ? container_of(top, struct lane, node) : NULL;

	if (!lane)
		return (struct neighbour){};
	return neighbour_of(lane->member, &TAILQ_FIRST(&lane->held)->event);
}

/* With all that was shown, and with the next of another station. */
static unsigned int closeness(struct watch *watch, struct lane *lane, const struct event *event)
{
	struct neighbour this = neighbour_of(lane->member, event), other;

	heap_remove(&watch->heap, &lane->node);
	other = next_held(watch);
	requeue(watch, lane);
	return horizon_pass(&watch->shown, this) | neighbour_closeness(this, other);
}

static int show(struct watch *watch, struct lane *lane, const struct event *event,
		int64_t stored_ns)
{
	const struct neighbour *other = &watch->latest[watch->latest[0].member == lane->member];
	bool late = other->member && event->time < other->time_ns;
	unsigned int explained = watch->sequence.doubts | DOUBT_LATE;
	unsigned int doubts = closeness(watch, lane, event) | (late ? DOUBT_LATE : 0);
	struct neighbour next = next_held(watch);
	int r = late ? tell_lateness(watch, lane, event) : 0;

	/* One that is going to be late casts no doubt on this one. */
	if (next.time_ns < event->time)
		next.member = NULL;
	note_shown(watch, lane->member, MIN(event->time, stored_ns));
	watch->unflushed = true;
	r = r ?: sequence_print(&watch->sequence, lane->member, event, next, doubts);
	if (r == 0 && watch->sequence.doubts & ~explained) {
		r = flush(watch);
		sequence_explain(&watch->sequence, watch->sequence.doubts & ~explained);
	}
	return r;
}

static int release_earliest(struct watch *watch)
{
	struct lane *lane = container_of(heap_top(&watch->heap), struct lane, node);
	_cleanup_free_ struct held *held = TAILQ_FIRST(&lane->held);
	char text[HOLE_TEXT_SIZE];
	struct arrival gap;

	TAILQ_REMOVE(&lane->held, held, by_place);
	TAILQ_REMOVE(&watch->held, held, by_arrival);
	watch->held_bytes -= held->size;
	requeue(watch, lane);
	if (!held->hole_before)
		return show(watch, lane, &held->event, held->stored_ns);
	if (!find_hole(lane->member, archive_place(&held->key).store, held->hole_before, &gap,
		       text))
		return 0;
	output_remark("station %s: %s", lane->member->name, text);
	if (!selection_matches(&watch->call->selection, &gap.event))
		return 0;
	return show(watch, lane, &gap.event, INT64_MIN);
}

static int release(struct watch *watch, int64_t now_ns)
{
	int r = 0;

	while (r == 0 && !TAILQ_EMPTY(&watch->held) &&
	       (TAILQ_FIRST(&watch->held)->due_ns <= now_ns || watch->held_bytes > HELD_BYTES_MAX))
		r = release_earliest(watch);
	return r == 0 && watch->unflushed ? flush(watch) : r;
}

static int follow(struct watch *watch)
{
	enum {
		BEGINNING,
		FOLLOWING,
		TRYING
	} phase = BEGINNING;
	struct call *call = watch->call;
	int r = flush(watch);

	while (r == 0) {
		struct delivery delivery;

		r = reader_next(&watch->archive.reader, &delivery);
		if (r < 0) {
			if (phase == BEGINNING && r != -ENOENT && !centre_may_recover(r))
				return r;
			if (phase != TRYING)
				output_remark("%s (still trying)", call->error.text);
			phase = TRYING;
			r = release(watch, NS_NEVER);
			usleep(RETRY_US);
			continue;
		}
		if (phase != FOLLOWING)
			output_remark("following the centre");
		phase = FOLLOWING;
		if (r > 0)
			r = intake(&watch->archive.muster, &delivery, take_arrival, watch);
		r = r ?: release(watch, centre_now_ns(CLOCK_MONOTONIC));
	}
	return r;
}

static void tell(void *context _unused_, const char *text)
{
	output_remark("%s", text);
}

static int show_past(struct watch *watch)
{
	struct archive *archive = &watch->archive;
	const struct neighbour *last = &watch->sequence.last;
	int r = archive_fetch(archive) ?: sequence_print_merged(&watch->sequence, archive);

	r = r ?: flush(watch);
	if (r < 0)
		return r;
	shelf_free(TAKE_PTR(archive->shelf));
	sequence_explain(&watch->sequence, watch->sequence.doubts);
	if (last->member)
		note_shown(watch, last->member, MIN(last->time_ns, archive->reader.stored_ns));
	return archive_tell_wants(archive, tell, NULL);
}

int fleet_run_watch(struct call *call)
{
	_cleanup_(centre_done) struct centre centre = {};
	_cleanup_(watch_freep) struct watch *watch = calloc(1, sizeof(*watch));
	struct archive *archive;
	int r;

	if (!watch)
		return call_out_of_memory(call);
	watch->call = watch->sequence.call = call;
	TAILQ_INIT(&watch->held);
	archive = &watch->archive;
	archive->selection = &call->selection;
	archive->muster.centre = &centre;
	r = output_open(call, event_table_merged_layout()) ?: centre_open(call, &centre);
	if (r < 0)
		return r;
	if (call->given[OPTION_LINES] || call->given[OPTION_SINCE])
		return show_past(watch) ?: follow(watch);

	/* A station may yet join, but its name may as well be mistyped. */
	if (call->station_count && muster_load(&archive->muster) < 0)
		output_remark("%s", call->error.text);
	archive->reader = muster_reader(&archive->muster, STREAM_EVENTS, LEAF_EVENTS);
	archive->reader.from_ns = READ_FROM_NOW;
	return follow(watch);
}
