/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TLS and credentials. A secret comes only from a file that others cannot read, and is in no error.
 */
#pragma once

#include "fleet/connection.h"

/*
 * Reads the files afresh, so a renewed certificate is taken up by the next connection. @access must
 * last until that is made.
 */
int fleet_security_apply(const struct fleet_access *access, natsOptions *options,
			 struct error *error);
/* Refuses a URL that has a user or a token in it, and does not repeat it. */
int fleet_security_check_url(const char *url, struct error *error);
