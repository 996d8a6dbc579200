/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The jobs of the uplink. main.c lists them. */
#pragma once

#include "uplink.h"

extern const struct job_type events_job, periods_job, points_job;
extern const struct job_type link_report_job;
extern const struct job_type heartbeat_job;
extern const struct job_type requests_job;
extern const struct job_type notes_job;
extern const struct job_type cut_records_job, send_records_job;
