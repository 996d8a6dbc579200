/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands of soe-fleet. Each returns 0, or a negative errno with the cause in its error. */
#pragma once

#include "../soectl/program.h"

int fleet_run_status(struct call *call);
int fleet_run_events(struct call *call);
int fleet_run_watch(struct call *call);
int fleet_run_alarms(struct call *call);
int fleet_run_values(struct call *call);
int fleet_run_report(struct call *call);
int fleet_run_records(struct call *call);
int fleet_run_records_fetch(struct call *call);
int fleet_run_config_get(struct call *call);
int fleet_run_config_set(struct call *call);
int fleet_run_note(struct call *call);
int fleet_run_setup(struct call *call);
int fleet_run_mend(struct call *call);
