/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A device profile: the signals of one kind of device, as defaults for the points that name them.
 */
#pragma once

#include "config/config.h"

/* Starts zeroed, and is to be released even on failure. */
struct profile {
	struct point_list signals; /* the tag of each is its name */
	unsigned int max_gap; /* unused registers that the device lets a request span */
};

void profile_done(struct profile *profile);

int profile_read(struct profile *profile, const struct text_source *source, struct error *error);
/*
 * Finds and reads one. A @name with a / or .csv is a path from the folder of soed.conf. Any other
 * is looked for in profiles/ there, and then among those that came with the program.
 */
int profile_load(struct profile *profile, const struct config *config, const char *name,
		 const struct config_options *options, struct error *error);

/* Fills the empty cells of an unfinished @point from the signal that it names, in any case. */
int profile_apply(const struct profile *profile, struct point *point, struct error *error);
