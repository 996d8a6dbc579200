// SPDX-License-Identifier: GPL-2.0-or-later
#include "archive.h"

#include <inttypes.h>

#include "../soectl/output.h"
#include "formats/time.h"
#include "payload.h"

/* The server knows when it stored an event, which is after its time unless a clock is ahead. */
#define CLOCK_AHEAD_NS (NS_PER_S * 3600 * 24)
#define HEARTBEATS_MISSED 3
#define HEARTBEAT_MAX_MS 3600000
#define WANT_TEXT_SIZE 512

void archive_done(struct archive *archive)
{
	reader_done(&archive->reader);
	muster_done(&archive->muster);
	shelf_freep(&archive->shelf);
	archive->shelf = NULL;
	pack_done(&archive->pack);
}

/* FNV-1a */
uint64_t archive_hash(const char *tag)
{
	uint64_t hash = UINT64_C(0xcbf29ce484222325);

	for (; *tag; tag++)
		hash = (hash ^ (unsigned char)*tag) * UINT64_C(0x100000001b3);
	return hash;
}

/* A store that was restored from a backup has a new id, and sends its old events under it. */
static bool came_from_earlier_store(struct archive *archive, const struct arrival *arrival)
{
	for (struct place place = arrival->place; place.store--;) {
		struct shelf_item item = { archive_key(SHELF_EVENTS, arrival->member->number,
						       place) };
		struct event event;

		if (shelf_get(archive->shelf, &item) <= 0)
			continue;
		told_event_unpack(item.data, item.size, &event);
		if (event.time == arrival->event.time && event.kind == arrival->event.kind &&
		    streq(event_text(&event, FIELD_TAG), event_text(&arrival->event, FIELD_TAG)))
			return true;
	}
	return false;
}

static int shelve(struct archive *archive, const struct arrival *arrival)
{
	struct shelf_key key = archive_key(SHELF_EVENTS, arrival->member->number, arrival->place);
	int r;

	if (!selection_matches(archive->selection, &arrival->event) ||
	    came_from_earlier_store(archive, arrival))
		return 0;
	archive->pack.size = 0;
	told_event_pack(&arrival->event, &archive->pack);
	if (archive->pack.failed)
		return call_out_of_memory(archive->muster.centre->call);
	r = shelf_put(archive->shelf, &key, archive->pack.data, archive->pack.size);
	if (r < 0 || !archive->by_tag)
		return r;
	key = archive_key(SHELF_TAGS, archive_hash(event_text(&arrival->event, FIELD_TAG)),
			  arrival->place);
	return shelf_put(archive->shelf, &key, "", 0);
}

static int take_arrival(void *context, const struct arrival *arrival)
{
	struct archive *archive = context;

	if (archive->reader.from_ns > 0 &&
	    arrival->event.time > arrival->stored_ns + CLOCK_AHEAD_NS)
		return -ERESTART;
	return shelve(archive, arrival);
}

static int take_delivery(void *context, const struct delivery *delivery)
{
	struct archive *archive = context;

	return intake(&archive->muster, delivery, take_arrival, archive);
}

static int read_from(struct archive *archive, int64_t from_ns)
{
	archive_done(archive);
	archive->reader = muster_reader(&archive->muster, STREAM_EVENTS, LEAF_EVENTS);
	archive->reader.from_ns = from_ns;
	return shelf_new(&archive->shelf, &archive->muster.centre->call->error) ?:
		       reader_read_all(&archive->reader, take_delivery, archive);
}

static int visit_holes(struct member *member,
		       int (*visit)(void *context, const struct arrival *gap), void *context)
{
	int r = 0;

	for (size_t store = 0; store < member->covered.count; store++) {
		for (size_t i = 1; r == 0 && i < member->covered.stores[store].count; i++) {
			const struct ledger_store *ids = &member->covered.stores[store];
			char text[HOLE_TEXT_SIZE];
			struct arrival gap;

			if (!ledger_after_hole(ids, ids->runs[i].first))
				continue;
			intake_hole(member, store, &ids->runs[i], &gap, text);
			r = visit(context, &gap);
		}
	}
	return r;
}

