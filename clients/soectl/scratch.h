/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Room on disk, in TMPDIR, that has no name: nothing is left however the process ends. */
#pragma once

#include <stdio.h>

#include "store/store.h"

int scratch_open_file(FILE **file, struct error *error);
int scratch_open_store(struct store **store, struct error *error);
