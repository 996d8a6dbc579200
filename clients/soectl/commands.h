/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands of soectl. Each returns 0, or a negative errno with the cause in the call's error.
 */
#pragma once

#include "program.h"

int run_status(struct call *call);
int run_points(struct call *call);
int run_values(struct call *call);
int run_devices(struct call *call);
int run_events(struct call *call);
int run_watch(struct call *call);
extern const struct own_format export_formats[];
int run_export(struct call *call);
int run_report(struct call *call);
int run_replay(struct call *call);
int run_simulate(struct call *call);

int run_alarms(struct call *call);
int run_acknowledge(struct call *call);
/* For a method that takes a comment, after a name if the command has operands. */
int run_request(struct call *call);
int run_shelve(struct call *call);
int run_note(struct call *call);
int run_select(struct call *call);
int run_operate(struct call *call);
int run_set_scan(struct call *call);
int run_reload(struct call *call);
int run_edit_point(struct call *call);
int run_import(struct call *call);
int run_init(struct call *call);
int run_modbus_map(struct call *call);
int run_modbus_assign(struct call *call);

int run_doctor(struct call *call);
int run_verify(struct call *call);
int run_backup(struct call *call);