static int shelve_hole(void *archive, const struct arrival *gap)
{
	return shelve(archive, gap);
}

int archive_fetch(struct archive *archive)
{
	int64_t now_ns = centre_now_ns(CLOCK_REALTIME);
	int64_t since_ns = MIN(archive->selection->since_ns, now_ns);
	int r = read_from(archive,
			  since_ns > CLOCK_AHEAD_NS ? since_ns - CLOCK_AHEAD_NS : READ_FROM_START);

	if (r == -ERESTART)
		r = read_from(archive, READ_FROM_START);
	if (r == 0 && !archive->muster.count && archive->muster.centre->call->station_count)
		r = muster_load(&archive->muster);
	for (size_t i = 0; r == 0 && i < archive->muster.count; i++)
		r = visit_holes(archive->muster.members[i], shelve_hole, archive);
	return r;
}

struct wants {
	struct muster *muster;
	const struct selection *selection;
	void (*tell)(void *context, const char *text);
	void *context;
	uint64_t missing; /* of one station */
};

static int count_missing(void *context, const struct arrival *gap)
{
	struct wants *wants = context;

	if (gap->event.since <= wants->selection->until_ns &&
	    gap->event.time >= wants->selection->since_ns)
		wants->missing += gap->event.count;
	return 0;
}

static int check_heartbeat(void *context, const struct delivery *delivery)
{
	_cleanup_(payload_freep) json_object *beat = payload_parse(delivery->data, delivery->size);
	int64_t interval_ms = MIN(payload_number(beat, "interval_ms"), HEARTBEAT_MAX_MS);
	struct wants *wants = context;
	char text[WANT_TEXT_SIZE], time[TIME_TEXT_SIZE];
	struct member *member;
	int r = muster_meet(wants->muster, delivery->subject, &member);

	if (r <= 0 || interval_ms <= 0 || delivery->stored_ns > wants->selection->until_ns ||
	    centre_now_ns(CLOCK_REALTIME) - delivery->stored_ns <
		    HEARTBEATS_MISSED * interval_ms * NS_PER_MS)
		return MIN(r, 0);
	snprintf(text, sizeof(text),
		 "station %s was last heard at %s; later events are not here yet", member->name,
		 time_format(delivery->stored_ns, 0, wants->muster->centre->call->table_options.utc,
			     time));
	wants->tell(wants->context, text);
	return 0;
}

/* The stream's limits may have removed them, or it may have lost them. */
static void tell_late_start(const struct wants *wants, const struct member *member)
{
	char text[WANT_TEXT_SIZE];

	for (size_t i = 0; i < member->covered.count; i++) {
		const struct ledger_store *store = &member->covered.stores[i];

		if (!store->count || store->runs->first <= 1)
			continue;
		snprintf(text, sizeof(text),
			 "station %s: the centre has no events before id %" PRIu64, member->name,
			 store->runs->first);
		wants->tell(wants->context, text);
	}
}

int archive_tell_wants(struct archive *archive, void (*tell)(void *context, const char *text),
		       void *context)
{
	struct call *call = archive->muster.centre->call;
	_cleanup_(muster_done) struct muster beating = { archive->muster.centre };
	_cleanup_(reader_done) struct reader reader =
		muster_reader(&beating, STREAM_STATE, LEAF_HEARTBEAT);
	struct wants wants = { &beating, &call->selection, tell, context };
	char text[WANT_TEXT_SIZE];

	for (size_t i = 0; i < archive->muster.count; i++) {
		struct member *member = archive->muster.members[i];

		wants.missing = 0;
		visit_holes(member, count_missing, &wants);
		snprintf(text, sizeof(text), "station %s: the centre lacks %" PRIu64 " event%s",
			 member->name, wants.missing, plural(wants.missing));
		if (wants.missing)
			tell(context, text);
		if (archive->selection->since_ns <= CLOCK_AHEAD_NS)
			tell_late_start(&wants, member);
	}
	return output_is_for_people(call) ? reader_read_all(&reader, check_heartbeat, &wants) : 0;
}
