// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet/connection.h"

#include <errno.h>
#include <time.h>

#include "core/stamp.h"
#include "fleet/security.h"
#include "fleet/subjects.h"

#define CONNECT_TIMEOUT_MS 4000
#define PING_INTERVAL_MS 5000
#define PINGS_UNANSWERED_MAX 3
#define WRITE_TIMEOUT_MS 20000

int64_t monotonic_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * INT64_C(1000) + now.tv_nsec / NS_PER_MS;
}

/* Without the "(file.c:12): " that the library puts first. */
static const char *library_words(natsStatus status)
{
	const char *text = nats_GetLastError(NULL) ?: natsStatus_GetText(status);
	const char *rest = *text == '(' ? strstr(text, "): ") : NULL;

	return rest ? rest + strlen("): ") : text;
}

int fleet_check(natsStatus status, struct error *error)
{
	switch (status) {
	case NATS_OK:
		return 0;
	case NATS_TIMEOUT:
		return error_set(error, -ETIMEDOUT, "no answer came in time");
	case NATS_NO_RESPONDERS:
		return error_set(error, -EHOSTUNREACH, "nobody is there to answer");
	case NATS_NO_SERVER:
		return error_set(error, -ENOTCONN, "no server can be reached");
	case NATS_CONNECTION_CLOSED:
	case NATS_CONNECTION_DISCONNECTED:
	case NATS_STALE_CONNECTION:
	case NATS_INVALID_SUBSCRIPTION:
	case NATS_IO_ERROR:
		return error_set(error, -ENOTCONN, "the connection to the server was lost");
	case NATS_CONNECTION_AUTH_FAILED:
	case NATS_NOT_PERMITTED:
		return error_set(error, -EACCES, "the server refuses these credentials");
	case NATS_MAX_PAYLOAD:
		return error_set(error, -EMSGSIZE,
				 "a message is larger than the server's max_payload");
	case NATS_SECURE_CONNECTION_WANTED:
		return error_set(error, -EACCES, "the server does not offer TLS");
	case NATS_SECURE_CONNECTION_REQUIRED:
		return error_set(error, -EACCES, "the server demands TLS; use a tls:// URL");
	case NATS_NO_MEMORY:
		return error_set(error, -ENOMEM, "out of memory");
	default:
		return error_set(error, -EIO, "%s", library_words(status));
	}
}

static natsStatus set_servers(natsOptions *options, const char *urls)
{
	_cleanup_free_ const char **servers = calloc(strlen(urls) + 1, sizeof(*servers));
	_cleanup_free_ char *copy = strdup(urls);
	char *rest = copy;
	int count = 0;

	if (!servers || !copy)
		return NATS_NO_MEMORY;
	while ((servers[count] = strtok_r(rest, ", ", &rest)))
		count++;
	/* Given none, the library would take a server of its own choice. */
	return count ? natsOptions_SetServers(options, servers, count) : NATS_ADDRESS_MISSING;
}

/* The library would print these. Whoever is affected finds out by the answer that fails to come. */
static void on_trouble(natsConnection *connection _unused_, natsSubscription *subscription _unused_,
		       natsStatus status _unused_, void *context _unused_)
{
}

static int dial(const struct fleet_access *access, const char *token, int64_t ping_ms,
		int64_t write_ms, natsConnection **connection, struct error *error)
{
	_cleanup_(natsOptions_Destroyp) natsOptions *options = NULL;
	int r = fleet_check(natsOptions_Create(&options), error) ?:
			fleet_security_apply(access, options, error);
	char inbox[FLEET_SUBJECT_SIZE];
	natsStatus status;

	if (r < 0)
		return r;
	status = set_servers(options, access->url);
	status = status ?: natsOptions_SetName(options, token ?: "soe-fleet");
	status = status ?: natsOptions_SetAllowReconnect(options, false);
	status = status ?: natsOptions_SetTimeout(options, CONNECT_TIMEOUT_MS);
	status = status ?: natsOptions_SetPingInterval(options, ping_ms);
	status = status ?: natsOptions_SetMaxPingsOut(options, PINGS_UNANSWERED_MAX);
	status = status ?: natsOptions_SetWriteDeadline(options, write_ms);
	status = status ?: natsOptions_SetErrorHandler(options, on_trouble, NULL);
	if (!status && token)
		status = natsOptions_SetCustomInboxPrefix(options,
							  fleet_subject(inbox, token, LEAF_INBOX));
	return fleet_check(status ?: natsConnection_Connect(connection, options), error);
}

int fleet_connect(const struct fleet_access *access, const char *token, natsConnection **connection,
		  struct error *error)
{
	return dial(access, token, PING_INTERVAL_MS, WRITE_TIMEOUT_MS, connection, error);
}

int fleet_connect_patiently(const struct fleet_access *access, const char *token, int64_t write_ms,
			    natsConnection **connection, struct error *error)
{
	return dial(access, token, 0, write_ms, connection, error);
}

int fleet_request(natsConnection *connection, const char *subject, const char *text,
		  natsMsg **answer, struct error *error)
{
	return fleet_check(natsConnection_RequestString(answer, connection, subject,
							text_or_empty(text), FLEET_TIMEOUT_MS),
			   error);
}
