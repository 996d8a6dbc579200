/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sections and keys of soed.conf. */
#pragma once

#include "config/config.h"

#define DEVICE_GAP_MAX 123
#define DEVICE_GAP_UNSET (DEVICE_GAP_MAX + 1) /* until the profile is read */

void card_config_done(struct card_config *card);

/*
 * Fills in the settings and cards of a @config that has only its path and text. @horn_line is where
 * the horn is named, as only the point list can tell whether that is right.
 */
int soed_conf_parse(struct config *config, const struct read_options *options, size_t *horn_line,
		    struct error *error);

/* Gives a key of [station] in @text, or "". Faults are left for soed_conf_parse() to tell. */
void soed_conf_find(const char *text, const char *key, char *value, size_t size);
