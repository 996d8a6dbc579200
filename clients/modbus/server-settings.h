/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The section [modbus-server] of soed.conf. */
#pragma once

#include <netinet/in.h>

#include "core/text.h"

#define MASTERS_MAX 256

struct server_settings {
	bool enabled;
	char address[INET6_ADDRSTRLEN]; /* numeric */
	int64_t port;
	int64_t max_masters;
	int64_t idle_timeout_s;
} _designated_;

/* A NULL @path is the usual file, which need not exist. */
int server_settings_load(const char *path, struct server_settings *settings, struct error *error);
