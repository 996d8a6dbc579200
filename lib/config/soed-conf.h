/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sections and keys of soed.conf. */
#pragma once

#include "config/config.h"

/*
 * Fills in the settings and cards of a @config that has only its path and text. @horn_line is where
 * the horn is named, as only the point list can tell whether that is right.
 */
int soed_conf_parse(struct config *config, const struct read_options *options, size_t *horn_line,
		    struct error *error);

#define ENCODING_NAME_SIZE 64

/* Gives the encoding that @text names, or "". Faults are left for soed_conf_parse() to tell. */
void soed_conf_find_encoding(const char *text, char encoding[static ENCODING_NAME_SIZE]);
