/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The [uplink] section of soed.conf. */
#pragma once

#include "fleet/connection.h"
#include "fleet/subjects.h"

struct uplink_settings {
	struct fleet_access access; /* its url is NULL if the station has no uplink */
	const char *station; /* the name that the centre knows it by */
	char token[FLEET_TOKEN_SIZE];
	int64_t retry_s;
	int64_t replicas; /* 0 leaves it to fleet_create_streams() */
	const char *spool; /* NULL for none */
	int64_t spool_settle_s, spool_grace_s;
	bool remote_changes;
	int64_t alarm_delay_s; /* soed acts on it */
};

/* The error names the file, the line and the key. @settings must be released even then. */
int uplink_settings_load(const char *path, struct uplink_settings *settings, struct error *error);
void uplink_settings_done(struct uplink_settings *settings);
