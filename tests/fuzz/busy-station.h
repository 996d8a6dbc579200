/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A recorder with some of everything going on, as a source of real records. */
#pragma once

#include "core/recorder.h"

/* Its points last for ever. */
const struct point_list *busy_points(void);
/* Configured with them, and yet to have any input. */
struct recorder *busy_recorder_new(recorder_event_fn emit, void *context);
/* Leaves it with an open burst, held events, alarms and a first-out. */
void busy_play(struct recorder *recorder);
