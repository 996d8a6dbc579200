/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The control centre as soed sees it: the alarm for its link, its notes, and what it may change. */
#pragma once

#include "config/config.h"
#include "config/uplink-policy.h"

struct station;

/* Zeroed, there is no centre. */
struct centre {
	struct uplink_policy policy;
	struct error problem; /* why the link is down; empty while it is up */
	int64_t heard_ns; /* from soe-uplink */
	int64_t down_since_ns;
	uint64_t backlog; /* as last reported */
};

static inline bool centre_is_down(const struct centre *centre)
{
	return *centre->problem.text;
}

/* Follows a configuration that has been put in force. */
void centre_configure(struct centre *centre, const struct config *config, int64_t now_ns);
/* Takes soe-uplink's word for it. Returns whether the link has come up or gone down. */
bool centre_hear(struct centre *centre, const char *problem, uint64_t backlog, int64_t now_ns);
/* Raises and clears the alarm. Returns when to call again, or NS_NEVER. */
int64_t centre_watch(struct station *station, int64_t now_ns);

/* Logs a note and calls the operator to it, unless its number shows that this has been done. */
void centre_take_note(struct station *station, uint64_t number, const char *user, const char *text);

/* Refuses, with -EPERM, a configuration that the centre may not put in place of the one in force.
 */
int centre_check_change(const struct station *station, const struct config *new,
			struct error *error);
/* Also before anything is read on the centre's behalf. */
int centre_check_allowed(const struct station *station, struct error *error);
void centre_log_refusal(struct station *station, const char *user, const char *comment,
			const char *why);
