// SPDX-License-Identifier: GPL-2.0-or-later
#include "sender.h"

#include <limits.h>
#include <pwd.h>
#include <unistd.h>

/* Lets a part through a link of 32 kbit/s. */
#define PART_MS (ENVELOPE_PART_MAX / 4)

static void name_user(char *user, size_t size)
{
	const struct passwd *entry = getpwuid(getuid());
	char host[HOST_NAME_MAX + 1] = "";

	gethostname(host, sizeof(host) - 1);
	if (entry)
		snprintf(user, size, "%.32s@%s", entry->pw_name, host);
	else
		snprintf(user, size, "uid %ju@%s", (uintmax_t)getuid(), host);
	text_make_printable(user);
}

int sender_open(struct call *call, struct sender *sender)
{
	sender->station = call->operands[0];
	if (!*sender->station || strlen(sender->station) >= FLEET_NAME_SIZE)
		return error_set(&call->error, WRONG_CALL, "\"%.80s\" is not a station's name",
				 sender->station);
	fleet_token(sender->station, sender->token);
	name_user(sender->user, sizeof(sender->user));
	return centre_open(call, &sender->centre);
}

void sender_done(struct sender *sender)
{
	centre_done(&sender->centre);
}

int sender_ask(struct sender *sender, const char *verb, const struct envelope *request,
	       int64_t more_ms, struct envelope *answer)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
	_cleanup_(pack_done) struct pack wire = {};
	struct centre *centre = &sender->centre;
	struct error *error = &centre->call->error;
	char subject[FLEET_SUBJECT_SIZE];
	int r = centre_reconnect(centre) ?: envelope_write(request, &wire, error);

	if (r < 0)
		return r;
	fleet_subject(subject, sender->token, LEAF_REQUEST ".%s", verb);
	r = fleet_check(natsConnection_Request(&message, centre->connection, subject, wire.data,
					       (int)wire.size,
					       centre->timeout_ms + PART_MS + more_ms),
			error);
	if (r == -EHOSTUNREACH)
		error_set(error, r,
			  "none of that name is connected to the centre; \"status\" lists them");
	r = r ?: envelope_read(answer, message, error);
	if (r == 0 && *member_text(answer->head, "error"))
		r = error_set(error, -EREMOTEIO, "%s", member_text(answer->head, "error"));
	if (r < 0) {
		error_prefix(error, r, "station %s", sender->station);
		text_make_printable(error->text);
	}
	return r;
}
