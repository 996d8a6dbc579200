/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How one point list differs from another, by tag. */
#pragma once

#include "call.h"
#include "core/point-list.h"

/* Points. */
struct differences {
	size_t added, changed, removed;
};

struct differences differences_count(const struct point_list *old, const struct point_list *new);
/* A row for each point that comes or goes, and for each cell that changes. All is written now. */
int differences_print(struct call *call, const struct point_list *old,
		      const struct point_list *new);

static inline bool differences_exist(struct differences differences)
{
	return differences.added || differences.changed || differences.removed;
}
