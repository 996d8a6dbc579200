// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Merging by time. Each event gets a time to be sorted by, which never falls within its station: so
 * a clock that is stepped back cannot upset a station's own order.
 */
#include "sequence.h"

/* What the shelf has for each row of the merged sequence. */
struct entry {
	struct shelf_key event;
	struct neighbour when;
	uint64_t doubts;
};

static int next_of_station(struct shelf *shelf, struct shelf_item *item, struct event *event)
{
	uint64_t number = item->key.parts[1];
	int r = shelf_next(shelf, item, false);

	if (r <= 0 || item->key.parts[1] != number)
		return MIN(r, 0);
	told_event_unpack(item->data, item->size, event);
	return 1;
}

/* The time of the next event that has a synchronised clock, or NS_NEVER. */
static int64_t find_ceiling(struct shelf *shelf, struct shelf_item item)
{
	struct event event;

	while (next_of_station(shelf, &item, &event) > 0)
		if (event.clock == CLOCK_STATE_SYNCED)
			return event.time;
	return NS_NEVER;
}

static int merge_station(struct shelf *shelf, const struct member *member, size_t rank)
{
	struct shelf_item item = { { { SHELF_EVENTS, member->number } } };
	int64_t sort_ns = INT64_MIN, ceiling_ns = NS_NEVER;
	bool synced = true;
	struct event event;
	int r;

	for (uint64_t count = 0; (r = next_of_station(shelf, &item, &event)) > 0; count++) {
		struct entry entry = { item.key, neighbour_of(member, &event) };

		/* A clock that ran ahead until it was set must not hold up all that follows. */
		if (event.clock == CLOCK_STATE_SYNCED)
			ceiling_ns = NS_NEVER;
		else if (synced)
			ceiling_ns = find_ceiling(shelf, item);
		synced = event.clock == CLOCK_STATE_SYNCED;
		sort_ns = MAX(sort_ns, MIN(event.time, ceiling_ns));
		entry.doubts = event.time < sort_ns ? DOUBT_STEPPED : 0;
		r = shelf_put(
			shelf,
			&(struct shelf_key){ { SHELF_MERGED, shelf_signed(sort_ns), rank, count } },
			&entry, sizeof(entry));
		if (r < 0)
			break;
	}
	return r;
}

/* Any number of rows may lie between two that are close, so it takes a pass each way. */
static int mark_close(struct shelf *shelf, bool backwards)
{
	struct shelf_item at = { shelf_end(SHELF_MERGED, backwards) };
	struct horizon horizon = { backwards };
	struct entry entry;
	int r;

	while ((r = shelf_next(shelf, &at, backwards)) > 0) {
		memcpy(&entry, at.data, sizeof(entry));
		/* One that is not where its time says would hide the others. */
		if (entry.doubts & DOUBT_STEPPED ||
		    !(horizon_pass(&horizon, entry.when) & ~entry.doubts))
			continue;
		entry.doubts |= DOUBT_CLOSE;
		r = shelf_put(shelf, &at.key, &entry, sizeof(entry));
		if (r < 0)
			break;
	}
	return r;
}

struct row {
	const struct member *member; /* NULL beyond the end */
	struct event event;
	unsigned int doubts;
};

static int next_row(struct archive *archive, struct shelf_item *at, bool backwards, struct row *row)
{
	struct shelf_item item;
	struct entry entry;
	int r = shelf_next(archive->shelf, at, backwards);

	*row = (struct row){};
	if (r <= 0)
		return r;
	memcpy(&entry, at->data, sizeof(entry));
	item.key = entry.event;
	r = shelf_get(archive->shelf, &item);
	if (r <= 0)
		return r;
	row->member = entry.when.member;
	row->doubts = entry.doubts;
	told_event_unpack(item.data, item.size, &row->event);
	return 0;
}

/* The row before the first is not shown, and still is its neighbour. */
static int skip_to_newest(struct sequence *sequence, struct archive *archive, struct shelf_item *at)
{
	struct shelf_item before = { shelf_end(SHELF_MERGED, true) };
	struct row row;

	for (uint64_t i = 0; i <= sequence->call->lines; i++) {
		int r = next_row(archive, &before, true, &row);

		if (r < 0 || !row.member)
			return r;
	}
	sequence->last = neighbour_of(row.member, &row.event);
	*at = before;
	return 0;
}

int sequence_print_merged(struct sequence *sequence, struct archive *archive)
{
	struct shelf_item at = { shelf_end(SHELF_MERGED, sequence->backwards) };
	uint64_t left = sequence->call->lines;
	struct row row, next = {};
	int r = 0;

	for (size_t i = 0; r == 0 && i < archive->muster.count; i++)
		r = merge_station(archive->shelf, archive->muster.members[i], i);
	if (r == 0 && archive->muster.count > 1)
		r = mark_close(archive->shelf, false) ?: mark_close(archive->shelf, true);
	if (r == 0 && !sequence->backwards && left < UINT64_MAX)
		r = skip_to_newest(sequence, archive, &at);
	r = r ?: next_row(archive, &at, sequence->backwards, &next);
	for (; r == 0 && next.member && left; left--) {
		row = next;
		r = next_row(archive, &at, sequence->backwards, &next);
		r = r	  ?:
			    sequence_print(sequence, row.member, &row.event,
					   neighbour_of(next.member, &next.event), row.doubts);
	}
	return r;
}
