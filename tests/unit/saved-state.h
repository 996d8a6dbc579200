/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A recorder's checkpoint in memory, for tests that kill it and bring it back. */
#pragma once

#include "core/checkpoint.h"

/* Starts zeroed. */
struct saved_state {
	struct saved_record {
		char *key;
		struct pack data;
	} * records;
	size_t count;
};

void saved_state_done(struct saved_state *state);
/* Like a commit: saves @all records in place of the old ones, or else only what changed. */
void saved_state_update(struct saved_state *state, struct recorder *recorder, bool all);
/* Into a recorder that is new, and configured as the saved one was. */
void saved_state_load(const struct saved_state *state, struct recorder *recorder);
