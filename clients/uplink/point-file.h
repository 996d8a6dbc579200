/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The point list's file, on its way to the centre or from it in parts. */
#pragma once

#include "fleet/envelope.h"
#include "uplink.h"

/* Starts zeroed. There is one in each direction, so a second sender spoils the first one's try. */
struct point_file {
	struct pack bytes;
	uint32_t checksum;
	uint32_t revision;
};

int point_file_get(struct job *job, struct point_file *file, const struct envelope *request,
		   struct envelope *answer, struct error *error);
/* The last part has soed judge the list, and apply all of it or nothing. */
int point_file_set(struct job *job, struct point_file *file, const struct envelope *request,
		   struct envelope *answer, struct error *error);
