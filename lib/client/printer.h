/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What soe-printer says of itself on the bus. */
#pragma once

#include "client/client.h"

#define PRINTER_NAME "io.soe1.Printer" /* also its interface */
#define PRINTER_PATH "/io/soe1/printer"

/*
 * Returns 1 if the printer is on line, 0 if the station has none, or a negative errno and what is
 * wrong. @config_path tells whether one that is not running should be.
 */
int client_ask_printer(struct client *client, const char *config_path, struct error *problem);
