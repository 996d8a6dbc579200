// SPDX-License-Identifier: GPL-2.0-or-later
/* The heartbeat and the alarm summary, of each of which the centre keeps the last. */
#include "heartbeat.h"

#include <inttypes.h>
#include <stdio.h>

#include "config/config.h"
#include "config/uplink-policy.h"
#include "delegate.h"
#include "jobs.h"
#include "listing.h"

#define INTERVAL_MS 10000
#define LOOK_MS 500
#define START_LOOK_MS 20
#define PROBLEMS_MAX 16
#define SUMMARY_BYTES 32768
/* In a storm of alarms, a slow line is for the events. */
#define SUMMARY_BYTES_PER_MS 2

/* What the centre was last told. */
struct told {
	int64_t due_ms;
	struct error gist; /* of the heartbeat */
	char *alarms;
	int64_t last_id; /* when they were last listed */
	int64_t rest_until_ms; /* of the summary */
};

static const struct {
	const char *name, *property;
} numbers[] = {
	{ "last_id", "LastId" }, { "revision", "Revision" },
	{ "points", "Points" },	 { "last_note", "LastNote" },
	{ "alarms", "Alarms" },	 { "unacknowledged", "Unacknowledged" },
};

static void told_done(struct told *told)
{
	free(told->alarms);
}

void heartbeat_await_link(const struct job *job)
{
	struct link_status status;

	do
		uplink_get_status(job->uplink, &status);
	while (status.state == LINK_STARTING && job_sleep(job, START_LOOK_MS));
}

uint64_t heartbeat_backlog(const struct job *job, const struct record *recorder)
{
	uint64_t last_id = record_number(recorder, "LastId");
	uint64_t sent_id = MAX(record_number(recorder, "FirstId"), 1) - 1;
	struct link_status status;

	uplink_get_status(job->uplink, &status);
	if (streq(status.store_id, record_text(recorder, "StoreId")))
		sent_id = MAX(sent_id, status.acknowledged_id);
	return last_id - MIN(sent_id, last_id);
}

void heartbeat_set_clock(json_object **object, const struct record *recorder)
{
	const char *clock = record_text(recorder, "Clock");

	member_set_text(object, "clock", *clock ? clock : "unknown");
	if (streq(clock, "synced"))
		member_set_number(object, "clock_error_us",
				  record_number(recorder, "ClockErrorUs"));
}

bool heartbeat_allows_changes(const struct job *job)
{
	_cleanup_free_ char *text = NULL;
	struct error error;

	return config_read_text(job->config_path, &(struct config_options){}, &text, &error) >= 0 &&
	       uplink_policy_read(text).remote_changes;
}

static void add_problem(json_object *beat, const char *subject, const char *finding)
{
	json_object *problems = member_array(beat, "problems");
	struct error problem;

	if (!problems || json_object_array_length(problems) == PROBLEMS_MAX)
		return;
	error_set(&problem, 0, "%s: %s", subject, finding);
	text_make_printable(problem.text);
	json_object_array_add(problems, json_object_new_string(problem.text));
}

/* Returns whether there are any. Of the link, the heartbeat's arrival says enough. */
static bool add_findings(json_object *beat, const struct records *findings, const char *verdict)
{
	bool found = false;

	for (size_t i = 0; i < findings->count; i++) {
		const struct record *finding = &findings->items[i];
		const char *subject = record_text(finding, "subject");

		if (!streq(record_text(finding, "verdict"), verdict) || streq(subject, "uplink"))
			continue;
		add_problem(beat, subject, record_text(finding, "finding"));
		found = true;
	}
	return found;
}

/* @absence is why soed did not answer, or NULL. */
static const char *judge_health(struct job *job, json_object *beat, const char *absence)
{
	_cleanup_(records_done) struct records findings = {};
	struct error error;
	bool faults, warnings;

	if (absence || client_get_findings(&job->client, &findings, &error) < 0) {
		add_problem(beat, "recorder", absence ?: error.text);
		return "down";
	}
	faults = add_findings(beat, &findings, "fault");
	warnings = add_findings(beat, &findings, "warning");
	return faults ? "fault" : warnings ? "warning" : "ok";
}

static int publish(struct job *job, const char *leaf, struct envelope *envelope,
		   struct error *error)
{
	_cleanup_(pack_done) struct pack wire = {};
	char subject[FLEET_SUBJECT_SIZE];

