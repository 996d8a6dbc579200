// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends the point list with each connection, and whenever it changes. */
#include <inttypes.h>
#include <stdio.h>

#include "fleet/payload.h"
#include "jobs.h"
#include "system/log.h"

#define POLL_MS 2000
#define EDITION_SIZE 64

static int send_list(struct job *job, int64_t revision, struct error *error)
{
	_cleanup_(records_done) struct records points = {};
	_cleanup_(pack_done) struct pack payload = {};
	char subject[FLEET_SUBJECT_SIZE];
	size_t count;
	int r = client_get_point_list(&job->client, &points, error);

	if (r < 0)
		return r;
	count = payload_write_points(&payload, job->settings->station, revision, &points,
				     natsConnection_GetMaxPayload(job->nats));
	if (payload.failed)
		return error_set(error, -ENOMEM, "out of memory");
	r = fleet_store(job->nats, fleet_subject(subject, job->settings->token, LEAF_POINTS), NULL,
			payload.data, payload.size, error);
	if (r >= 0 && count < points.count)
		log_warning(MESSAGE_UPLINK_JOB,
			    "the server's max_payload has room for only %zu of the %zu points",
			    count, points.count);
	return r;
}

static int send_if_new(struct job *job, char sent[static EDITION_SIZE], struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	int r = client_get_recorder(&job->client, &recorder, error);
	int64_t revision = record_number(&recorder, "Revision");
	char edition[EDITION_SIZE];

	snprintf(edition, sizeof(edition), "%s %" PRId64, record_text(&recorder, "StoreId"),
		 revision);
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

	do {
		int r = send_if_new(job, sent, error);

		if (r == -EHOSTDOWN)
			client_done(&job->client);
		else if (r < 0)
			return r;
		else
			job_works(job);
	} while (job_sleep(job, POLL_MS));
	return 0;
}

const struct job_type points_job = { .name = "sending the point list", .run = run, .linked = true };
