// SPDX-License-Identifier: GPL-2.0-or-later
/* Walking the log. */
#include "reports/logbook.h"

#include "client/record.h"

struct walker {
	const struct logbook *book;
	const struct walk *walk;
	logbook_event_fn visit;
	void *context;
	bool ended;
};

bool place_is_before(struct store_cursor a, struct store_cursor b)
{
	if (a.boot != b.boot)
		return a.boot < b.boot;
	return a.mono_ns != b.mono_ns ? a.mono_ns < b.mono_ns : a.id < b.id;
}

static bool is_beyond(const struct walker *walker, const struct event *event)
{
	const struct walk *walk = walker->walk;

	if (walker->book->boot && event->boot != walker->book->boot)
		return true;
	if (!walk->to)
		return false;
	return walk->backwards ? place_is_before(place_of_event(event), *walk->to) :
				 place_is_before(*walk->to, place_of_event(event));
}

static int step(void *context, const struct event *event)
{
	struct walker *walker = context;
	int r = is_beyond(walker, event) ? 1 : walker->visit(walker->context, event);

	walker->ended = r;
	return r;
}

static int walk_store(struct walker *walker, struct store_cursor cursor)
{
	const struct walk *walk = walker->walk;
	int r = 1;

	while (r > 0 && !walker->ended)
		r = store_list(walker->book->store, walk->selection, walk->backwards, &cursor,
			       MIN(walk->expected ?: SIZE_MAX, PAGE_EVENTS_MAX), step, walker,
			       walker->book->error);
	return r;
}

static int walk_bus(struct walker *walker, struct store_cursor from)
{
	_cleanup_(record_done) struct record recorder = {};
	const struct logbook *book = walker->book;
	const struct walk *walk = walker->walk;
	char cursor[WIRE_CURSOR_SIZE] = "";

	if (from.boot) {
		int r = client_get_recorder(book->client, &recorder, book->error);

		if (r < 0)
			return r;
		wire_format_cursor(record_text(&recorder, "StoreId"), from.boot, from.mono_ns,
				   from.id, cursor);
	}
	return client_list_events(book->client, walk->selection, walk->backwards, cursor,
				  walk->expected, step, walker, book->error);
}

int logbook_walk(const struct logbook *book, const struct walk *walk, logbook_event_fn visit,
		 void *context)
{
	struct walker walker = { book, walk, visit, context };
	struct store_cursor from = { .boot = book->boot ? book->boot + walk->backwards : 0 };
	int r;

	if (walk->from)
		from = *walk->from;
	if (book->copy)
		r = book->copy->walk(book->copy->context, walk, from, step, &walker);
	else
		r = (book->store ? walk_store : walk_bus)(&walker, from);
	return MIN(r, 0);
}

struct countdown {
	uint64_t left;
	logbook_event_fn visit;
	void *context;
};

static int count_down(void *context, const struct event *event)
{
	struct countdown *countdown = context;

	return countdown->visit(countdown->context, event) ?: !--countdown->left;
}

/* Finding the events first and then reading them again takes no memory, however many they are. */
static int list_newest(const struct logbook *book, const struct selection *selection,
		       uint64_t newest, logbook_event_fn visit, void *context)
{
	struct stretch stretch;
	struct store_cursor from;
	int r = logbook_find_newest(book, selection, newest, &stretch);

	if (r < 0 || !stretch.count)
		return r;
	from = place_before(stretch.first);
	return logbook_walk(book, &(struct walk){ selection, false, &from, &stretch.last }, visit,
			    context);
}

int logbook_list(const struct logbook *book, const struct selection *selection, uint64_t newest,
		 bool backwards, logbook_event_fn visit, void *context)
{
	struct walk walk = { selection, backwards, .expected = MIN(newest, PAGE_EVENTS_MAX) };

	if (!newest)
		return 0;
	if (!backwards && newest < UINT64_MAX)
		return list_newest(book, selection, newest, visit, context);
	return logbook_walk(book, &walk, count_down, &(struct countdown){ newest, visit, context });
}

static int measure_event(void *context, const struct event *event)
{
	struct stretch *stretch = context;

	stretch->first = place_of_event(event);
	if (!stretch->count++)
		stretch->last = stretch->first;
	stretch->earliest_ns = MIN(stretch->earliest_ns, event->time);
	stretch->latest_ns = MAX(stretch->latest_ns, event->time);
	stretch->lowest_id = MIN(stretch->lowest_id, (uint64_t)event->id);
	return 0;
}

int logbook_find_newest(const struct logbook *book, const struct selection *selection,
			uint64_t newest, struct stretch *stretch)
{
	struct walk walk = { selection, true, .expected = MIN(newest, PAGE_EVENTS_MAX) };

	*stretch = (struct stretch){ .earliest_ns = INT64_MAX,
				     .latest_ns = INT64_MIN,
				     .lowest_id = UINT64_MAX };
	if (!newest)
		return 0;
	return logbook_walk(book, &walk, count_down,
			    &(struct countdown){ newest, measure_event, stretch });
}

int logbook_find_ends(const struct logbook *book, const struct selection *selection,
		      int64_t *first_ns, int64_t *last_ns)
{
	struct stretch first = { .earliest_ns = INT64_MAX, .latest_ns = INT64_MIN }, last;
	int r = logbook_find_newest(book, selection, 1, &last);

	if (r < 0 || !last.count)
		return r;
	r = logbook_walk(book, &(struct walk){ selection, .expected = 1 }, count_down,
			 &(struct countdown){ 1, measure_event, &first });
	*first_ns = MIN(first.earliest_ns, last.earliest_ns);
	*last_ns = MAX(first.latest_ns, last.latest_ns);
	return r < 0 ? r : 1;
}
