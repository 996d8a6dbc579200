/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Following the log until a handler has seen enough. */
#pragma once

#include "call.h"
#include "client/follower.h"

/* The newest event that soed has now. */
int follow_find_end(struct call *call, struct follow_cursor *end);

/*
 * Returns the first result of a handler that is not 0; or 0 once @limit_ns has passed (NS_NEVER for
 * no limit). A handler that fails puts the cause in the call's error.
 */
int follow_log(struct call *call, const struct follow_cursor *after,
	       const struct follow_handlers *handlers, void *context, int64_t limit_ns);
