// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells soed how the link is. The alarm is soed's, so that it also rises if this process dies. */
#include "delegate.h"
#include "heartbeat.h"
#include "jobs.h"
#include "system/log.h"

#define LOOK_MS 250

static int report(struct job *job, const char *problem, struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	int r = client_get_recorder(&job->client, &recorder, error);

	if (r < 0)
		return r;
	return delegate_call(&job->client, "ReportLink", NULL, error, "st", problem,
			     heartbeat_backlog(job, &recorder));
}

/* It keeps its own pace after a failure too, as soed does not wait for retry_s. */
static int keep_reporting(struct job *job, struct error *error)
{
	struct link_status status, told = {};
	bool refused = false;
	int64_t due_ms = 0;

	job->client.timeout_us = DELEGATE_TIMEOUT_US;
	do {
		int r;

		uplink_get_status(job->uplink, &status);
		if (status.state == LINK_STARTING ||
		    (monotonic_ms() < due_ms && streq(status.problem.text, told.problem.text)))
			continue;
		r = report(job, status.problem.text, error);
		if (client_is_away(r))
			client_done(&job->client);
		else if (r < 0 && !refused)
			log_warning(MESSAGE_UPLINK_JOB, "soed cannot be told of the link: %s",
				    error->text);
		refused = r < 0 && !client_is_away(r);
		told = status;
		due_ms = monotonic_ms() + UPLINK_REPORT_PERIOD_NS / NS_PER_MS - LOOK_MS;
	} while (job_sleep(job, LOOK_MS));

	report(job, "soe-uplink has been stopped", error);
	return 0;
}

const struct job_type link_report_job = { .name = "telling soed of the link",
					  .run = keep_reporting };
