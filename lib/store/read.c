// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading events, and handing them to a caller who may take any time over them. */
#include <inttypes.h>

#include "store/private.h"

#define PAGE_BYTES_MAX (256 << 10)
#define CACHED_POINTS_MAX (2 * (size_t)POINTS_MAX)

/* In a page, this is followed by the packed event. */
struct copy {
	uint64_t id;
	const struct point *point;
	size_t size;
};

static int decode(struct txn *txn, uint64_t id, struct unpack record, const struct point *point,
		  struct event *event)
{
	if (event_unpack(&record, point, event) < 0 || event->mono_ns < 0)
		return damaged(txn->db, "event %" PRIu64 " is malformed", id);
	event_set_number(event, FIELD_ID, (int64_t)id);
	return 0;
}

int event_read_place(struct txn *txn, uint64_t id, struct place *place)
{
	struct unpack record;
	struct event event;
	int r = numbered_get(txn, TABLE_EVENTS, id, &record);

	if (r < 0)
		return r;
	unpack_unsigned(&record); /* its definition */
	r = decode(txn, id, record, NULL, &event);
	*place = place_of(&event);
	return r;
}

int page_begin(struct page *page, struct store *store, struct txn *txn)
{
	int r = store_begin_reading(store, txn);

	page->store = store;
	store_format_id(&txn->header, page->store_id);
	if (!store->visitors && store->points.count > CACHED_POINTS_MAX)
		point_cache_empty(&store->points);
	return r;
}

void page_done(struct page *page)
{
	pack_done(&page->copies);
}

int page_read(struct page *page, struct txn *txn, uint64_t id, struct event *event)
{
	const struct point *point = NULL;
	uint32_t definition;
	int r = numbered_get(txn, TABLE_EVENTS, id, &page->record);

	if (r < 0)
		return r;
	definition = (uint32_t)unpack_unsigned(&page->record);
	if (definition)
		r = point_cache_get(&page->store->points, txn, definition, &point);
	return r ?: decode(txn, id, page->record, point, event);
}

int page_read_at(struct page *page, struct txn *txn, struct place place, struct event *event)
{
	int r = page_read(page, txn, place.id, event);

	if (r == 0 && place_compare(place, place_of(event)) != 0)
		return damaged(txn->db, "table order has event %" PRIu64 " in the wrong place",
			       place.id);
	return r;
}

int page_keep(struct page *page, const struct event *event)
{
	struct copy copy = { event->id, event->point, page->record.size };

	pack_bytes(&page->copies, &copy, sizeof(copy));
	pack_bytes(&page->copies, page->record.data, copy.size);
	page->count++;
	return page->copies.failed ? -ENOMEM : 0;
}

bool page_is_full(const struct page *page, size_t limit)
{
	return page->count >= limit || page->copies.size >= PAGE_BYTES_MAX;
}

int page_visit(struct page *page, store_event_fn visit, void *context, struct place *last)
{
	int r = 0;

	page->count = 0;
	page->store->visitors++;
	for (size_t at = 0; r == 0 && at < page->copies.size;) {
		struct unpack record;
		struct event event;
		struct copy copy;

		memcpy(&copy, page->copies.data + at, sizeof(copy));
		record = (struct unpack){ page->copies.data + at + sizeof(copy), copy.size };
		at += sizeof(copy) + copy.size;

		/* It was unpacked before it was kept, so this cannot fail. */
		event_unpack(&record, copy.point, &event);
		event_set_number(&event, FIELD_ID, (int64_t)copy.id);
		event_set_text(&event, FIELD_STORE_ID, page->store_id);
		r = visit(context, &event);
		if (r >= 0) {
			*last = place_of(&event);
			page->count++;
		}
	}
	page->store->visitors--;
	return r;
}

static int fill_by_id(struct page *page, struct store *store, uint64_t after_id, size_t limit)
{
	_cleanup_(txn_end) struct txn txn = {};
	int r = page_begin(page, store, &txn);
	uint64_t id = MAX(after_id, txn.header.first_id - 1);

	while (r == 0 && id < txn.header.last_id && !page_is_full(page, limit)) {
		struct event event;

		r = page_read(page, &txn, ++id, &event) ?: page_keep(page, &event);
	}
	return r;
}

int store_read(struct store *store, uint64_t after_id, size_t limit, store_event_fn visit,
	       void *context, struct error *error)
{
	struct place last = { .id = after_id };
	size_t count = 0;

	for (limit = MIN(limit, INT_MAX); count < limit;) {
		_cleanup_(page_done) struct page page = {};
		int filled = fill_by_id(&page, store, last.id, limit - count), r;

		/* The sound events before a damaged one are still given. */
		store_explain(store, filled, error);
		r = page.copies.failed ? 0 : page_visit(&page, visit, context, &last);
		if (r < 0 || (r == 0 && filled < 0))
			return r ?: filled;
		count += page.count;
		if (r > 0 || !page_is_full(&page, SIZE_MAX))
			break;
	}
	return (int)count;
}
