/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Carrying out soed's commands. None is ever sent twice: one that got no reply may have acted. */
#pragma once

#include "job.h"

struct write {
	uint64_t command;
	uint32_t position;
	double value;
	uint32_t mask;
	int64_t deadline_ns;
};

/* Posts its outcome. */
void command_run(const struct write *write, struct job *job, struct link *link,
		 struct outbox *outbox);