	member_set_text(&envelope->head, "station", job->settings->station);
	member_set_time(&envelope->head, "time", envelope_now_ns());
	fleet_subject(subject, job->settings->token, "%s", leaf);
	return envelope_write(envelope, &wire, error) ?:
		       fleet_store(job->nats, subject, NULL, wire.data, wire.size, error);
}

static int send_heartbeat(struct job *job, const struct record *recorder, const char *absence,
			  struct error *error)
{
	_cleanup_(envelope_done) struct envelope beat = {};
	json_object **head = &beat.head;

	member_set_number(head, "interval_ms", INTERVAL_MS);
	member_set_text(head, "version", SOE_VERSION);
	member_set(head, "problems", json_object_new_array());
	member_set_text(head, "health", judge_health(job, *head, absence));
	member_set(head, "remote_changes", json_object_new_boolean(heartbeat_allows_changes(job)));
	heartbeat_set_clock(head, recorder);
	if (!absence) {
		member_set_text(head, "name", record_text(recorder, "Station"));
		member_set_text(head, "store_id", record_text(recorder, "StoreId"));
		member_set_number(head, "backlog", (int64_t)heartbeat_backlog(job, recorder));
		for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
			member_set_number(head, numbers[i].name,
					  record_number(recorder, numbers[i].property));
	}
	return publish(job, LEAF_HEARTBEAT, &beat, error);
}

/* A soed that goes away leaves the last summary standing; the heartbeat says that it is stale. */
static int send_alarms(struct job *job, struct told *told, struct error *error)
{
	_cleanup_(envelope_done) struct envelope summary = {};
	_cleanup_(snapshot_done) struct snapshot snapshot = {};
	int r = listing_alarms(job, &snapshot, 0, SUMMARY_BYTES, &summary.head, error);
	const char *text;

	if (r < 0)
		return client_is_away(r) ? 0 : r;
	text = text_or_empty(envelope_json_text(summary.head));
	if (told->alarms && streq(told->alarms, text))
		return 0;
	free(told->alarms);
	told->alarms = strdup(text);
	told->rest_until_ms = monotonic_ms() + (int64_t)strlen(text) / SUMMARY_BYTES_PER_MS;
	return publish(job, LEAF_ALARMS, &summary, error);
}

/* What the centre should not wait a whole interval to hear. */
static void make_gist(const struct job *job, const struct record *recorder, struct error *gist)
{
	error_set(gist, 0, "%s %s %" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 " %d",
		  record_text(recorder, "StoreId"), record_text(recorder, "Clock"),
		  record_number(recorder, "Revision"), record_number(recorder, "LastNote"),
		  record_number(recorder, "Alarms"), record_number(recorder, "Unacknowledged"),
		  heartbeat_backlog(job, recorder) > 0);
}

static int look(struct job *job, struct told *told, struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	struct error absence, gist;
	bool present = client_get_recorder(&job->client, &recorder, &absence) >= 0;
	int64_t last_id = record_number(&recorder, "LastId");
	bool due;
	int r = 0;

	if (!present)
		client_done(&job->client);
	make_gist(job, &recorder, &gist);
	due = monotonic_ms() >= told->due_ms || !streq(gist.text, told->gist.text);

	/* Whatever happens to an alarm is an event, unless the store is failing. */
	if (due)
		told->last_id = -1;
	if (present && last_id != told->last_id && monotonic_ms() >= told->rest_until_ms) {
		r = send_alarms(job, told, error);
		told->last_id = last_id;
	}
	if (r < 0 || !due)
		return r;
	told->gist = gist;
	told->due_ms = monotonic_ms() + INTERVAL_MS;
	return send_heartbeat(job, &recorder, present ? NULL : absence.text, error);
}

static int keep_beating(struct job *job, struct error *error)
{
	_cleanup_(told_done) struct told told = {};

	job->client.timeout_us = DELEGATE_TIMEOUT_US;
	heartbeat_await_link(job);
	do {
		int r = look(job, &told, error);

		if (r < 0)
			return r;
		job_works(job);
	} while (job_sleep(job, LOOK_MS));
	return 0;
}

const struct job_type heartbeat_job = { .name = "sending the heartbeat",
					.run = keep_beating,
					.linked = true };
