// SPDX-License-Identifier: GPL-2.0-or-later
#include "jobs.h"
#include "system/log.h"

static int create_streams(struct job *job, struct error *error)
{
	return fleet_create_streams(job->nats, job->settings->replicas, error);
}

const struct job_type streams_job = { .name = "creating the streams",
				      .run = create_streams,
				      .linked = true };
