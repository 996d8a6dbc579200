// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The store gives periods by time, so they are gathered in batches, each for as many tags as memory
 * allows. To print a batch takes as long as to gather one, so a thread gathers the next meanwhile.
 * soed sees no difference: it is still asked for one page at a time.
 */
#include "reports/logbook-history.h"

#include <pthread.h>

#include "client/history.h"
#include "store/history.h"

#define GATHERED_ROWS_MAX 65536
#define GATHERED_ROWS_AIM 49152

struct batch {
	size_t first_tag;
	struct fold fold;
};

struct reader {
	const struct logbook *book;
	const struct history_query *query;
	char store_id[STORE_ID_SIZE];

	size_t first_tag, tag_count; /* the present tags; none at the end */
	int64_t since_ns, until_ns; /* what is left of them */
	size_t row_count; /* what they have given */

	/* The outcome of gather(). The book's error is the visitor's to write meanwhile. */
	struct batch batch;
	int result;
	struct error error;
};

static void choose_tags(struct reader *reader, size_t first, size_t wanted)
{
	const struct history_query *query = reader->query;
	size_t edges = query->edge_count;

	reader->first_tag = first;
	reader->tag_count = MIN(MIN(MAX(wanted, 1), HISTORY_TAGS_MAX), query->tag_count - first);
	reader->since_ns = edges ? query->edges_ns[0] : query->since_ns;
	reader->until_ns = edges ? query->edges_ns[edges - 1] : query->until_ns;
	reader->row_count = 0;
}

/* Without buckets, only the tags before tell how many rows to expect. */
static void choose_next_tags(struct reader *reader)
{
	size_t count = reader->tag_count;
	size_t fitting = MIN(4 * count, count * GATHERED_ROWS_AIM / (reader->row_count + 1));

	choose_tags(reader, reader->first_tag + count, reader->query->edge_count ? count : fitting);
}

static void start_batch(struct reader *reader)
{
	const struct history_query *query = reader->query;

	reader->batch.first_tag = reader->first_tag;
	reader->batch.fold = (struct fold){
		.tags = query->tags + reader->first_tag,
		.tag_count = reader->tag_count,
		.edges_ns = query->edges_ns,
		.edge_count = query->edge_count,
	};
}

static int read_page(struct reader *reader)
{
	const struct logbook *book = reader->book;
	struct fold *fold = &reader->batch.fold;

	if (book->store)
		return store_fold_history(book->store, fold, &reader->since_ns, reader->until_ns,
					  &reader->error);
	return client_fold_history(book->client, fold, &reader->since_ns, reader->until_ns,
				   reader->store_id, &reader->error);
}

static void *gather(void *context)
{
	struct reader *reader = context;
	struct fold *fold = &reader->batch.fold;

	start_batch(reader);
	while (reader->since_ns < reader->until_ns) {
		reader->result = read_page(reader);
		/* A page may end inside a bucket, but never between the parts of a period. */
		if (reader->result < 0 || (fold->tag_count == 1 && !fold->edge_count))
			break;
		if (fold->tag_count > 1 && fold->row_count > GATHERED_ROWS_MAX) {
			fold_done(fold);
			choose_tags(reader, reader->first_tag, reader->tag_count / 2);
			start_batch(reader);
		}
	}
	reader->row_count += fold->row_count;
	if (reader->since_ns >= reader->until_ns)
		choose_next_tags(reader);
	return NULL;
}

static int visit_batch(const struct batch *batch, logbook_period_fn visit, void *context)
{
	const struct fold *fold = &batch->fold;
	int r = 0;

	for (size_t tag = 0; r == 0 && tag < fold->tag_count; tag++) {
		size_t count;
		const struct fold_row *rows = fold_rows(fold, tag, &count);

		for (size_t i = 0; r == 0 && i < count; i++)
			r = visit(context, batch->first_tag + tag,
				  fold->edge_count ? (size_t)rows[i].key : 0, &rows[i].period);
	}
	return r;
}

/* Visits the reader's batch, and leaves it the next, which at the end has no tags. */
static int turn_batch(struct reader *reader, logbook_period_fn visit, void *context)
{
	struct batch batch = reader->batch;
	bool more = reader->tag_count, threaded;
	pthread_t thread;
	int r;

	reader->batch = (struct batch){};
	threaded = more && pthread_create(&thread, NULL, gather, reader) == 0;
	r = visit_batch(&batch, visit, context);
	fold_done(&batch.fold);
	if (threaded)
		pthread_join(thread, NULL);
	else if (more && r == 0)
		gather(reader);
	return r;
}

int logbook_read_history(const struct logbook *book, const struct history_query *query,
			 logbook_period_fn visit, void *context)
{
	struct reader reader = { book, query };
	int r = 0;

	choose_tags(&reader, 0, query->edge_count ? GATHERED_ROWS_MAX / query->edge_count : 1);
	if (reader.tag_count)
		gather(&reader);
	while (r == 0 && reader.result == 0 && reader.batch.fold.tag_count)
		r = turn_batch(&reader, visit, context);
	fold_done(&reader.batch.fold);
	if (r == 0 && reader.result < 0)
		return error_set(book->error, reader.result, "%s", reader.error.text);
	return MIN(r, 0);
}

int logbook_find_history_ends(const struct logbook *book, const struct history_query *query,
			      int64_t *first_ns, int64_t *last_ns)
{
	int r = 0;

	*first_ns = INT64_MAX;
	*last_ns = INT64_MIN;
	for (size_t i = 0; r == 0 && i < query->tag_count; i += HISTORY_TAGS_MAX) {
		size_t count = MIN(query->tag_count - i, HISTORY_TAGS_MAX);

		r = book->store ? store_span_history(book->store, query->tags + i, count, first_ns,
						     last_ns, book->error) :
				  client_span_history(book->client, query->tags + i, count,
						      first_ns, last_ns, book->error);
	}
	return r ?: *first_ns < *last_ns;
}
