/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The recorder's state as named records: open bursts, held events, alarms, permits and commands.
 *
 * A recorder that is configured alike and given these records goes on exactly as the first would
 * have, but for requests that were still waiting. The records are part of the store format.
 */
#pragma once

#include "core/recorder.h"

typedef int (*recorder_put_fn)(void *context, const char *key, const void *data, size_t size);

/* Puts @all records, or those that differ since recorder_saved(). Returns the first failure. */
int recorder_save(struct recorder *recorder, bool all, recorder_put_fn put, void *context);
void recorder_saved(struct recorder *recorder);
/* Passes over a key that it does not know. Returns 0, -EBADMSG or -ENOMEM. */
int recorder_load(struct recorder *recorder, const char *key, const void *data, size_t size);

/* After a reboot: closes every burst and lets every held event go, still on the old clock. */
void recorder_end_boot(struct recorder *recorder);
/* Then moves the timers to the new clock. Every point is invalid until its level is given. */
void recorder_begin_boot(struct recorder *recorder, struct stamp now);
