// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends the point list each time that the link comes up, and whenever it changes. It is one
 * message, which on a slow line takes longer than events and pings can wait, so it has a connection
 * of its own.
 */
#include <inttypes.h>
#include <stdio.h>

#include "fleet/payload.h"
#include "jobs.h"
#include "system/log.h"

#define POLL_MS 2000
#define WAIT_MS 250
#define EDITION_SIZE 64

/* What the socket's buffer cannot hold must leave in this time, which a stop may have to wait out.
 */
#define WRITE_MS 300000
#define SLOWEST_BYTES_PER_MS 1

/* As fleet_store(), but a stop does not wait for it. */
static int store(struct job *job, natsConnection *nats, const struct pack *payload,
		 struct error *error)
{
	int64_t until_ms =
		monotonic_ms() + FLEET_TIMEOUT_MS + (int64_t)payload->size / SLOWEST_BYTES_PER_MS;
	_cleanup_(fleet_unsubscribep) natsSubscription *receipts = NULL;
	_cleanup_(natsMsg_Destroyp) natsMsg *answer = NULL;
	char subject[FLEET_SUBJECT_SIZE], inbox[FLEET_SUBJECT_SIZE];
	natsStatus status;

	fleet_subject(subject, job->settings->token, LEAF_POINTS);
	fleet_subject(inbox, job->settings->token, LEAF_INBOX ".points%" PRId64, until_ms);
	status = natsConnection_SubscribeSync(&receipts, nats, inbox) ?:
			 natsConnection_PublishRequest(nats, subject, inbox, payload->data,
						       (int)payload->size);
	if (status)
		return fleet_check(status, error);
	do
		status = natsSubscription_NextMsg(&answer, receipts, WAIT_MS);
	while (status == NATS_TIMEOUT && monotonic_ms() < until_ms && job_goes_on(job));
	if (status == NATS_NO_RESPONDERS)
		return error_set(error, -EHOSTUNREACH, "the stream is missing or has no leader");
	return fleet_check(status, error) ?:
		       fleet_read_receipt(answer, &(struct fleet_receipt){}, error);
}

static int send_list(struct job *job, int64_t revision, struct error *error)
{
	_cleanup_(records_done) struct records points = {};
	_cleanup_(pack_done) struct pack payload = {};
	_cleanup_(natsConnection_Destroyp) natsConnection *nats = NULL;
	size_t count;
	int r = client_get_point_list(&job->client, &points, error);

	if (r >= 0)
		r = fleet_connect_patiently(&job->settings->access, job->settings->token, WRITE_MS,
					    &nats, error);
	if (r < 0)
		return r;
	count = payload_write_points(&payload, job->settings->station, revision, &points,
				     natsConnection_GetMaxPayload(nats));
	if (payload.failed)
		return error_set(error, -ENOMEM, "out of memory");
	r = store(job, nats, &payload, error);
	if (r >= 0 && count < points.count)
		log_warning(MESSAGE_UPLINK_JOB,
			    "the server's max_payload has room for only %zu of the %zu points",
			    count, points.count);
	return r;
}

static int send_if_new(struct job *job, unsigned int times_up, char sent[static EDITION_SIZE],
		       struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	int r = client_get_recorder(&job->client, &recorder, error);
	int64_t revision = record_number(&recorder, "Revision");
	char edition[EDITION_SIZE];

	snprintf(edition, sizeof(edition), "%u %s %" PRId64, times_up,
		 record_text(&recorder, "StoreId"), revision);
	if (r < 0 || streq(edition, sent))
		return r;
	r = send_list(job, revision, error);
	if (r >= 0)
		memcpy(sent, edition, sizeof(edition));
	return r;
}

static int run(struct job *job, struct error *error)
{
	char sent[EDITION_SIZE] = "";
	struct link_status link;

	do {
		int r;

		uplink_get_status(job->uplink, &link);
		if (link.state != LINK_UP)
			continue;
		r = send_if_new(job, link.times_up, sent, error);
		if (r == -EHOSTDOWN)
			client_done(&job->client);
		else if (r < 0)
			return r;
		else
			job_works(job);
	} while (job_sleep(job, link.state == LINK_UP ? POLL_MS : WAIT_MS));
	return 0;
}

const struct job_type points_job = { .name = "sending the point list", .run = run };
