// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Notes from the centre. They wait in the last message of one subject, as that is all that a
 * station can be allowed to read without being able to read its neighbours' too. Their numbers
 * rise, and soed keeps the highest that it has logged, so this job need remember nothing.
 */
#include "client/record.h"
#include "delegate.h"
#include "fleet/envelope.h"
#include "heartbeat.h"
#include "jobs.h"

#define WAKE_MS 250
#define INTERVAL_MS 30000
/* A station hears of a note before the stream has it, and may then ask a replica that lags. */
#define EAGER_MS 2000

static int deliver(struct job *job, json_object *notes, struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	int r = client_get_recorder(&job->client, &recorder, error);

	for (size_t i = 0; r >= 0 && i < json_object_array_length(notes); i++) {
		json_object *note = json_object_array_get_idx(notes, i);
		int64_t number = member_number(note, "number");
		char user[UPLINK_USER_MAX + 1], text[EVENT_TEXT_MAX + 1];

		delegate_text(user, sizeof(user), member_text(note, "user"));
		delegate_text(text, sizeof(text), member_text(note, "text"));
		if (*text && number > record_number(&recorder, "LastNote"))
			r = delegate_call(&job->client, "DeliverNote", NULL, error, "tss", number,
					  *user ? user : "somebody", text);
	}
	return r;
}

static int collect(struct job *job, const char *subject, struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
	_cleanup_(envelope_done) struct envelope mailbox = {};
	int r = fleet_get_last(job->nats, STREAM_STATE, subject, &message, NULL, error);
	json_object *notes;

	if (r == -ENOENT)
		return 0;
	r = r ?: envelope_read(&mailbox, message, error);
	notes = member_array(mailbox.head, "notes");
	return r >= 0 && notes ? deliver(job, notes, error) : r;
}

static int keep_collecting(struct job *job, struct error *error)
{
	_cleanup_(fleet_unsubscribep) natsSubscription *bell = NULL;
	int64_t due_ms = 0, eager_until_ms = 0;
	char subject[FLEET_SUBJECT_SIZE];
	int r;

	heartbeat_await_link(job);
	fleet_subject(subject, job->settings->token, LEAF_NOTES);
	r = fleet_check(natsConnection_SubscribeSync(&bell, job->nats, subject), error);
	while (r >= 0 && job_goes_on(job)) {
		_cleanup_(natsMsg_Destroyp) natsMsg *ring = NULL;
		natsStatus status;

		if (monotonic_ms() >= due_ms || monotonic_ms() < eager_until_ms) {
			r = collect(job, subject, error);
			if (r < 0)
				return r;
			job_works(job);
			due_ms = monotonic_ms() + INTERVAL_MS;
		}
		status = natsSubscription_NextMsg(&ring, bell, WAKE_MS);
		if (ring)
			eager_until_ms = monotonic_ms() + EAGER_MS;
		else if (status != NATS_TIMEOUT)
			r = fleet_check(status, error);
	}
	return r;
}

const struct job_type notes_job = { .name = "collecting the centre's notes",
				    .run = keep_collecting,
				    .linked = true };
