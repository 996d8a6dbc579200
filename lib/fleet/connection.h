/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A connection to the centre's NATS servers, which threads may share.
 *
 * It never reconnects by itself: what was under way when it broke is in doubt, and its owner has
 * to know. Failures are negative errnos with an error in words.
 */
#pragma once

#include <nats/nats.h>

#include "core/text.h"
#include "fleet/subscription.h"

#pragma GCC poison natsSubscription_Destroy

#define FLEET_TIMEOUT_MS 5000

DEFINE_CLEANUP(natsMsg *, natsMsg_Destroy)
DEFINE_CLEANUP(natsOptions *, natsOptions_Destroy)
DEFINE_CLEANUP(natsConnection *, natsConnection_Destroy)
DEFINE_CLEANUP(jsCtx *, jsCtx_Destroy)

/* The clock for time-outs. */
int64_t monotonic_ms(void);

/* All but @url may be NULL. */
struct fleet_access {
	const char *url; /* or several, with commas between */
	const char *ca_file;
	const char *cert_file;
	const char *key_file;
	const char *credentials_file;
} _designated_;

/* @token is that of the station that connects, which gets its own inbox; NULL at the centre. */
int fleet_connect(const struct fleet_access *access, const char *token, natsConnection **connection,
		  struct error *error);
/* For one long message. It sends no pings, which would wait behind that, and a write may take so
 * long. */
int fleet_connect_patiently(const struct fleet_access *access, const char *token, int64_t write_ms,
			    natsConnection **connection, struct error *error);

/*
 * Returns 0 for NATS_OK. Else -ETIMEDOUT, -EHOSTUNREACH if nobody listens to a request, -ENOTCONN,
 * -EACCES, -EMSGSIZE, -ENOMEM or -EIO.
 */
int fleet_check(natsStatus status, struct error *error);

/* Asks, and waits FLEET_TIMEOUT_MS for the answer. @text may be NULL. */
int fleet_request(natsConnection *connection, const char *subject, const char *text,
		  natsMsg **answer, struct error *error);
