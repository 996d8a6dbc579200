/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a station's own file says of its control centre, as far as soed is concerned. */
#pragma once

#include "core/point-list.h"

#define UPLINK_ALARM_DELAY_MAX_S 86400

struct uplink_policy {
	bool configured; /* there is a url */
	bool remote_changes;
	int64_t alarm_delay_ns;
};

/*
 * From the text of soed.conf. The section is soe-uplink's to check, and must not keep soed from
 * recording, so what cannot be read has its default: no remote changes.
 */
struct uplink_policy uplink_policy_read(const char *text);

/* For a horn that sounds: refuses, with -EPERM, a list that could end any alarm. */
int uplink_policy_check_alarms(const struct point_list *old, const struct point_list *new,
			       struct error *error);
/*
 * Refuses, with -EPERM, a list that adds or removes an output, or changes more than its words, or
 * more than the words and triggers of its feedback.
 */
int uplink_policy_check_outputs(const struct point_list *old, const struct point_list *new,
				struct error *error);
