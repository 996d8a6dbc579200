// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The station's last message at the centre is its cursor, and what its store is compared with. So
 * old events carry the place that it has, and a copy of it follows them. None has a message id, as
 * a stream remembers those of messages that it no longer holds.
 */
#include "resend.h"

#include <inttypes.h>

#include "fleet/payload.h"
#include "system/log.h"

#define PAGE_EVENTS 128

struct batch {
	struct job *job;
	char subject[FLEET_SUBJECT_SIZE];
	natsMsg *top; /* the centre's last message, if it has one */
	struct pack payload;
	int64_t next, last; /* the ids that are still wanted */
	int64_t sent, gone;
};

static void batch_done(struct batch *batch)
{
	natsMsg_Destroy(batch->top);
	pack_done(&batch->payload);
}

static int publish(struct batch *batch, const void *data, size_t size, bool await,
		   struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL, *answer = NULL;
	natsStatus status = natsMsg_Create(&message, batch->subject, NULL, data, (int)size);
	natsConnection *nats = batch->job->nats;
	const char *place;

	status = status ?: natsMsgHeader_Set(message, HEADER_AGAIN, "yes");
	if (batch->top && natsMsgHeader_Get(batch->top, HEADER_PLACE, &place) == NATS_OK)
		status = status ?: natsMsgHeader_Set(message, HEADER_PLACE, place);
	if (!await)
		return fleet_check(status ?: natsConnection_PublishMsg(nats, message), error);
	status = status ?: natsConnection_RequestMsg(&answer, nats, message, FLEET_TIMEOUT_MS);
	return fleet_check(status, error) ?:
		       fleet_read_receipt(answer, &(struct fleet_receipt){}, error);
}

static int send_page(struct batch *batch, sd_bus_message *page, const char *store_id, size_t room,
		     struct error *error)
{
	for (size_t used = 0;
	     used < room && batch->next <= batch->last && batch->sent < PAGE_EVENTS;
	     used += batch->payload.size) {
		struct event event;
		int r = client_check(wire_read_event(page, &event), error);
		int64_t found = r > 0 ? MIN(event.id, batch->last + 1) : batch->last + 1;

		if (r < 0)
			return r;
		batch->gone += found - batch->next;
		batch->next = found;
		if (found > batch->last)
			break;
		event_set_text(&event, FIELD_STORE_ID, store_id);
		payload_write_event(&batch->payload, batch->job->settings->station, &event);
		if (batch->payload.failed)
			return error_set(error, -ENOMEM, "out of memory");
		r = publish(batch, batch->payload.data, batch->payload.size, false, error);
		if (r < 0)
			return r;
		batch->next++;
		batch->sent++;
	}
	return 0;
}

/* One receipt is enough, as the centre goes by what it can read afterwards. */
static int close_batch(struct batch *batch, struct error *error)
{
	log_info("sent events %" PRId64 " to %" PRId64 " again, as the centre lacks them",
		 batch->next - batch->sent, batch->next - 1);
	if (!batch->top)
		return publish(batch, batch->payload.data, batch->payload.size, true, error);
	return publish(batch, natsMsg_GetData(batch->top), natsMsg_GetDataLength(batch->top), true,
		       error);
}

static int send_batch(struct batch *batch, const char *wanted_store, size_t room,
		      struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *page = NULL;
	struct job *job = batch->job;
	const char *store_id = "";
	int r = client_call(&job->client, "ReadEvents", &page, error, "tu",
			    (uint64_t)batch->next - 1, PAGE_EVENTS);

	if (r >= 0)
		r = client_check(wire_enter_batch(page, &store_id), error);
	if (r < 0)
		return r;
	if (!streq(store_id, wanted_store))
		return error_set(error, -ESTALE, "it has another store now");

	fleet_subject(batch->subject, job->settings->token, LEAF_EVENTS);
	r = fleet_get_last(job->nats, STREAM_EVENTS, batch->subject, &batch->top, NULL, error);
	if (r >= 0 || r == -ENOENT)
		r = send_page(batch, page, store_id, room, error);
	return r < 0 || !batch->sent ? r : close_batch(batch, error);
}

int resend_events(struct job *job, json_object *request, size_t room, json_object **answer,
		  struct error *error)
{
	_cleanup_(batch_done) struct batch batch = { job, .next = member_number(request, "first"),
						     .last = member_number(request, "last") };
	const char *store_id = member_text(request, "store_id");
	struct link_status link;
	int r;

	/* The cause may be a store that was rolled back, whose ids are those of other events. */
	uplink_get_status(job->uplink, &link);
	if (link.state != LINK_UP)
		return error_set(error, -EAGAIN, "its link is not up%s%s",
				 *link.problem.text ? ": " : "", link.problem.text);
	member_set_text(answer, "store_id", link.store_id);
	member_set_number(answer, "acknowledged", (int64_t)link.acknowledged_id);
	if (!*store_id && !batch.next && !batch.last)
		return 0;
	if (batch.next < 1 || batch.last < batch.next || batch.last == INT64_MAX)
		return error_set(error, -EINVAL, "\"first\" and \"last\" are no range of ids");

	r = send_batch(&batch, store_id, room, error);
	member_set_number(answer, "next", batch.next);
	member_set_number(answer, "gone", batch.gone);
	return r;
}
