// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Walking a station's events on the shelf. A logbook's place has no store, so the boots of each
 * store are counted on from those of the one before.
 */
#include "book.h"

struct trail {
	struct book *book;
	bool backwards;
	struct place place; /* the last that was looked at */
	/* If only plain tags are wanted: the next of each */
	struct shelf_item heads[SELECTION_NAMES_MAX];
	size_t head_count;
	bool by_tag;
};

static uint64_t boots_before(const struct member *member, size_t store)
{
	uint64_t boots = 0;

	while (store--)
		boots += member->covered.stores[store].last_boot;
	return boots;
}

static struct place place_of_cursor(const struct member *member, struct store_cursor cursor,
				    bool backwards)
{
	struct place place = { 0, cursor.boot, cursor.mono_ns, 2 * cursor.id + !backwards };

	if (!cursor.boot)
		return (struct place){ backwards ? UINT64_MAX : 0 };
	while (place.store + 1 < member->covered.count &&
	       place.boot > member->covered.stores[place.store].last_boot)
		place.boot -= member->covered.stores[place.store++].last_boot;
	return place;
}

/* Moves a head on, or drops it at its end. */
static void advance(struct trail *trail, size_t at)
{
	struct shelf_item *head = &trail->heads[at];
	uint64_t hash = head->key.parts[1];

	if (shelf_next(trail->book->archive.shelf, head, trail->backwards) <= 0 ||
	    head->key.parts[1] != hash)
		*head = trail->heads[--trail->head_count];
}

static void find_heads(struct trail *trail, const struct selection *selection)
{
	trail->by_tag = selection->tag_count;
	for (size_t i = 0; i < selection->tag_count; i++)
		trail->by_tag &= !strpbrk(selection->tags[i], "*?[\\");
	for (size_t i = 0; trail->by_tag && i < selection->tag_count; i++) {
		trail->heads[trail->head_count++].key =
			archive_key(SHELF_TAGS, archive_hash(selection->tags[i]), trail->place);
		advance(trail, trail->head_count - 1);
	}
}

static int next_by_tag(struct trail *trail, struct shelf_item *item)
{
	for (size_t i = 0; i < trail->head_count; i++) {
		struct shelf_key key = archive_key(SHELF_EVENTS, trail->book->member->number,
						   archive_place(&trail->heads[i].key));

		if (!i || (shelf_compare(&key, &item->key) < 0) != trail->backwards)
			item->key = key;
	}
	if (!trail->head_count)
		return 0;
	trail->place = archive_place(&item->key);
	/* A tag may be named twice. */
	for (size_t i = trail->head_count; i--;)
		if (!memcmp(&trail->heads[i].key.parts[2], &item->key.parts[2],
			    sizeof(struct place)))
			advance(trail, i);
	return shelf_get(trail->book->archive.shelf, item);
}

static int walk_events(void *context, const struct walk *walk, struct store_cursor from,
		       logbook_event_fn visit, void *visitor)
{
	struct book *book = context;
	struct shelf *shelf = book->archive.shelf;
	struct trail trail = { book, walk->backwards,
			       place_of_cursor(book->member, from, walk->backwards) };
	struct shelf_item item = { archive_key(SHELF_EVENTS, book->member->number, trail.place) };
	int r;

	find_heads(&trail, walk->selection);
	while ((r = trail.by_tag ? next_by_tag(&trail, &item) :
				   shelf_next(shelf, &item, walk->backwards)) > 0) {
		struct place place = archive_place(&item.key);
		struct event event;

		told_event_unpack(item.data, item.size, &event);
		event.id = (int64_t)(place.turn / 2);
		event.boot = (int64_t)(boots_before(book->member, place.store) + place.boot);
		event.mono_ns = (int64_t)place.mono_ns;
		r = selection_matches(walk->selection, &event) ? visit(visitor, &event) : 0;
		if (r)
			break;
	}
	return r;
}

int book_fetch_events(struct book *book)
{
	static const struct selection all = { .since_ns = INT64_MIN, .until_ns = INT64_MAX };
	struct archive *archive = &book->archive;
	struct call *call = archive->muster.centre->call;
	int r = muster_load(&archive->muster);

	archive->selection = &all;
	archive->by_tag = true;
	if (r == 0 && archive->muster.count == 1)
		r = archive_fetch(archive);
	if (r < 0)
		return r;
	if (archive->muster.count != 1)
		return error_set(&call->error, WRONG_CALL,
				 "a report is of one station, and --station selects %zu",
				 archive->muster.count);
	book->member = archive->muster.members[0];
	book->copy = (struct log_copy){ book->member->name, walk_events, book };
	return 0;
}

struct logbook book_logbook(struct book *book)
{
	return (struct logbook){
		.store = book->store,
		.copy = &book->copy,
		.error = &book->archive.muster.centre->call->error,
	};
}

void book_done(struct book *book)
{
	store_closep(&book->store);
	archive_done(&book->archive);
}
