// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Listing in true order: a walk along the order, which leaps over what spans and names rule out.
 *
 * A walk backwards is a walk forwards in a mirror, in which every bit of a place is inverted. All
 * places and buckets here are as the walk sees them.
 */
#include "store/private.h"

/* Places that one call looks at. It bounds the time for which the daemon is held up. */
#define WORK_MAX 8192
/* So many comparisons cost as much as looking at a place. */
#define COMPARISONS_PER_WORK 256

struct range {
	struct place first;
	struct place last;
};

/* A selected name, and its nearest bucket that the walk has not passed. */
struct head {
	uint64_t bucket;
	size_t name_offset;
	size_t name_size;
};

struct walk {
	struct txn txn;
	const struct selection *selection;
	bool backwards;
	bool by_time;
	bool by_name;
	struct pack ranges; /* of struct range, sorted */
	size_t range; /* the first that the walk has not passed */
	struct pack heads; /* of struct head */
	struct pack names;
	bool has_bucket;
	uint64_t bucket; /* the nearest of any head */
	size_t work;
};

static void walk_done(struct walk *walk)
{
	txn_end(&walk->txn);
	pack_done(&walk->ranges);
	pack_done(&walk->heads);
	pack_done(&walk->names);
}

static struct place mirror(bool backwards, struct place place)
{
	return backwards ? (struct place){ ~place.boot, ~place.mono_ns, ~place.id } : place;
}

static int compare_ranges(const void *a, const void *b)
{
	return place_compare(((const struct range *)a)->first, ((const struct range *)b)->first);
}

static void add_range(struct walk *walk, const struct span *span)
{
	const struct selection *selection = walk->selection;
	int64_t from_ns = time_less(selection->since_ns, span->max_offset_ns);
	int64_t to_ns = time_less(selection->until_ns, span->min_offset_ns);
	struct place from, to;
	struct range range;

	from_ns = MAX(from_ns, span->min_mono_ns);
	to_ns = MIN(to_ns, span->max_mono_ns);
	if (from_ns > to_ns)
		return;
	from = mirror(walk->backwards, (struct place){ (uint32_t)span->boot, from_ns, 0 });
	to = mirror(walk->backwards, (struct place){ (uint32_t)span->boot, to_ns, UINT64_MAX });
	range = walk->backwards ? (struct range){ to, from } : (struct range){ from, to };
	pack_bytes(&walk->ranges, &range, sizeof(range));
}

static int find_ranges(struct walk *walk)
{
	struct span span = {};
	int r;

	while ((r = spans_next(&walk->txn, &span)) > 0)
		add_range(walk, &span);
	if (walk->ranges.size)
		qsort(walk->ranges.data, walk->ranges.size / sizeof(struct range),
		      sizeof(struct range), compare_ranges);
	return walk->ranges.failed ? -ENOMEM : r;
}

static int find_heads(struct walk *walk)
{
	struct name name = {};
	int r;

	while ((r = name_next(&walk->txn, &name)) > 0) {
		struct head head = { .name_offset = walk->names.size, .name_size = name.size };

		if (!name_is_selected(bytes_of(name.key, name.size), walk->selection))
			continue;
		pack_bytes(&walk->names, name.key, name.size);
		pack_bytes(&walk->heads, &head, sizeof(head));
	}
	return walk->heads.failed || walk->names.failed ? -ENOMEM : r;
}

/* Each leap moves @place on to the nearest that may be selected, or returns 0 if none is left. */

static int leap_by_time(struct walk *walk, struct place *place)
{
	const struct range *ranges = (const struct range *)walk->ranges.data;

	for (; walk->range < walk->ranges.size / sizeof(*ranges); walk->range++) {
		const struct range *range = &ranges[walk->range];

		if (place_compare(*place, range->last) > 0)
			continue;
		if (place_compare(*place, range->first) < 0)
			*place = range->first;
		return 1;
	}
	return 0;
}

static int advance_head(struct walk *walk, struct head *head, uint64_t bucket)
{
	MDB_val name = bytes_of(walk->names.data + head->name_offset, head->name_size);
	uint64_t flip = walk->backwards ? UINT64_MAX : 0;
	int r;

	bucket ^= flip;
	r = buckets_seek(&walk->txn, name, walk->backwards, &bucket);
	head->bucket = bucket ^ flip;
	/* The first round is bounded by the names, and must leave the walk some work to do. */
	walk->work += walk->has_bucket;
	return r;
}

