// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the events that the centre has lost, and has their stations send them again. The replicas
 * of a stream can differ, so each is read. Only what is read back from it counts as mended.
 */
#include <inttypes.h>

#include "../soectl/output.h"
#include "commands.h"
#include "fleet/envelope.h"
#include "intake.h"
#include "payload.h"
#include "survey.h"

/* So that no station can keep the others waiting for ever. */
#define REQUESTS_MAX 8192
/* A replica that is further behind is catching up, and would have all the rest sent again. */
#define LAG_MAX 64
#define PROBLEM_SIZE 256

static const struct table_column columns[] = {
	{ "station" },
	{ "mended", CELL_NUMBER },
	{ "lacking", CELL_NUMBER },
	{ "gone", CELL_NUMBER },
	{ "problem" },
};
static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };

struct patient {
	/* As it said before the stream was read, so that nothing under way is taken for lost */
	char store_id[STORE_ID_SIZE]; /* "" if it did not say */
	uint64_t acknowledged;

	char problem[PROBLEM_SIZE]; /* once it has one, it is asked no more */
	unsigned int requests;
	uint64_t mended, lacking, gone; /* the last two of the worst replica */
	uint64_t found_here, gone_here; /* in the replica in hand */
};

struct mend {
	struct muster muster;
	struct patient *patients; /* by a member's number */
	size_t count;
	bool limited; /* the stream drops its oldest messages, which must then stay away */
};

static void mend_done(struct mend *mend)
{
	muster_done(&mend->muster);
	free(mend->patients);
}

static void set_problem(struct patient *patient, const char *text)
{
	snprintf(patient->problem, PROBLEM_SIZE, "%.*s", PROBLEM_SIZE - 1, text);
	text_make_printable(patient->problem);
}

static int take_standing(void *context, struct response *response)
{
	struct patient *patient = &((struct mend *)context)->patients[response->member->number];

	snprintf(patient->store_id, STORE_ID_SIZE, "%s",
		 payload_text(response->answer, "store_id"));
	patient->acknowledged = MAX(payload_number(response->answer, "acknowledged"), 0);
	if (!response->answer)
		set_problem(patient, response->problem);
	return 0;
}

static void ask_for(struct mend *mend, const struct member *member, uint64_t first, uint64_t last)
{
	struct patient *patient = &mend->patients[member->number];
	struct centre *centre = mend->muster.centre;

	while (first <= last && !*patient->problem) {
		_cleanup_(payload_freep) json_object *request = NULL, *answer = NULL;
		uint64_t next;

		member_set_text(&request, "store_id", patient->store_id);
		member_set_number(&request, "first", (int64_t)first);
		member_set_number(&request, "last", (int64_t)last);
		if (centre_ask(centre, member->token, "resend", envelope_json_text(request),
			       &answer) < 0) {
			set_problem(patient, centre->call->error.text);
			return;
		}
		next = payload_number(answer, "next");
		if (next <= first || next > last + 1) {
			set_problem(patient, "its answer makes no sense");
			return;
		}
		patient->gone_here += MIN((uint64_t)payload_number(answer, "gone"), next - first);
		first = next;
		if (++patient->requests == REQUESTS_MAX)
			set_problem(patient, "it has more to send than one call takes");
	}
}

/* Counts the ids that @store lacks. With @ask, the station is asked for them. */
static uint64_t walk_store(struct mend *mend, const struct member *member,
			   const struct ledger_store *store, bool ask)
{
	struct patient *patient = &mend->patients[member->number];
	bool present = streq(store->id, patient->store_id);
	uint64_t first = mend->limited ? store->start : 1, count = 0;

	/* The hole after the last run ends with the last event that was acknowledged. */
	for (size_t i = 0; first && i < store->count + present; i++) {
		uint64_t last = i < store->count ? store->runs[i].first - 1 : UINT64_MAX;

		if (present)
			last = MIN(last, patient->acknowledged);
		if (first <= last) {
			count += last - first + 1;
			if (ask && present)
				ask_for(mend, member, first, last);
		}
		if (i < store->count)
			first = MAX(first, store->runs[i].last + 1);
	}
	if (ask && !present && *patient->store_id)
		patient->gone_here += count;
	return count;
}

static uint64_t walk_holes(struct mend *mend, struct member *member, bool ask)
{
	struct patient *patient = &mend->patients[member->number];
	uint64_t count = 0;

	if (*patient->store_id && ledger_find_store(&member->covered, patient->store_id) < 0)
		set_problem(patient, "it has too many stores");
	for (size_t i = 0; i < member->covered.count; i++)
		count += walk_store(mend, member, &member->covered.stores[i], ask);
	return count;
}

static int pass_over(void *context _unused_, const struct arrival *arrival _unused_)
{
	return 0;
}

static int take_delivery(void *muster, const struct delivery *delivery)
{
	return intake(muster, delivery, pass_over, NULL);
}

static void treat(struct mend *mend, struct member *member)
{
	struct patient *patient = &mend->patients[member->number];

	patient->gone_here = 0;
	patient->found_here = walk_holes(mend, member, true);
}

