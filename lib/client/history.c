// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/history.h"

#include <stdio.h>

static int append_tags(sd_bus_message *call, const char *const *tags, size_t count)
{
	int r = sd_bus_message_open_container(call, 'a', "s");

	for (size_t i = 0; r >= 0 && i < count; i++)
		r = sd_bus_message_append_basic(call, 's', tags[i]);
	return r < 0 ? r : sd_bus_message_close_container(call);
}

/* With as many edges as one call may have, from the bucket that @since_ns is in. */
static int append_query(sd_bus_message *call, const struct fold *fold, int64_t since_ns,
			int64_t until_ns)
{
	size_t passed = fold_edges_until(fold, since_ns), first = passed - !!passed;
	size_t count = MIN(fold->edge_count - first, HISTORY_EDGES_MAX);
	const int64_t *edges_ns = count ? fold->edges_ns + first : NULL;
	int r = append_tags(call, fold->tags, fold->tag_count);

	if (count == HISTORY_EDGES_MAX)
		until_ns = MIN(until_ns, edges_ns[count - 1]);
	if (r >= 0)
		r = sd_bus_message_append(call, "xx", since_ns, until_ns);
	return r < 0 ? r :
		       sd_bus_message_append_array(call, 'x', edges_ns, count * sizeof(*edges_ns));
}

static int fold_reply(sd_bus_message *reply, struct fold *fold, int64_t *since_ns)
{
	_cleanup_(pack_done) struct pack rows = {};
	int64_t next_ns = INT64_MIN;
	const struct period_row *row;
	size_t count;
	int r = wire_read_periods(reply, fold->tag_count, &rows);

	if (r >= 0)
		r = sd_bus_message_read(reply, "x", &next_ns);
	if (r < 0 || next_ns <= *since_ns)
		return r < 0 ? r : -EBADMSG;
	*since_ns = next_ns;
	row = period_rows(&rows, &count);
	for (size_t i = 0; r >= 0 && i < count; i++)
		r = fold_add(fold, row[i].tag, &row[i].period);
	return MIN(r, 0);
}

int client_fold_history(struct client *client, struct fold *fold, int64_t *since_ns,
			int64_t until_ns, char store_id[static STORE_ID_SIZE], struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL, *reply = NULL;
	const char *id = "";
	int r = client_prepare(client, "ReadHistory", &call, error);

	if (r >= 0)
		r = client_check(append_query(call, fold, *since_ns, until_ns), error);
	if (r >= 0)
		r = client_send(client, call, &reply, error);
	if (r >= 0)
		r = client_check(sd_bus_message_read(reply, "s", &id), error);
	if (r < 0)
		return r;
	if (*store_id && !streq(store_id, id))
		return error_set(error, -ESTALE,
				 "the store was replaced while its history was read; ask again");
	snprintf(store_id, STORE_ID_SIZE, "%s", id);
	return client_check(fold_reply(reply, fold, since_ns), error);
}

int client_span_history(struct client *client, const char *const *tags, size_t count,
			int64_t *first_ns, int64_t *last_ns, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL, *reply = NULL;
	int64_t since_ns = 0, until_ns = 0;
	int r = client_prepare(client, "GetHistorySpan", &call, error);

	if (r >= 0)
		r = client_check(append_tags(call, tags, count), error);
	if (r >= 0)
		r = client_send(client, call, &reply, error);
	if (r >= 0)
		r = client_check(sd_bus_message_read(reply, "xx", &since_ns, &until_ns), error);
	if (r < 0 || since_ns == until_ns)
		return MIN(r, 0);
	*first_ns = MIN(*first_ns, since_ns);
	*last_ns = MAX(*last_ns, until_ns);
	return 0;
}

void period_page_done(struct period_page *page)
{
	for (char **tag = page->tags; tag && *tag; tag++)
		free(*tag);
	free(page->tags);
	pack_done(&page->rows);
	*page = (struct period_page){};
}

static int read_page(sd_bus_message *reply, struct period_page *page)
{
	const char *store_id = "";
	size_t tag_count = 0;
	int r = sd_bus_message_read(reply, "st", &store_id, &page->first_seq);

	snprintf(page->store_id, sizeof(page->store_id), "%s", store_id);
	if (r >= 0)
		r = sd_bus_message_read_strv(reply, &page->tags);
	while (page->tags && page->tags[tag_count])
		tag_count++;
	if (r >= 0)
		r = wire_read_periods(reply, tag_count, &page->rows);
	if (r >= 0)
		r = sd_bus_message_read(reply, "t", &page->last_seq);
	return MIN(r, 0);
}

int client_read_periods(struct client *client, uint64_t after_seq, struct period_page *page,
			struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = client_call(client, "ReadPeriods", &reply, error, "tu", after_seq, 0);

	period_page_done(page);
	return r < 0 ? r : client_check(read_page(reply, page), error);
}
