// SPDX-License-Identifier: GPL-2.0-or-later
#include "follow.h"

int follow_find_end(struct call *call, struct follow_cursor *end)
{
	_cleanup_(record_done) struct record recorder = {};
	int r = client_get_recorder(&call->client, &recorder, &call->error);

	snprintf(end->store_id, sizeof(end->store_id), "%s", record_text(&recorder, "StoreId"));
	end->id = record_number(&recorder, "LastId");
	return MIN(r, 0);
}

int follow_log(struct call *call, const struct follow_cursor *after,
	       const struct follow_handlers *handlers, void *context, int64_t limit_ns)
{
	_cleanup_(sd_event_unrefp) sd_event *loop = NULL;
	_cleanup_(follower_freep) struct follower *follower = NULL;
	int r = sd_event_new(&loop);

	/* The follower has a connection of its own, and nobody would read this one. */
	client_done(&call->client);
	if (r >= 0)
		r = follower_new(loop, call->client.kind, after, handlers, context, &follower);
	if (r >= 0 && limit_ns != NS_NEVER)
		r = sd_event_add_time_relative(loop, NULL, CLOCK_MONOTONIC, limit_ns / NS_PER_US, 0,
					       NULL, NULL);
	call->error.text[0] = '\0';
	if (r >= 0)
		r = sd_event_loop(loop);
	if (r < 0 && !call->error.text[0])
		return error_set(&call->error, r, "cannot follow the log: %s", strerror(-r));
	return r;
}
