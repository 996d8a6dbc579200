/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A call's connection to the centre. A function that fails has put the cause in the call's error.
 */
#pragma once

#include <json.h>
#include <time.h>

#include "../soectl/call.h"
#include "fleet/streams.h"

/* Starts zeroed. */
struct centre {
	struct call *call;
	natsConnection *connection;
	int64_t timeout_ms;
};

int centre_open(struct call *call, struct centre *centre);
/* Does nothing while it is connected. A subscription does not outlive its connection. */
int centre_reconnect(struct centre *centre);
void centre_done(struct centre *centre);

/* Asks a station; its refusal is -EREMOTEIO. @request is JSON. The answer is the caller's. */
int centre_ask(struct centre *centre, const char *token, const char *verb, const char *request,
	       json_object **answer);
/*
 * Asks JetStream, at $JS.API.@method.@object. Returns -ENOENT if there is no such stream, and
 * -ENOMSG if no such message.
 */
int centre_ask_server(struct centre *centre, const char *method, const char *object,
		      json_object *request, json_object **answer);
/* The same, for what only a stream that is whole may be asked; see fleet/streams.h. */
int centre_ask_stream(struct centre *centre, const char *method, const char *stream,
		      json_object *request, json_object **answer);
/* Whether a failure may pass by itself, as when a node is lost and the others elect a leader. */
bool centre_may_recover(int code);

static inline int64_t centre_now_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}
