// SPDX-License-Identifier: GPL-2.0-or-later
#include "centre.h"

#include <signal.h>

#include "../soectl/options.h"
#include "formats/time.h"
#include "payload.h"

#define TIMEOUT_MAX_NS (3600 * NS_PER_S)
#define NO_TIME "0001-01-01T00:00:00Z" /* as the server writes it */

static const char *get_url(const struct call *call)
{
	return call->given[OPTION_URL] ?: getenv("SOE_FLEET_URL");
}

int centre_reconnect(struct centre *centre)
{
	struct call *call = centre->call;
	const struct fleet_access access = {
		.url = get_url(call),
		.ca_file = call->given[OPTION_TLS_CA],
		.cert_file = call->given[OPTION_TLS_CERT],
		.key_file = call->given[OPTION_TLS_KEY],
		.credentials_file = call->given[OPTION_CREDENTIALS],
	};
	sigset_t all, before;
	int r;

	if (centre->connection && !natsConnection_IsClosed(centre->connection))
		return 0;
	centre_done(centre);
	/* The library's threads must take no signal that the main one holds back. */
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	nats_Open(-1);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	r = fleet_connect(&access, NULL, &centre->connection, &call->error);
	return r < 0 ? error_prefix(&call->error, r, "cannot connect to the centre") : 0;
}

int centre_open(struct call *call, struct centre *centre)
{
	const char *timeout = call->given[OPTION_TIMEOUT];
	int64_t timeout_ns = FLEET_TIMEOUT_MS * NS_PER_MS;

	if (text_is_empty(get_url(call)))
		return error_set(
			&call->error, WRONG_CALL,
			"name the centre with --url nats://HOST:4222, or in SOE_FLEET_URL");
	if (timeout && duration_parse(timeout, &timeout_ns, &call->error) < 0)
		return option_blame(call, OPTION_TIMEOUT);
	if (timeout_ns < NS_PER_MS || timeout_ns > TIMEOUT_MAX_NS)
		return error_set(&call->error, WRONG_CALL, "--timeout is from 1ms to 1h");
	*centre = (struct centre){ call, .timeout_ms = timeout_ns / NS_PER_MS };
	return centre_reconnect(centre);
}

void centre_done(struct centre *centre)
{
	natsConnection_Destroy(TAKE_PTR(centre->connection));
}

bool centre_may_recover(int code)
{
	return code == -ETIMEDOUT || code == -ENOTCONN || code == -EAGAIN;
}

static int request_object(struct centre *centre, const char *subject, const char *request,
			  int64_t timeout_ms, json_object **answer)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
	struct error *error = &centre->call->error;
	int r = centre_reconnect(centre);

	r = r	  ?:
		    fleet_check(natsConnection_RequestString(&message, centre->connection, subject,
							     request, timeout_ms),
				error);
	if (r < 0)
		return r;
	*answer = payload_parse(natsMsg_GetData(message), natsMsg_GetDataLength(message));
	return *answer ? 0 : error_set(error, -EBADMSG, "the answer makes no sense");
}

int centre_ask(struct centre *centre, const char *token, const char *verb, const char *request,
	       json_object **ret)
{
	_cleanup_(payload_freep) json_object *answer = NULL;
	char subject[FLEET_SUBJECT_SIZE], name[FLEET_NAME_SIZE];
	struct error *error = &centre->call->error;
	int r = request_object(centre, fleet_subject(subject, token, LEAF_REQUEST ".%s", verb),
			       request, centre->timeout_ms, &answer);

	if (r == -EHOSTUNREACH)
		error_set(error, r, "it is not connected to the centre");
	if (r == 0 && *payload_text(answer, "error"))
		r = error_set(error, -EREMOTEIO, "%s", payload_text(answer, "error"));
	if (r < 0)
		return error_prefix(error, r, "station %s", fleet_name(token, name));
	*ret = TAKE_PTR(answer);
	return 0;
}

static int explain_refusal(json_object *refusal, struct error *error)
{
	int64_t code = payload_number(refusal, "err_code");
	int r = payload_number(refusal, "code") >= 500 ? -EAGAIN : -EREMOTEIO;

	if (code == JSStreamNotFoundErr || code == JSNoMessageFoundErr)
		r = code == JSStreamNotFoundErr ? -ENOENT : -ENOMSG;
	return error_set(error, r, "the server says: %s", payload_text(refusal, "description"));
}

int centre_ask_server(struct centre *centre, const char *method, const char *object,
		      json_object *request, json_object **ret)
{
	_cleanup_(payload_freep) json_object *answer = NULL;
	struct error *error = &centre->call->error;
	char subject[FLEET_SUBJECT_SIZE];
	int r;

	snprintf(subject, sizeof(subject), "$JS.API.%s.%s", method, object);
	r = request_object(centre, subject, request ? json_object_to_json_string(request) : "",
			   centre->timeout_ms, &answer);
	if (r == -EHOSTUNREACH)
		r = error_set(error, -EAGAIN, "JetStream is not enabled, or has no leader");
	if (r == -ETIMEDOUT)
		error_set(error, r,
			  "JetStream does not answer; it may lack a leader, or you the right");
	if (r == 0 && payload_member(answer, "error", json_type_object))
		r = explain_refusal(payload_member(answer, "error", json_type_object), error);
	if (r == 0)
		*ret = TAKE_PTR(answer);
	return r;
}

int centre_ask_stream(struct centre *centre, const char *method, const char *stream,
		      json_object *request, json_object **answer)
{
	_cleanup_(payload_freep) json_object *info = NULL;
	int r = centre_ask_server(centre, "STREAM.INFO", stream, NULL, &info);

	if (r < 0)
		return r;
	if (streq(payload_text(info, "created"), NO_TIME))
		return error_set(&centre->call->error, -ENOENT, "the stream is just being created");
	return centre_ask_server(centre, method, stream, request, answer);
}
