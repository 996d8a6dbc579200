/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The alarm summary and the present values, in the JSON of soectl and in pages that fit a message.
 */
#pragma once

#include "client/record.h"
#include "fleet/envelope.h"
#include "uplink.h"

/* What the later pages are cut from, so that they fit the first and cost soed nothing. */
struct snapshot {
	struct records rows;
	int64_t used_ms;
};

void snapshot_done(struct snapshot *snapshot);

/*
 * Both set "total", the rows from @offset on, and "next" if there are more than fit in @room bytes.
 * @snapshot starts zeroed, and serves one of the two.
 */
int listing_alarms(struct job *job, struct snapshot *snapshot, int64_t offset, size_t room,
		   json_object **page, struct error *error);
int listing_values(struct job *job, struct snapshot *snapshot, int64_t offset, size_t room,
		   json_object **page, struct error *error);
