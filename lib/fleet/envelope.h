/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A request, an answer or a piece of state on the wire: a line of JSON, which may be followed by a
 * newline and the bytes of a file. docs/fleet-requests.md has their members.
 */
#pragma once

#include <json.h>

#include "core/pack.h"
#include "fleet/connection.h"

/* Of a file, and so small that a slow link is not taken for a dead one meanwhile. */
#define ENVELOPE_PART_MAX 32768
#define NOTES_WAITING_MAX 100

/* Starts zeroed, and must be released even after a failure. */
struct envelope {
	json_object *head;
	struct pack bytes;
};

void envelope_done(struct envelope *envelope);
/* An empty message reads as {}. Anything else that is no object is -EBADMSG. */
int envelope_read(struct envelope *envelope, const natsMsg *message, struct error *error);
int envelope_write(const struct envelope *envelope, struct pack *wire, struct error *error);
/* How many bytes may go in one, beside a head of ordinary size. */
size_t envelope_room(natsConnection *connection, size_t wanted);

/* A member that is absent, or of another type, is "", 0 or NULL. A text may hold anything. */
const char *member_text(json_object *object, const char *name);
int64_t member_number(json_object *object, const char *name);
json_object *member_array(json_object *object, const char *name);

/* Each makes the object if it is NULL. The first takes @value; an empty text is left out. */
void member_set(json_object **object, const char *name, json_object *value);
void member_set_text(json_object **object, const char *name, const char *text);
void member_set_number(json_object **object, const char *name, int64_t number);
void member_set_time(json_object **object, const char *name, int64_t utc_ns);

const char *envelope_json_text(json_object *object);
int64_t envelope_now_ns(void);
