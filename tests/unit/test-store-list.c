// SPDX-License-Identifier: GPL-2.0-or-later
/* Listings, against a model that sorts all events and looks at each. */
#include "store-rig.h"

#define EVENTS 3000
#define HOUR_NS (3600 * NS_PER_S)

struct listing {
	struct store_rig *rig;
	int64_t ids[EVENTS];
	size_t count;
	size_t calls;
	bool fickle; /* ends pages at random */
};

static char long_tag[300];
static const char *const tags[] = { "P0", "P7", "P1*", "P2?", "soe.*", "soe.gap", "*", "L*", "no" };
static const char *const cards[] = { "c0", "c1", "c[02]", "spare", "no" };

#define PICK(rig, array) ((array)[store_rig_random(rig, ARRAY_SIZE(array))])

static int note_id(void *context, const struct event *event)
{
	struct listing *listing = context;

	assert_true(listing->count < EVENTS);
	listing->ids[listing->count++] = event->id;
	return listing->fickle && !store_rig_random(listing->rig, 20);
}

static void list_all(struct listing *listing, const struct selection *selection, bool backwards,
		     size_t limit)
{
	struct store_rig *rig = listing->rig;
	struct store_cursor cursor = {};
	int r;

	do {
		size_t before = listing->count;

		r = store_list(rig->store, selection, backwards, &cursor, limit, note_id, listing,
			       &rig->error);
		assert_stored(rig, r);
		assert_true(listing->count - before <= limit);
		listing->calls++;
	} while (r > 0);
}

static void disturb_clocks(struct store_rig *rig, int64_t *boot)
{
	static const int64_t gaps_ns[] = { 0, 1, NS_PER_MS, NS_PER_S, 10 * NS_PER_S };
	static const int64_t steps_ns[] = { 1000, NS_PER_S / 2, 2 * NS_PER_S, HOUR_NS };

	rig->mono_ns += PICK(rig, gaps_ns);
	if (!store_rig_random(rig, 100))
		rig->offset_ns += PICK(rig, steps_ns) * (store_rig_random(rig, 2) ? 1 : -1);
	if (!store_rig_random(rig, 500)) {
		assert_int_equal(store_begin_boot(rig->store), 0);
		++*boot;
		rig->mono_ns = 0;
	}
}

static struct event random_event(struct store_rig *rig)
{
	const char *const own_tags[] = { NULL, NULL, "soe.gap", "soe.clock", long_tag };
	const char *const own_cards[] = { NULL, "c1", "spare" };
	size_t position = store_rig_random(rig, 1 + store_rig_random(rig, RIG_POINTS));
	bool own = !store_rig_random(rig, 10);
	struct event event = store_rig_event(rig, own ? NULL : rig->points.points[position]);

	if (own) {
		event_set_text(&event, FIELD_TAG, PICK(rig, own_tags));
		event_set_text(&event, FIELD_CARD, PICK(rig, own_cards));
	}
	if (!store_rig_random(rig, 10)) {
		int64_t late_ns = (int64_t)store_rig_random(rig, 60 * NS_PER_S);

		late_ns = MIN(late_ns, event.mono_ns);
		event.mono_ns -= late_ns;
		event.time -= late_ns;
	}
	event.kind = (int64_t)store_rig_random(rig, kind_names.count);
	event.priority = (int64_t)store_rig_random(rig, priority_names.count);
	return event;
}

static int compare_true_order(const void *first, const void *second)
{
	const struct event *a = first, *b = second;

	if (a->boot != b->boot)
		return a->boot < b->boot ? -1 : 1;
	if (a->mono_ns != b->mono_ns)
		return a->mono_ns < b->mono_ns ? -1 : 1;
	return a->id < b->id ? -1 : 1;
}

static void record_history(struct store_rig *rig, struct event *model)
{
	int64_t boot = store_rig_info(rig).boot;

	for (size_t i = 0; i < EVENTS; i++) {
		disturb_clocks(rig, &boot);
		model[i] = random_event(rig);
		assert_int_equal(store_append(rig->store, &model[i]), 0);
		model[i].boot = boot;
		model[i].id = rig->serial;
		if (!store_rig_random(rig, 30))
			store_rig_commit(rig);
	}
	store_rig_commit(rig);
	qsort(model, EVENTS, sizeof(*model), compare_true_order);
}

static int64_t random_time(struct store_rig *rig, const struct event *model)
{
	return model[store_rig_random(rig, EVENTS)].time + (int64_t)store_rig_random(rig, 3) - 1;
}

static struct selection random_selection(struct store_rig *rig, const struct event *model)
{
	struct selection selection = SELECTION_ALL;

	if (store_rig_random(rig, 2))
		selection.since_ns = random_time(rig, model);
	if (store_rig_random(rig, 2))
		selection.until_ns = random_time(rig, model);
	while (selection.tag_count < 3 && store_rig_random(rig, 2))
		selection.tags[selection.tag_count++] = PICK(rig, tags);
	while (selection.card_count < 3 && !store_rig_random(rig, 3))
		selection.cards[selection.card_count++] = PICK(rig, cards);
	if (!store_rig_random(rig, 3))
		selection.kinds = store_rig_random(rig, BIT(kind_names.count));
	if (!store_rig_random(rig, 3))
		selection.priorities = store_rig_random(rig, BIT(priority_names.count));
	return selection;
}

