/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The alarm summary and the present values, in the JSON of soectl and in pages that fit a message.
 */
#pragma once

#include "fleet/envelope.h"
#include "uplink.h"

/* Both set "total", the rows from @offset on, and "next" if there are more than fit. */
int listing_alarms(struct job *job, int64_t offset, json_object **page, struct error *error);
int listing_values(struct job *job, int64_t offset, json_object **page, struct error *error);
