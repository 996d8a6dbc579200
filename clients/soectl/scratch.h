/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Room on disk, in TMPDIR, that has no name: nothing is left however the process ends. */
#pragma once

#include <stdio.h>

#include "store/store.h"

typedef int (*scratch_fn)(const char *folder, void *made, struct error *error);

/* What @make opens in a new folder outlives the folder. Signals wait until that is gone. */
int scratch_open(scratch_fn make, void *made, struct error *error);
int scratch_open_file(FILE **file, struct error *error);
int scratch_open_store(struct store **store, struct error *error);
