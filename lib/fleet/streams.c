// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet/streams.h"

#include <errno.h>
#include <json.h>
#include <stdio.h>

#define CLUSTER_REPLICAS 3
#define DIRECT_MS 250
#define DRAIN_MS 30000
#define ANY "soe.*."

static const struct stream {
	const char *name;
	const char *description;
	const char *subjects[5]; /* up to a NULL */
	int64_t kept_per_subject; /* 0 is all */
} streams[] = {
	{ STREAM_EVENTS, "The events of all stations", { ANY LEAF_EVENTS } },
	{ STREAM_PERIODS, "The periods of their measurements", { ANY LEAF_PERIODS } },
	{ STREAM_STATE,
	  "The present state of each station",
	  { ANY LEAF_HEARTBEAT, ANY LEAF_ALARMS, ANY LEAF_POINTS, ANY LEAF_NOTES },
	  1 },
	{ STREAM_RECORDS, "Disturbance records", { ANY LEAF_RECORDS ".>" }, 1 },
};

/*
 * For what a station may be forbidden to ask, as such a question is simply not answered. Three of
 * them make a try at a centre that has no leader, and that must end within FLEET_TIMEOUT_MS.
 */
static jsOptions brief = { .Wait = FLEET_TIMEOUT_MS / 4 };

static int explain_failure(natsStatus status, const char *verb, const struct stream *stream,
			   struct error *error)
{
	int r = fleet_check(status, error);

	if (r == -EHOSTUNREACH)
		error_set(error, r, "JetStream is not enabled on the server");
	if (r == -ETIMEDOUT)
		error_set(error, r, "JetStream has no leader, or this user may not ask");
	return error_prefix(error, r, "cannot %s the stream %s", verb, stream->name);
}

static int create_stream(jsCtx *js, const struct stream *stream, unsigned int replicas,
			 struct error *error)
{
	jsErrCode code = 0;
	jsStreamConfig config;
	jsStreamInfo *info = NULL;
	natsStatus status = js_GetStreamInfo(&info, js, stream->name, &brief, &code);

	jsStreamInfo_Destroy(info);
	if (status && code == JSNotEnabledForAccountErr)
		return error_set(
			error, -EACCES,
			"this account may not; unless a node is just being replaced, run \"soectl fleet setup\" at the centre");
	if (status != NATS_NOT_FOUND)
		return status ? explain_failure(status, "find", stream, error) : 0;

	jsStreamConfig_Init(&config);
	config.Name = stream->name;
	config.Description = stream->description;
	config.Subjects = (const char **)stream->subjects;
	while (stream->subjects[config.SubjectsLen])
		config.SubjectsLen++;
	config.MaxMsgsPerSubject = stream->kept_per_subject;
	config.Storage = js_FileStorage;
	config.Replicas = replicas ?: CLUSTER_REPLICAS;
	config.AllowDirect = true;
	status = js_AddStream(NULL, js, &config, NULL, &code);
	if (status && !replicas && code == JSStreamReplicasNotSupportedErr) {
		config.Replicas = 1;
		status = js_AddStream(NULL, js, &config, NULL, &code);
	}
	/* Another station was quicker. */
	if (status && code == JSStreamNameExistErr)
		return 0;
	return status ? explain_failure(status, "create", stream, error) : 1;
}

int fleet_create_streams(natsConnection *connection, unsigned int replicas, struct error *error)
{
	_cleanup_(jsCtx_Destroyp) jsCtx *js = NULL;
	int created = 0, r = fleet_check(natsConnection_JetStream(&js, connection, NULL), error);

	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(streams); i++) {
		r = create_stream(js, &streams[i], replicas, error);
		if (r < 0)
			return r;
		created += r;
	}
	return r < 0 ? r : created;
}

static int explain_refusal(const char *text, struct error *error)
{
	json_object *root = json_tokener_parse(text), *description = NULL;

	json_pointer_get(root, "/error/description", &description);
	error_set(error, 0, "the server refuses: %.200s",
		  json_object_get_string(description) ?: text);
	json_object_put(root);
	if (error)
		text_make_printable(error->text);
	return -EREMOTEIO;
}

/* A backlog brings one receipt for each event, and parsing them in full would halve its rate. */
int fleet_read_receipt(natsMsg *answer, struct fleet_receipt *receipt, struct error *error)
{
	const char *text = text_or_empty(natsMsg_GetData(answer));
	const char *sequence = strstr(text, "\"seq\":");

	if (natsMsg_IsNoResponders(answer))
		return error_set(error, -EHOSTUNREACH, "the stream is missing or has no leader");
	if (!sequence || strstr(text, "\"error\":"))
		return explain_refusal(text, error);
	receipt->sequence = strtoull(sequence + strlen("\"seq\":"), NULL, 10);
	receipt->duplicate = strstr(text, "\"duplicate\":") && strstr(sequence, "true");
	return 0;
}

