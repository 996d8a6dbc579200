/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The JetStream streams that all stations share, and single messages in them.
 *
 * nats-server 2.9.10 crashes if STREAM.MSG.GET, or STREAM.INFO with a subjects_filter, reaches a
 * stream that it is still creating. A plain STREAM.INFO is safe, and gives a time of creation only
 * once the stream is whole. So that is always asked first.
 */
#pragma once

#include "fleet/connection.h"
#include "fleet/subjects.h"

#define STREAM_EVENTS "SOE_EVENTS"
#define STREAM_PERIODS "SOE_PERIODS"
#define STREAM_STATE "SOE_STATE" /* the last heartbeat, alarms, points and notes */
#define STREAM_RECORDS "SOE_RECORDS"

#define HEADER_MESSAGE_ID "Nats-Msg-Id"
#define HEADER_PLACE "Soe-Place" /* "STORE_ID CURSOR FIRST LAST FLOOR" */
#define HEADER_AGAIN "Soe-Again" /* on an event that was asked for, and so is out of its turn */

/*
 * Creates those that are missing, and alters none. With @replicas 0 they get three on a cluster and
 * one on a lone server. Returns how many it created.
 */
int fleet_create_streams(natsConnection *connection, unsigned int replicas, struct error *error);

/* What a stream says when it has stored a message. */
struct fleet_receipt {
	uint64_t sequence;
	bool duplicate; /* it had one with that id already, at @sequence */
};

/* Fails if @answer is a refusal; with -EHOSTUNREACH if no stream took the message. */
int fleet_read_receipt(natsMsg *answer, struct fleet_receipt *receipt, struct error *error);
/* Publishes, and waits for the receipt. @id may be NULL. */
int fleet_store(natsConnection *connection, const char *subject, const char *id, const void *data,
		size_t size, struct error *error);

/*
 * Gets the last message on @subject, by a request whose own subject names it, so that a station can
 * be held to its own. A replica that lags may give an older one. @sequence may be NULL. Returns
 * -ENOENT if there is none, and -EHOSTUNREACH if the stream is missing or has no leader.
 */
int fleet_get_last(natsConnection *connection, const char *stream, const char *subject,
		   natsMsg **message, uint64_t *sequence, struct error *error);
