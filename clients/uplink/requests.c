// SPDX-License-Identifier: GPL-2.0-or-later
/* What the centre may ask of a station. Nothing here operates an output, nor would soed let it. */
#include "delegate.h"
#include "heartbeat.h"
#include "jobs.h"
#include "listing.h"
#include "point-file.h"
#include "resend.h"

#define WAKE_MS 250
/* It crosses a line of 64 kbit/s well within the time that the centre waits. */
#define PAGE_BYTES 16384
#define WAITING_MAX 256
#define WAITING_BYTES_MAX (16 << 20)

struct desk {
	struct job *job;
	struct point_file outgoing, incoming;
	struct snapshot alarms, values;
	int64_t received_ns; /* of the request in hand */
};

typedef int answer_fn(struct desk *desk, const struct envelope *request, struct envelope *answer,
		      struct error *error);

static void desk_done(struct desk *desk)
{
	pack_done(&desk->outgoing.bytes);
	pack_done(&desk->incoming.bytes);
	snapshot_done(&desk->alarms);
	snapshot_done(&desk->values);
}

/* The time spent here lies between the two stamps, so the centre can leave it out. */
static int answer_ping(struct desk *desk, _unused_ const struct envelope *request,
		       struct envelope *answer, struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};

	if (client_get_recorder(&desk->job->client, &recorder, error) < 0)
		client_done(&desk->job->client);
	heartbeat_set_clock(&answer->head, &recorder);
	member_set_time(&answer->head, "received", desk->received_ns);
	member_set_time(&answer->head, "sent", envelope_now_ns());
	return 0;
}

static int answer_alarms(struct desk *desk, const struct envelope *request, struct envelope *answer,
			 struct error *error)
{
	return listing_alarms(desk->job, &desk->alarms, member_number(request->head, "offset"),
			      PAGE_BYTES, &answer->head, error);
}

static int answer_values(struct desk *desk, const struct envelope *request, struct envelope *answer,
			 struct error *error)
{
	return listing_values(desk->job, &desk->values, member_number(request->head, "offset"),
			      PAGE_BYTES, &answer->head, error);
}

static int answer_get(struct desk *desk, const struct envelope *request, struct envelope *answer,
		      struct error *error)
{
	return point_file_get(desk->job, &desk->outgoing, request, answer, error);
}

static int answer_set(struct desk *desk, const struct envelope *request, struct envelope *answer,
		      struct error *error)
{
	return point_file_set(desk->job, &desk->incoming, request, answer, error);
}

static int answer_resend(struct desk *desk, const struct envelope *request, struct envelope *answer,
			 struct error *error)
{
	return resend_events(desk->job, request->head, PAGE_BYTES, &answer->head, error);
}

static const struct {
	const char *verb;
	answer_fn *answer;
} verbs[] = {
	{ "ping", answer_ping },      { "alarms", answer_alarms },  { "values", answer_values },
	{ "config-get", answer_get }, { "config-set", answer_set }, { "resend", answer_resend },
};

static int dispatch(struct desk *desk, const char *verb, const natsMsg *message,
		    struct envelope *answer, struct error *error)
{
	_cleanup_(envelope_done) struct envelope request = {};

	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
		if (streq(verb, verbs[i].verb))
			return envelope_read(&request, message, error) ?:
				       verbs[i].answer(desk, &request, answer, error);
	return error_set(error, -EOPNOTSUPP, "this station takes no request \"%.80s\"", verb);
}

static int serve(struct desk *desk, const char *verb, const natsMsg *message, struct error *error)
{
	_cleanup_(envelope_done) struct envelope answer = {};
	_cleanup_(pack_done) struct pack wire = {};
	struct error refusal;
	int r;

	desk->received_ns = envelope_now_ns();
	r = dispatch(desk, verb, message, &answer, &refusal);
	if (client_is_away(r))
		client_done(&desk->job->client);
	if (r < 0) {
		envelope_done(&answer);
		text_make_printable(refusal.text);
		member_set_text(&answer.head, "error", refusal.text);
	}
	return envelope_write(&answer, &wire, error) ?:
		       fleet_check(natsConnection_Publish(desk->job->nats,
							  natsMsg_GetReply(message), wire.data,
							  (int)wire.size),
				   error);
}

static int keep_serving(struct job *job, struct error *error)
{
	_cleanup_(fleet_unsubscribep) natsSubscription *requests = NULL;
	_cleanup_(desk_done) struct desk desk = { job };
	char subject[FLEET_SUBJECT_SIZE];
	size_t verb_at =
		strlen(fleet_subject(subject, job->settings->token, LEAF_REQUEST ".>")) - 1;
	natsStatus status = natsConnection_SubscribeSync(&requests, job->nats, subject);
	int r;

	status =
		status ?:
			 natsSubscription_SetPendingLimits(requests, WAITING_MAX, WAITING_BYTES_MAX);
	r = fleet_check(status, error);
	job->client.timeout_us = DELEGATE_TIMEOUT_US;
	while (r >= 0 && job_goes_on(job)) {
		_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;

		status = natsSubscription_NextMsg(&message, requests, WAKE_MS);
		/* What asks for no answer is no request, but perhaps an answer that was
		 * misdirected. */
		if (message && !text_is_empty(natsMsg_GetReply(message)))
			r = serve(&desk, natsMsg_GetSubject(message) + verb_at, message, error);
		else if (status != NATS_TIMEOUT && status != NATS_SLOW_CONSUMER)
			r = fleet_check(status, error);
		if (r >= 0)
			job_works(job);
	}
	return r;
}

const struct job_type requests_job = { .name = "answering the centre",
				       .run = keep_serving,
				       .linked = true };
