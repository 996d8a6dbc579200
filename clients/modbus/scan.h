/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading a device, a request at a time, and judging whether it is lost. */
#pragma once

#include "job.h"

/* Makes the device's next read, posts what came of it, and moves its turn on. */
void scan_step(struct job *job, struct device *device, struct link *link, struct outbox *outbox);
/* Begins a scan at once, with nothing known of the device. */
void scan_restart(struct job *job, struct device *device, bool on_scan);
/* For a new job on the same port: its devices keep their statistics and their standing. */
void scan_inherit(struct job *job, const struct job *old);
