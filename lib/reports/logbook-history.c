// SPDX-License-Identifier: GPL-2.0-or-later
/* The store gives periods by time, so they are gathered for as many tags as memory allows. */
#include "reports/logbook-history.h"

#include "client/history.h"
#include "store/history.h"

#define GATHERED_ROWS_MAX 65536
#define GATHERED_ROWS_AIM 49152

struct reader {
	const struct logbook *book;
	const struct history_query *query;
	logbook_period_fn visit;
	void *context;
	char store_id[STORE_ID_SIZE];
	size_t visited; /* rows of the present tags */
	bool overflowed; /* they had too many to be gathered, so none was visited */
};

static int visit_fold(struct reader *reader, struct fold *fold, size_t first_tag)
{
	int r = 0;

	for (size_t tag = 0; r == 0 && tag < fold->tag_count; tag++) {
		size_t count;
		const struct fold_row *rows = fold_rows(fold, tag, &count);

		for (size_t i = 0; r == 0 && i < count; i++)
			r = reader->visit(reader->context, first_tag + tag,
					  fold->edge_count ? (size_t)rows[i].key : 0,
					  &rows[i].period);
	}
	reader->visited += fold->row_count;
	fold_done(fold);
	return r;
}

static int read_tags(struct reader *reader, size_t first, size_t count)
{
	const struct history_query *query = reader->query;
	const struct logbook *book = reader->book;
	_cleanup_(fold_done) struct fold fold = {
		.tags = query->tags + first,
		.tag_count = count,
		.edges_ns = query->edges_ns,
		.edge_count = query->edge_count,
	};
	int64_t since_ns = fold.edge_count ? fold.edges_ns[0] : query->since_ns;
	int64_t until_ns = fold.edge_count ? fold.edges_ns[fold.edge_count - 1] : query->until_ns;
	int r = 0;

	while (r == 0 && since_ns < until_ns) {
		r = book->store ? store_fold_history(book->store, &fold, &since_ns, until_ns,
						     book->error) :
				  client_fold_history(book->client, &fold, &since_ns, until_ns,
						      reader->store_id, book->error);
		/* A page may end inside a bucket, but never between the parts of a period. */
		if (r == 0 && !fold.edge_count && count == 1)
			r = visit_fold(reader, &fold, first);
		reader->overflowed = count > 1 && fold.row_count > GATHERED_ROWS_MAX;
		if (reader->overflowed)
			return r;
	}
	return r ?: visit_fold(reader, &fold, first);
}

int logbook_read_history(const struct logbook *book, const struct history_query *query,
			 logbook_period_fn visit, void *context)
{
	struct reader reader = { book, query, visit, context };
	size_t step = query->edge_count ? GATHERED_ROWS_MAX / query->edge_count : 1;
	int r = 0;

	/* Without buckets, only the tags before tell how many rows to expect. */
	for (size_t first = 0; r == 0 && first < query->tag_count;) {
		size_t count = MIN(MIN(MAX(step, 1), HISTORY_TAGS_MAX), query->tag_count - first);

		reader.visited = 0;
		reader.overflowed = false;
		r = read_tags(&reader, first, count);
		if (reader.overflowed) {
			step = count / 2;
			continue;
		}
		first += count;
		if (!query->edge_count)
			step = MIN(4 * count, count * GATHERED_ROWS_AIM / (reader.visited + 1));
	}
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