int fleet_store(natsConnection *connection, const char *subject, const char *id, const void *data,
		size_t size, struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL, *answer = NULL;
	natsStatus status = natsMsg_Create(&message, subject, NULL, data, (int)size);

	if (!status && id)
		status = natsMsgHeader_Set(message, HEADER_MESSAGE_ID, id);
	/* A second more for each 4 KB lets a large message through a slow link. */
	status = status ?:
			  natsConnection_RequestMsg(&answer, connection, message,
						    FLEET_TIMEOUT_MS + (int64_t)size / 4);
	if (status == NATS_NO_RESPONDERS)
		return error_set(error, -EHOSTUNREACH, "the stream is missing or has no leader");
	return fleet_check(status, error) ?:
		       fleet_read_receipt(answer, &(struct fleet_receipt){}, error);
}

static int explain_absence(const char *stream, int code, struct error *error)
{
	return error_set(error, code,
			 "the stream %s is missing, has no leader, or is closed to this user",
			 stream);
}

/* See streams.h. */
static natsStatus check_whole(jsCtx *js, const char *stream)
{
	jsStreamInfo *info = NULL;
	natsStatus status = js_GetStreamInfo(&info, js, stream, &brief, NULL);

	if (!status && info->Created <= 0)
		status = NATS_NOT_FOUND;
	jsStreamInfo_Destroy(info);
	return status;
}

static int get_last_from_leader(natsConnection *connection, const char *stream, const char *subject,
				natsMsg **message, uint64_t *sequence, struct error *error)
{
	_cleanup_(jsCtx_Destroyp) jsCtx *js = NULL;
	natsStatus status = natsConnection_JetStream(&js, connection, NULL);
	jsErrCode code = 0;

	status = status ?: check_whole(js, stream);
	status = status ?: js_GetLastMsg(message, js, stream, subject, &brief, &code);
	if (status && code == JSNoMessageFoundErr)
		return error_set(error, -ENOENT, "the centre has nothing on %s", subject);
	if (status)
		return explain_absence(stream, status == NATS_TIMEOUT ? -ETIMEDOUT : -EHOSTUNREACH,
				       error);
	if (sequence)
		*sequence = natsMsg_GetSequence(*message);
	return 0;
}

static int get_last_directly(natsConnection *connection, const char *stream, const char *subject,
			     int64_t timeout_ms, natsMsg **message, uint64_t *sequence,
			     struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *answer = NULL;
	const char *code = "", *number = NULL;
	char request[FLEET_SUBJECT_SIZE + 64];
	int r;

	snprintf(request, sizeof(request), "$JS.API.DIRECT.GET.%s.%s", stream, subject);
	r = fleet_check(natsConnection_Request(&answer, connection, request, NULL, 0, timeout_ms),
			error);
	if (r == -ETIMEDOUT || r == -EHOSTUNREACH)
		return explain_absence(stream, -EHOSTUNREACH, error);
	if (r < 0)
		return r;
	if (natsMsgHeader_Get(answer, "Nats-Sequence", &number) != NATS_OK) {
		natsMsgHeader_Get(answer, "Status", &code);
		if (streq(text_or_empty(code), "404"))
			return error_set(error, -ENOENT, "the centre has nothing on %s", subject);
		return error_set(error, -EREMOTEIO, "the stream %s cannot be read", stream);
	}
	if (sequence)
		*sequence = strtoull(number, NULL, 10);
	*message = TAKE_PTR(answer);
	return 0;
}

/* Waits for all that the server has already sent, and tells how long that took. */
static int drain(natsConnection *connection, int64_t *took_ms, struct error *error)
{
	int64_t began_ms = monotonic_ms();
	natsStatus status = natsConnection_FlushTimeout(connection, DRAIN_MS);

	*took_ms = monotonic_ms() - began_ms;
	return fleet_check(status, error);
}

/* On a slow line an answer is late because it is long, and then it is asked for with patience. */
static int get_last_at_any_speed(natsConnection *connection, const char *stream,
				 const char *subject, int64_t prompt_ms, natsMsg **message,
				 uint64_t *sequence, struct error *error)
{
	int r = get_last_directly(connection, stream, subject, prompt_ms, message, sequence, error);
	int64_t queue_ms;

	if (r != -EHOSTUNREACH)
		return r;
	r = drain(connection, &queue_ms, error);
	if (r < 0 || queue_ms < prompt_ms)
		return r ?: -EHOSTUNREACH;
	return get_last_directly(connection, stream, subject,
				 2 * (prompt_ms + queue_ms) + brief.Wait, message, sequence, error);
}

/*
 * A direct request gets no answer at all if the stream is missing or was made without allow_direct.
 * So if it is late the leader is asked, which in turn gives none to a user who may not ask it.
 */
int fleet_get_last(natsConnection *connection, const char *stream, const char *subject,
		   natsMsg **message, uint64_t *sequence, struct error *error)
{
	int64_t trip_ms, prompt_ms;
	int r = drain(connection, &trip_ms, error);

	if (r < 0)
		return r;
	prompt_ms = DIRECT_MS + 2 * trip_ms;
	r = get_last_at_any_speed(connection, stream, subject, prompt_ms, message, sequence, error);
	if (r != -EHOSTUNREACH)
		return r;
	r = get_last_from_leader(connection, stream, subject, message, sequence, error);
	if (r == -ETIMEDOUT)
		r = get_last_directly(connection, stream, subject, prompt_ms + brief.Wait, message,
				      sequence, error);
	return r;
}
