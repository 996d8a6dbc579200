/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What an operator does about an alarm. The outcome is shown in the window of @widget.
 *
 * An acknowledgement is for the occurrence that was on the screen when it was asked for, however
 * long a dialog then stays open.
 */
#pragma once

#include "station.h"

enum alarm_action {
	ALARM_ACTION_ACKNOWLEDGE,
	ALARM_ACTION_SHELVE,
	ALARM_ACTION_UNSHELVE,
	ALARM_ACTION_INHIBIT,
	ALARM_ACTION_UNINHIBIT,
	ALARM_ACTION_ACKNOWLEDGE_ALL,
};

/* At once, with no comment. Not for shelving, which needs a time. */
void soe_alarm_act(SoeStation *station, GtkWidget *widget, enum alarm_action action,
		   const SoeAlarm *alarm);
/* After a dialog. */
void soe_alarm_ask(SoeStation *station, GtkWidget *widget, enum alarm_action action,
		   const SoeAlarm *alarm);
/* For all alarms of a point, standing or not. Only shelving and inhibiting have a dialog. */
void soe_point_act_on_alarms(SoeStation *station, GtkWidget *widget, enum alarm_action action,
			     const SoePoint *point);
/* After a dialog, for the @count alarms that wait with occurrences up to @occurrence. */
void soe_alarms_ask_acknowledge(SoeStation *station, GtkWidget *widget, unsigned int count,
				int64_t occurrence);
