/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the image like the station, over connections of its own to soed. */
#pragma once

#include "image.h"

/* Runs until @stop_fd is readable. While soed is away or silent, the image expires. */
int mirror_run(enum bus_kind kind, struct image *image, int stop_fd);
