// SPDX-License-Identifier: GPL-2.0-or-later
/* Counts what a store has after an id: sound changes, their edges, and anything else. */
#include "bench.h"
#include "store/store.h"

struct tally {
	int64_t last_id, changes, edges, others;
};

static int count(void *context, const struct event *event)
{
	struct tally *tally = context;

	tally->last_id = event->id;
	if (event->kind == KIND_CHANGE && !event->quality) {
		tally->changes++;
		tally->edges += event->edges;
	} else {
		tally->others++;
	}
	return 0;
}

int main(int argc, char **argv)
{
	_cleanup_(store_closep) struct store *store = NULL;
	struct tally tally = {};
	struct error error;

	if (argc != 3)
		errx(2, "usage: store-tally FOLDER AFTER_ID");
	tally.last_id = number_argument(argv[2]);
	if (store_open(argv[1], 0, NULL, &store, &error) < 0 ||
	    store_read(store, tally.last_id, SIZE_MAX, count, &tally, &error) < 0)
		errx(EXIT_FAILURE, "%s", error.text);
	printf("{\"last_id\":%" PRId64 ",\"changes\":%" PRId64 ",\"edges\":%" PRId64
	       ",\"others\":%" PRId64 "}\n",
	       tally.last_id, tally.changes, tally.edges, tally.others);
	return 0;
}
