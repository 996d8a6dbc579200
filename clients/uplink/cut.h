/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One disturbance record, from the log to its COMTRADE files. */
#pragma once

#include "client/client.h"
#include "window.h"

/*
 * Writes the files into @folder, unless they are there already. Gives -ENODATA if the log can no
 * longer make this record; after any other failure it is worth trying again.
 */
int cut_record(struct client *client, const struct window *window, const char *folder,
	       struct error *error);
