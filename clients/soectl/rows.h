/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Alarms and readings as rows, at a station and at a control centre, which has more columns. */
#pragma once

#include "call.h"

extern const struct table_layout fleet_alarm_layout, fleet_reading_layout;

/* Both add a row to the call's table, if the call selects it. */
int print_alarm(struct call *call, const struct record *alarm);
/* The record must have a "reading" and a "quality". */
int print_reading(struct call *call, const struct record *reading);
