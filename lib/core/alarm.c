// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/alarm.h"

#include <errno.h>

DEFINE_NAMES(alarm_state_names, "normal", "unacknowledged", "acknowledged", "returned", "shelved",
	     "suppressed", "out-of-service");
DEFINE_NAMES(alarm_type_names, "state", "unstable", "chatter", "command-failure",
	     "uncommanded-change", "gap", "card", "store", "clock", "low-low", "low", "high",
	     "high-high", "rate", "frozen", "range", "communication", "uplink", "note");
DEFINE_NAMES(alarm_input_names, "raise", "clear", "acknowledge", "shelve", "unshelve", "suppress",
	     "unsuppress", "inhibit", "uninhibit", "reset");

enum {
	NORM = ALARM_NORMAL,
	UNACK = ALARM_UNACKNOWLEDGED,
	ACKED = ALARM_ACKNOWLEDGED,
	RTN = ALARM_RETURNED,
	SHLV = ALARM_SHELVED,
	SUPP = ALARM_SUPPRESSED,
	OOS = ALARM_OUT_OF_SERVICE,
	NO = -EPERM,
};

/*
 * Every way back leads to normal, where the caller looks at the suppression and the condition
 * afresh. Out of service outranks shelved, which outranks suppressed.
 */
/* clang-format off */
static const int transitions[ALARM_INPUTS][ALARM_STATES] = {
	/* from:		  NORM	 UNACK	ACKED	RTN	SHLV	SUPP	OOS */
	[ALARM_RAISE] =		{ UNACK, UNACK,	UNACK,	UNACK,	SHLV,	SUPP,	OOS },
	[ALARM_CLEAR] =		{ NORM,	 RTN,	NORM,	RTN,	SHLV,	SUPP,	OOS },
	[ALARM_ACKNOWLEDGE] =	{ NORM,	 ACKED,	ACKED,	NORM,	SHLV,	SUPP,	OOS },
	[ALARM_SHELVE] =	{ SHLV,	 SHLV,	SHLV,	SHLV,	SHLV,	SHLV,	NO },
	[ALARM_UNSHELVE] =	{ NO,	 NO,	NO,	NO,	NORM,	NO,	NO },
	[ALARM_SUPPRESS] =	{ SUPP,	 SUPP,	SUPP,	SUPP,	SHLV,	SUPP,	OOS },
	[ALARM_UNSUPPRESS] =	{ NORM,	 UNACK,	ACKED,	RTN,	SHLV,	NORM,	OOS },
	[ALARM_INHIBIT] =	{ OOS,	 OOS,	OOS,	OOS,	OOS,	OOS,	OOS },
	[ALARM_UNINHIBIT] =	{ NORM,	 UNACK,	ACKED,	RTN,	SHLV,	SUPP,	NORM },
	[ALARM_RESET] =		{ NORM,	 NORM,	NORM,	NORM,	NORM,	NORM,	NORM },
};
/* clang-format on */

int alarm_next(enum alarm_state state, enum alarm_input input)
{
	return transitions[input][state];
}
