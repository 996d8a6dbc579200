/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Handing pages of text to a printer. */
#pragma once

#include <stdio.h>

#include "core/error.h"

/*
 * @printer is a queue, which gets the pages through lp(1), or the path of a device, which gets them
 * as ASCII with CR LF and a last form feed. @pages is a file of UTF-8, and is read from its start.
 * Fails if the printer takes nothing for a minute.
 */
int print_pages(const char *printer, const char *title, FILE *pages, struct error *error);