/* Returns how many events were listed. */
static size_t compare_listing(struct store_rig *rig, const struct event *model)
{
	static const size_t limits[] = { 1, 7, 100, 1000, SIZE_MAX };
	struct selection selection = random_selection(rig, model);
	struct listing listing = { .rig = rig, .fickle = store_rig_random(rig, 2) };
	int64_t first_id = (int64_t)store_rig_info(rig).first_id;
	bool backwards = store_rig_random(rig, 2);
	size_t count = 0;

	list_all(&listing, &selection, backwards, PICK(rig, limits));
	for (size_t i = 0; i < EVENTS; i++) {
		const struct event *event = &model[backwards ? EVENTS - 1 - i : i];

		if (event->id >= first_id && selection_matches(&selection, event))
			assert_int_equal(listing.ids[count++], event->id);
	}
	assert_int_equal(listing.count, count);
	return count;
}

static void prune_down_to(struct store_rig *rig, uint64_t first_id)
{
	for (int64_t age_ns = 100 * HOUR_NS; store_rig_info(rig).first_id < first_id;
	     age_ns -= age_ns / 20) {
		store_set_limits(rig->store, &(struct store_limits){ .max_age_ns = age_ns });
		store_rig_commit(rig);
	}
}

static void test_listings_agree_with_the_model(void **state)
{
	_cleanup_free_ struct event *model = calloc(EVENTS, sizeof(*model));
	struct store_rig *rig = *state;

	memset(long_tag, 'L', sizeof(long_tag) - 1);
	for (uint64_t seed = 1; seed <= 3; seed++) {
		uint64_t first_id = rig->serial + 1;
		size_t listed = 0;

		rig->random = seed;
		store_set_limits(rig->store, NULL);
		record_history(rig, model);
		for (uint64_t pruned = 0; pruned < EVENTS; pruned += EVENTS / 2) {
			prune_down_to(rig, first_id + pruned);
			store_rig_assert_whole(rig);
			for (int i = 0; i < 60; i++)
				listed += compare_listing(rig, model);
		}
		assert_true(listed > EVENTS);
	}
}

static void test_true_order_across_a_step_back(void **state)
{
	struct store_rig *rig = *state;
	struct selection selection = SELECTION_ALL;
	struct listing listing = { .rig = rig };

	/* Events at 1:00, 2:00 and 3:00; the clock goes back; 2:00 again; a late one from 1:30. */
	rig->mono_ns = 0;
	store_rig_append(rig, 3, HOUR_NS);
	rig->offset_ns -= 2 * HOUR_NS;
	store_rig_append(rig, 1, HOUR_NS);
	rig->offset_ns += 2 * HOUR_NS;
	store_rig_fill(rig, 1, 1, -5 * HOUR_NS / 2);

	selection.since_ns = RIG_EPOCH_NS + HOUR_NS + 1;
	selection.until_ns = RIG_EPOCH_NS + 2 * HOUR_NS;
	list_all(&listing, &selection, false, 10);
	assert_int_equal(listing.count, 3);
	assert_memory_equal(listing.ids, ((int64_t[]){ 5, 2, 4 }), 3 * sizeof(int64_t));
}

static size_t calls_to_list(struct store_rig *rig, struct selection selection, size_t expected)
{
	struct listing listing = { .rig = rig };

	list_all(&listing, &selection, false, SIZE_MAX);
	list_all(&listing, &selection, true, SIZE_MAX);
	assert_int_equal(listing.count, 2 * expected);
	return listing.calls / 2;
}

static void test_indexes_spare_the_scan_and_scans_are_bounded(void **state)
{
	struct selection by_time = SELECTION_ALL, by_tag = SELECTION_ALL, by_kind = SELECTION_ALL;
	struct store_rig *rig = *state;
	struct event rare;

	store_rig_fill(rig, 5, 10000, NS_PER_S);
	rare = store_rig_event(rig, NULL);
	rare.kind = KIND_GAP;
	event_set_text(&rare, FIELD_TAG, "soe.gap");
	assert_int_equal(store_append(rig->store, &rare), 0);
	store_rig_fill(rig, 5, 10000, NS_PER_S);

	by_time.since_ns = rare.time + 1;
	by_time.until_ns = rare.time + 100 * NS_PER_S;
	assert_int_equal(calls_to_list(rig, by_time, 100), 1);
	by_tag.tags[by_tag.tag_count++] = "soe.*";
	assert_int_equal(calls_to_list(rig, by_tag, 1), 1);
	by_kind.kinds = BIT(KIND_GAP);
	assert_true(calls_to_list(rig, by_kind, 1) > 5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		store_rig_test(test_listings_agree_with_the_model),
		store_rig_test(test_true_order_across_a_step_back),
		store_rig_test(test_indexes_spare_the_scan_and_scans_are_bounded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
