/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How far the log has been printed, kept on disk. */
#pragma once

#include "client/follower.h"
#include "paper.h"

struct place {
	struct follow_cursor cursor;
	struct paper_position position;
};

/* Returns -ENOENT if there is none yet. */
int place_load(const char *path, struct place *place, struct error *error);
int place_save(const char *path, const struct place *place, struct error *error);
