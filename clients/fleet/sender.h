/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a command that sends something to one station begins with. */
#pragma once

#include "centre.h"
#include "fleet/envelope.h"

/* Starts zeroed. */
struct sender {
	struct centre centre;
	const char *station; /* the first operand */
	char token[FLEET_TOKEN_SIZE];
	char user[UPLINK_USER_MAX + 1]; /* "NAME@HOST", for the station's log */
};

int sender_open(struct call *call, struct sender *sender);
void sender_done(struct sender *sender);

/* As centre_ask(), for a request or an answer that carries a part of a file. */
int sender_ask(struct sender *sender, const char *verb, const struct envelope *request,
	       int64_t more_ms, struct envelope *answer);