static int advance_heads(struct walk *walk, uint64_t bucket)
{
	struct head *heads = (struct head *)walk->heads.data;
	size_t count = walk->heads.size / sizeof(*heads), kept = 0;

	walk->bucket = UINT64_MAX;
	for (size_t i = 0; i < count; i++) {
		int r = 1;

		if (!walk->has_bucket || heads[i].bucket < bucket)
			r = advance_head(walk, &heads[i], bucket);
		if (r < 0)
			return r;
		if (r > 0) {
			walk->bucket = MIN(walk->bucket, heads[i].bucket);
			heads[kept++] = heads[i];
		}
	}
	walk->work += count / COMPARISONS_PER_WORK;
	walk->heads.size = kept * sizeof(*heads);
	walk->has_bucket = true;
	return 0;
}

static int leap_by_name(struct walk *walk, struct place *place)
{
	uint64_t bucket = place_bucket(*place);

	if (!walk->has_bucket || walk->bucket < bucket) {
		int r = advance_heads(walk, bucket);

		if (r < 0)
			return r;
	}
	if (walk->bucket > bucket)
		*place = bucket_start(walk->bucket);
	return walk->heads.size > 0;
}

static int leap(struct walk *walk, struct place *place)
{
	int r = walk->by_time ? leap_by_time(walk, place) : 1;

	return r > 0 && walk->by_name ? leap_by_name(walk, place) : r;
}

static int move(struct walk *walk, typeof(places_seek) how, struct place *place)
{
	struct place real = mirror(walk->backwards, *place);
	int r = how(&walk->txn, walk->backwards, &real);

	*place = mirror(walk->backwards, real);
	return r;
}

static int consider(struct walk *walk, struct page *page, struct place place)
{
	struct event event;
	int r;

	/* It is of a commit that failed, and so has no id yet. */
	if (page->store->pending_count && place.id > walk->txn.header.last_id)
		return 0;
	r = page_read_at(page, &walk->txn, place, &event);
	if (r < 0 || !selection_matches(walk->selection, &event))
		return r;
	return page_keep(page, &event);
}

/* Goes on from @passed, and moves that along. Returns 1 if it stopped short of the end. */
static int fill(struct walk *walk, struct page *page, size_t limit, struct place *passed)
{
	struct place place = *passed;
	int r = move(walk, places_seek, &place);

	if (r > 0 && place_compare(place, *passed) == 0)
		r = move(walk, places_step, &place);

	for (bool first = true; r > 0; first = false) {
		struct place wanted = place;

		r = leap(walk, &wanted);
		if (r <= 0 || page_is_full(page, limit) || (++walk->work > WORK_MAX && !first))
			break;
		*passed = place;
		if (place_compare(wanted, place) > 0) {
			place = wanted;
			r = move(walk, places_seek, &place);
		} else {
			r = consider(walk, page, mirror(walk->backwards, place));
			r = r ?: move(walk, places_step, &place);
		}
	}
	return r;
}

static struct place place_of_cursor(const struct store_cursor *cursor, bool backwards)
{
	if (!cursor->boot && !cursor->mono_ns && !cursor->id)
		return backwards ? PLACE_END : (struct place){};
	if (cursor->mono_ns < 0)
		return (struct place){ .boot = cursor->boot };
	return (struct place){ cursor->boot, cursor->mono_ns, cursor->id };
}

static int fill_in_order(struct page *page, struct store *store, const struct selection *selection,
			 bool backwards, size_t limit, struct place *passed)
{
	_cleanup_(walk_done) struct walk walk = {
		.selection = selection,
		.backwards = backwards,
		.by_time = selection->since_ns > INT64_MIN || selection->until_ns < INT64_MAX,
		.by_name = selection->tag_count || selection->card_count,
	};
	int r = page_begin(page, store, &walk.txn);

	if (r == 0 && walk.by_time)
		r = find_ranges(&walk);
	if (r == 0 && walk.by_name)
		r = find_heads(&walk);
	*passed = mirror(backwards, *passed);
	r = r ?: fill(&walk, page, limit, passed);
	*passed = mirror(backwards, *passed);
	return r;
}

int store_list(struct store *store, const struct selection *selection, bool backwards,
	       struct store_cursor *cursor, size_t limit, store_event_fn visit, void *context,
	       struct error *error)
{
	_cleanup_(page_done) struct page page = {};
	struct place start = place_of_cursor(cursor, backwards), passed = start, last = start;
	int filled = fill_in_order(&page, store, selection, backwards, limit, &passed), r;

	/* The sound events before a damaged one are still given. */
	store_explain(store, filled, error);
	r = page.copies.failed ? 0 : page_visit(&page, visit, context, &last);
	if (r == 0 && filled >= 0)
		last = passed;
	if (place_compare(last, start) != 0)
		*cursor = (struct store_cursor){ last.boot, (int64_t)last.mono_ns, last.id };
	return r ? MIN(r, 1) : filled;
}
