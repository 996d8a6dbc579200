// SPDX-License-Identifier: GPL-2.0-or-later
/* The store's packed events, points and spans. What is read must survive being packed again. */
#include "busy-station.h"
#include "fuzz.h"
#include "store/table.h"

static void seed_event(void *context _unused_, const struct event *event)
{
	_cleanup_(pack_done) struct pack seed = {};

	event_pack(event, &seed);
	fuzz_add_seed(&seed);
}

void fuzz_make_seeds(void)
{
	_cleanup_(recorder_freep) struct recorder *recorder = busy_recorder_new(seed_event, NULL);

	busy_play(recorder);
	for (size_t i = 0; i < busy_points()->count; i++) {
		_cleanup_(pack_done) struct pack seed = {};

		point_pack(busy_points()->points[i], &seed);
		fuzz_add_seed(&seed);
	}
}

static void try_event(struct unpack record, const struct point *point)
{
	_cleanup_(pack_done) struct pack first = {}, second = {};
	struct event event;
	char sentence[256];

	if (event_unpack(&record, point, &event) < 0)
		return;
	check(text_is_printable(event_describe(&event, sentence, sizeof(sentence))));
	event_pack(&event, &first);
	check(event_unpack(&(struct unpack){ first.data, first.size }, point, &event) == 0);
	event_pack(&event, &second);
	check(first.size == second.size && memcmp(first.data, second.data, first.size) == 0);
}

static void try_point(struct unpack record)
{
	_cleanup_(point_freep) struct point *point = NULL, *again = NULL;
	_cleanup_(pack_done) struct pack packed = {};

	if (point_unpack(&record, &point) < 0)
		return;
	point_pack(point, &packed);
	check(point_unpack(&(struct unpack){ packed.data, packed.size }, &again) == 0);
	check(point_same_cells(point, again));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct unpack record = { data, size };
	struct span span;

	try_event(record, NULL);
	try_event(record, busy_points()->points[size % busy_points()->count]);
	try_point(record);
	span_unpack(&record, &span);
	return 0;
}
