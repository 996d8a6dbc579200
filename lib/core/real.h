/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Real numbers as users write them, in any locale. */
#pragma once

#include "core/error.h"

/*
 * Reads the unsigned decimal number, with point and exponent if wished, that @text starts with.
 * Returns its length, or 0 if there is none. @value may be infinite.
 */
size_t real_scan(const char *text, double *value);
/* A whole text, with a sign if wished. @value is finite: else -EINVAL or -ERANGE. */
int real_parse(const char *text, double *value, struct error *error);
