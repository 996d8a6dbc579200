/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the viewer remembers, in soe/viewer.ini in the user's folder of configuration. */
#pragma once

#include <stdbool.h>

/* Returns a text to g_free(), or NULL if there is none. */
char *soe_settings_get(const char *group, const char *key);
int soe_settings_get_int(const char *group, const char *key, int fallback);
bool soe_settings_get_bool(const char *group, const char *key, bool fallback);

/* These save the file soon after. A @value of NULL forgets the key. */
void soe_settings_set(const char *group, const char *key, const char *value);
void soe_settings_set_int(const char *group, const char *key, int value);
void soe_settings_set_bool(const char *group, const char *key, bool value);

/* Saves now what is not yet saved. */
void soe_settings_flush(void);
