/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The listening socket and its connections. None is ever waited for. */
#pragma once

#include "image.h"
#include "server-settings.h"

/* Answers from @image until @stop_fd is readable. If it cannot listen, it keeps trying. */
int masters_serve(const struct server_settings *settings, struct image *image, int stop_fd);