static void check(struct mend *mend, struct member *member)
{
	struct patient *patient = &mend->patients[member->number];
	uint64_t left = walk_holes(mend, member, false), gone = MIN(patient->gone_here, left);

	patient->mended += patient->found_here - MIN(left, patient->found_here);
	patient->lacking = MAX(patient->lacking, left - gone);
	patient->gone = MAX(patient->gone, gone);
	ledger_done(&member->events);
	ledger_done(&member->gaps);
	ledger_done(&member->covered);
}

/* A station that has joined meanwhile waits for the next call. */
static void for_each_patient(struct mend *mend, void (*visit)(struct mend *, struct member *))
{
	for (size_t i = 0; i < mend->muster.count; i++)
		if (mend->muster.members[i]->number < mend->count)
			visit(mend, mend->muster.members[i]);
}

static int mend_replica(struct mend *mend, const char *node)
{
	_cleanup_(reader_done) struct reader reader =
		muster_reader(&mend->muster, STREAM_EVENTS, LEAF_EVENTS);
	int r;

	reader.node = node;
	r = reader_read_all(&reader, take_delivery, &mend->muster);
	if (r < 0)
		return r;
	for_each_patient(mend, treat);
	r = reader_read_all(&reader, take_delivery, &mend->muster);
	for_each_patient(mend, check);
	return r;
}

static bool has_limits(json_object *config)
{
	static const char *const limits[] = { "max_age", "max_bytes", "max_msgs",
					      "max_msgs_per_subject" };

	for (size_t i = 0; i < ARRAY_SIZE(limits); i++)
		if (payload_number(config, limits[i]) > 0)
			return true;
	return false;
}

/* Returns how many of them are away. */
static int mend_replicas(struct mend *mend)
{
	_cleanup_(payload_freep) json_object *stream = NULL;
	struct centre *centre = mend->muster.centre;
	int away = 0, r = centre_ask_server(centre, "STREAM.INFO", STREAM_EVENTS, NULL, &stream);
	json_object *cluster = payload_member(stream, "cluster", json_type_object);
	json_object *others = payload_member(cluster, "replicas", json_type_array);

	if (r < 0)
		return r;
	mend->limited = has_limits(payload_member(stream, "config", json_type_object));
	if (!others)
		return mend_replica(mend, NULL);
	if (!*payload_text(cluster, "leader"))
		return error_set(&centre->call->error, -EAGAIN, "the stream %s has no leader",
				 STREAM_EVENTS);

	r = mend_replica(mend, payload_text(cluster, "leader"));
	for (size_t i = 0; r == 0 && i < json_object_array_length(others); i++) {
		json_object *other = json_object_array_get_idx(others, i);

		if (json_object_get_boolean(payload_member(other, "offline", json_type_boolean)) ||
		    payload_number(other, "lag") > LAG_MAX)
			away++;
		else
			r = mend_replica(mend, payload_text(other, "name"));
	}
	return r ?: away;
}

static int print_patient(struct call *call, const struct member *member, struct patient *patient)
{
	if (patient->lacking && !*patient->problem)
		set_problem(patient, "it sent them, but the centre does not show them");
	if (!patient->mended && !patient->gone && !*patient->problem)
		return 0;
	return output_row(call, (struct cell[]){ cell_text(member->name),
						 cell_number((int64_t)patient->mended),
						 cell_number((int64_t)patient->lacking),
						 cell_number((int64_t)patient->gone),
						 cell_text(patient->problem) });
}

static int report(struct call *call, const struct mend *mend, int away)
{
	int r = output_open(call, &layout);
	uint64_t lacking = 0;

	for (size_t i = 0; r == 0 && i < mend->muster.count; i++) {
		const struct member *member = mend->muster.members[i];

		if (member->number >= mend->count)
			continue;
		lacking += mend->patients[member->number].lacking;
		r = print_patient(call, member, &mend->patients[member->number]);
	}
	r = r ?: output_check(call, table_flush(call->table));
	if (r < 0)
		return r;
	if (lacking)
		return error_set(&call->error, -EAGAIN,
				 "the centre still lacks %" PRIu64 " event%s; try again later",
				 lacking, plural(lacking));
	if (away)
		return error_set(&call->error, -EAGAIN,
				 "not checked: %d of the centre's nodes, away or behind", away);
	if (!table_rows(call->table))
		output_line(call, STYLE_PLAIN, "The centre has lost no event.");
	return 0;
}

int fleet_run_mend(struct call *call)
{
	_cleanup_(centre_done) struct centre centre = {};
	_cleanup_(mend_done) struct mend mend = { { &centre } };
	int r = centre_open(call, &centre) ?: muster_load(&mend.muster);

	if (r < 0)
		return r;
	mend.count = mend.muster.count;
	mend.patients = calloc(mend.count + 1, sizeof(*mend.patients));
	if (!mend.patients)
		return call_out_of_memory(call);
	r = survey(&mend.muster, "resend", take_standing, &mend) ?: mend_replicas(&mend);
	return r < 0 ? r : report(call, &mend, r);
}
