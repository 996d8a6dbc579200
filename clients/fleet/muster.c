// SPDX-License-Identifier: GPL-2.0-or-later
#include "muster.h"

#include <fnmatch.h>
#include <unistd.h>

#include "payload.h"

#define LOAD_ATTEMPTS 4

void muster_done(struct muster *muster)
{
	while (muster->count) {
		struct member *member = muster->members[--muster->count];

		ledger_done(&member->events);
		ledger_done(&member->gaps);
		ledger_done(&member->covered);
		free(member);
	}
	free(TAKE_PTR(muster->members));
}

static bool is_selected(const struct call *call, const char *name)
{
	for (size_t i = 0; i < call->station_count; i++)
		if (streq(call->stations[i], name) || fnmatch(call->stations[i], name, 0) == 0)
			return true;
	return !call->station_count;
}

static int add_member(struct muster *muster, size_t at, const struct member *new)
{
	struct call *call = muster->centre->call;
	struct member **members, *member;

	if (muster->count == MUSTER_STATIONS_MAX)
		return error_set(&call->error, -E2BIG,
				 "there are more than %d stations; select some with --station",
				 MUSTER_STATIONS_MAX);
	members = reallocarray(muster->members, muster->count + 1, sizeof(void *));
	if (!members)
		return call_out_of_memory(call);
	muster->members = members;
	member = malloc(sizeof(*member));
	if (!member)
		return call_out_of_memory(call);
	*member = *new;
	member->number = muster->count;
	memmove(members + at + 1, members + at, (muster->count++ - at) * sizeof(void *));
	members[at] = member;
	return 0;
}

int muster_meet(struct muster *muster, const char *subject, struct member **member)
{
	size_t low = 0, high = muster->count;
	struct member new = {};
	int r;

	if (!fleet_subject_split(subject, new.token))
		return 0;
	fleet_name(new.token, new.name);
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		int order = strverscmp(new.name, muster->members[middle]->name) ?:
				    strcmp(new.token, muster->members[middle]->token);

		if (!order) {
			*member = muster->members[middle];
			return 1;
		}
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	if (!is_selected(muster->centre->call, new.name))
		return 0;
	r = add_member(muster, low, &new);
	if (r < 0)
		return r;
	*member = muster->members[low];
	return 1;
}

static int add_senders(struct muster *muster, const char *stream, const char *leaf)
{
	_cleanup_(payload_freep) json_object *request = json_object_new_object(), *answer = NULL;
	char subject[FLEET_SUBJECT_SIZE];
	struct json_object_iter entry;
	json_object *subjects;
	int r = -EAGAIN;

	if (!request)
		return call_out_of_memory(muster->centre->call);
	json_object_object_add(request, "subjects_filter",
			       json_object_new_string(fleet_subject(subject, "*", "%s", leaf)));
	for (int i = 0; i < LOAD_ATTEMPTS && centre_may_recover(r); i++) {
		if (i)
			usleep(muster->centre->timeout_ms * 1000 / 2);
		r = centre_ask_stream(muster->centre, "STREAM.INFO", stream, request, &answer);
	}
	subjects = payload_member(payload_member(answer, "state", json_type_object), "subjects",
				  json_type_object);
	if (!subjects)
		return r == -ENOENT ? 0 : r;
	json_object_object_foreachC(subjects, entry)
	{
		r = muster_meet(muster, entry.key, &(struct member *){ NULL });
		if (r < 0)
			return r;
	}
	return 0;
}

int muster_load(struct muster *muster)
{
	struct call *call = muster->centre->call;
	int r = add_senders(muster, STREAM_STATE, LEAF_HEARTBEAT) ?:
			add_senders(muster, STREAM_EVENTS, LEAF_EVENTS);

	if (r == 0 && call->station_count && !muster->count)
		return error_set(&call->error, -ENOENT,
				 "the centre knows no station \"%s\"; see \"soectl fleet status\"",
				 call->given[OPTION_STATION]);
	return r;
}

struct reader muster_reader(struct muster *muster, const char *stream, const char *leaf)
{
	const struct call *call = muster->centre->call;
	char token[FLEET_TOKEN_SIZE] = "*";

	if (call->station_count == 1 && !strpbrk(call->stations[0], "*?[\\"))
		fleet_token(call->stations[0], token);
	return (struct reader){
		.centre = muster->centre,
		.stream = stream,
		.subject = fleet_subject(muster->subject, token, "%s", leaf),
		.from_ns = READ_FROM_START,
	};
}
