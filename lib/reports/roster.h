/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An entry for each tag that a report meets, also of points that have since been removed. */
#pragma once

#include "core/event.h"

/* The first member of the caller's own structure, whose rest starts zeroed. */
struct roster_entry {
	char *tag, *description, *card; /* as first met */
	int64_t aspect; /* tells entries of one tag apart */
};

/* Starts zeroed but for @size, that of the caller's structure. */
struct roster {
	size_t size;
	struct roster_entry **entries; /* as first met; the caller may sort them */
	size_t count;
	void *tree;
};

void roster_done(struct roster *roster);
/* Both return NULL: if there is none; if there is no memory to add it. */
void *roster_find(const struct roster *roster, const char *tag, int64_t aspect);
void *roster_need(struct roster *roster, const struct event *event, int64_t aspect);
