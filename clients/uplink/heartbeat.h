/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the heartbeat says, for the other jobs that say the same. */
#pragma once

#include "client/record.h"
#include "fleet/envelope.h"
#include "uplink.h"

/* Waits until the first try of the link has ended, and with it the making of the streams. */
void heartbeat_await_link(const struct job *job);
/* The events in the store that the centre has not acknowledged. */
uint64_t heartbeat_backlog(const struct job *job, const struct record *recorder);
/* @recorder is empty if soed is away. */
void heartbeat_set_clock(json_object **object, const struct record *recorder);
/* By soed.conf as it is now. */
bool heartbeat_allows_changes(const struct job *job);
