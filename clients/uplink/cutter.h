/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reads the log for triggers, and cuts their records. It needs no link. Its cursor is saved only
 * where no record is open, so after a kill the log itself tells what remains to be cut.
 */
#pragma once

#include "client/follower.h"
#include "core/point-list.h"
#include "window.h"

/* Starts with the first three members set. Calls wait for soed. */
struct cutter {
	struct client *client;
	const char *folder; /* for the records */
	const char *cursor_path;

	bool loaded;
	struct follow_cursor read, saved;
	int64_t saved_at_ns;
	struct point_list points;
	int64_t revision; /* of @points */
	bool has_triggers;
	struct window window;
} _designated_;

/* Does a bounded piece of work. Returns 1 if there is more. @now_ns is monotonic. */
int cutter_step(struct cutter *cutter, int64_t now_ns, struct error *error);
void cutter_done(struct cutter *cutter);
